"""Runs appear whole, replace only runs, and open in every later release."""

import errno
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path, PureWindowsPath

import pandas as pd
import pytest
from chance import ANY_VERDICT, SEED
from helpers import CONFIGS, FIXTURES, QUICK, cli, command_line, cusk_config, fit, only_on_posix, read_json, table

import assess
from assess.errors import AssessError
from assess.runs import folder as folders
from assess.runs import replacing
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
        monkeypatch.setattr(replacing, "_exchange", lambda first, second: False)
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
    page = (folder / "report.html").read_text("utf-8")
    assert "&lt;script&gt;" in page and "<script" not in page and "<b>" not in page and "://" not in page
    assert not any("<script" in path.read_text() for path in [*folder.glob("figures/*"), folder / "model.stan"])
    assert set(table(folder, "index_fit")["index"]) == {"'=cmd()", "<script>$\\x{/../"}
    assert list(assess.open_run(folder).population.spec.indices) == list(indices)


def rewritten(folder, *names):
    with folders.new_run(folder, "fit", {}) as scratch:
        for name in names:
            folders.write_text(scratch / name, "new")


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_repository_within_a_run_survives(earlier):
    git = ["git", "-C", earlier, "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "first"], ["gc", "-q"]):
        subprocess.run([*git, *arguments], check=True)
    (earlier / "inputs/empty").mkdir()
    before = set(earlier.glob(".git/**/*"))
    rewritten(earlier, "summary.csv")
    assert set(earlier.glob(".git/**/*")) == before and (earlier / "inputs/empty").is_dir()
    assert subprocess.run([*git, "fsck"]).returncode == 0 and os.listdir(earlier.parent) == ["stock"]


def test_a_users_file_is_kept_when_the_results_first_take_its_name(earlier, caplog):
    for name in ("extra.csv", "extra.yours.csv", "more"):
        (earlier / name).write_text(name)
    rewritten(earlier, "extra.csv", "more/a.svg")
    kept = [(earlier / name).read_text() for name in ("extra.csv", "extra.yours.csv", "extra.yours2.csv", "more.yours")]
    assert kept == ["new", "extra.yours.csv", "extra.csv", "more"] and "extra.yours2.csv" in caplog.text
    (earlier / "report.html").write_text("mine")
    with folders.updating(earlier, "fit", {}) as scratch:
        (scratch / "report.html").write_text("new")
    assert (earlier / "report.yours.html").read_text("utf-8") == "mine"


@pytest.mark.parametrize("name", [pytest.param(".", marks=only_on_posix), "summary.csv"])
def test_a_write_protected_run_is_left_alone(earlier, name):
    before = contents(earlier.parent)
    (earlier / name).chmod(0o555)
    for arguments in (["fit", CONFIGS / "fox.yaml", "--out"], ["report"]):
        assert "write-protected" in cli(*arguments, earlier, status=2).stderr
    (earlier / name).chmod(0o755)
    assert contents(earlier.parent) == before


def test_a_finished_run_that_cannot_take_its_place_is_kept(earlier, monkeypatch):
    """Windows refuses to rename a folder while a file in it is open."""
    move, before = os.replace, contents(earlier)

    def unless_open(source, target):
        if Path(source).name == earlier.name:
            raise PermissionError(errno.EACCES, "Access is denied")
        return move(source, target)

    monkeypatch.setattr(replacing, "_exchange", lambda first, second: False)
    monkeypatch.setattr(os, "replace", unless_open)
    with pytest.raises(AssessError, match=r"Excel.*stock-new"):
        rewritten(earlier, "summary.csv")
    assert contents(earlier) == before and (earlier.with_name("stock-new") / "summary.csv").read_text() == "new"


def test_an_unchanged_rerun_leaves_no_diff_and_absent_draws_come_back(tmp_path):
    out, quick = tmp_path / "run", "sampler={chains: 2, draws: 100, budget: 0}"
    fit(CONFIGS / "fox.yaml", out, quick, report=True)
    manifest = read_json(out, "run")
    folders.write_json(out / "run.json", manifest | {"timings": {"total_seconds": 99}})
    before = contents(out)
    fit(CONFIGS / "fox.yaml", out, quick, report=True)
    assert contents(out) == before
    (out / "draws.nc").unlink()
    assert "sampled again" in cli("report", out).stderr and contents(out) == before
    (out / "draws.nc").unlink()
    config = (out / "config.yaml").read_text()
    (out / "config.yaml").write_text(config.replace(f"seed: {SEED}", "seed: 77"))
    assert assess.open_run(out).draws("K").size and not (out / "draws.nc").exists()
    table(out, "summary").assign(median=lambda rows: 10 * rows["median"]).to_csv(out / "summary.csv", index=False)
    with pytest.raises(assess.InputError, match="no longer gives"):
        assess.open_run(out).draws("K")


def written_with(folder, **files):
    with folders.new_run(folder, "fit", {}) as scratch:
        for name, text in files.items():
            (scratch / name.replace("_", ".")).write_text(text)
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "run.json"}


def test_edits_outlast_a_refit_and_a_new_report(tmp_path, caplog):
    written_with(run := tmp_path / "run", config_yaml="a\n", summary_csv="b\n", report_html="c")
    (run / "summary.csv").write_bytes(b"b\r\n")  # as git may check it out
    (run / "config.yaml").write_text("mine")
    (run / "report.html").write_text("my page")
    with folders.updating(run, "fit", {}, keep=["config.yaml", "summary.csv"]) as scratch:
        (scratch / "report.html").write_text("d")
    found = written_with(run, config_yaml="e", summary_csv="f")
    assert found == {
        "config.yaml": "e",
        "summary.csv": "f",
        "config.yours.yaml": "mine",
        "report.yours.html": "my page",
    }
    assert "kept as config.yours.yaml" in caplog.text


@pytest.mark.parametrize("again", ["refit", "export"])
@only_on_posix
def test_what_a_killed_export_left_is_removed(tmp_path, again):
    written_with(run := tmp_path / "run", summary_csv="a")
    killed = "import os, sys, pathlib, assess.runs.folder as f\n"
    killed += "with f.updating(pathlib.Path(sys.argv[1]), 'fit', {}): os._exit(9)"
    subprocess.run([sys.executable, "-c", killed, run])
    assert list(run.glob(".*.partial"))
    with folders.new_run(run, "fit", {}) if again == "refit" else folders.updating(run, "fit", {}):
        pass
    assert not list(run.glob(".*.partial"))


@pytest.mark.parametrize("name", ["con", "con.27.7", "NUL.txt", "Com1.a.b", "lpt²"])
def test_no_name_is_a_device_of_windows(name):
    assert PureWindowsPath(name).is_reserved() and not PureWindowsPath(folders.safe_name(name)).is_reserved()


@only_on_posix
def test_sigterm_stops_the_sampler_and_leaves_nothing(tmp_path):
    sets = ["--set", "sampler={draws: 100000, chains: 4}", "--out", tmp_path / "run"]
    process = subprocess.Popen(
        command_line("fit", CONFIGS / "pella_tomlinson.yaml", *sets), stderr=subprocess.PIPE, text=True
    )
    next(line for line in process.stderr if line.startswith("sampling"))
    process.terminate()
    assert "Traceback" not in process.communicate(timeout=20)[1]
    assert process.returncode == 130 and not list(tmp_path.iterdir())
