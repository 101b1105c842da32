"""One-step-ahead residuals against other Kalman filters, and their tests against SciPy and statsmodels."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, SAMPLES, table, write_config
from known_stock import TIMED, posterior
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import assess
from assess.analysis.checks.one_step import one_step_tables
from assess.analysis.checks.residual_tests import autocorrelation_p, residual_tests
from assess.analysis.checks.residuals import fit_tables
from assess.commands.table import load_population
from assess.model.discrete.posterior import DiscretePosterior
from assess.model.posterior import all_values


@pytest.mark.parametrize("n", [6, 7, 11, 12, 30, 201])
def test_the_three_tests(n):
    residuals = np.random.default_rng(n).gamma(4, 0.5, n) - 1.8
    theirs = (
        stats.ttest_1samp(residuals, 0).pvalue,
        acorr_ljungbox(residuals, lags=[4], model_df=1, boxpierce=True).bp_pvalue.iloc[0],
        stats.shapiro(residuals).pvalue,
    )
    assert list(residual_tests(residuals).values()) == pytest.approx(theirs, rel=1e-3)


def test_a_linear_model_gives_the_kalman_filters_residuals(tmp_path):
    path, known = SAMPLES / "simulated_shark.csv", {"r": -0.03, "sigma": 0.1, "q[north]": 40, "tau[north]": 0.2}
    model = load_population(write_config(tmp_path, data=path, indices=["north"], model={"production": "trend"}))
    values = all_values(model, {name: np.full(1, float(value)) for name, value in known.items()}, 1)
    anywhere = np.random.default_rng(1).lognormal(size=(1, model.n_years))  # the model is linear around any trajectory
    ours = one_step_tables(DiscretePosterior(model, 1, values, anywhere, np.zeros_like(anywhere)))["one_step_residuals"]
    theirs = KalmanFilter(
        1,
        1,
        design=[[1.0]],
        transition=[[1.0]],
        selection=[[1.0]],
        state_intercept=[-0.03],
        state_cov=[[0.01]],
        obs_cov=[[0.04]],
    )
    theirs.initialize_known(np.zeros(1), np.array([[0.01]]))
    observed = np.log(pd.read_csv(path, comment="#", index_col=0).north.loc[: model.stock.last_year].to_numpy() / 40)
    theirs.bind(observed)
    assert list(ours.residual) == pytest.approx(
        theirs.filter().standardized_forecasts_error[0][~np.isnan(observed)], abs=1e-4
    )


def test_autocorrelation_and_heavy_tails_give_the_cholesky_residuals(tmp_path):
    """With a known covariance, one-step-ahead residuals are the data whitened by its Cholesky factor."""
    known = {"r": 0, "sigma": 0.1, "rho": 0.7, "q[cpue]": 1.5, "tau[cpue]": 0.2, "K": 1}
    model, index = {"production": "trend", "autocorrelation": True}, {"errors": "student_t", "df": 4}
    own = posterior(tmp_path, 1.0, values=known, landings=None, model=model, indices={"cpue": index})
    summed, years = np.tril(np.ones((10, 10))), np.arange(10)
    covariance = summed @ (0.01 * 0.7 ** np.abs(years - years[:, None])) @ summed.T + 2 * 0.04 * np.eye(10)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), np.full(10, -np.log(1.5)))
    assert list(one_step_tables(own)["one_step_residuals"].residual) == pytest.approx(expected, abs=1e-4)


def test_catches_and_indices_agree_with_spict(seasonal):
    """SPiCT holds the parameters at their mode and takes 16 steps a year, so the two are close and not equal."""
    theirs = pd.read_csv(ROOT / "tests/reference/spict_one_step.csv", comment="#")
    for kind, ours in table(seasonal, "one_step_residuals").query("kind != 'effort'").groupby("kind"):
        difference = ours.residual.to_numpy() - theirs.residual[theirs.series == kind].to_numpy()[-len(ours) :]
        assert len(ours) > 50 and np.sqrt(np.mean(difference**2)) < 0.25, kind


def test_a_wrong_model_fails_them(cusk, seasonal):
    assert table(seasonal, "checklist", "check").result["each value is predicted from those before it"] == "ok"
    fitted = assess.open_run(cusk).posterior
    proportional = replace(fitted, values=fitted.values | {"beta[trawl]": np.ones(fitted.n)})
    right, wrong = (
        one_step_tables(own)["one_step_tests"].set_index("index").loc["trawl"] for own in (fitted, proportional)
    )
    assert right.sd == pytest.approx(1, abs=0.25) and wrong.sd > 1.5 and wrong.autocorrelation_p < 0.01


@pytest.mark.parametrize(("direction", "mean", "sd"), [("both", 0, 1), ("under", 0.7979, 0.6028)])
def test_an_uncertain_catch_is_one_more_process_error(tmp_path, direction, mean, sd):
    """The stock is steady at MSY, where a step has a slope of 1 and a catch is a fifth of the biomass."""
    error = {"cv": np.expm1(0.25) ** 0.5, "direction": direction, "underreported": [2000, 2009]}
    known = {"sigma": 0.1, "P0": 0.5, "tau[cpue]": 0.2, "q[cpue]": 1 / 400, "underreporting": 2, "K": 2000}
    own = posterior(tmp_path, last_catch=100, values=known, model={"catch_error": error})
    ours = one_step_tables(replace(own, catch=2 * own.catch))["one_step_residuals"].residual
    steps = np.arange(10)
    covariance = 0.01 + (0.01 + (0.2 * 0.5 * sd) ** 2) * np.minimum.outer(steps, steps) + 0.04 * np.eye(10)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), np.log(400 / 1000) + 0.2 * 0.5 * mean * steps)
    assert list(ours) == pytest.approx(expected, abs=1e-3)


def test_a_stated_covariance_is_added_to_the_states(tmp_path):
    years = np.arange(10)
    stated = 0.09 * 0.6 ** np.abs(years - years[:, None])
    pd.DataFrame(stated, pd.Index(years + 2000, name="year"), years + 2000).to_csv(tmp_path / "errors.csv")
    known = {"r": 0, "sigma": 0.1, "q[cpue]": 1.5, "tau[cpue]": 0.2, "K": 1}
    index = {
        "covariance": {"file": "errors.csv", "scale": "log"},
        "error_multiplier": dict.fromkeys(range(2000, 2010), 2),
    }
    own = posterior(tmp_path, 1.0, values=known, landings=None, model={"production": "trend"}, indices={"cpue": index})
    covariance = 0.01 * (1 + np.minimum.outer(years, years)) + 4 * (stated + 0.04 * np.eye(10))
    expected = np.linalg.solve(np.linalg.cholesky(covariance), np.full(10, -np.log(1.5)))
    assert list(one_step_tables(own)["one_step_residuals"].residual) == pytest.approx(expected, abs=1e-4)


def test_a_student_t_catch_error_counts_as_a_normal_one_of_the_same_variance(tmp_path):
    def residuals(sd, **error):
        values = {"sigma": 0.1, "sigma_F": 0.2, "sigma_C": sd, "P0": 0.5}
        own = posterior(tmp_path, last_catch=130, values=values, model={"time": "continuous", "catch_error": error})
        return list(one_step_tables(own)["one_step_residuals"].query("kind == 'catch'").residual)

    assert residuals(0.1, errors="student_t", df=3) == pytest.approx(residuals(0.1 * 3**0.5), abs=1e-6)
    assert residuals(0.1)[-1] > 1.1 * residuals(0.1 * 3**0.5)[-1] > 0


def test_in_continuous_time_an_unproductive_stock_is_two_random_walks(tmp_path):
    """The index sees log B at the start of each year. The catch is too small to matter, and sees log F + mean log B."""
    values = {"K": 1e9, "r": 1e-9, "P0": 0.5, "q[cpue]": 3e-9, "tau[cpue]": 0.2}
    values |= {"sigma": 0.1, "sigma_F": 0.3, "sigma_C": 0.15}
    model = {"time": "continuous", "F_steps": "student_t", "F_df": 4, "reference_points": "deterministic"}
    found = one_step_tables(posterior(tmp_path, last_catch=130, values=values, model=model))["one_step_residuals"]

    years = np.arange(10)
    before = 1.0 * (years < years[:, None])
    index = np.column_stack([0.1 * before, np.zeros((10, 11))])
    catch = np.column_stack([0.1 * (before + np.eye(10) / 2), 0.85 * 0.3 * 2**0.5 * before, np.full(10, 10)])
    loadings, sds = np.stack([index, catch], axis=1).reshape(20, -1), np.tile([0.2, 0.15], 10)
    drift = 0.1**2 / 2 * np.arange(20) / 2
    logs = np.log(np.column_stack([np.full(10, 1 / 1.5), np.array([100] * 9 + [130]) / 4e8])).ravel() + drift
    expected = np.linalg.solve(np.linalg.cholesky(loadings @ loadings.T + np.diag(sds**2)), logs)
    assert list(found.residual) == pytest.approx([*expected[3::2], *expected[::2]], abs=1e-3)
    assert list(found.time) == [*range(2001, 2010), *range(2000, 2010)]


@pytest.mark.parametrize("n", [12, 25])
def test_white_noise_is_seldom_called_autocorrelated(n):
    noise = np.random.default_rng(n).normal(size=(4000, n))
    assert 0.02 < np.mean([autocorrelation_p(own) < 0.05 for own in noise]) < 0.07


def test_an_interim_catch_is_not_scored_as_data(tmp_path):
    values = {"sigma": 0.1, "P0": 0.5, "sigma_F": 0.2, "sigma_C": 0.1, "q[cpue]": 1 / 500}
    own = posterior(tmp_path, values=values, model=TIMED, projection={"interim": 900})
    residuals = one_step_tables(own)["one_step_residuals"].groupby("kind").time.max()
    assert dict(residuals) == {"catch": 2008, "index": 2009} and fit_tables(own)["catch_fit"].time.max() == 2008
