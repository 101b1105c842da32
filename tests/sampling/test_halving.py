"""The sampler that halves its steps, against densities whose draws are known."""

import math
from functools import partial
from itertools import islice

import numpy as np
import pytest
from chance import SEED
from scipy import stats

from assess.sampling import halving
from assess.sampling.engines.halving_engine import HalvingEngine
from assess.sampling.engines.interface import STATISTICS, Job, Settings
from assess.sampling.engines.stanli_engine import StanliEngine

NARROW = 0.04
COVARIANCE = np.array([[100.0, 9.5], [9.5, 1.0]])


def lopsided(narrow, position):
    """A standard normal on the right of zero, and a narrow one on the left."""
    precision = 1.0 if position[0] > 0 else narrow**-2
    return -precision * position[0] ** 2 / 2, -precision * position


def funnel(position):
    """Neal's, with a log variance of SD 3."""
    width, strain = position[0], position[1] * math.exp(min(-position[0], 300))
    value = -(width**2) / 18 - width / 2 - position[1] * strain / 2
    return value, np.array([-width / 9 - 0.5 + position[1] * strain / 2, -strain])


def chain(density, halvings, rng):
    return halving.Chain(density, 0.35, halvings, rng)


def test_exact_draws_of_a_funnel_stay_exact():
    rng = np.random.default_rng(SEED)
    widths = rng.normal(-5, 3, 1500).clip(-11)
    starts = np.column_stack([widths, rng.normal(size=len(widths)) * np.exp(widths / 2)])

    def shifted(position):  # so that most draws are in the neck
        value, slope = funnel(position)
        return value - 5 * position[0] / 9, slope - [5 / 9, 0]

    ends = np.array([next(islice(chain(shifted, 4, rng).draws(start), 1, None))[0] for start in starts])
    assert np.median(np.abs(ends[:, 0] - widths)) > 0.3
    assert stats.kstest(ends[:, 0], stats.norm(-5, 3).cdf).pvalue > 1e-4
    assert stats.kstest(ends[:, 1] * np.exp(-ends[:, 0] / 2), "norm").pvalue > 1e-4


def test_every_step_that_is_taken_can_be_taken_back():
    rng, refused = np.random.default_rng(SEED), 0
    stepper = chain(funnel, 6, rng)
    for width in rng.uniform(-9, 0, 300):
        position, momentum = np.array([width, rng.normal() * np.exp(width / 2)]), rng.normal(size=2)
        value, slope = funnel(position)
        start = halving.State(position, momentum, slope, value, momentum @ momentum / 2 - value)
        if end := stepper.stepped(start, 0.35, np.inf):
            assert stepper.stepped(end, -0.35, np.inf).position == pytest.approx(position, abs=1e-6)
        refused += not end
    assert 0 < refused < 150


def test_a_chain_gives_a_steep_side_its_share_and_says_when_it_cannot_follow_it():
    def run(narrow, length):
        draws = chain(partial(lopsided, narrow), 4, np.random.default_rng(SEED)).draws(np.ones(1))
        positions, statistics = map(np.array, zip(*islice(draws, length)))
        return positions[:, 0], dict(zip(halving.STATISTICS, statistics.T))

    positions, statistics = run(NARROW, 6000)
    assert (positions < 0).mean() == pytest.approx(NARROW / (1 + NARROW), abs=0.012)
    assert stats.kstest(positions[positions > 0][::3], "halfnorm").pvalue > 1e-4
    assert not statistics["diverging"].any() and statistics["step_size"].min() < NARROW
    assert run(NARROW / 100, 300)[1]["diverging"].mean() > 0.05


def test_a_standard_normal_costs_no_energy():
    draws = chain(lambda own: (-own @ own / 2, -own), 4, np.random.default_rng(SEED)).draws(np.ones(500))
    assert {statistics[halving.STATISTICS.index("acceptance_rate")] for _, statistics in islice(draws, 50)} == {1}


@pytest.mark.parametrize("metric", [COVARIANCE, np.diag(COVARIANCE).copy()])
def test_the_engine_follows_a_metric_and_gives_what_nuts_does_on_any_cores(metric):
    code = """data { matrix[2, 2] S; } parameters { vector[2] a; }
    transformed parameters { matrix[2, 3] b = a * [1, 2, 3]; } model { a ~ multi_normal([5, -5]', S); }"""
    job = Job({"S": COVARIANCE}, {"a": np.tile([5.0, -5.0], (3, 1))}, ["b"], Settings(3, SEED, 5, 700, 0.35, 4), metric)
    one, two = (HalvingEngine(code).sample(job, cores, lambda _: None) for cores in (1, 2))
    np.testing.assert_array_equal(one.variables["a"], two.variables["a"])
    assert np.cov(one.pooled("a").T) == pytest.approx(COVARIANCE, rel=0.25)
    assert one.pooled("b") == pytest.approx(one.pooled("a")[:, :, None] * [1, 2, 3])
    nuts = StanliEngine(code).sample(job, 1, lambda _: None)
    assert one.statistics.keys() == set(STATISTICS.values())
    assert one.statistics["lp"].mean() == pytest.approx(nuts.statistics["lp"].mean(), abs=0.3)
