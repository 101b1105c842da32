"""Runs appear whole, replace only runs, and open in every later release."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from functools import partial

import pandas as pd
import pytest
from chance import ANY_VERDICT
from helpers import CONFIGS, FIXTURES, QUICK, cli, command_line, cusk_config, table

import assess
from assess.errors import AssessError
from assess.runs import folder as folders
from assess.runs.tables import read_table, write_tables


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def earlier(tmp_path):
    return shutil.copytree(FIXTURES / "format_1", tmp_path / "runs" / "stock")


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt(), ZeroDivisionError()])
def test_a_failure_while_writing_leaves_the_earlier_run(earlier, failure):
    before = contents(earlier.parent)
    with pytest.raises((AssessError, type(failure))), folders.new_run(earlier, "fit", {}) as scratch:
        (scratch / "summary.csv").write_text("half")
        raise failure
    assert contents(earlier.parent) == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")
def test_ctrl_c_and_a_write_limit_leave_the_earlier_run(earlier):
    import resource

    before, arguments = contents(earlier.parent), ["fit", CONFIGS / "fox.yaml", "--out", earlier]
    # A shell starts a background job with Ctrl-C ignored, and its children inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(command_line(*arguments), stderr=subprocess.PIPE, text=True, preexec_fn=heed)
    next(line for line in process.stderr if "pilot 2" in line)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    limited = cli(
        *arguments, *QUICK, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5))
    )
    assert "could not be written" in limited.stderr and contents(earlier.parent) == before


@pytest.mark.parametrize("exchange", [True, False])
def test_replacing_a_run_keeps_what_the_user_added(earlier, monkeypatch, exchange):
    if not exchange:
        monkeypatch.setattr(folders, "_exchange", lambda first, second: False)
    (earlier / "notes.md").write_text("mine")
    with folders.new_run(earlier, "fit", {}) as scratch:
        (scratch / "summary.csv").write_text("new")
    assert sorted(map(str, contents(earlier.parent))) == [
        os.path.join("stock", name) for name in ("notes.md", "run.json", "summary.csv")
    ]


def test_a_folder_that_is_not_a_run_is_left_alone(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "run.json").write_text('{"format_version": 1}')
    assert "not a run" in cli("fit", CONFIGS / "cusk.yaml", "--out", tmp_path / "mine", status=2).stderr
    assert len(contents(tmp_path)) == 1


def test_a_later_format_is_refused(earlier):
    (earlier / "run.json").write_text('{"format_version": 99, "assess_version": "9"}')
    with pytest.raises(assess.InputError, match="later release"):
        assess.open_run(earlier)


def test_names_survive_a_round_trip_and_are_never_formulas(tmp_path):
    names = ["=cmd()", "+1", "-x", "@a", "'=b", "NA", "2019", 'a,"b"']
    write_tables(tmp_path, {"names": pd.DataFrame({"index": names, "value": -1.5})})
    assert not pd.read_csv(tmp_path / "names.csv", keep_default_na=False)["index"].str.match("[=+@-]").any()
    assert read_table(tmp_path / "names.csv").to_dict("list") == {"index": names, "value": [-1.5] * 8}


def test_hostile_names_stay_text(tmp_path):
    indices = {"=cmd()": {"column": "longline"}, "<script>$\\x{/../": {"column": "trawl", "beta": "free"}}
    cli(
        "fit",
        cusk_config(tmp_path, indices=indices, units="<b>"),
        "--set",
        "name=../<script>",
        *QUICK,
        status=ANY_VERDICT,
        cwd=tmp_path,
    )
    (folder,) = (tmp_path / "runs").iterdir()
    page = (folder / "report.html").read_text()
    assert "&lt;script&gt;" in page and "<script" not in page and "<b>" not in page and "://" not in page
    assert not any("<script" in path.read_text() for path in [*folder.glob("figures/*"), folder / "model.stan"])
    assert set(table(folder, "index_fit")["index"]) == {"'=cmd()", "<script>$\\x{/../"}
    assert list(assess.open_run(folder).population.spec.indices) == list(indices)
