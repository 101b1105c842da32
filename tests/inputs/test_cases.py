"""Small files in the layouts of real ones, each with its right result."""

import shutil

import pandas as pd
import pytest
from chance import ANY_VERDICT
from helpers import FIXTURES, QUICK, SAMPLES, cli, population

import assess
from assess.commands.table import load_population

CASES = FIXTURES / "cases"


def config_of(case):
    return next((CASES / case).glob("*.yaml"))


@pytest.mark.parametrize(
    ("case", "years", "ends"),
    [
        ("across-marked-year-dropped", (1990, 2001), (2870, 3488)),
        ("two-row-header", (1990, 2001), (2870, 3488)),
        ("xlsx-merged-header", (1990, 2001), (2870, 3488)),
        ("xlsx-formula-blank", (1990, 2001), (2870, 3488)),
        ("xlsx-merged-labels", (2000, 2014), (105, None)),
        ("table-then-other-section", (2001, 2016), (300, 430)),
        ("fishstat-export", (2001, 2016), (300, 430)),
        ("lowestoft-landings", (2001, 2016), (300, 430)),
    ],
)
def test_the_landings(case, years, ends):
    stock = load_population(config_of(case)).stock
    assert (stock.first_year, stock.last_year) == years and len(stock.known_landings) == len(stock.years)
    assert stock.landings[0] == ends[0] and ends[1] in (None, stock.landings[-1])
    assert (1993 not in stock.indices["cpue"].years) == (case == "xlsx-formula-blank" or years[0] > 1993)


@pytest.mark.parametrize(
    ("case", "said"),
    [
        ("hash-stock-dropped", "2 stocks"),
        ("table-then-other-section", "skipped: another section"),
        ("meta-summary-row-pooled", "line 18 skipped: a summary"),
        ("status-years-across", "years run across"),
        ("units-row-other-readers", "in 6 strata"),
    ],
)
def test_what_check_says(case, said):
    assert said in assess.check(config_of(case))


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("meta-sentinel-pooled", r"line 2: estimate is -999.*missing: \[-999\]"),
        ("survey-year-199", "line 2: 199 is not"),
        ("trend-year-typo", "line 13: 2901 is not"),
        ("batch-check-hides-errors", "Likewise for s02.*negative"),
    ],
)
def test_what_is_refused(case, cause):
    with pytest.raises(assess.InputError, match="(?s)" + cause):
        assess.check(config_of(case))


def test_a_warning_about_the_data_reaches_the_terminal_the_report_and_later_commands(tmp_path):
    said = "'trawl' has no value in 1992, which counts as zero"
    assert said in cli("fit", config_of("fleet-NA-as-zero"), "--out", tmp_path / "a", *QUICK, status=ANY_VERDICT).stdout
    assert said in cli("project", tmp_path / "a", "--out", tmp_path / "b", status=ANY_VERDICT).stdout
    assert all("has no value in 1992" in (tmp_path / name / "report.html").read_text("utf-8") for name in "ab")


def test_series_that_are_no_indices(tmp_path):
    cusk = pd.read_csv(SAMPLES / "cusk.csv")
    extra = {
        "flat": 0.2,
        "a": cusk.trawl * 0.3,
        "b": cusk.trawl / 1.5,
        "c": cusk.trawl * 1.5,
        "cv_x": cusk.year % 7 + 1,
    }
    cusk.assign(**extra, d=cusk.landings / 7).to_csv(tmp_path / "d.csv", index=False)
    with pytest.raises(assess.InputError, match=r"'flat' is 0\.2 in every year"):
        population(tmp_path, data="d.csv", indices=["trawl", "flat"])
    for indices, expected in (
        (["trawl", "longline"], []),
        (["trawl", "a"], ["'a' looks like a multiple of 'trawl'"]),
        (["b", "trawl", "c"], ["'b' looks like an end of an interval", "'c' looks like an end"]),
        (["cv_x", "d"], ["'cv_x' looks like an error", "'d' looks like a multiple of the landings"]),
    ):
        (record,) = population(tmp_path, data="d.csv", indices=indices).stock.files
        assert all(part in text for part, text in zip(expected, record.warnings, strict=True))


def test_a_stored_run_opens_though_its_inputs_would_now_be_refused(tmp_path):
    folder = shutil.copytree(FIXTURES / "format_1", tmp_path / "run")
    series = pd.read_csv(folder / "inputs/series.csv")
    name = next(iter(assess.open_run(folder).population.stock.indices))
    series.assign(**{name: series[name] * 0 + 1}).to_csv(folder / "inputs/series.csv", index=False)
    assert assess.open_run(folder).draws("K").size
    with pytest.raises(assess.InputError, match="in every year"):
        load_population(folder / "config.yaml")
