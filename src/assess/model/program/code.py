"""The Stan programs of a population. Templates get its structure, and data.py supplies its numbers."""

from bisect import bisect_right
from typing import Any

from assess.config.prior_keys import STATUS_PRIORS
from assess.model.observations.kinds import fitted_of
from assess.model.population import Population
from assess.model.posterior import soft_bounds
from assess.model.program.source import render_stan


def stan_code(population: Population, guarded: bool = True) -> str:
    """`guarded=False` lets the states reach the catch equation's cliffs, so that a benchmark can measure their cost."""
    return render_stan("population/program.stan", **_structure(population), guarded=guarded)


def definition_code(population: Population) -> str:
    """The same posterior with plain parameters, for a reviewer."""
    return render_stan("population/definition.stan", **_structure(population))


def mode_code(population: Population) -> str:
    """The definition, with positive parameters declared as their logarithms and with no ends, for an optimiser."""
    return render_stan("population/definition.stan", **_structure(population), in_logs=True)


def _structure(population: Population) -> dict[str, Any]:
    model, parameters = population.spec.model, population.parameters
    observations = [series.structure() for series in fitted_of(population)]
    priors = [p.prior for p in (*population.free, *population.ratios)] + [
        prior for *_, prior in population.spec.priors.on_status()
    ]
    means = population.spec.priors.on_mean_status()
    return dict(
        means=means,
        ratios=population.ratios,
        as_spict=model.reference_points == "spict",
        free=population.free,
        fixed=[parameter for parameter in parameters.values() if parameter.prior.fixed],
        bound_kinds={parameter.bound_kind for parameter in population.free},
        tails=any(parameter.is_open_to_zero for parameter in population.free),
        states=population.form.n_sampled > 0,
        stochastic=population.stochastic,
        production=population.production,
        time=population.form.name,
        stochastic_reference=population.stochastic_reference,
        early=bool(model.process_error_from),
        soft=any(prior.family == "soft_range" for prior in [*priors, *means.values()]),
        soft_bounds=[name for _, name, _ in soft_bounds(population)],
        soft_states=bool(population.spec.priors.soft_bounds.B_K) and population.form.n_sampled > 0,
        shape_from_ratio="Bmsy_K" in parameters,
        rates_from_msy=any(parameter.kind == "MSY" for parameter in parameters.values()),
        regimes=[_regime(population, year) for year in population.regime_starts],
        varying=[key for key, used in model.productivity if used],
        limit=bool(model.limit),
        reduced_fmsy=bool(model.limit) and model.Fmsy_below_limit == "reduced",
        autocorrelation=model.autocorrelation,
        underreported=bool(model.catch_error.underreported),
        predation=bool(model.predation),
        status={key: _status_structure(population, key) for key in STATUS_PRIORS},
        observations=observations,
        anchors={observation["q"]: observation for observation in observations if observation.get("anchored")},
        coupled=any(observation.get("timing") or observation.get("serial") for observation in observations),
        **population.form.structure(),
    )


def _regime(population: Population, year: int) -> str:
    """What follows `r` in Stan, to give that of this year."""
    number = bisect_right(population.regime_starts, year)
    return f"_regime[{number}]" if population.spec.model.productivity.varies else (f"_{number}" if number else "")


def _status_structure(population: Population, key: str) -> list[dict[str, Any]]:
    return [
        {"prior": prior, "regime": _regime(population, year)}
        for year, prior in getattr(population.spec.priors, key).items()
    ]
