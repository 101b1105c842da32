"""What a survey's tables become, and what the user is told of the rows that need a rule."""

import numpy as np
import pandas as pd
import pytest
from helpers import write_config

from assess.analysis.survey.commercial import commercial_table
from assess.analysis.survey.correction import Bootstrap, corrected_tables
from assess.analysis.survey.smoothing import loess
from assess.analysis.survey.stratified import index_table
from assess.commands.survey.inputs import read_survey
from assess.commands.table import load_config
from assess.inputs.reader import Reader

FILES = {
    "tows": "year,stratum,tow,catch,distance\n"
    "2000,a,1,10,2\n2000,a,2,1,1\n2000,b,3,0,1\n2001,a,1,6,4\n2001,a,2,0.5,1\n",
    "strata": "stratum,area\na,30\nb,10\n",
    "lengths": "year,tow,length,count,sex\n2000,1,10,4,f\n2000,1,20,6,m\n2001,1,11,2,f\n2001,1,20,4,f\n",
    "key": "length,age,count\n10,1,3\n10,2,1\n20,2,1\n11,3,0\n",
    "cells": "year,cell,catch,effort,area\n2000,a,8,1,3\n2001,a,2,0.5,3\n2001,b,30,3,2\n2002,b,6,1,2\n2002,a,0,0,3\n",
}
TOWS = {"file": "tows.csv", "id": "tow", "distance": "distance", "standard_distance": 2}
LENGTHS = {"file": "lengths.csv", "standardised": False}


def read(folder, **settings):
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text)
    config = write_config(folder, **{"tows": TOWS, "strata": "strata.csv"} | settings)
    return read_survey(*load_config("survey", config), Reader())


def test_a_year_that_missed_a_stratum_is_dropped_only_on_request(tmp_path):
    kept, dropped = read(tmp_path), read(tmp_path, unsampled="drop_year")
    assert list(kept.catches["all"]) == [2, 10, 0, 1, 3] and not kept.notes
    assert list(dropped.tows.year) == [2000] * 3 and dropped.notes == ["Years with unsampled strata are dropped: 2001."]


def test_lengths_become_sizes_sexes_and_ages_per_standard_tow(tmp_path):
    classes = {"small": [0, 11], "large": [11, 20]}
    survey = read(tmp_path, lengths=LENGTHS | {"sex": "sex", "classes": classes, "age_key": "key.csv"})
    expected = {"small": [4, 1], "large": [6, 2], "sex f": [4, 3], "large sex f": [0, 2], "large sex m": [6, 0]}
    assert {name: list(survey.catches[name][[1, 4]]) for name in expected} == expected
    assert {name: list(own[[1, 4]]) for name, own in survey.ages.items()} == {"age 1": [3, 0.75], "age 2": [7, 2.25]}
    assert [note[:22] for note in survey.notes] == ["2 tows have a catch bu", "1 rows of lengths are "]


def test_a_catch_with_no_lengths_takes_its_own_years_conversion(tmp_path):
    """A fish of length L gives L^2 / 100 acoustic units."""
    strength = {"intercept": -60, "per_square_mile": 1e4 / (4 * np.pi)}
    curve = {"curve": "7a", "parameters": {"b1": 0.01}, "target_strength": strength}
    survey = read(tmp_path, lengths=LENGTHS, efficiency=curve)
    assert survey.backscatter == pytest.approx([28 / 5, 28, 0, 9.21 / 3, 9.21])
    assert survey.acoustic_per_catch == pytest.approx(survey.backscatter.sum() / 16)
    assert survey.notes[-1].startswith("2 tows with no lengths take")


def test_commercial_cells_are_weighted_by_area(tmp_path):
    survey = read(tmp_path, tows=None, strata=None, commercial={"file": "cells.csv", "area": "area"})
    rates = commercial_table(survey.cells).set_index("year")
    assert list(rates.fished_cells) == pytest.approx([8, (12 + 20) / 5, 6])
    assert list(rates.filled_cells) == pytest.approx([8, (12 + 20) / 5, (12 + 12) / 5])
    assert list(rates.share_fished) == pytest.approx([0.6, 1, 0.4])


@pytest.mark.parametrize(("unsampled", "area"), [("extrapolate", 40), (None, 30)])
def test_a_small_index_has_an_efficiency_and_a_total_over_the_stated_area(tmp_path, unsampled, area):
    survey = read(tmp_path, unsampled=unsampled)
    survey.catches["all"] = survey.catches["all"] / 100
    index, doubled = index_table(survey, survey.catches["all"]), Bootstrap(np.eye(2), np.full(5, 2.0))
    corrected = corrected_tables(survey, index, doubled)["corrected_index"]
    assert list(corrected.efficiency) == pytest.approx([0.5, 0.5]) and corrected.total[1] == pytest.approx(0.04 * area)
    assert index.cv[1] == pytest.approx(0.5)


def test_loess_needs_eight_points_and_keeps_a_parabola():
    x = np.arange(8.0)
    assert loess(x, x**2) == pytest.approx(x**2, abs=1e-9) and np.isnan(loess(x[1:], x[1:])).all()


def test_a_year_with_no_lengths_takes_the_conversion_of_all_years_and_each_year_has_its_own_key(tmp_path):
    (tmp_path / "one.csv").write_text("year,tow,length,count\n2000,1,5,2\n")
    strength = {"intercept": -60, "per_square_mile": 1e4 / (4 * np.pi)}
    curve = {"curve": "7a", "parameters": {"b1": 0.01}, "target_strength": strength}
    survey = read(tmp_path, lengths=LENGTHS | {"file": "one.csv"}, efficiency=curve)
    assert survey.backscatter == pytest.approx(0.05 * survey.catches["all"])
    assert [note[:7] for note in survey.notes] == ["3 tows "] * 2
    (tmp_path / "keys.csv").write_text("year,length,age\n2000,10,1\n2001,10,2\n")
    ages = read(tmp_path, lengths=LENGTHS | {"age_key": "keys.csv"}).ages
    assert (list(ages["age 1"]), list(ages["age 2"])) == ([0, 10, 0, 0, 0], [0, 0, 0, 0, 3])


def test_a_cell_is_filled_backward_with_the_mean_of_its_first_three_years():
    cells = pd.DataFrame({"year": range(2000, 2005), "cell": list("abbbb"), "catch": [0, 1, 2, 9, 50]})
    assert commercial_table(cells.assign(effort=1, area=1)).filled_cells[0] == 2
