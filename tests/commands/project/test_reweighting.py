"""Another interim catch reweights the draws as the normal density of the last step says."""

from dataclasses import replace

import numpy as np
import pytest
from known_stock import posterior
from scipy import stats

from assess import InputError
from assess.commands.project.reweighting import under_interim
from assess.model.continuous.posterior import continuous_posterior

N = 20_000


def stock(folder, interim, rho):
    """At Bmsy, where production is 100. The step before the last was 0.1 above its expectation."""
    settings = {"indices": {"cpue": {"timing": 0.5}}, "model": {"autocorrelation": True}}
    own = posterior(folder, n=N, values={"sigma": 0.1, "rho": rho}, projection={"interim": interim}, **settings)
    noise = stats.norm.ppf((np.arange(N) + 0.5) / N, 0.1 * rho, 0.1 * np.sqrt(1 - rho**2))
    last = 0.5 * np.exp(0.1)
    expected = last + 0.4 * last * (1 - last) - interim / 1000
    history = np.column_stack([np.tile([0.5] * 9 + [last], (N, 1)), expected * np.exp(noise)])
    return replace(own, history=history, catch=np.tile([100.0] * 9 + [interim], (N, 1))), expected


@pytest.mark.parametrize("rho", [0, 0.6])
def test_the_last_state_moves_to_where_the_new_catch_would_leave_it(tmp_path, rho):
    (fitted, _), (wanted, expected) = (stock(tmp_path, catch, rho) for catch in (80, 110))
    moved = under_interim(fitted, {2009: 80}, wanted.population)
    logs = np.log(moved.history[:, -1] / expected)
    assert (logs.mean(), logs.std()) == pytest.approx((0.1 * rho, 0.1 * np.sqrt(1 - rho**2)), abs=0.001)
    assert set(moved.catch[:, -1]) == {110}


@pytest.mark.parametrize(("shift", "refused"), [(1.4, False), (1.65, True)])
def test_a_tenth_of_the_draws_must_count(tmp_path, shift, refused):
    """A shift of d SDs leaves exp(-d^2) of them, which is a tenth at 1.52."""
    fitted, expected = stock(tmp_path, 80, 0)
    wanted = stock(tmp_path, float(80 - 1000 * expected * np.expm1(-0.1 * shift)), 0)[0].population
    if refused:
        with pytest.raises(InputError, match="too far"):
            under_interim(fitted, {2009: 80}, wanted)
    else:
        assert under_interim(fitted, {2009: 80}, wanted).history[:, -1].mean() < 0.9 * expected


def test_a_catch_keeps_its_error_and_a_fit_with_no_interim_assumed_the_year_befores(tmp_path):
    fitted, wanted = stock(tmp_path, 100, 0)[0], stock(tmp_path, 90, 0)[0].population
    assert under_interim(replace(fitted, catch=1.1 * fitted.catch), {}, wanted).catch[:, -1] == pytest.approx(99)
    closed = stock(tmp_path, 0, 0)[0]
    assert set(under_interim(closed, {2009: 0}, stock(tmp_path, 10, 0)[0].population).catch[:, -1]) == {10}


def test_in_continuous_time_the_true_catch_moves_toward_the_one_that_is_stated(tmp_path):
    """Its prior is flat here, so it is lognormal around the stated catch."""

    def timed(interim):
        settings = {"model": {"time": "continuous"}, "projection": {"interim": interim}}
        return posterior(tmp_path, n=N, values={"sigma_C": 0.1}, **settings)

    own = timed(100)
    walk = own.walk.copy()
    walk[:, -1] *= np.exp(stats.norm.ppf((np.arange(N) + 0.5) / N, 0, 0.1))
    own = continuous_posterior(own.population, 1, own.values, own.path, walk)
    logs = np.log(under_interim(own, {2009: 100}, timed(110).population).catch[:, -1] / 110)
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.1), abs=0.001)
    with pytest.raises(InputError, match="too far"):
        under_interim(own, {2009: 100}, timed(0).population)
