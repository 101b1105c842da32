"""The default priors are released, so each is held to the table in the manual."""

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, population, write_config
from scipy import stats

from assess import InputError
from assess.commands.table import load_population
from assess.config.prior_syntax import parse_prior
from assess.model.priors import distributions
from assess.model.priors.parameters import checked_prior
from assess.model.program.data import stan_data

CUSK = pd.read_csv(SAMPLES / "cusk.csv")
PEAK, TRAWL = CUSK.landings.max(), stats.gmean(CUSK.trawl)
TIMED, SHAPED = {"time": "continuous"}, {"production": "pella_tomlinson"}
EATEN = {"predation": {"predator": "trawl", "consumption": "longline"}}
FREE = {"trawl": {"beta": "free", "creep": "free", "q_steps": 1990}}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (
            {},
            {"r": (0.3, 0.6), "K": (8 * PEAK, 1), "P0": (0.9, 0.6), "sigma": (0.1, 0.5), "tau[trawl]": (0.2, 0.7)}
            | {"q[trawl]": (TRAWL / 4 / PEAK, 5)},
        ),
        ({"indices": FREE}, {"beta[trawl]": (1, 0.6), "creep[trawl]": (0.01, 0.01), "q_step[trawl,1990]": (1, 0.7)}),
        ({"model": SHAPED | {"autocorrelation": True}}, {"m": (1.5, 0.5), "rho": (0, 0.4)}),
        ({"model": {"production": "lrsg"}}, {"alpha": (10, 1), "survival": (7, 3)}),
        ({"model": {"production": "trend"}, "landings": None}, {"r": (0, 0.2), "q[trawl]": (TRAWL, 5), "K": (1,)}),
        ({"model": {"catch_error": {"underreported": [1980, 1990]}}}, {"underreporting": (1.25, 0.15)}),
        ({"model": TIMED}, {"sigma_F": (0.2, 0.5), "sigma_C": (0.05, 0.5)}),
        ({"model": TIMED | {"catch_error": {"cv": 0}}}, {"sigma_C": (0,)}),
        ({"model": TIMED, "indices": {"trawl": {"measures": "effort"}}}, {"q[trawl]": (TRAWL / 0.2, 5)}),
        (
            {"model": EATEN},
            {"Vmax": (PEAK / CUSK.trawl.mean(), 1.5), "P50": (1, 1), "omega": (CUSK.longline.mean() / 4, 0.5)},
        ),
        ({"defaults": "empirical"}, {"K": (8 * PEAK, 3), "sigma_C": (0.05,)}),
        ({"defaults": "empirical", "model": {"production": "fox"}}, {"r": (0.2, 0.8)}),
        ({"defaults": "empirical", "model": {"production": "schaefer"}}, {"r": (0.4, 0.8)}),
        ({"defaults": "jabba", "model": SHAPED}, {"m": (1.188, 0.3)}),
        ({"defaults": "spict"}, {"q[trawl]": (TRAWL / 4 / PEAK, 10)}),
        (
            {"defaults": "cmsy"},
            {"r": (0.4, np.log(4) / 4), "P0": (0.4, np.log(2) / 4), "sigma2": (4, 0.01), "tau2[trawl]": (2, 0.01)},
        ),
    ],
    ids=str,
)
def test_each_default(tmp_path, settings, expected):
    parameters = population(tmp_path, **settings).parameters
    for name, arguments in expected.items():
        assert parameters[name].prior.arguments == pytest.approx(arguments), name


def test_the_bounds_that_come_with_defaults(tmp_path):
    assert population(tmp_path).parameters["P0"].prior.support == (0, 1.2)
    jabba, cmsy = (population(tmp_path, defaults=tool).spec.priors for tool in ("jabba", "cmsy"))
    assert (jabba.soft_bounds.sigma, jabba.soft_bounds.tau, cmsy.soft_bounds.B_K) == (0.2, 1, (0.011, 1))
    assert {year: prior.arguments for year, prior in cmsy.depletion.items()} == {
        2002: (0.01, 0.4, 0.1),
        2006: (0.01, 0.2, 0.1),
    }
    CUSK.assign(trawl=CUSK.trawl / CUSK.trawl.max() * 30 * PEAK).to_csv(tmp_path / "small_units.csv", index=False)
    widened = population(tmp_path, defaults="jabba", data="small_units.csv").parameters["q[trawl]"]
    assert widened.prior.arguments == pytest.approx((0, 30_000))


@pytest.mark.parametrize(("r", "years"), [((0.2, 0.6), 10), ((0.3, 0.9), 5)])
def test_cmsy_takes_q_from_the_recent_index_over_the_catch(tmp_path, r, years):
    """The catch is 50 throughout, and the index counts the years back from the last."""
    pd.DataFrame({"year": range(1990, 2010), "catch": 50, "cpue": range(20, 0, -1)}).to_csv(tmp_path / "d.csv")
    ends = {"r": f"lognormal(median={np.prod(r) ** 0.5}, sdlog={np.log(3) / 4})"}
    ends["depletion"] = {2009: "soft_range(0.1, 0.4, 0.1)"}
    config = write_config(tmp_path, defaults="cmsy", data="d.csv", landings="catch", indices=["cpue"], priors=ends)
    median, sdlog = load_population(config).parameters["q[cpue]"].prior.arguments
    level = (years + 2) / 2 / 50
    assert median * np.exp([-2 * sdlog, 2 * sdlog]) == pytest.approx(
        [level * np.prod(r) ** 0.5 / 2, level * r[1]], rel=1e-4
    )


@pytest.mark.parametrize(
    ("kind", "possible", "impossible"),
    [
        ("rho", (-0.99, 0.99), (-1, 1)),
        ("creep", (-0.99, 9), (-1,)),
        ("survival", (0.01, 0.99), (0, 1)),
        ("alpha", (1.01,), (1,)),
        ("Bmsy_K", (0.01, 0.99), (0, 1)),
        ("trend", (-9, 9), ()),
        ("sigma", (0, 0.01), (-0.1,)),
        ("K", (0.01,), (0,)),
    ],
)
def test_the_values_that_a_parameter_can_take(kind, possible, impossible):
    for value in possible:
        assert checked_prior(parse_prior(str(value)), kind, ()).arguments == (value,)
    for value in impossible:
        with pytest.raises(InputError, match="not a possible value"):
            checked_prior(parse_prior(str(value)), kind, ())


@pytest.mark.parametrize(
    ("model", "priors", "peak"),
    [({}, {}, 0.5), ({"production": "fox"}, {}, 0.3679), (SHAPED, {"m": 3}, 0.5774), (SHAPED, {"Bmsy_K": 0.3}, 0.3)],
)
def test_the_limit_must_lie_below_the_peak_of_the_curve(tmp_path, model, priors, peak):
    assert population(tmp_path, model=model | {"limit": peak - 0.001}, priors=priors).spec.model.limit < peak
    with pytest.raises(InputError, match="above Bmsy/K"):
        population(tmp_path, model=model | {"limit": peak + 0.001}, priors=priors)


def test_a_prior_on_k_in_the_wrong_units_is_refused(tmp_path):
    assert population(tmp_path, priors={"K": f"uniform(1, {1.01 * PEAK})"}).free
    with pytest.raises(InputError, match="same units"):
        population(tmp_path, priors={"K": f"uniform(1, {0.99 * PEAK})"})


def test_what_stan_is_told_of_years(tmp_path):
    model = {"catch_error": {"underreported": [1972, 1974]}, "process_error_from": 1973, "regimes": [1971, 1974]}
    data = stan_data(population(tmp_path, model=model))
    assert list(data["underreported"][:7]) == [0, 0, 1, 1, 1, 0, 0] and data["underreported"].sum() == 3
    assert list(data["early"][:5]) == [1, 1, 1, 0, 0] and data["early_sigma"] == 0.01
    assert list(data["regime"][:6]) == [1, 2, 2, 2, 3, 3]
    assert not population(tmp_path).is_underreported(np.arange(3000)).any()
    assert stan_data(population(tmp_path, model=TIMED | {"catch_error": {"cv": 0}}))["sigma_C"] == 0.001


@pytest.mark.parametrize(
    ("text", "reference"),
    [
        ("uniform(0.1, 0.9)", stats.uniform(0.1, 0.8)),
        ("loguniform(0.01, 100)", stats.loguniform(0.01, 100)),
        ("normal(-0.3, 2)", stats.norm(-0.3, 2)),
        ("student_t(5, 0.3, 2)", stats.t(5, 0.3, 2)),
        ("gamma(3, 10)", stats.gamma(3, scale=0.1)),
        ("inv_gamma(4, 0.01)", stats.invgamma(4, scale=0.01)),
        ("beta(2, 5)", stats.beta(2, 5)),
        ("lognormal(median=0.2, sdlog=0.5)", stats.lognorm(0.5, scale=0.2)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_family_can_be_cut(text, reference):
    low, inside, high = reference.ppf([0.2, 0.35, 0.7])
    whole = parse_prior(text)
    cut = whole.truncated(low, high)
    assert (distributions.cdf(whole, inside), distributions.mass(cut)) == pytest.approx((0.35, 0.5))
    assert [distributions.cdf(cut, value) for value in (low - 1, inside, high + 1)] == pytest.approx([0, 0.3, 1])
    assert distributions.quantile(cut, 0.3) == pytest.approx(inside)
    assert (distributions.cdf(whole, -np.inf), distributions.cdf(whole, np.inf)) == (0, 1)
    assert distributions.mass(whole.truncated(high, low)) == 0


def test_process_error_may_start_with_the_earliest_index(tmp_path):
    CUSK.assign(trawl=CUSK.trawl.where(CUSK.year > 1979)).to_csv(tmp_path / "late.csv", index=False)
    model = population(tmp_path, data="late.csv", model={"process_error_from": "first_index"})
    assert model.spec.model.process_error_from == 1980


def test_the_configs_prior_on_q_is_not_for_effort_and_its_others_are(tmp_path):
    settings = {"model": TIMED, "indices": {"trawl": {"measures": "effort"}, "longline": {}}}
    parameters = population(tmp_path, **settings, priors={"q": "uniform(0, 1)", "tau": 0.3}).parameters
    assert [parameters[f"q[{name}]"].prior.family for name in ("trawl", "longline")] == ["lognormal", "uniform"]
    assert parameters["tau[trawl]"].prior.arguments == (0.3,)


@pytest.mark.parametrize(
    ("settings", "refusal"),
    [
        ({"priors": {"depletion": {2000: "gamma(2, 4, lower=0.1)"}}}, "cannot be a number"),
        ({"indices": {}, "priors": {"depletion": {1970: "gamma(2, 4)"}}}, "catches alone"),
        ({"priors": {"tau": 0}}, "no observation error"),
    ],
    ids=str,
)
def test_priors_that_leave_nothing_to_sample_by_are_refused(tmp_path, settings, refusal):
    with pytest.raises(InputError, match=refusal):
        population(tmp_path, **settings)


def test_stated_errors_make_tau_needless(tmp_path):
    CUSK.assign(cv=0.2).to_csv(tmp_path / "errors.csv", index=False)
    model = population(tmp_path, data="errors.csv", indices={"trawl": {"cv": "cv"}}, priors={"tau": 0})
    assert "tau[trawl]" not in [own.name for own in model.free]
