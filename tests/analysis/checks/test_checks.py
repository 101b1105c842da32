"""Residual checks, information criteria and prior sensitivity."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from chance import assert_share
from helpers import SAMPLES, r_values, table
from scipy import stats

import assess
from assess.analysis.checks import criteria
from assess.analysis.checks.residuals import runs_test
from assess.analysis.checks.sensitivity import power_sensitivity, sensitivity_table


def test_runs_test_agrees_with_r():
    cusk = pd.read_csv(SAMPLES / "cusk.csv")
    residuals = np.log(cusk.trawl) - np.polyval(np.polyfit(cusk.year, np.log(cusk.trawl), 1), cusk.year)
    assert runs_test(residuals.to_numpy())[1] == pytest.approx(r_values("runs_p")[0])


def test_loo_agrees_with_r_and_with_the_closed_form():
    y = np.array([-1.2, -0.3, 0.1, 0.4, 0.9, 5])
    means = stats.norm.ppf((np.arange(2000) + 0.5) / 2000, y.mean(), 6**-0.5)
    loo, pareto_k = criteria.psis_loo(stats.norm.logpdf(y, means[:, None]))
    assert loo == pytest.approx(r_values("loo"), abs=1e-3) and pareto_k == pytest.approx(r_values("pareto_k"), abs=0.01)
    assert loo[:5] == pytest.approx(stats.norm.logpdf(y, (y.sum() - y) / 5, 1.2**0.5)[:5], abs=0.02)


def test_power_scaling_agrees_with_arviz():
    from arviz_stats.base import array_stats

    draws = np.random.default_rng(1).gamma(3, size=4000)
    log_prior = -0.5 * (draws - 1) ** 2
    weights = [array_stats.power_scale_lw(log_prior[None], alpha=alpha) for alpha in (1 / 1.01, 1.01)]
    theirs = array_stats.power_scale_sense(draws[None], *map(np.exp, weights), 1 / 1.01, 1.01)
    assert power_sensitivity(draws, log_prior) == pytest.approx(theirs, rel=0.03)


def test_point_checks_agree_with_a_direct_calculation(cusk):
    run, row = assess.open_run(cusk), table(cusk, "index_fit", ["index", "year"]).loc["longline", 1994]
    expected, tau = np.log(run.draws("q[longline]") * run.draws("B")[:, :, 24]), run.draws("tau[longline]")
    assert_share(row.p_value, tau.size, stats.norm.sf(np.log(row.observed), expected, tau).mean())
    assert row.cpo == pytest.approx(
        stats.hmean(stats.norm.pdf(np.log(row.observed), expected, tau), axis=None), rel=1e-4
    )


def test_too_few_draws_to_smooth_give_the_plain_estimate_marked_as_unreliable():
    log_density = np.random.default_rng(1).normal(size=(24, 3))
    loo, pareto_k = criteria.psis_loo(log_density)
    assert np.exp(loo) == pytest.approx(stats.hmean(np.exp(log_density))) and (pareto_k > 0.7).all()


def test_so_do_the_ties_of_a_stuck_chain():
    log_density = np.sort(np.random.default_rng(1).normal(size=(1200, 1)), axis=0)
    log_density[44:106] = log_density[105]
    loo, pareto_k = criteria.psis_loo(log_density)
    assert np.exp(loo) == pytest.approx(stats.hmean(np.exp(log_density))) and pareto_k > 0.7


def test_each_diagnosis_of_sensitivity(monkeypatch):
    """Tilting a normal by its own log density is noticed, and tilting it by noise is not."""
    draws, noise = np.random.default_rng(1).normal(size=(2, 4000))
    own, other = -(draws**2), -0.01 * noise**2
    for prior, likelihood, expected in (
        (own, own, "prior-data conflict"),
        (own, other, "prior dominates"),
        (other, own, ""),
    ):
        reported = {"K": 0.001 * np.exp(3 * draws), "rho": draws, "fixed": np.ones(4000)}
        made = SimpleNamespace(near=None, reported=reported, log_prior=lambda x=prior: x)
        monkeypatch.setattr("assess.analysis.checks.sensitivity.log_likelihood", lambda _, x=likelihood: x)
        found = sensitivity_table(made)
        assert list(found.diagnosis) == [expected] * 2 and found.prior[0] == pytest.approx(found.prior[1])
