"""The bridge and the review, on a simulated stock whose changes are made one at a time."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import docx
import pandas as pd
import pytest
from chance import SEEDED
from helpers import RELEASES, ROOT, cli, fit, sample_table, table, write_config

import assess
from assess.analysis.checks.acceptance import acceptance_table
from assess.commands.review.work import conditions
from assess.report.word import without_commands

DATA = sample_table("brill")[["year", "catch", "survey"]]
LAST, QUICK = DATA.year.max(), {"method": "laplace", "draws": 100}
EARLIER = DATA[DATA.year < LAST].assign(catch=lambda rows: rows.catch.where(rows.year != LAST - 1, 100))
BEFORE = {"priors": {"r": "lognormal(median=0.4, sdlog=0.3)"}, "projection": {"hockey_stick": {"target": 0.5}}}


def config(folder, name, data, **settings):
    data.to_csv(folder / f"{name}.csv", index=False)
    base = {"data": f"{name}.csv", "landings": "catch", "indices": "survey", "defaults": "empirical", "sampler": QUICK}
    return write_config(folder, name, **base | settings)


def figures(run, year=LAST - 1):
    medians = run.table("trajectory").set_index(["quantity", "year"])["median"]
    return [
        medians["B_Bmsy", year],
        medians["F_Fmsy", year],
        run.table("advice").query("kind == 'advice'").catch.iloc[0],
    ]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Last year's fit, this year's fit, and then the review."""
    folder = tmp_path_factory.mktemp("review")
    fit(config(folder, "old", EARLIER, **BEFORE), folder / "runs/old")
    stated = DATA.assign(advised=pd.Series([310, 320], DATA.index[-3:-1]))
    more = {"variants": {"a": {}, "b": {"priors": {"r": 0.3}}}, "compare": {"future_years": 0}, "retro": {"peels": 1}}
    more |= {"advise": {"rule": "2_over_3", "previous_advice": 300}, "review": {"past_advice": "advised"}}
    more["mse"] = {"years": 4, "replicates": 10, "truths": {"own": {}}, "rules": {"robust": {"robust_rule": True}}}
    fit(config(folder, "new", stated, **more), folder / "runs/new")
    (folder / "log.txt").write_text(cli("review", "new.yaml", "--previous", "runs/old", cwd=folder).stderr)
    return folder


def test_each_step_of_the_bridge_is_the_fit_that_a_user_would_make(home, tmp_path):
    revised, caught = DATA[DATA.year < LAST], DATA.assign(survey=DATA.survey.where(DATA.year < LAST))
    steps = {
        "previous run": assess.open_run(home / "runs/old"),
        "revised data": fit(config(tmp_path, "a", revised, **BEFORE), tmp_path / "a"),
        "new catches": fit(config(tmp_path, "b", caught, **BEFORE), tmp_path / "b"),
        "new values of survey": fit(config(tmp_path, "c", DATA, **BEFORE), tmp_path / "c"),
        "changed settings": fit(config(tmp_path, "d", DATA, projection=BEFORE["projection"]), tmp_path / "d"),
        "changed rule": assess.open_run(home / "runs/new"),
    }
    bridge = table(home / "runs/new-review/bridge", "bridge", "step")
    assert list(bridge.index) == list(steps) and list(bridge.advice_year - LAST) == [0, 0, 1, 1, 1, 1]
    for step, run in steps.items():
        assert list(bridge.loc[step, ["B_Bmsy", "F_Fmsy", "advice"]]) == pytest.approx(figures(run), rel=1e-4), step


def test_only_what_was_revised_or_restated_is_listed(home):
    folder = home / "runs/new-review/bridge"
    assert table(folder, "revisions").iloc[:, :4].values.tolist() == [["catch", LAST - 1, 100, DATA.catch.iloc[-2]]]
    assert list(table(folder, "changes").setting) == ["model.production", "priors.r", "projection.hockey_stick.target"]


def test_a_step_that_the_old_model_cannot_take_joins_the_next(home, tmp_path):
    gap = DATA.assign(catch=DATA.catch.where(DATA.year != LAST - 5))
    fit(config(tmp_path, "yearly", DATA, model={"time": "discrete"}), tmp_path / "yearly")
    fit(config(tmp_path, "timed", gap), tmp_path / "timed")
    found = assess.compare([tmp_path / "yearly", tmp_path / "timed"], tmp_path / "out", report=False)
    assert list(found.table("bridge").step) == ["previous run", "revised data and changed settings"]


def test_runs_of_every_release_stand_side_by_side_and_other_stocks_get_no_bridge(home, tmp_path):
    old = [release / "runs/fit" for release in RELEASES]
    found = assess.compare([*old, home / "runs/new"], tmp_path / "all")
    assert list(found.table("comparison").release[:2]) == ["0.1.0", "0.2.0"] and "bridge" not in found.tables
    assert list(found.table("comparison").K) == [
        table(own, "summary", 0)["median"].K for own in (*old, home / "runs/new")
    ]
    assert (
        "not those of one stock"
        in assess.compare([old[1], home / "runs/new"], tmp_path / "two", report=False).manifest["notes"][0]
    )


def test_a_review_reuses_what_is_unchanged_and_nothing_else(home, tmp_path):
    assert f"fit: reusing runs{os.sep}new\n" in (home / "log.txt").read_text()
    shutil.copytree(home, own := tmp_path / "copy")
    with (own / "runs/new-review/retro/mohn.csv").open("a") as edited:
        edited.write("B_Bmsy,0,2,indices\n")
    changes = ["--previous", "runs/old", "--set", "variants.b.priors.r=0.25", "--no-report"]
    log = cli("review", "new.yaml", *changes, cwd=own).stderr
    assert [line.partition(":")[0] for line in log.splitlines() if "reusing" in line] == ["fit", "bridge", "mse"]
    assert not list(own.glob("runs/new-review/report.*"))


def test_last_years_review_is_never_replaced_by_the_one_that_reads_it(home):
    with pytest.raises(assess.InputError, match="would be replaced"):
        assess.review(home / "new.yaml", home / "runs/new-review", [SEEDED], previous=home / "runs/new-review")


def test_past_advice_is_what_was_stated_and_then_what_the_previous_run_gave(home):
    history = table(home / "runs/new-review", "advice_history", "year")
    assert history.advice.to_dict() == {
        LAST - 2: 310,
        LAST - 1: 320,
        LAST: figures(assess.open_run(home / "runs/old"))[2],
    }
    assert list(history.catch) == list(DATA.catch[-3:])


def test_advice_is_tabulated_by_variant(home):
    folder = home / "runs/new-review/variants"
    advised = table(folder, "variant_advice", "variant").catch
    assert advised.to_dict() == {name: figures(assess.open_run(folder / name))[2] for name in "ab"}


@pytest.mark.parametrize(
    ("check", "part", "name", "column", "passing", "failing"),
    [
        ("variances are finite", "fit", "summary", "sd", 1e9, float("inf")),
        (
            "one-step residuals are random",
            "fit",
            "one_step_tests",
            ["bias_p", "autocorrelation_p", "normality_p"],
            0.051,
            0.049,
        ),
        ("the production curve is plausible", "fit", "checklist", "result", "ok", "look"),
        ("peels are within the intervals", "retro", "peels", "q97.5", 1e9, 1e-9),
        ("Mohn's rho is small", "retro", "mohn", "rho", 0.19, 0.21),
        ("Mohn's rho is small", "retro", "mohn", "rho", -0.14, -0.16),
        ("Mohn's rho is small", "retro", "fits", "verdict", "warn", "fail"),
        ("indices are predicted (MASE)", "retro", "mase", "mase", 0.99, 1.01),
    ],
)
def test_each_condition_turns_at_its_limit(home, check, part, name, column, passing, failing):
    runs = {own: assess.open_run(home / "runs/new-review" / own) for own in ("fit", "retro")}
    runs["retro"].tables["mohn"]["rho"] = 0.0
    for value, outcome in ((passing, "pass"), (failing, "fail")):
        runs[part].tables[name][column] = value
        runs["fit"].tables["checklist"]["remedy"] = "Mend it." if value == "look" else ""
        row = acceptance_table(conditions(runs["fit"], runs["retro"])).set_index("check").loc[check]
        assert (row.outcome, bool(row.remedy)) == (outcome, outcome == "fail")


def test_the_document_opens_with_the_sheet_and_the_list_and_has_no_commands(home):
    document = docx.Document(home / "runs/new-review/report.docx")
    headings = [own.text for own in document.paragraphs if own.style.name == "Heading 1"]
    assert headings[0] == "Acceptance" and headings[-4:] == [
        "Variants",
        "Is the rule safe?",
        "The fallback rule",
        "Annex",
    ]
    assert (
        document.tables[0].rows[1].cells[0].text == "ICES rule"
        and document.tables[1].rows[1].cells[0].text == "Converged"
    )
    assert sum(table.rows[0].cells[0].text == "Check" for table in document.tables) == 1
    assert "assess " not in "".join(own.text for own in document.paragraphs)
    assert " PAGE " in document.sections[0].footer._element.xml and "PAGEREF" in document.element.xml
    assert (
        without_commands("Fit `variants` with `assess compare`. `assess retro` tests it. Stop.")
        == "Fit `variants`. Stop."
    )


def test_a_plain_script_can_run_studies_with_its_own_rule(home, tmp_path):
    script = f"""import assess
print("began")
run = assess.mse({str(home / "new.yaml")!r}, "out", report=False, rules=[lambda known: 123])
print(run.table("performance").query("rule == 'lambda' and measure == 'mean_catch'").value.median())
"""
    (tmp_path / "script.py").write_text(script)
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True).split() == ["began", "123.0"]


def test_every_command_has_a_function():
    import interface

    commands = {flag.split()[0] for flag in interface.flags() if not flag.startswith("-")}
    assert {"review", "report"} <= commands and commands - {"report"} <= set(assess.__all__)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_example(home, tmp_path):
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        ["Rscript", ROOT / "docs/from_r.R", home / "old.yaml"], cwd=tmp_path, env=os.environ | path, check=True
    )
    found = [*table(tmp_path / "output", "status", "year").loc[LAST - 1], table(tmp_path / "output", "advice").catch[0]]
    assert found == figures(assess.open_run(tmp_path / "model/fit"))
