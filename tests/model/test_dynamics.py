"""A year's change, the collapse of a stock and the states after the data, worked by hand."""

import numpy as np
import pytest
from chance import SEED
from helpers import write_config
from known_stock import TIMED, along, posterior

from assess.commands.table import load_population
from assess.model.continuous.step import Step, end_weight, mean_state
from assess.model.discrete.posterior import catch_sds
from assess.model.dynamics import Dynamics
from assess.model.forms import posterior_type
from assess.model.forward import Fishing
from assess.model.program.data import stan_data

EATEN = {"predation": {"predator": "cod"}}


def test_the_lagged_model_and_its_reference_points(tmp_path):
    """With alpha = 9, a stock at half of K sends 0.9 of the unfished recruits."""
    own = posterior(tmp_path, model={"production": "lrsg", "lag": 2})
    history = np.tile([0.5, 0.9, 0.3], (4, 1))
    assert own.dynamics.expected(history, np.full(4, 50), 2) == pytest.approx([0.8 * 0.3 + 0.2 * 0.9 - 0.05] * 4)
    assert own.dynamics.expected(history, np.zeros(4), 1)[0] == pytest.approx(0.8 * 0.9 + 0.2 * 0.9)
    found = [own.values[name][0] for name in ("steepness", "Bmsy", "Fmsy", "MSY")]
    assert found == pytest.approx([1.8 / 2.6, 250, 0.4, 100])


@pytest.mark.parametrize(("length", "start"), [(0.25, 0.1), (1, 0.6)])
def test_a_step_with_a_limit_and_a_predator_and_the_slopes_that_solve_it(tmp_path, length, start):
    model = TIMED | EATEN | {"limit": 0.25, "production": "pella_tomlinson"}
    own = posterior(tmp_path, last_catch=100, values={"Vmax": 3, "P50": 0.8, "m": 3, "sigma": 0.2}, model=model)
    step, change = Step(own.dynamics, 0, length, np.log([start] * 4)), np.array([-2, -0.5, 0, 1])
    eaten = 20 * 3 * start / (0.64 / 3 + start**2) / 1000
    rate = 0.2 * (1 - start**2) * min(start / 0.25, 1) - eaten - 0.3 - 0.02
    assert step.deviation(change, 0.3)[2] == pytest.approx(-length * rate)
    slopes = (step.deviation(change + 1e-6, 0.3) - step.deviation(change - 1e-6, 0.3)) / 2e-6
    assert 1 + step.stiffness(step.mean(change)) * end_weight(change) == pytest.approx(slopes)
    assert end_weight(change) == pytest.approx((mean_state(0, change + 1e-6) - mean_state(0, change - 1e-6)) / 2e-6)
    assert step.at_mortality(0.3, step.deviation(change, 0.3)) == pytest.approx(change, abs=1e-10)


def test_the_greatest_possible_catch_is_taken_and_a_larger_one_is_not(tmp_path):
    """A stock that grows fast yields less at the highest F than at a lower one."""
    own = posterior(tmp_path, last_catch=100, values={"r": 2}, model=TIMED)
    rates = np.linspace(0, 5, 501)
    wide = Step(posterior(tmp_path, last_catch=100, n=501, values={"r": 2}, model=TIMED).dynamics, 0, 1, rates * 0 - 3)
    catches = rates * wide.mean(wide.at_mortality(rates, 0))
    sought = catches.max() * np.array([0, 0.5, 0.999, 1.001])
    change, mortality = (step := Step(own.dynamics, 0, 1, np.full(4, -3.0))).at_catch(sought, np.zeros(4))
    assert (mortality * step.mean(change))[:3] == pytest.approx(sought[:3], rel=1e-9)
    assert mortality[2] < rates[catches.argmax()] and mortality[3] == 5


def test_a_stock_that_collapses_yields_what_it_has_and_then_nothing(tmp_path):
    """Unfished, 200 grow to 264 and 1,500 shrink to 1,200. The floor is 0.1."""
    stock, history = posterior(tmp_path, n=5), np.array([[0.2], [0.2], [0.2], [1.5], [0]])
    found = stock.advance(history, 0, Fishing(np.array([263.85, 263.95, 900, 9000, 0.5])), np.log(2))
    assert found.following == pytest.approx([0.0003, 0, 0, 0, 0])
    assert found.catch == pytest.approx([263.85, 263.95, 264, 1500, 0]) and found.sought[2] == 900
    assert list(found.F[2:]) == pytest.approx([1.32, 1, 1])
    assert [stock.advance(history, 0, own, 0).F[4] for own in (Fishing(F=0.2), Fishing(), Fishing(0))] == [1, 0, 0]


def test_in_continuous_time_an_extinct_stock_has_the_highest_f_only_while_a_catch_is_sought(tmp_path):
    stock, history = posterior(tmp_path, last_catch=100, model=TIMED), np.array([[0], [0], [0.5], [0.5]])
    found = stock.advance(history, 0, Fishing(np.array([0.5, 0, 100, 100])), np.zeros(4))
    assert list(found.F) == pytest.approx([5, 0, 0.2, 0.2]) and list(found.catch) == pytest.approx([0, 0, 100, 100])
    assert stock.advance(history, 0, Fishing(F=0.2), np.zeros(4)).sought == pytest.approx([0, 0, 100, 100])


def test_states_after_the_data_follow_each_years_own_catch(tmp_path):
    own = posterior(tmp_path, n=20_000, values={"P0": 0.5, "sigma": 0.1}, model={"process_error_from": 2001})
    catch, rng = np.tile([200.0, 50, 900], (own.n, 1)), np.random.default_rng(SEED)
    logs = np.log(own.dynamics.continue_history(np.zeros((own.n, 0)), catch, 3, rng))
    assert np.exp(np.median(logs, axis=0)) == pytest.approx([0.5, 0.4, 0.446], rel=0.01)
    assert logs.std(axis=0)[:2] == pytest.approx([0.01, 0.1008], rel=0.03)
    deviations = along(own, [0.5, 0.4] * 5).dynamics.deviation(np.tile([0.5, 0.4, 0.446], (own.n, 1)), catch, 2)
    assert deviations[0] == pytest.approx(0, abs=1e-12)


def test_what_stan_sampled_is_kept_and_a_catch_has_its_years_error(tmp_path):
    error = {"cv": np.expm1(0.01) ** 0.5, "multiplier": {2001: 3}}
    own = posterior(tmp_path, model={"catch_error": error}, indices={"cpue": {"timing": 0.5}})
    assert catch_sds(own.population) == pytest.approx([0.1, 0.3] + [0.1] * 8)
    whole = posterior_type(own.population).from_stan(
        own.population, 2, own.values, {"x": np.full((4, 11), -1.0), "z_catch": np.ones((4, 10))}.get
    )
    assert whole.history == pytest.approx(np.full((4, 11), np.exp(-1))) and whole.catch[0, 1] == pytest.approx(134.986)
    assert whole.by_chain(whole.history).shape == (2, 2, 11) and whole.mapped(np.copy).chains == 1


def test_the_summary_and_a_prior_on_depletion_take_the_year_that_they_name(tmp_path):
    own = along(posterior(tmp_path), np.linspace(1, 0.1, 10))
    found = [own.reported["B[2009]"], own.reported["F_Fmsy[2008]"], own.status("depletion", 2002)]
    assert [draws[0] for draws in found] == pytest.approx([100, 2.5, 0.8])


def test_a_soft_bound_has_jabbas_precision(tmp_path):
    inside, beyond = (
        posterior(tmp_path, values={"sigma": 0.3}, priors={"soft_bounds": {"sigma": end}}).log_prior()[0]
        for end in (0.4, 0.2)
    )
    assert beyond - inside == pytest.approx(-1000 / 2 * np.log(1.5) ** 2)


def model_of(folder, rows, **settings):
    (folder / "data.csv").write_text("year,catch,cpue,cod\n" + rows)
    return load_population(
        write_config(folder, **{"data": "data.csv", "landings": "catch", "indices": ["cpue"]} | settings)
    )


ROWS = "2000,50,9,1\n2001,0.5,8,2\n2002,0,7,3\n2003,60,6,4\n2004,70,5,5\n2005,80,{},6\n"


@pytest.mark.parametrize(
    ("settings", "sampled", "states"),
    [
        ({}, 5, 6),
        ({"indices": {"cpue": {"timing": 0.5}}}, 6, 6),
        ({"priors": {"depletion": {2005: "gamma(4, 8)"}}}, 6, 6),
        ({"priors": {"F_Fmsy": {2005: "gamma(4, 8)"}}}, 7, 7),
        ({"priors": {"mean_F_Fmsy": "gamma(4, 8)"}}, 6, 6),
        ({"model": {"prior_only": True}}, 0, 6),
        ({"model": {"prior_only": True}, "priors": {"depletion": {2000: "gamma(4, 8)"}}}, 2, 6),
    ],
    ids=str,
)
def test_stan_samples_the_states_up_to_the_last_that_anything_informs(tmp_path, settings, sampled, states):
    model = model_of(tmp_path, ROWS.format(""), **settings)
    assert (model.form.n_sampled, model.form.n_states) == (sampled, states)
    assert model.fishing_years == [2000, 2001, 2003, 2004]


@pytest.mark.parametrize(("interim", "assumed"), [([], 80), ([30, 20], 30), (["status_quo_F"], 80)])
def test_a_survey_in_an_open_year_is_predicted_from_that_years_interim_catch(tmp_path, interim, assumed):
    rows, settings = ROWS.format(4) + "2006,,3,7\n", {"projection": {"interim": interim}}
    model = model_of(tmp_path, rows, indices={"cpue": {"timing": 0.5}}, **settings)
    assert list(stan_data(model)["landings"][-2:]) == [80, assumed]
    assert model.interim_catches == ({2006: 30} if assumed == 30 else {})
    assert not model_of(tmp_path, rows, **settings).interim_catches
    timeline = model_of(tmp_path, rows, model=TIMED, **settings).form.timeline
    assert list(timeline.nodes[-2:]) == [2006, 2007] and timeline.multipliers[-1] == 1
    assert timeline.reported[-1] == pytest.approx(30 if assumed == 30 else np.nan, nan_ok=True)


@pytest.mark.parametrize("model", [{}, TIMED], ids=str)
def test_stan_and_the_twin_see_the_predator_of_each_year(tmp_path, model):
    population = model_of(tmp_path, ROWS.format(4), model=model | EATEN)
    assert list(stan_data(population)["predator"]) == [1, 2, 3, 4, 5, 6] + [6] * bool(model)
    values = {"P50": np.ones(1), "Bmsy_K": np.full(1, 0.5), "Vmax": np.full(1, 2)}
    dynamics = Dynamics(population, values)
    assert [dynamics.consumption(np.array([0.5]), step)[0] for step in (1, 5, 9)] == [2, 6, 6]


def test_a_simulated_history_starts_at_p0_and_keeps_f_through_a_year_with_no_known_catch(tmp_path):
    model = TIMED | {"process_error_from": 2003}
    population = model_of(tmp_path, ROWS.format(4).replace(",60,", ",,"), model=model)
    own = posterior(tmp_path, last_catch=100, n=3000, values={"P0": 0.7, "sigma": 0.2}, model=model)
    found = posterior_type(population).simulated(population, own.values)[0]
    assert found.history[:, 0] == pytest.approx(0.7) and found.catch[0, :3] == pytest.approx([50, 0.5, 0])
    assert found.mortality[:, 3] == pytest.approx(found.mortality[:, 1])
    assert found.deviations.std(axis=0)[1:5] == pytest.approx([0.01, 0.01, 0.2, 0.2], rel=0.06)
