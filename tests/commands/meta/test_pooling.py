"""Pooling in closed form: with equal errors, every method has one."""

import numpy as np
import pytest
from scipy import stats

from assess.analysis.meta.pooling import pool, predictive_interval, predictive_prior, shrunken

ESTIMATES, ERRORS = np.array([0.4, 0.9, 0.6, 0.75, 1.3, 0.25]), np.full(6, 0.1)
MEAN, SPREAD = ESTIMATES.mean(), ESTIMATES.var()


@pytest.fixture(scope="module")
def pooled():
    return pool(ESTIMATES, ERRORS)


@pytest.mark.parametrize(("row", "total"), [(0, 0.01), (1, SPREAD * 6 / 5)])
def test_the_intervals_of_the_fixed_and_the_moment_methods(pooled, row, total):
    found = pooled.iloc[row]
    assert (found.variance, found.Q_p_value) == pytest.approx(
        (total - 0.01, stats.chi2.sf(600 * SPREAD, 5)), 1e-9, 1e-20
    )
    for name, variance in (("mean", total / 6), ("new", total / 6 + total - 0.01)):
        expected = stats.norm.interval(0.95, MEAN, variance**0.5)
        assert (found[f"{name}_lower"], found[f"{name}_upper"]) == pytest.approx(expected, rel=1e-4)


def test_the_likelihood_method_its_profiles_and_its_prior(pooled):
    found, drop = pooled.iloc[2], stats.chi2.ppf(0.95, 1)
    reach = np.sqrt(SPREAD * np.expm1(drop / 6))
    expected = (SPREAD - 0.01, MEAN - reach, MEAN + reach)
    assert (found.variance, found.mean_lower, found.mean_upper) == pytest.approx(expected, rel=1e-4)
    ratios = SPREAD / (0.01 + np.array([found.variance_lower, found.variance_upper]))
    assert 6 * (ratios - 1 - np.log(ratios)) == pytest.approx([drop] * 2, rel=1e-4) and ratios[0] > 1 > ratios[1]
    assert (found.new_lower, found.new_upper) == predictive_interval(ESTIMATES, ERRORS**2)
    median, sdlog = predictive_prior(pooled, True).arguments
    assert stats.norm.interval(0.95, np.log(median), sdlog) == pytest.approx((found.new_lower, found.new_upper), 1e-4)
    trust = 1 - 0.01 / SPREAD
    assert shrunken(ESTIMATES, ERRORS, pooled)["shrunken"] == pytest.approx(MEAN + trust * (ESTIMATES - MEAN))


def test_estimates_that_agree_have_no_variance_among_them_and_two_give_no_prediction():
    found = pool(np.array([0.5, 0.52, 0.49]), np.full(3, 0.2))
    assert list(found.variance) == [0, 0, 0] and found.new_lower[2] < found.new_lower[0]
    assert np.isnan(predictive_interval(ESTIMATES[:2], ERRORS[:2])).all()
