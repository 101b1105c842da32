"""Autocorrelated errors and drifting catchability, against the dense multivariate normal that they stand for."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, load_script, population, shared, write_config
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from assess import InputError
from assess.commands.table import load_population
from assess.config.named_priors import typical_prior
from assess.config.series import Index
from assess.inputs.stock_data import IndexData
from assess.model.observations.index_prediction import SerialPrediction
from assess.sampling.population_fit import fit_population

LAPLACE = {"method": "laplace", "chains": 2, "draws": 500}
YEARS = np.arange(1990, 2020)


def index_and_covariance(seed, n=1):
    """A random index with gaps, stated errors and a multiplier, in `n` equal draws."""
    rng = np.random.default_rng(seed)
    years = np.cumsum(rng.integers(1, 4, 7))
    tau, rho, drift = rng.uniform(0.1, 0.5), rng.uniform(-0.9, 0.95), rng.choice([0, 0.2])
    se, multipliers = rng.choice([0, 1]) * rng.uniform(0.05, 0.3, 7), np.array([1, 1, 2, 1, 1, 1, 1])
    covariance = tau**2 * rho ** np.abs(years - years[:, None]) + np.diag(se**2)
    covariance = covariance * np.outer(multipliers, multipliers)
    walk = drift**2 * (np.minimum(years, years[:, None]) - years[0])
    values = {"K": 1.0, "q[a]": 1.0, "beta[a]": 1.0, "tau[a]": tau, "rho[a]": rho, "sigma_q[a]": drift}
    data = IndexData(years.tolist(), rng.lognormal(0, 0.4, 7).tolist(), se=se.tolist())
    draws = {name: np.full(n, value) for name, value in values.items()}
    index = Index(error_multiplier={int(years[2]): 2})
    return SerialPrediction("a", index, data, draws, np.zeros((n, 7)), None), covariance + walk, walk


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_densities_and_forecasts_are_those_of_the_multivariate_normal(seed):
    model, covariance, walk = index_and_covariance(seed)
    errors = model.residual[0]

    def density(kept):
        return stats.multivariate_normal.logpdf(errors[kept], cov=covariance[np.ix_(kept, kept)])

    assert model.log_likelihood()[0] == pytest.approx(whole := density(range(7)))
    assert model.pointwise_log_density()[0] == pytest.approx(
        [whole - density(np.delete(range(7), n)) for n in range(7)]
    )
    assert model.sd[0] ** 2 == pytest.approx(np.diag(covariance))
    assert model.innovations()[0] == pytest.approx(np.linalg.solve(np.linalg.cholesky(covariance), errors))
    assert model.serial.expected_drift(model.residual)[0] == pytest.approx(walk @ np.linalg.solve(covariance, errors))
    gain, ahead = covariance[4:, :4] @ np.linalg.inv(covariance[:4, :4]), model.given_first(4)
    assert ahead.centre[0, 4:] == pytest.approx(gain @ errors[:4])
    assert ahead.sd[0, 4:] ** 2 == pytest.approx(np.diag(covariance[4:, 4:] - gain @ covariance[:4, 4:]))


def test_simulated_errors_and_drawn_catchability_have_the_right_covariance():
    model, covariance, walk = next(found for seed in range(9) if (found := index_and_covariance(seed, 40_000))[2].any())
    rng = np.random.default_rng(1)
    assert np.cov(model.noise(rng).T) == pytest.approx(covariance, abs=0.03 * covariance.max())
    given_errors = walk - walk @ np.linalg.solve(covariance, walk)
    drawn = model.serial.drawn_drift(model.residual, rng)
    assert np.cov(drawn.T) == pytest.approx(given_errors, abs=0.03 * given_errors.max())


def trend(folder, index, priors, **sampler):
    """The mode of an exponential trend without process error, which is a regression of the log index on the year."""
    rng = np.random.default_rng(3)
    logs = -0.03 * (YEARS - 1990) + 0.3 * np.linalg.cholesky(0.6 ** abs(YEARS - YEARS[:, None])) @ rng.normal(size=30)
    pd.DataFrame({"year": YEARS, "a": np.exp(logs)}).to_csv(folder / "data.csv", index=False)
    content = {"data": "data.csv", "model": {"production": "trend"}, "indices": {"a": index}}
    config = write_config(folder, **content, priors={"sigma": 0} | priors, sampler=LAPLACE | sampler)
    return logs, {
        name: np.median(draws) for name, draws in fit_population(load_population(config)).posterior.values.items()
    }


@pytest.mark.parametrize("restricted", [False, True])
def test_the_errors_of_a_regression_are_those_of_ml_or_of_reml(tmp_path, restricted):
    """With tau's prior flat in its logarithm, the residual sum of squares is divided by n, or by n less 2."""
    index = {"autocorrelation": 0.6, "priors": {"tau": "lognormal(median=0.3, sdlog=20)"}}
    logs, found = trend(tmp_path, index, {"r": "normal(0, 1)"}, restricted=restricted)
    root = np.linalg.cholesky(0.6 ** abs(YEARS - YEARS[:, None]))
    design = np.linalg.solve(root, np.column_stack([np.ones(30), YEARS]))
    squares = np.linalg.lstsq(design, np.linalg.solve(root, logs))[1][0]
    assert found["tau[a]"] == pytest.approx(np.sqrt(squares / (28 if restricted else 30)), rel=0.005)


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_fixed_errors_give_the_fit_of_the_same_covariance_stated(tmp_path, time):
    years = np.array(population(tmp_path).stock.indices["trawl"].years)
    covariance = 0.09 * 0.6 ** abs(years - years[:, None]) + 0.01 * np.eye(len(years))
    covariance += 0.05**2 * (np.minimum(years, years[:, None]) - years[0])
    pd.DataFrame(covariance, years, years).to_csv(tmp_path / "covariance.csv")
    ways = (
        {"covariance": {"file": "covariance.csv", "scale": "log"}, "priors": {"tau": 0}},
        {"autocorrelation": 0.6, "drift": 0.05, "fixed_sd": 0.1, "priors": {"tau": 0.3}},
    )
    stated, filtered = (
        fit_population(
            population(
                tmp_path,
                indices={"longline": {}, "trawl": way | {"beta": "free"}},
                model={"time": time},
                sampler=LAPLACE,
            )
        ).posterior.values
        for way in ways
    )
    for name in ("beta[trawl]", "K", "sigma"):
        assert np.median(filtered[name]) == pytest.approx(np.median(stated[name]), rel=0.005)
        assert np.log(filtered[name]).std() == pytest.approx(np.log(stated[name]).std(), rel=0.1)


@pytest.mark.parametrize(
    ("index", "key", "words"),
    [
        ({"autocorrelation": 1}, "autocorrelation", "1"),
        ({"autocorrelation": "lots"}, "autocorrelation", "free"),
        ({"drift": -0.1}, "drift", "0"),
        ({"autocorrelation": "free", "fixed_sd": 0.2, "priors": {"tau": 0}}, "autocorrelation", "tau is fixed at 0"),
        ({"autocorrelation": "free", "priors": {"autocorrelation": "typical(trawl)"}}, "autocorrelation", "survey"),
        ({"priors": {"q": "typical(cpue)"}}, "q", "autocorrelation, drift or beta"),
    ],
)
def test_impossible_errors_are_refused(tmp_path, index, key, words):
    with pytest.raises(InputError) as raised:
        population(tmp_path, indices={"longline": {}, "trawl": index})
    assert key in raised.value.where and words in str(raised.value) and raised.value.remedy


def test_the_typical_priors_are_those_that_the_real_surveys_give(monkeypatch):
    shared("cpue_stocks")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    learning = load_script(ROOT / "benchmarks" / "beta_learning.py")
    for parameter, arguments in learning.learnt("survey", with_drift=False).items():
        assert typical_prior(parameter, "survey").arguments == pytest.approx(arguments, rel=0.02)
