"""The Stan programs of a population. Templates get its structure, and program_data.py supplies its numbers."""

from bisect import bisect_right
from typing import Any

from assess.config.prior_keys import STATUS_PRIORS
from assess.model.population import Population
from assess.model.posterior import soft_bounds
from assess.model.stan_source import render_stan


def stan_code(population: Population, guarded: bool = True) -> str:
    """`guarded=False` lets the states reach the catch equation's cliffs, so that a benchmark can measure their cost."""
    return render_stan("population/program.stan", **_structure(population), guarded=guarded)


def definition_code(population: Population) -> str:
    """The same posterior with plain parameters, for a reviewer."""
    return render_stan("population/definition.stan", **_structure(population))


def _structure(population: Population) -> dict[str, Any]:
    model, parameters = population.spec.model, population.parameters
    indices = [_index_structure(population, name) for name in fitted_indices(population)]
    priors = [p.prior for p in population.free] + [prior for *_, prior in population.spec.priors.on_status()]
    means = population.spec.priors.on_mean_status()
    return dict(
        means=means,
        free=population.free,
        fixed=[parameter for parameter in parameters.values() if parameter.prior.fixed],
        bound_kinds={parameter.bound_kind for parameter in population.free},
        tails=any(parameter.is_open_to_zero for parameter in population.free),
        states=population.n_sampled > 0,
        stochastic=population.stochastic,
        production=population.production,
        continuous=model.continuous,
        discrete=model.catch_equation == "discrete" and not population.is_trend,
        stochastic_reference=population.stochastic_reference,
        early=bool(model.process_error_from),
        seasons=population.stock.seasons if "season[2]" in parameters else 0,
        closures=model.continuous and not population.timeline.is_open.all(),
        student_walk=model.F_steps == "student_t",
        student_catch=model.catch_error.errors == "student_t",
        catch_multiplied=bool(model.catch_error.multiplier),
        catch_under=model.catch_error.direction == "under",
        soft=any(prior.family == "soft_range" for prior in [*priors, *means.values()]),
        soft_bounds=list(soft_bound_names(population)),
        soft_states=bool(population.spec.priors.soft_bounds.B_K) and population.n_sampled > 0,
        shape_from_ratio="Bmsy_K" in parameters,
        rates_from_msy=any(parameter.kind == "MSY" for parameter in parameters.values()),
        regimes=[f"_{number}" for number in range(1, len(population.regime_starts) + 1)],
        limit=bool(model.limit),
        autocorrelation=model.autocorrelation,
        catch_cv=bool(model.catch_error.cv) and not model.continuous,
        underreported=bool(model.catch_error.underreported),
        predation=bool(model.predation),
        consumption=bool(population.stock.consumption) and not model.prior_only,
        status={key: _status_structure(population, key) for key in STATUS_PRIORS},
        indices=indices,
        anchors={
            index["q"]: index
            for name, index in zip(fitted_indices(population), indices)
            if is_anchored(population, name)
        },
        timed=any(index["timing"] for index in indices),
    )


def soft_bound_names(population: Population) -> dict[str, float]:
    """Each soft bound, by its standard deviation's name in Stan."""
    return {
        name if name == "sigma" else f"tau_{population.number(name[4:-1])}": bound
        for name, bound in soft_bounds(population).items()
    }


def _status_structure(population: Population, key: str) -> list[dict[str, Any]]:
    starts = population.regime_starts
    return [
        {"prior": prior, "regime": f"_{bisect_right(starts, year)}" if starts else ""}
        for year, prior in getattr(population.spec.priors, key).items()
    ]


def fitted_indices(population: Population) -> list[str]:
    if population.spec.model.prior_only:
        return []
    return [name for name, data in population.stock.indices.items() if data.years]


def is_anchored(population: Population, name: str) -> bool:
    """Whether this index has its own free q, and observes a first state that has no process error to loosen it."""
    data, q = population.stock.indices[name], population.parameters.get(f"q[{name}]")
    at_start = (
        population.continuous and name in fitted_indices(population) and data.times[0] == population.stock.first_year
    )
    tau_is_declared = not any(p.prior.fixed and p.partner for p in population.parameters.values() if p.kind != "q")
    return bool(at_start and q and not q.prior.fixed and not data.ends and tau_is_declared)


def _index_structure(population: Population, name: str) -> dict[str, Any]:
    index, data, number = population.spec.indices[name], population.stock.indices[name], population.number(name)
    return {
        "number": number,
        "q": f"q_{population.number(population.owner(name, 'q'))}",
        "tau": f"tau_{population.number(population.owner(name, 'tau'))}",
        "stated_error": bool(data.se or data.covariance or index.fixed_sd),
        "covariance": bool(data.covariance),
        "student_t": index.errors == "student_t",
        "effort": index.is_effort,
        "timing": _within_steps(population, name),
        "multiplied": bool(index.error_multiplier),
        "steps": [population.parameters[f"q_step[{name},{year}]"].stan for year in index.q_steps],
        "creep": f"creep_{number}" if index.creep else "",
    }


def _within_steps(population: Population, name: str) -> bool:
    """Whether any of an index's values is taken between two states."""
    data = population.stock.indices[name]
    if not population.continuous or data.ends:
        return bool(data.timing)
    return bool(population.timeline.locate(data.times)[1].any())
