"""One population's listing and its notes, and the tallies of many, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import write_config

from assess.analysis.status import alignment
from assess.analysis.status.classify import Subject, classify
from assess.commands.status.populations import read_populations
from assess.commands.table import load_config
from assess.inputs.reader import Reader


def spec(folder, **settings):
    return load_config("status", write_config(folder, biomass="biomass.csv", generation_length=3, **settings))[1]


def falling(years, gap=None):
    return np.where(np.arange(years) == gap, np.nan, 0.9 ** np.arange(years))[None]


@pytest.mark.parametrize(
    ("settings", "biomass", "notes"),
    [
        ({}, falling(10), ["the series is shorter than the 11 years of the window"] * 2),
        ({}, falling(11), ["", ""]),
        ({}, falling(16, 1), ["", "windows with gaps at their ends were passed over"]),
        ({"method": "iucn"}, falling(10), ["exponential extrapolation back from 2000"] * 2),
        ({"method": "iucn"}, falling(11, 1), ["", ""]),
        (
            {"method": "iucn"},
            falling(12, 1) * [[9] + [1] * 11],
            ["an end of the window is interpolated across a gap", ""],
        ),
        ({"method": "iucn", "criterion": "A3"}, falling(11), ["the last period's exponential change goes on", ""]),
    ],
)
def test_the_notes_say_what_a_window_lacked(tmp_path, settings, biomass, notes):
    rows = classify(Subject("a", first_year=2000, biomass=biomass), spec(tmp_path, **settings))
    assert [row["note"] for row in rows] == notes


def test_draws_give_the_chance_of_each_category_and_outcome(tmp_path):
    falls = np.repeat([0.1, 0.25, 0.4, 0.6, 0.9], [4, 8, 16, 10, 2])
    biomass = (1 - falls[:, None]) ** (np.arange(11) / 10)
    subject = Subject("a", biomass=biomass, reference_type="Bmsy", upper=0.8, lower=0.5)
    row = classify(subject, spec(tmp_path, method="iucn", criterion="A2"))[0]
    expected = {"p_NT": 0.2, "p_VU": 0.4, "p_EN": 0.25, "p_CR": 0.05, "p_threatened": 0.7, "decline_percent": 40}
    expected |= {"p_miss_upper": 0.2, "p_false_alarm_lower": 0.4, "decline_q2.5": 10, "decline_q97.5": 90}
    assert {name: row[name] for name in expected} == pytest.approx(expected)
    assert (row["category"], row["outcome_upper"], row["outcome_lower"]) == ("VU", "positive_hit", "false_alarm")


@pytest.mark.parametrize(("level", "band"), [(0.99, "below Blim"), (1, "Blim to Bpa"), (3, "Bpa or more")])
def test_the_bands_of_a_stock_with_both_ices_points(tmp_path, level, band):
    (tmp_path / "biomass.csv").write_text("stock,year,b\n" + "".join(f"a,{2000 + n},{level}\n" for n in range(11)))
    (tmp_path / "stocks.csv").write_text("stock,bpa,blim\na,3,1\n")
    settings = spec(tmp_path, stocks="stocks.csv")
    assert classify(read_populations(settings, Reader())[0](), settings)[0]["band"] == band


def test_hit_rates_bands_and_thresholds():
    outcomes = ["positive_hit", "negative_hit", "negative_hit", "miss", None]
    rows = pd.DataFrame({"outcome_upper": outcomes, "outcome_lower": None, "period": "current"})
    rows = rows.assign(decline_percent=95, biomass_over_upper=0.5, biomass_over_lower=1, reference_type="Bpa")
    rows = rows.assign(band=["Bpa or more"] * 2 + ["below Blim"] * 3, category=["VU", "CR", "NT", "NT", "EN"])
    assert alignment.alignment_table(rows).loc[0, ["n", "hit_rate"]].tolist() == [4, 0.75]
    thresholds = alignment.threshold_table(rows).query("n > 0")
    assert list(thresholds.threshold_percent) == list(range(0, 100, 5)) and set(thresholds.positive_hit) == {4}
    bands = alignment.band_table(rows, True)
    assert bands.query("n > 0")[["category", "n", "egregious"]].to_numpy().tolist() == [
        ["VU", 1, "false_alarm"],
        ["CR", 1, "false_alarm"],
        ["NT", 2, "miss"],
        ["EN", 1, ""],
    ]
    assert list(bands.category[:5]) == ["not threatened", "NT", "VU", "EN", "CR"] and len(bands) == 30


@pytest.mark.parametrize(
    ("column", "ends"), [("bmsy", (8, 4)), ("bpa", (8, 8 / 1.638)), ("blim", (8 * 1.638, 8))], ids=str
)
def test_one_reference_point_gives_the_other(tmp_path, column, ends):
    (tmp_path / "biomass.csv").write_text("stock,year,b\na,2000,1\na,2002,2\n")
    (tmp_path / "stocks.csv").write_text(f"stock,{column}\na,8\n")
    subject = read_populations(spec(tmp_path, stocks="stocks.csv"), Reader())[0]()
    assert (subject.upper, subject.lower) == pytest.approx(ends, rel=1e-4)
    assert (subject.first_year, subject.biomass.shape) == (2000, (1, 3))


def test_a3_runs_from_the_last_year_and_two_draws_have_an_interval(tmp_path):
    biomass = np.array([[1.0], [0.9]]) ** np.arange(12)
    subject = Subject("a", first_year=2000, biomass=biomass, reference_type="Bmsy", upper=0.1, lower=0.05)
    row, fall = classify(subject, spec(tmp_path, method="iucn", criterion="A3"))[0], 100 * (1 - 0.9**10)
    assert (row["first_year"], row["final_year"], row["egregious"]) == (2011, 2021, "false_alarm")
    assert (row["decline_percent"], row["decline_q2.5"]) == pytest.approx((fall / 2, fall / 40))
