"""Every pair of model options: the sampler's program against the NumPy twin and against definition.stan."""

from dataclasses import replace
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import stanli
from helpers import write_config
from scipy import stats

from assess import InputError
from assess.analysis.checks.one_step import one_step_tables
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.arrays import reproducible_arithmetic
from assess.commands.fit.work import analyse
from assess.commands.table import load_population
from assess.config.document import merge
from assess.model.building.builder import by_method
from assess.model.continuous.posterior import walk_scales
from assess.model.observations.catch import Catch
from assess.model.observations.kinds import log_likelihood
from assess.model.prediction import normal_log_density
from assess.model.program.code import definition_code
from assess.model.program.problem import Problem
from assess.runs.stored_inputs import stored_inputs
from assess.sampling.engines.interface import Draws
from assess.sampling.laplace.approximation import approximate
from assess.sampling.laplace.search import STARTS, find_mode
from assess.sampling.population_target import PopulationTarget


def index_a(**settings):
    return {"indices": {"a": settings}}


OPTIONS = {
    "fox": {"model": {"production": "fox"}},
    "shape_m": {"model": {"production": "pella_tomlinson"}},
    "shape_ratio": {"model": {"production": "pella_tomlinson"}, "priors": {"Bmsy_K": "uniform(0.37, 0.63)"}},
    "lrsg": {"model": {"production": "lrsg", "lag": 2}},
    "trend": {"model": {"production": "trend"}, "landings": None},
    "exponential": {"model": {"catch_equation": "exponential"}},
    "msy": {"priors": {"MSY": "gamma(4, 0.5)"}},
    "limit": {"model": {"limit": 0.3}, "priors": {"P0": 0.3}},
    "predation": {
        "model": {"predation": {"predator": "cod", "consumption": "eaten"}},
        "priors": {"Vmax": "uniform(0, 0.2)"},
    },
    "deterministic": {"priors": {"sigma": 0}},
    "variances": {"priors": {"sigma2": "inv_gamma(4, 0.03)", "tau2": "gamma(2, 40)"}},
    "regimes": {"model": {"regimes": [2004]}},
    "autocorrelation": {"model": {"autocorrelation": True}},
    "catch_error": {"model": {"catch_error": {"cv": 0.2, "underreported": [2002, 2005]}}},
    "depletion": {"priors": {"depletion": {2003: "lognormal(median=0.6, cv=0.3)"}}},
    "prior_only": {"model": {"prior_only": True}},
    "free_beta": index_a(beta="free"),
    "stated_errors": index_a(cv="cv", fixed_sd=0.05),
    "multiplier": index_a(error_multiplier={2002: 1.5}),
    "timing": index_a(timing=0.4),
    "shared": index_a(share_q="b", share_tau="b"),
    "fixed_q": {"indices": {"b": {"priors": {"q": 0.01}}}},
    "q_step": index_a(q_steps=[2005]),
    "creep": index_a(creep="free"),
    "student_t": index_a(errors="student_t"),
    "covariance": index_a(covariance={"file": "covariance.csv", "scale": "log"}),
    "lasting_errors": {"indices": {"a": {"autocorrelation": "free"}, "b": {"autocorrelation": -0.3}}},
    "drift": {"indices": {"a": {"drift": "free"}, "b": {"drift": 0.1}}},
    "continuous": {"model": {"time": "continuous"}},
    "ratio": {"indices": {"b": {"priors": {"tau_over_sigma": "lognormal(median=2, sdlog=0.5)"}}}},
    "status_priors": {"priors": {"B_Bmsy": {2005: "soft_range(0.5, 0.9, 0.2)"}, "F_Fmsy": {2008: "gamma(4, 8)"}}},
    "mean_status": {"priors": {"mean_B_Bmsy": "log_student_t(4, 0.7, 0.3)", "mean_F_Fmsy": "soft_range(1, 2, 0.3)"}},
    "soft_bounds": {"priors": {"soft_bounds": {"B_K": [0.6, 0.7], "sigma": 0.05, "tau": 0.1}}},
    "reduced_fmsy": {"model": {"limit": 0.3, "Fmsy_below_limit": "reduced"}, "priors": {"P0": 0.25}},
    "absolute_priors": {"priors": {"B": {2004: "lognormal(median=120, sdlog=0.4)"}, "F": {2006: "gamma(4, 200)"}}},
    "two_priors": {"indices": {"b": {"priors": {"tau": "gamma(4, 20)", "tau_over_sigma": "gamma(4, 2)"}}}},
    "mixture": index_a(errors="mixture"),
    "productivity": {"model": {"productivity": {"drift": True, "covariate": "warmth"}}},
    "early": {"model": {"process_error_from": 2003}},
    "yearly_under": {"model": {"catch_error": {"cv": 0.2, "direction": "under", "multiplier": {2001: 3}}}},
}
# These need continuous time, and are tried with each of the options above and with each other.
TIMED = {
    "seasons": {"landings": {"file": "quarters.csv", "column": "catch", "end": "end", "year_column": "start"}},
    "own_times": {"indices": {"c": {"file": "times.csv", "error_multiplier": "factor", "beta": "free", "creep": 0.02}}},
    "effort": {"indices": {"days": {"measures": "effort", "beta": "free"}}},
    "lasting_effort": {"indices": {"days": {"measures": "effort", "autocorrelation": "free", "drift": "free"}}},
    "lasting_at_own_times": {"indices": {"c": {"file": "times.csv", "autocorrelation": "free"}}},
    "robust": {"model": {"F_steps": "student_t", "catch_error": {"errors": "student_t", "multiplier": {2001: 3}}}},
    "gaps": {"model": {"zero_catch": "unknown", "reference_points": "deterministic"}},
    "catch_ratio": {"priors": {"sigma_C_over_sigma_F": "lognormal(median=0.5, sdlog=0.5)"}},
    "mixed_catch": {"model": {"catch_error": {"errors": "mixture", "multiplier": {"2001-2004": 3}}}},
    "two_catch_priors": {"priors": {"sigma_C": "gamma(4, 40)", "sigma_C_over_sigma_F": "gamma(4, 8)"}},
    "exact_catch": {"priors": {"sigma_C": 0}},
}
CASES = [()] + [(name,) for name in OPTIONS] + list(combinations(OPTIONS, 2))
CASES += [("continuous", *names) for size in (1, 2) for names in combinations(TIMED, size)]
MIXED = ("shape_ratio", "msy", "limit", "predation", "regimes", "catch_error", "status_priors", "early", "prior_only")
CASES += [("continuous", *names) for names in combinations(MIXED, 2)] + [
    ("continuous", "seasons", own) for own in MIXED
]
CASES += [("continuous", "mean_status", own) for own in ("seasons", "regimes", "shape_ratio", "gaps")]
CASES += [("continuous", "reduced_fmsy", own) for own in ("mean_status", "status_priors")]
CASES += [("continuous", "timing", own) for own in ("covariance", "stated_errors", "student_t", "multiplier", "early")]
CASES += [("continuous", "seasons", "seasonal_drift", "effort"), ("continuous", "productivity", "mean_status", "msy")]
CASES += [("continuous", "seasons", "absolute_priors"), ("continuous", "spict_points", "status_priors", "shape_m")]
for serial in (("lasting_errors",), ("drift",), ("lasting_errors", "drift")):
    CASES += [(*serial, "multiplier", "stated_errors"), ("continuous", *serial, "timing", "multiplier", "student_t")]
TIMED |= {"spict_points": {"model": {"reference_points": "spict"}}}
OPTIONS |= TIMED | {
    "seasonal_drift": merge(TIMED["seasons"], {"model": {"time": "continuous", "seasonal_drift": True}})
}
# Pairs that must be refused. Any other must work.
REFUSED = {("trend", other) for other in ("exponential", "limit", "predation", "catch_error", "depletion")} | {
    ("lrsg", "limit"),
    ("lrsg", "reduced_fmsy"),
    ("trend", "reduced_fmsy"),
    ("lrsg", "regimes"),
    ("deterministic", "variances"),
    ("deterministic", "autocorrelation"),
    ("stated_errors", "covariance"),
    ("student_t", "covariance"),
    *(("trend", other) for other in ("continuous", "status_priors", "mean_status", "soft_bounds", "yearly_under")),
    *((other, "continuous") for other in ("lrsg", "exponential", "deterministic")),
    ("continuous", "yearly_under"),
    ("deterministic", "ratio"),
    ("deterministic", "early"),
    ("autocorrelation", "early"),
    *((other, "productivity") for other in ("lrsg", "trend", "regimes")),
    ("trend", "absolute_priors"),
    ("covariance", "mixture"),
    ("covariance", "lasting_errors"),
    ("covariance", "drift"),
    *(("continuous", own, "exact_catch") for own in ("two_catch_priors", "catch_ratio")),
    ("deterministic", "two_priors"),
}
MASKING = {"continuous", "prior_only", "trend", "deterministic", "shared"}  # each hides part of what others do


def leaves(settings, *path):
    if not isinstance(settings, dict):
        return {path: settings}
    return {key: leaf for name, own in settings.items() for key, leaf in leaves(own, *path, name).items()}


def clash(first, second):
    one, other = leaves(OPTIONS[first]), leaves(OPTIONS[second])
    is_refused = any({first, second} == set(own) - {"continuous"} or {first, second} == set(own) for own in REFUSED)
    return is_refused or any(one[key] != other[key] for key in one.keys() & other.keys())


def packed(cases, most=10):
    """Pairs that can go together share a model, since each model costs a compilation."""
    clashing = {frozenset(pair) for pair in combinations(OPTIONS, 2) if clash(*pair)}
    clashing |= {frozenset(("seasons", "autocorrelation"))}
    clashing |= {frozenset(("catch_error", own)) for own in ("two_catch_priors", "catch_ratio", "exact_catch")}

    def fit_together(names):
        return len(names) <= most and not clashing & set(map(frozenset, combinations(names, 2)))

    alone = [own for own in cases if len(own) < 2 or own in REFUSED or not fit_together(own)]
    groups = []
    for case in (set(own) for own in cases if own not in alone):
        homes = [own for own in groups if own & MASKING == case & MASKING and fit_together(own | case)]
        if homes:
            min(homes, key=lambda own: len(case - own)).update(case)
        else:
            groups.append(case)
    return alone + [tuple(name for name in OPTIONS if name in own) for own in groups]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, years = tmp_path_factory.mktemp("options"), np.arange(2000, 2009)
    data = pd.DataFrame(
        {"year": years, "catch": [2, 3, 10, 0, 3, 2, 2, 1, 2], "a": np.linspace(1, 0.6, 9), "cv": 0.1, "cod": 5.0}
    )
    data = data.assign(
        warmth=np.sin(years),
        b=[np.nan, 0.9, 0.8, np.nan, 0.7, 0.8, 0.6, np.nan, np.nan],
        eaten=[np.nan] * 6 + [0.3, 0.2, np.nan],
    )
    data.assign(days=[4, 5, 21, np.nan, 7, 5, 6, 3, 7]).to_csv(folder / "data.csv", index=False)
    starts = [*range(2000, 2006), 2006, 2006.5, 2007, 2007.25, 2007.75, 2008, 2008.25]
    ends = [*range(2001, 2007), 2006.5, 2007, 2007.25, 2007.5, 2008, 2008.25, 2008.5]
    catches = [2, 3, 10, 0, 3, 2, 1.5, 0.5, 0.6, 0, 0.2, 0.9, 0.4]
    pd.DataFrame({"start": starts, "end": ends, "catch": catches}).to_csv(folder / "quarters.csv", index=False)
    times = {"year": [2001.1, 2001.7, 2004, 2007.3, 2007.4], "c": [5, 4.5, 4, 3, 3.5], "factor": [1, 2, np.nan, 1, 0.5]}
    pd.DataFrame(times).to_csv(folder / "times.csv", index=False)
    pd.DataFrame(0.02 * 0.6 ** np.abs(years - years[:, None]), years, years).to_csv(folder / "covariance.csv")
    return folder


def build(folder, names):
    base = {
        "data": "data.csv",
        "landings": "catch",
        "indices": {"a": {}, "b": {}},
        "priors": {"K": "lognormal(median=200, sdlog=0.3)"},
    }
    settings = reduce(merge, (OPTIONS[name] for name in names), base | {"projection": {"years": 2}})
    return load_population(write_config(folder, **settings | ({"landings": None} if "trend" in names else {})))


def evaluate(model, target, points):
    """The program's outputs at the given points, by taking a step too short to move."""
    fit = model.sample(
        chains=len(points),
        inits=points,
        warmup=0,
        samples=1,
        step_size=1e-15,
        max_depth=1,
        adapt_engaged=False,
        refresh=0,
        parallel_chains=1,
    )
    return Draws(
        {name: fit.draws(name) for name in (*target.starts, *target.outputs, "log_jacobian")},
        {"lp": fit["lp__"][:, None]},
    )


def continuous_log_density(posterior):
    """Of the states, F and the catches. The Jacobian from each process error to its state is found by differencing."""
    model, values = posterior.population.spec.model, posterior.values
    total, previous, rho = Catch(posterior.population, "").predict(posterior).marginal_log_density().sum(axis=1), 0, 0
    for step, change, mortality in zip(posterior.steps, np.diff(np.log(posterior.path)).T, posterior.step_mortality.T):
        below, error, above = (step.deviation(change + nudge, mortality) for nudge in (-1e-5, 0, 1e-5))
        total += stats.norm.logpdf(error, rho * previous, step.sd * np.sqrt(1 - rho**2)) + np.log(
            (above - below) / 2e-5
        )
        previous, rho = error, values.get("rho", 0)
    walk, scale = posterior.log_walk, values["sigma_F"][:, None] * walk_scales(posterior.timeline)
    steps = stats.t(model.F_df, 0, scale) if model.F_steps == "student_t" else stats.norm(0, scale)
    return total + stats.norm.logpdf(walk[:, 0], np.log(0.8), 10) + steps.logpdf(np.diff(walk)).sum(axis=1)


def twin_log_density(posterior, draws):
    population = posterior.population
    total, n = posterior.log_prior(), population.form.n_sampled
    if not population.spec.model.prior_only:
        total = total + log_likelihood(posterior)
    if population.form.timed:
        return total + continuous_log_density(posterior)
    if population.spec.model.process_error_from and n:
        sds = np.column_stack([posterior.dynamics.process_sd(state) for state in range(n)])
        total = total + normal_log_density(posterior.deviations[:, :n], sds).sum(axis=1)
    elif n and population.stochastic:
        deviations, sigma, rho = (
            posterior.deviations[:, :n],
            posterior.values["sigma"],
            posterior.values.get("rho", np.zeros(1)),
        )
        innovations = deviations[:, 1:] - rho[:, None] * deviations[:, :-1]
        total = (
            total
            + normal_log_density(deviations[:, 0], sigma)
            + normal_log_density(innovations, (sigma * np.sqrt(1 - rho**2))[:, None]).sum(axis=1)
        )
    elif n:
        assert np.abs(posterior.deviations).max() < 1e-10
    return total - (0.5 * (draws.pooled("z_catch") ** 2).sum(axis=1) if "z_catch" in draws.variables else 0)


def defined_log_density(population, target, draws):
    """Of definition.stan at the same parameters and states, less the Jacobian of Stan's own bounds."""
    densities = []
    model = stanli.Model(stan_code=definition_code(population), data=target.given)
    sampled = {name: draws.pooled(name) for name in draws.variables}
    sampled["x_later"] = sampled["x"][:, 1:] if population.form.timed else None
    for draw in range(draws.statistics["lp"].size):
        values = {name: sampled[name][draw] for name in target.problem.plain_starts()}
        density = model.log_prob_grad(model.unconstrain(values))[0]
        for parameter in population.free:
            distances = np.abs(values[parameter.stan] - np.array(parameter.prior.support))
            density -= np.log(distances[np.isfinite(distances)]).sum()
        densities.append(density)
    return np.array(densities)


@pytest.mark.parametrize("names", packed(CASES), ids="+".join)
def test_options_work_together(folder, names):
    if names in REFUSED:
        with pytest.raises(InputError) as raised:
            build(folder, names)
        assert "config.yaml" in raised.value.where and raised.value.remedy
        return
    population, rng = build(folder, names), np.random.default_rng(1)
    target = PopulationTarget(Problem(population))
    model = stanli.Model(stan_code=target.code, data=target.data(refined=len("".join(names)) % 2 == 0))
    points, direction = rng.normal(0, 0.4, (3, model.n_unconstrained)), rng.normal(0, 1e-6, model.n_unconstrained)
    rise = model.log_prob_grad(points[0] + direction)[0] - model.log_prob_grad(points[0] - direction)[0]
    assert model.log_prob_grad(points[0])[1] @ direction == pytest.approx(rise / 2, rel=1e-4)
    draws = evaluate(model, target, points)
    posterior = target.posterior(draws)
    assert (
        np.ptp(draws.statistics["lp"][:, 0] - draws.pooled("log_jacobian") - twin_log_density(posterior, draws)) < 1e-7
    )
    assert (
        np.ptp(
            draws.statistics["lp"][:, 0] - draws.pooled("log_jacobian") - defined_log_density(population, target, draws)
        )
        < 1e-7
    )
    projection = projection_tables(Projector([posterior]))["projection"]
    assert np.isfinite(projection["median"]).all() and set(projection.year) == {2009, 2010}
    if population.has_observations:
        assert np.isfinite(one_step_tables(posterior)["one_step_residuals"].residual).all()


@pytest.mark.parametrize("name", OPTIONS)
def test_a_stored_config_states_the_same_model(folder, tmp_path, name):
    original = build(folder, ["continuous", name] if name in TIMED else [name])
    (tmp_path / "inputs").mkdir()
    for path, text in stored_inputs(original).items():
        (tmp_path / path).write_text(text)
    again = load_population(tmp_path / "config.yaml")
    assert stored_inputs(again) == stored_inputs(original)
    np.testing.assert_equal(PopulationTarget(Problem(again)).given, PopulationTarget(Problem(original)).given)


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize(
    "names",
    [
        ("free_beta", "timing"),
        ("shape_ratio", "variances"),
        ("exponential", "creep"),
        ("lrsg",),
        ("lasting_errors", "drift", "timing"),
        ("continuous", "lasting_errors", "lasting_effort", "lasting_at_own_times"),
        ("early", "ratio"),
        ("continuous", "seasons", "own_times", "effort", "shape_m", "catch_ratio"),
    ],
    ids="+".join,
)
def test_the_jacobian_is_that_of_the_whole_change_of_variables(folder, names, refined):
    population, rng = build(folder, names), np.random.default_rng(2)
    target, size = PopulationTarget(Problem(population)), len(population.free)
    bent = {name: np.tril(rng.normal(0, 0.2, (size, size)), -1) for name in ("stretch", "curve", "mix")}
    bent |= {
        "mix": bent["mix"] + np.eye(size),
        "skew": rng.uniform(-0.5, 0.5, size),
        "reference_slope": rng.normal(0, 0.1, (len(target.transport.reference), 2 * size)),
    }
    model, gaps = stanli.Model(stan_code=target.code, data=target.data(refined) | bent), []
    for point in rng.normal(0, 0.8, (3, model.n_unconstrained)):
        steps = 1e-6 * np.eye(len(point))
        draws = evaluate(model, target, np.vstack([point + steps, point - steps]))
        # In continuous time the first state is P0 over again.
        free = [
            draws.pooled(name)[..., 1:] if name == "x" and population.form.timed else draws.pooled(name)
            for name in target.outputs[1:]
        ]
        above, below = np.split(np.column_stack(free), 2)
        gaps.append(np.linalg.slogdet(above - below)[1] - draws.pooled("log_jacobian").mean())
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize("name", [name for name in OPTIONS if name != "yearly_under"])
def test_each_option_has_a_mode_and_tables(folder, name):
    """The slope of Laplace's approximation is also held to its own differences."""
    population = by_method(build(folder, ["continuous", name] if name in TIMED else [name]), "laplace")
    starts = STARTS if name == "lrsg" else STARTS[:1]  # its first start stalls where survival nears 1
    with reproducible_arithmetic():
        mode = find_mode(Problem(population), starts)
        step = 0.05 * np.sin(np.arange(1, len(mode.names) + 1)) * ~mode.pressed
        away = mode.marginal.moved(mode.point, step)
        above, below = (mode.marginal.moved(away, sign * step / 100).value for sign in (1, -1))
    assert away.slope @ step == pytest.approx(50 * (above - below), rel=0.02, abs=1e-4)
    few = population.spec.model_copy(update={"sampler": population.spec.sampler.model_copy(update={"draws": 25})})
    with reproducible_arithmetic():
        tables = analyse(approximate(Problem(replace(population, spec=few)), starts=starts))[0]
    assert np.isfinite(tables["projection"]["median"]).all() and np.isfinite(tables["summary"]["median"]).all()
