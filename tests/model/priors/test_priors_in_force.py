import numpy as np
import pandas as pd
import pytest
from chance import assert_agrees, assert_share, effective_size
from helpers import SAMPLES, population
from scipy import stats

from assess.config.prior_syntax import parse_prior
from assess.model.priors import distributions
from assess.sampling.population_fit import fit_population

FAMILIES = {
    "uniform(0.1, 0.9)": stats.uniform(0.1, 0.8),
    "loguniform(0.01, 100)": stats.loguniform(0.01, 100),
    "normal(0.3, 0.2, lower=0.1, upper=0.6)": stats.truncnorm(-1, 1.5, 0.3, 0.2),
    "student_t(5, 3, 0.05)": stats.t(5, 3, 0.05),
    "gamma(3, 10)": stats.gamma(3, scale=0.1),
    "inv_gamma(4, 0.01)": stats.invgamma(4, scale=0.01),
    "beta(2, 5)": stats.beta(2, 5),
    "lognormal(median=0.2, sdlog=0.5)": stats.lognorm(0.5, scale=0.2),
}


@pytest.mark.parametrize(("text", "reference"), FAMILIES.items(), ids=list(FAMILIES))
def test_distributions_agree_with_scipy(text, reference):
    prior, shares = parse_prior(text), np.array([0.02, 0.3, 0.5, 0.95])
    points = reference.ppf(shares)
    assert [distributions.quantile(prior, share) for share in shares] == pytest.approx(points)
    assert np.ptp(distributions.log_density(prior, points) - reference.logpdf(points)) < 1e-9
    assert parse_prior(prior.text()) == prior


def test_a_log_student_t_is_a_student_t_in_the_logarithm():
    prior, reference = parse_prior("log_student_t(5, 1.4, 0.6)"), stats.t(5, np.log(1.4), 0.6)
    logs = reference.ppf(shares := [0.02, 0.3, 0.95])
    assert [distributions.quantile(prior, share) for share in shares] == pytest.approx(np.exp(logs))
    assert [distributions.cdf(prior, value) for value in np.exp(logs)] == pytest.approx(shares)
    assert np.ptp(distributions.log_density(prior, np.exp(logs)) + logs - reference.logpdf(logs)) < 1e-9


def test_a_soft_range_is_its_own_density_integrated():
    prior, logs = parse_prior("soft_range(0.2, 0.6, 0.3)"), np.linspace(-5, 2, 70_001)
    density = np.exp(distributions.log_density(prior, np.exp(logs)) + logs)
    assert density[np.searchsorted(logs, np.log([0.2, 0.4, 0.6 * np.exp(0.3)]))] == pytest.approx(
        [1, 1, np.exp(-0.5)], rel=1e-3
    )
    for share in (0.01, 0.1, 0.5, 0.97):
        value = distributions.quantile(prior, share)
        assert distributions.cdf(prior, value) == pytest.approx(share)
        assert density[logs < np.log(value)].sum() / density.sum() == pytest.approx(share, abs=2e-4)


def test_sampling_the_priors_alone_returns_each_of_them(tmp_path):
    """A missing Jacobian would shift one of these."""
    stated = dict(
        zip(["Bmsy_K", "q[longline]", "P0", "beta[trawl]", "MSY", "sigma2", "tau2[trawl]", "tau[longline]"], FAMILIES)
    )
    expected = {name: FAMILIES[text] for name, text in stated.items()}
    expected |= {"q[trawl]": stats.uniform(0, 1), "K": stats.loguniform(5219, 5e5), "rho": stats.uniform(-0.5, 1.4)}
    model = population(
        tmp_path,
        model={"prior_only": True, "production": "pella_tomlinson", "autocorrelation": True},
        indices={
            "longline": {"priors": {"q": stated["q[longline]"], "tau": stated["tau[longline]"]}},
            "trawl": {
                "beta": "free",
                "priors": {"q": "uniform(0, 1)", "tau2": stated["tau2[trawl]"], "beta": stated["beta[trawl]"]},
            },
        },
        priors={name: text for name, text in stated.items() if "[" not in name}
        | {"K": "loguniform(5219, 5e5)", "rho": "uniform(-0.5, 0.9)"},
        sampler={"draws": 4000, "budget": 0},
    )
    values = fit_population(model, 2).posterior.values
    for name, reference in expected.items():
        chains = values[name].reshape(4, -1)
        for share in (0.1, 0.5, 0.9):
            below = 1.0 * (chains < reference.ppf(share))
            assert_share(below.mean(), max(effective_size(below, method="mean"), 1000), share)


def test_default_priors_are_free_of_units(tmp_path):
    scaled = pd.read_csv(SAMPLES / "cusk.csv") * [1, 1000, 1e-4, 1e7]
    scaled.to_csv(tmp_path / "kg.csv", index=False)
    indices = {"longline": {}, "trawl": {"beta": "free"}}
    tonnes, kilograms = (
        fit_population(population(tmp_path, data=data, indices=indices, sampler={"draws": 500}), 2).posterior.reported
        for data in (SAMPLES / "cusk.csv", tmp_path / "kg.csv")
    )
    for name, factor in {"r": 1, "B_K[2007]": 1, "F_Fmsy[2006]": 1, "beta[trawl]": 1, "sigma": 1, "K": 1000}.items():
        first, second = np.log(tonnes[name] * factor), np.log(kilograms[name])
        errors = [own.std() / effective_size(own.reshape(4, -1), method="mean") ** 0.5 for own in (first, second)]
        assert_agrees(first.mean(), errors[0], second.mean(), errors[1])
