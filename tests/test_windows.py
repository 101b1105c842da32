"""What differs on Windows. Most of it can be tried on any system."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from chance import ANY_VERDICT
from helpers import COMMAND, CONFIGS, NO_REFITS, QUICKEST, SAMPLES, cli, read_json, table

import assess
from assess.cli.terminal import as_argument
from assess.errors import AssessError
from assess.runs import folder as folders

pytestmark = pytest.mark.windows
only_on_windows = pytest.mark.skipif(os.name != "nt", reason="elsewhere an open file can be replaced")


def test_a_pipe_with_a_code_page_gets_signs_spelt_out():
    script = "from assess.cli.terminal import *; spell_out_missing_signs(); say(" + ascii("≥30% −5 ć 魚 é") + ")"
    printed = subprocess.check_output([COMMAND[0], "-c", script], env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert printed.decode("cp1252").strip() == ">=30% -5 c \\u9b5a é"


@pytest.mark.parametrize("name", ["plain.yaml", "cod & haddock (4X).yaml", "o'shea.yaml"])
def test_a_printed_argument_passes_through_this_system_s_shell(name):
    command = f'{as_argument(COMMAND[0])} -c "import sys; print(sys.argv[1:])" {as_argument(name)}'
    assert subprocess.check_output(command, shell=True, text=True).strip() == repr([name])


def test_a_run_is_written_replaced_and_read_beyond_260_characters(tmp_path):
    folder = tmp_path.joinpath(*["a long name for a folder " * 3 + "x"] * 4)
    for _ in range(2):
        cli("advise", CONFIGS / "advise.yaml", "--out", folder, "--no-report")
    run = assess.open_run(folder)
    assert len(run.table("advice")) and len(list(run.path.parent.iterdir())) == 1
    assert str(run.path).startswith("\\\\?\\") == (os.name == "nt")


def test_shards_that_write_at_once_leave_one_whole_summary(tmp_path):
    folders.open_lasting_folder(folder := tmp_path / "batch", "batch", {})

    def write(shard):
        with folders.updating(folder, "batch", {"shard": shard}) as scratch:
            for name in "abc":
                (scratch / f"{name}.csv").write_text(f"shard\n{shard}\n")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(20)))
    assert sorted(path.name for path in folder.glob("[!.]*")) == ["a.csv", "b.csv", "c.csv", "run.json"]
    assert {table(folder, name).shard[0] for name in "abc"} == {read_json(folder, "run")["shard"]}


@only_on_windows
@pytest.mark.parametrize("writing", [folders.new_run, folders.updating])
def test_a_file_that_is_held_open_is_named_and_nothing_is_lost(tmp_path, writing):
    with folders.new_run(folder := tmp_path / "run", "batch", {}) as scratch:
        for name in "ab":
            (scratch / f"{name}.csv").write_text("old")
    with pytest.raises(AssessError, match=r"b\.csv: is open in another program"), writing(folder, "batch", {}) as new:
        held = (folder / "b.csv").open()
        for name in "ab":
            (new / f"{name}.csv").write_text("new")
    assert "b.csv: is open in another program" in cli("batch", CONFIGS / "batch.yaml", "--out", folder, status=2).stderr
    held.close()
    assert [path.read_text() for path in folder.glob("*.csv")] == ["old", "old"]
    assert writing is folders.updating or (tmp_path / "run-new/b.csv").read_text() == "new"


@only_on_windows
def test_a_new_user_s_first_commands_work_in_a_process_of_their_own(tmp_path):
    options = {"cwd": tmp_path, "encoding": "cp1252"}
    printed = cli("init", SAMPLES / "cusk.csv", "--out", "my stock", **options).stdout
    assert printed.endswith('Next: assess fit "my stock\\cusk.yaml"\n')
    arguments = ("fit", CONFIGS / "cusk.yaml", *QUICKEST, "--set", NO_REFITS, "--cores", 2)
    assert "?" not in cli(*arguments, status=ANY_VERDICT, **options).stdout
    assert (tmp_path / "runs/cusk/report.html").exists()
