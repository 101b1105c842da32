"""The continuous-time step and reference points against differential equations, closed forms and SPiCT."""

import numpy as np
import pytest
from chance import SEED, assert_agrees
from helpers import population
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

from assess.model.continuous.step import HIGHEST_F, Step, mean_state
from assess.model.dynamics import Dynamics
from assess.model.posterior import all_values


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return population(tmp_path_factory.mktemp("step"), model={"time": "continuous", "production": "pella_tomlinson"})


def dynamics(model, n=1, **known):
    return Dynamics(model, all_values(model, {p.name: np.full(n, float(known.get(p.name, 1))) for p in model.free}, n))


def test_the_mean_is_that_of_exponential_change():
    change = np.linspace(-2, 2, 9)
    assert np.exp(mean_state(0.0, change)) == pytest.approx(special.exprel(change), rel=3e-4)


@pytest.mark.parametrize("length", [1, 0.25])
@pytest.mark.parametrize(("start", "mortality", "m"), [(0.9, 0.5, 2), (0.1, 0.05, 2), (0.5, 1.2, 1.3), (0.3, 0, 0.6)])
def test_a_step_follows_the_differential_equation(model, start, mortality, m, length):
    def rates(time, state):
        return [0.4 / (m - 1) * state[0] * (1 - state[0] ** (m - 1)) - mortality * state[0], mortality * state[0]]

    end, catch = integrate.solve_ivp(rates, (0, length), [start, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    step = Step(dynamics(model, r=0.4, m=m, sigma=0), 0, length, np.log([start]))
    change = step.at_mortality(np.array([mortality]), np.zeros(1))
    found = (start * np.exp(change[0]), mortality * length * step.mean(change)[0])
    assert found == pytest.approx((end, catch), rel=0.025 * length**2)


@given(st.floats(0.02, 1.5), st.floats(0, 4), st.floats(0.05, 2), st.floats(1.05, 4), st.floats(-0.5, 0.5))
def test_the_catch_that_an_f_gives_leads_back_to_that_f(model, start, mortality, r, m, noise):
    step, deviation = Step(dynamics(model, r=r, m=m, sigma=0.2), 0, 1.0, np.log([start])), np.array([noise])
    change = step.at_mortality(np.array([mortality]), deviation)
    catch = mortality * step.mean(change)
    found, least = step.at_catch(catch, deviation)
    # A very high F can take less than a lower one, because it leaves nothing to grow.
    assert least * step.mean(found) == pytest.approx(catch) and step.deviation(found, least) == pytest.approx(
        noise, abs=1e-8
    )
    assert least == pytest.approx(mortality, abs=1e-6) or 1 < least < mortality


def test_no_catch_empties_the_stock(model):
    change, mortality = Step(dynamics(model, r=0.4, m=2, sigma=0), 0, 1.0, np.log([0.3])).at_catch(
        np.array([50.0]), np.zeros(1)
    )
    assert mortality == HIGHEST_F and -HIGHEST_F < change[0] < 0.4 - HIGHEST_F


def test_the_long_run_biomass_has_the_diffusions_mean_and_variance(model):
    """The logistic diffusion settles to a gamma distribution. Without the -sigma^2 / 2 its mean would be 0.6."""
    n, rng, states = 20_000, np.random.default_rng(SEED), np.zeros(20_000)
    own = dynamics(model, n, r=0.5, m=2, sigma=0.3)
    for _ in range(80):
        states = states + Step(own, 0, 0.5, states).at_mortality(np.full(n, 0.2), rng.normal(0, 0.3 * 0.5**0.5, n))
    mean, variance = 1 - 0.2 / 0.5 - 0.09 / (2 * 0.5), 0.09 / (2 * 0.5) * 0.51
    assert_agrees(np.exp(states).mean(), (variance / n) ** 0.5, f"{mean:.2f}")
    assert np.exp(states).var() == pytest.approx(variance, rel=0.08)


@pytest.mark.parametrize(
    ("estimates", "points"),
    [  # SPiCT 1.3.9 on Faroe cod, Irish Sea plaice and Baltic plaice
        ({"K": 195_254.3, "r": 0.5155, "m": 2, "sigma": 0.16983}, (94_028, 0.25069, 23_547)),
        ({"K": 29_277.19, "r": 0.441613, "m": 1.81104, "sigma": 0.0857728}, (13_942.4, 0.242382, 3379.19)),
        ({"K": 5027.43, "r": 0.741339, "m": 0.522052, "sigma": 0.154}, (1293.55, 1.40596, 1818.725)),
    ],
)
def test_stochastic_reference_points_are_spicts(model, estimates, points):
    values = dynamics(model, **estimates).values
    assert [values[name][0] for name in ("Bmsy", "Fmsy", "MSY")] == pytest.approx(points, rel=5e-5)
    assert values["Fmsy_deterministic"][0] == pytest.approx(estimates["r"] / estimates["m"])


@given(st.floats(0.001, 20), st.floats(0.1, 10).filter(lambda m: abs(m - 1) > 0.01), st.floats(0.001, 2))
def test_reference_points_are_always_positive(model, r, m, sigma):
    values = dynamics(model, r=r, m=m, sigma=sigma).values
    assert all(0.49 < values[name][0] / values[f"{name}_deterministic"][0] < 1.51 for name in ("Bmsy", "Fmsy", "MSY"))
