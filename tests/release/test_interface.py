"""Everything that a release offered to scripts is still there, and means the same."""

import json

import h5py
import interface
import pandas as pd
import pytest
import yaml
from chance import ANY_VERDICT
from helpers import RELEASES, cli, read_json

import assess
from assess.commands.table import load_population

UNSAMPLED = ("status", "survey_commercial", "meta_pool", "meta_risk", "advise")
# These write some tables only if their fits converge, so they may try again.
STUDIES = ("compare", "retro", "simulate")
# Columns that name a table's rows.
LABELS = ("quantity", "measure", "scenario", "index", "check", "method", "variant", "name", "year", "target")
RECORDED = [(release, folder.name) for release in RELEASES for folder in sorted((release / "runs").iterdir())]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@each_release
def test_commands_and_flags(release):
    released, current = read_json(release, "flags"), interface.flags()
    assert {flag: current.get(flag) for flag in released} == released


@each_release
@pytest.mark.parametrize("kind", interface.KINDS)
def test_config_keys_defaults_and_choices(release, kind):
    current = interface.config_keys(kind)
    released = {key: facts for key, facts in read_json(release, "keys").items() if key.startswith(f"{kind}.")}
    assert released and set(released) <= set(current)
    for key, facts in released.items():
        assert current[key]["default"] == facts["default"] and set(facts["choices"]) <= set(current[key]["choices"]), (
            key
        )


@each_release
def test_python_names(release, tmp_path):
    assert set(read_json(release, "python")["names"]) <= set(assess.__all__) and isinstance(assess.__version__, str)
    config = str(release / "configs" / "defaults.yaml")
    run = assess.fit(config=config, out=str(tmp_path / "run"), overrides=["sampler.draws=11"], report=False)
    for own in (run, assess.open_run(folder=str(tmp_path / "run"))):
        assert (own.path, own.manifest["command"]) == (tmp_path / "run", "fit")
        assert own.verdict == own.diagnostics["verdict"] == "fail"
        assert own.draws(quantity="K").shape == (2, 11) and own.draws("B").shape == (2, 11, 15)
        pd.testing.assert_frame_equal(own.table(name="summary"), run.table("summary"))
    with pytest.raises(assess.InputError):
        assess.fit(config, tmp_path / "no", ["sampler.sed=2"])


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda release: release.name)
def test_python_arguments(release):
    """A function may gain arguments that have a default, after those that it had."""
    current = interface.signatures()
    for name, released in read_json(release, "signatures").items():
        positional = [argument for argument in released if argument[1] != "KEYWORD_ONLY"]
        added = [argument for argument in current[name] if argument not in released]
        assert current[name][: len(positional)] == positional, name
        assert all(argument in current[name] for argument in released), name
        assert all(default != "'required'" for *_, default in added), name


@pytest.mark.parametrize(
    "arguments",
    [[name, "absent"] for name in ("init", "check", "fit", "project", "report", "stan", "schema", *STUDIES)]
    + [["advise", "absent"], ["mse", "absent"], ["review", "absent"]]
    + [["batch", "absent"], ["status", "absent"], ["survey", "absent"], ["meta", "pool", "absent"], ["fit"], ["fits"]],
    ids=" ".join,
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, arguments):
    assert cli(*arguments, status=2, cwd=tmp_path).stderr and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("release", "production", "r"),
    list(zip(RELEASES, ("schaefer", "fox", "fox"), ((0.3, 0.6), (0.2, 0.8), (0.2, 0.8)))),
)
def test_a_config_written_by_init_keeps_its_model(release, production, r):
    model = load_population(release / "init" / "simulated_tuna.yaml")
    assert model.production == production and model.parameters["r"].prior.arguments == r


def contains(current, released, values):
    """Whether every key of `released` is in `current`, and if `values`, with the same value."""
    if isinstance(released, dict):
        return all(key in current and contains(current[key], item, values) for key, item in released.items())
    if isinstance(released, list) and values:
        return len(current) == len(released) and all(contains(*pair, values) for pair in zip(current, released))
    return current == released or not values


def variables(path):
    with h5py.File(path) as file:
        return {f"{group}/{name}": file[group][name].ndim for group in file for name in file[group]}


def assert_same_layout(new, old, same_numbers):
    if old.suffix == ".csv":
        current, released = pd.read_csv(new), pd.read_csv(old)
        assert [name for name in current if name in released] == list(released)
        if old.name == "advice.csv" and "scenario" in released:  # it called a percentile of a fixed catch advice
            released = released[~released.scenario.str.match("catch=|status_quo=catch")]
        if old.name == "checklist.csv":  # this row is there only if the search finds several modes
            released = released[released.check != "the posterior has one mode"]
        if old.match("review/advise/advice.csv"):  # it advised for a later year than the model did
            released = released.assign(year=released.year - 1)
        for column in set(LABELS) & set(released):
            assert set(released[column].dropna()) <= set(current[column]), column
        if old.name == "pooled.csv":  # its interval for a new stock took the variance among stocks as known
            released = released.drop(columns=["new_lower", "new_upper"])
        if same_numbers:
            pd.testing.assert_frame_equal(current[released.columns], released, rtol=1e-4)
        elif old.name == "summary.csv" and old.parent.name == "fit_laplace":
            assert list(current["median"]) == pytest.approx(list(released["median"]), rel=0.01)
    elif old.suffix == ".json":
        released = json.loads(old.read_text())
        released.pop("modes", None)  # which is there only if the search finds several, as one processor may
        assert contains(json.loads(new.read_text()), released, values=False)
    elif old.suffix == ".nc":
        assert contains(variables(new), variables(old), values=True)
    elif old.name == "config.yaml":
        current, released = (yaml.safe_load(path.read_text()) for path in (new, old))
        assert contains(current, released | ({"sampler": {}} if "sampler" in released else {}), values=True)


@pytest.mark.parametrize("name", interface.RUNS)
def test_each_command_writes_the_files_columns_and_rows_that_it_did(tmp_path, name):
    """The releases have the same configs, so one new folder is set against the folder of each."""
    arguments, new = interface.RUNS[name], tmp_path / "run"
    extra = [] if name == "stan" else ["--no-report"] + (["--set", "sampler.budget=300000"] if name in STUDIES else [])
    for release in (folder for folder, recorded in RECORDED if recorded == name):
        if name == "status" and release.name == "release_0.1":  # the example as it then was
            cli(*arguments, *extra, "--set", "method=null", "--set", "criterion=A1", "--out", new, cwd=release)
        elif name in ("status", "project") or not new.exists():
            result = cli(*arguments, *extra, "--out", new, status=ANY_VERDICT, cwd=release)
            assert result.returncode == (3 if assess.open_run(new).verdict == "fail" else 0)
        old = release / "runs" / name
        for path in (path.relative_to(old) for path in old.rglob("*.*")):
            assert (new / path).is_file(), path
            assert_same_layout(new / path, old / path, name in UNSAMPLED)
