"""Options that real SPiCT models use. tests/model/test_options.py holds each one's Stan to its NumPy."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from chance import SEED
from helpers import FIXTURES, cli, cusk_config, fit, population, write_config
from known_stock import TIMED, posterior
from scipy import stats

from assess import InputError
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.rules.hockey_stick import share_of_fmsy
from assess.analysis.status.kobe import latest_status
from assess.commands.table import load_population
from assess.config.projection import HockeyStick
from assess.model.continuous.posterior import continuous_posterior
from assess.model.observations.index_prediction import multipliers
from assess.model.prediction import ErrorFamily

IN_YEAR = FIXTURES / "models/in-year-tac/stock.yaml"


def test_none_switches_a_prior_off_and_only_mcmc_adds_ends(tmp_path):
    def texts(method):
        model = population(
            tmp_path, defaults="spict", priors={"m": "none", "tau_over_sigma": "none"}, sampler={"method": method}
        )
        return [model.parameters[name].prior.text() for name in ("m", "tau_over_sigma[trawl]", "r")]

    assert texts("laplace") == ["lognormal(median=2, sdlog=10)", "lognormal(median=1, sdlog=10)", "none"]
    assert texts("mcmc")[::2] == ["lognormal(median=2, sdlog=10, lower=0.1, upper=10)", "loguniform(0.01, 10)"]
    with pytest.raises(InputError, match="needs a prior"):
        population(tmp_path, priors={"beta": "none"}, indices={"longline": {}, "trawl": {"beta": "free"}})


def test_null_says_that_it_leaves_a_default_in_force(tmp_path):
    said = cli("check", cusk_config(tmp_path, defaults="spict"), "--set", "priors.tau_over_sigma=null").stdout
    assert "To switch it off, write `none`" in said


def test_two_priors_on_one_error_multiply(tmp_path):
    priors = {
        "sigma": 0.1,
        "tau": "lognormal(median=0.1, sdlog=0.3)",
        "tau_over_sigma": "lognormal(median=4, sdlog=0.3)",
    }
    config = cusk_config(
        tmp_path, priors=priors, model={"prior_only": True}, sampler={"method": "laplace", "draws": 200}
    )
    logs = np.log(fit(config, tmp_path / "run").draws("tau[trawl]"))
    assert (np.median(logs), logs.std()) == pytest.approx((np.log(0.2), 0.3 / 2**0.5), rel=0.01)


def test_a_mixture_of_two_normals():
    errors = ErrorFamily(
        "mixture", values={"outlier_share": np.full(40_000, 0.1), "outlier_scale": np.full(40_000, 5.0)}
    )
    residuals = np.tile([0.1, 3.0], (40_000, 1))
    exact = 0.9 * stats.norm.pdf(residuals[0], 0, 0.5) + 0.1 * stats.norm.pdf(residuals[0], 0, 2.5)
    assert errors.log_density(residuals, np.full(2, 0.5))[0] == pytest.approx(np.log(exact))
    assert errors.draw(np.ones((40_000, 2)), np.random.default_rng(SEED)).std() == pytest.approx(
        errors.spread, rel=0.03
    )
    assert errors.spread == pytest.approx(3.4**0.5)


def test_productivity_drifts_as_a_stationary_autoregression(tmp_path):
    shocks = {
        f"r_shock[{2000 + n}]": own for n, own in enumerate(np.random.default_rng(SEED).normal(size=(10, 20_000)))
    }
    values = shocks | {"r_mean": 0.4, "sigma_r": 0.12, "rho_r": 0.8}
    own = posterior(tmp_path, n=20_000, values=values, model={"productivity": {"drift": True}})
    logs = np.log(own.trajectories["MSY"] / 100)
    assert np.cov(logs[:, [0, 1, 9]].T)[[0, 0, 2], [0, 1, 2]] == pytest.approx([0.04, 0.032, 0.04], rel=0.05)


def test_the_effect_of_a_covariate_is_recovered(tmp_path):
    rng, biomass, warmth = np.random.default_rng(1), [600.0], np.sin(np.arange(40) / 3) - 0.5
    for own in warmth[:-1] - warmth.mean():
        biomass.append(biomass[-1] + 0.5 * np.exp(0.4 * own) * biomass[-1] * (1 - biomass[-1] / 1000) - 100)
    columns = {
        "year": 1980 + np.arange(40),
        "catch": 100,
        "survey": biomass * rng.lognormal(0, 0.02, 40),
        "warmth": warmth,
    }
    pd.DataFrame(columns).to_csv(tmp_path / "d.csv", index=False)
    settings = {"model": {"productivity": {"covariate": "warmth"}}, "priors": {"sigma": 0.01, "q": 1}}
    config = write_config(
        tmp_path, data="d.csv", landings="catch", indices="survey", sampler={"method": "laplace"}, **settings
    )
    assert np.median(fit(config, tmp_path / "run", "sampler.draws=50").draws("r_effect")) == pytest.approx(
        0.4, abs=0.04
    )


def test_the_ramp_between_two_breakpoints():
    ramp = HockeyStick(trigger=0.5, zero_at=1 / 3, limit=0)
    assert share_of_fmsy(ramp, np.array([0.2, 1 / 3, 0.4, 0.5, 2])) == pytest.approx([0, 0, 0.4, 1, 1])


def test_a_multiplier_takes_ranges_of_years(tmp_path):
    factors = {"1980-1988": 2, 1987: 3}
    model = population(
        tmp_path,
        indices={"longline": {"error_multiplier": factors}},
        model={"catch_error": {"cv": 0.1, "multiplier": factors}},
    )
    assert model.stock.catches.multipliers[9:20] == [1, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1]
    assert list(multipliers(model.spec.indices["longline"], model.stock.indices["longline"])[:4]) == [2, 3, 2, 1]
    with pytest.raises(InputError, match="no value in 1970-1975"):
        population(tmp_path, indices={"longline": {"error_multiplier": {"1970-1975": 2}}})


def test_the_rest_of_a_year_is_the_same_as_if_it_were_reported(tmp_path):
    stated = load_population(IN_YEAR, ["projection.part_year_total=1500"])
    observed = stated.form.timeline.observed
    assert (observed.starts[-1], observed.ends[-1], observed.values[-1]) == (2021.5, 2022, 1500 - 899 - 204)
    assert "No catch is known" not in " ".join(stated.notes)
    with pytest.raises(InputError, match="1103 is already reported"):
        load_population(IN_YEAR, ["projection.part_year_total=400"])


def test_advice_from_mid_year_starts_from_the_stock_as_it_then_is(tmp_path):
    """Production is 0.4 B (1 - B), and F is 0.2 before the advice and under it."""

    def exact(start, end):
        return np.log(start * np.expm1(0.2 * end) / 0.5 + 1) * 500  # the catch so far, by the logistic's integral

    for begins in (2010.5, 2011.25):
        own = posterior(
            tmp_path, 0.3, last_catch=100, values={"sigma_F": 0}, model=TIMED, projection={"advice_from": begins}
        )
        own = continuous_posterior(own.population, 1, own.values, own.path, 0 * own.walk + 0.2)
        advice = projection_tables(Projector([own]))["advice"].query("kind == 'advice'").iloc[0]
        assert advice.start == begins
        assert advice.catch == pytest.approx(exact(0.3, begins - 2009) - exact(0.3, begins - 2010), rel=0.003)


def test_advice_within_a_year_that_is_partly_reported(tmp_path):
    settings = ("sampler.method=laplace", "sampler.draws=100", "projection.interim=[]", "projection.advice_from=2021.5")
    said = cli("fit", IN_YEAR, "--out", tmp_path / "run", "--no-report", *(f"--set={own}" for own in settings)).stdout
    assert "Advised catch for the twelve months from 2021.5" in said
    with pytest.raises(InputError, match=r"Choose 2021\.5 or later"):
        load_population(IN_YEAR, [*settings, "projection.advice_from=2021.25"])


@pytest.mark.parametrize("model", [{}, TIMED])
def test_status_at_both_ends_of_the_last_year_with_a_catch(tmp_path, model):
    own = posterior(tmp_path, last_catch=160, model=model)
    own = replace(own, history=own.history * [*[1] * 10, 0.88][: own.history.shape[1]])
    rows = pd.DataFrame(latest_status(Projector([own]))).set_index("measure").value
    assert list(rows[["B_Bmsy_start", "B_Bmsy_end", "p_below_bmsy_end"]]) == pytest.approx([1, 0.88, 1])
