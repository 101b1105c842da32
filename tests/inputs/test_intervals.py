"""Catches by season and indices at their own times, in each layout, and what is refused."""

import pytest
from helpers import write_config

from assess import InputError
from assess.commands.table import load_population

SURVEY = "year,survey\n2000,3\n2001,2\n2002,1\n"
HALVES = ([2000, 2001, 2001.5, 2002, 2002.5], [2001, 2001.5, 2002, 2002.5, 2003], [9, 4, 5, 6, 7])
YEARLY = "year,catch\n2000,1\n2001,2\n2002,3\n"


def loaded(folder, catches, landings=(), survey=SURVEY, index=(), model=(), **settings):
    (folder / "catches.csv").write_text(catches)
    (folder / "survey.csv").write_text(survey)
    settings |= {
        "landings": {"file": "catches.csv", "column": "catch"} | dict(landings),
        "indices": {"survey": {"file": "survey.csv"} | dict(index)},
        "model": {"time": "continuous"} | dict(model),
    }
    return load_population(write_config(folder, **settings))


@pytest.mark.parametrize(
    ("text", "keys", "model"),
    [
        ("year,catch\n2000,9\n2001,4\n2001.5,5\n2002.5,7\n2002,6\n", {}, {}),
        ("year;catch\n2000;9\n2001,0;4\n2001,5;5\n2002,0;6\n2002,5;7\n", {}, {}),
        ("year,catch\n2000-01-01,9\n2001-01-01,4\n2001-07-01,5\n2002-01-01,6\n2002-07-01,7\n", {}, {}),
        ("year,to,catch\n2000,2001,9\n2001,2001.5,4\n2001.5,2002,5\n2002,2002.5,6\n2002.5,2003,7\n", {"end": "to"}, {}),
        ("year,half,catch\n2000,,9\n2001,H1,4\n2001,H2,5\n2002,1,6\n2002,2.0,7\n", {"season": "half"}, {"seasons": 2}),
        (
            "year,half,a,b\n2000,,9,\n2001,1,3,1\n2001,2,5,0\n2002,1,,6\n2002,2,3,4\n",
            {"season": "half", "column": ["a", "b"]},
            {"seasons": 2},
        ),
    ],
    ids=["starts", "decimal commas", "dates", "ends", "numbered", "fleets"],
)
def test_layouts_of_a_series_that_turns_seasonal(tmp_path, text, keys, model):
    stock = loaded(tmp_path, text, keys, model=model).stock
    assert (stock.catches.starts, stock.catches.ends, stock.catches.values) == HALVES
    assert (stock.seasons, stock.landings, stock.peak) == (2, [9, 9, 13], 13)


def test_a_column_for_each_season_and_rounded_months(tmp_path):
    wide = "year,a,b\n2000,1,2\n2001,3,\n2002,5,6\n"
    catches = loaded(tmp_path, wide, {"column": ["a", "b"]}, model={"seasons": 2}).stock.catches
    assert dict(zip(catches.starts, catches.values)) == {2000: 1, 2000.5: 2, 2001: 3, 2002: 5, 2002.5: 6}
    assert loaded(tmp_path, wide, {"column": ["a", "b"]}).stock.landings == [3, 3, 11]
    months = "year,catch\n" + "".join(f"{2000 + month / 12:.2f},1\n" for month in range(36))
    model = loaded(tmp_path, months)
    assert model.stock.landings == [12] * 3 and model.form.timeline.lengths == pytest.approx([1 / 12] * 36)


def test_an_index_keeps_its_times_with_its_errors_and_may_precede_the_catch(tmp_path):
    survey = "year,survey,se,factor\n1998.9,3,0.1,\n2001.75,1,0.3,2\n2001-04-02,2,0.2,1\n"
    model = loaded(tmp_path, YEARLY, survey=survey, index={"se": "se", "error_multiplier": "factor"})
    data = model.stock.indices["survey"]
    assert data.times == pytest.approx([1998.9, 2001.2493, 2001.75], abs=1e-4) and model.stock.first_year == 1998
    assert (data.values, data.se, data.multipliers) == ([3, 2, 1], [0.1, 0.2, 0.3], [1, 1, 2])


def test_a_zero_is_a_closure_or_unknown_as_stated(tmp_path):
    closed, unknown = (
        loaded(tmp_path, YEARLY.replace(",2", ",0"), model={"zero_catch": own}) for own in ("closed", "unknown")
    )
    assert list(closed.form.timeline.is_open) == [1, 0, 1] and list(unknown.form.timeline.is_open) == [1, 1, 1]
    assert (
        list(closed.form.timeline.caught) == list(unknown.form.timeline.caught) == [0, 2] and "2001" in unknown.notes[0]
    )


ENDS = {"landings": {"end": "to"}}


@pytest.mark.parametrize(
    ("catches", "settings", "phrases"),
    [
        ("year,to,catch\n2000,2001,1\n2000.5,2001,2\n", ENDS, ["catches.csv, line 3", "overlaps the one on line 2"]),
        ("year,to,catch\n2000,2001,1\n2001.5,2002.5,2\n", ENDS, ["line 3", "within one year"]),
        ("year,to,catch\n2000,2001,1\n2001,2001,2\n", ENDS, ["line 3", "no length"]),
        ("year,to,catch\n2000,2001,1\n2001,,2\n", ENDS, ["line 3", "is not a time"]),
        ("year,catch\n2000,1\n2000.5,2\n2001,3\n", {}, ["line 4", "the year or only its first season", "`end:`"]),
        ("year,catch\n2000.125,1\n2000.375,2\n", {}, ["line 2", "at which each season starts"]),
        ("year,catch\n2000,1\n2000.25,2\n", {"model": {"seasons": 2}}, ["line 3", "2 season(s)"]),
        (
            "year,q,catch\n2000,1,1\n2000,5,2\n",
            {"landings": {"season": "q"}, "model": {"seasons": 4}},
            ["line 3", "'5' is not a season"],
        ),
        (
            "year,q,catch\n2000,,1\n2000,2,2\n",
            {"landings": {"season": "q"}, "model": {"seasons": 4}},
            ["line 3", "overlaps"],
        ),
        ("year,q,catch\n2000,1,1\n", {"landings": {"season": "q"}}, ["landings.season", "model.seasons"]),
        (YEARLY, {"survey": SURVEY + "2020.5,1\n"}, ["survey.csv, line 5", "2020.5 is outside the model"]),
        (YEARLY, {"survey": SURVEY + "1902,1\n"}, ["survey.csv, line 5", "1902 is outside the model"]),
        (YEARLY, {"priors": {"F_Fmsy": {2005: "gamma(2, 2)"}}}, ["priors.F_Fmsy", "2005 is out of range"]),
        (YEARLY, {"survey": SURVEY + "2002.5,1\n", "index": {"timing": 0.3}}, ["timing", "its own times"]),
        (
            YEARLY,
            {"survey": "year,survey\n2000,1\n2000.5,1\n", "index": {"measures": "effort"}},
            ["only part of a catch"],
        ),
        (
            YEARLY.replace(",2", ",0"),
            {"index": {"measures": "effort"}},
            ["effort from 2001 to 2002, but the catch is zero"],
        ),
        (
            YEARLY,
            {"model": {"catch_error": {"cv": 0.1}}, "priors": {"sigma_C": 0.2}},
            ["catch_error.cv", "also has a prior"],
        ),
        (YEARLY, {"model": {"catch_equation": "exponential"}}, ["needs discrete time"]),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, catches, settings, phrases):
    with pytest.raises(InputError) as raised:
        loaded(tmp_path, catches, **settings)
    assert all(phrase in str(raised.value) for phrase in phrases) and raised.value.remedy, raised.value


@pytest.mark.parametrize(
    "settings",
    [
        {"model": {"seasons": 4}},
        {"model": {"F_steps": "student_t"}},
        {"model": {"reference_points": "stochastic"}},
        {"model": {"zero_catch": "unknown"}},
        {"priors": {"sigma_F": 0.2}},
        {"priors": {"sigma_C": 0.2}},
        {"index": {"measures": "effort"}},
        {"landings": {"end": "year"}},
    ],
    ids=str,
)
def test_discrete_time_refuses_what_needs_continuous_time(tmp_path, settings):
    with pytest.raises(InputError, match=r"config.yaml, line \d+: .*needs continuous time"):
        loaded(tmp_path, YEARLY, **settings | {"model": settings.get("model", {}) | {"time": "discrete"}})
