"""A continuous-time posterior, worked by hand on one draw."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import write_config
from known_stock import posterior as known_posterior

from assess.analysis.summaries import season_table
from assess.commands.table import load_population
from assess.model.continuous.posterior import continuous_posterior, walk_scales
from assess.model.forms import posterior_type
from assess.model.observations.catch import Catch
from assess.model.observations.index import index_predictions
from assess.model.posterior import all_values

CATCHES = "start,end,catch\n2000,2001,30\n2002,2002.5,20\n2002.5,2003,0\n2003,2003.5,5\n"
KNOWN = {"K": 1000, "r": 0.4, "P0": 0.5, "sigma": 0.2, "season[2]": 3, "q[a]": 0.01, "tau[a]": 0.1, "q[e]": 50}


@pytest.fixture
def model(tmp_path):
    (tmp_path / "catches.csv").write_text(CATCHES)
    (tmp_path / "indices.csv").write_text("year,a,e\n2000.25,5,\n2002,,7\n2002.5,6,\n")
    settings = {
        "data": "indices.csv",
        "landings": {"file": "catches.csv", "year_column": "start", "end": "end", "column": "catch"},
        "indices": {"a": {"beta": 2}, "e": {"measures": "effort"}},
        "model": {"time": "continuous"},
    }
    return load_population(write_config(tmp_path, **settings))


def values_of(model, n=1):
    return all_values(model, {p.name: np.full(n, float(KNOWN.get(p.name, 1))) for p in model.free}, n)


def test_steps_follow_the_catches_and_fill_the_gaps(model):
    assert list(model.form.timeline.nodes) == [2000, 2001, 2002, 2002.5, 2003, 2003.5, 2004]
    assert walk_scales(model.form.timeline) == pytest.approx(0.85 * np.sqrt([1, 0.75, 0.5, 0.5, 0.5]))
    assert "all or part of 2001, 2003" in model.notes[0] and "zero in 2002" in model.notes[1]


def test_yearly_quantities_and_expected_observations(model):
    path = np.array([[0.5, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4]])
    posterior = continuous_posterior(model, 1, values_of(model), path, np.array([[0.1, 0.2, 0.4, 0.4, 0.2, 0.2]]))
    # The seasons have F of 0.5 and 1.5 times the year's mean, and the second half of 2002 is closed.
    assert posterior.trajectories["F"][0] == pytest.approx([0.1, 0.2, 0.1, 0.2])
    assert posterior.catch[0] == pytest.approx([0.1 * 100 / np.log(1.25), 80, 40, 80])
    assert posterior.deviations[0, 2] == pytest.approx(0 - (0.4 * 0.6 - 0.2) + 0.2**2 / 2)
    survey, effort = index_predictions(posterior)["a"], index_predictions(posterior)["e"]
    assert np.exp(survey.centre[0]) == pytest.approx([10 * (0.5**0.75 * 0.4**0.25) ** 2, 10 * 0.4**2])
    assert survey.sd[0] ** 2 == pytest.approx([0.01 + 4 * 0.04 * 0.25 * 0.75, 0.01])
    assert np.exp(effort.centre[0]) == pytest.approx([50 * 0.1])
    assert posterior.status("F_Fmsy", 2001) == pytest.approx(0.2 / posterior.values["Fmsy"])
    assert posterior.status("B_Bmsy", 2001) == pytest.approx(400 / posterior.values["Bmsy"])


def test_simulated_histories_yield_the_catches_with_the_stated_process_error(model):
    history = posterior_type(model).simulated(model, values_of(model, 4000))[0]
    assert np.exp(Catch(history.population, "").predict(history).centre) == pytest.approx(
        np.tile([30, 20, 5], (4000, 1))
    )
    assert history.step_deviations.std(axis=0) == pytest.approx(0.2 * np.sqrt(model.form.timeline.lengths), rel=0.06)


def test_an_index_at_midyear_has_the_widest_bridge(tmp_path):
    known = {"sigma": 0.2, "tau[cpue]": 0.1}
    own = known_posterior(
        tmp_path, last_catch=100, values=known, model={"time": "continuous"}, indices={"cpue": {"timing": 0.5}}
    )
    assert index_predictions(own)["cpue"].sd[0] ** 2 == pytest.approx([0.01 + 0.04 / 4] * 10)


def test_the_table_of_seasons(model):
    posterior = continuous_posterior(model, 1, values_of(model), np.full((1, 7), 0.5), np.full((1, 6), 0.1))
    assert season_table(posterior)[["season", "median"]].to_numpy().tolist() == [[1, 0.5], [2, 1.5]]


def test_f_wanders_from_one_years_mean_to_the_next(model):
    own = posterior_type(model).simulated(model, values_of(model, 8000))[0]
    steps = np.log([own.drift(year) for year in (2004, 2005)])
    assert np.cov(steps) == pytest.approx(0.85**2 * np.eye(2), abs=0.05)


def test_half_years_weigh_half_in_a_bridge(model):
    posterior = continuous_posterior(model, 1, values_of(model), np.full((1, 7), 0.5), np.full((1, 6), 0.1))
    within = replace(model.stock.indices["a"], decimal_times=[2000.25, 2002.25])
    assert posterior.state_at(within)[1][0] == pytest.approx([0.04 * 3 / 16, 0.04 / 8])
