"""The Stan program of a population, and the data that state its problem."""

import math
from bisect import bisect_right
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.model import distributions, observation
from assess.model.population import Population
from assess.model.posterior import catch_sd, underreported_years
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
    return dict(
        free=population.free,
        fixed=[parameter for parameter in parameters.values() if parameter.prior.fixed],
        bound_kinds={parameter.bound_kind for parameter in population.free},
        states=population.n_sampled > 0,
        stochastic=population.stochastic,
        production=population.production,
        discrete=model.catch_equation == "discrete" and not population.is_trend,
        shape_from_ratio="Bmsy_K" in parameters,
        rates_from_msy=any(parameter.kind == "MSY" for parameter in parameters.values()),
        regimes=[f"_{number}" for number in range(1, len(population.regime_starts) + 1)],
        limit=bool(model.limit),
        autocorrelation=model.autocorrelation,
        catch_cv=bool(model.catch_error.cv),
        underreported=bool(model.catch_error.underreported),
        predation=bool(model.predation),
        consumption=bool(population.stock.consumption) and not model.prior_only,
        depletion=list(population.spec.priors.depletion.values()),
        indices=indices,
        timed=any(index["timing"] for index in indices),
    )


def fitted_indices(population: Population) -> list[str]:
    if population.spec.model.prior_only:
        return []
    return [name for name, data in population.stock.indices.items() if data.years]


def _index_structure(population: Population, name: str) -> dict[str, Any]:
    index, data, number = population.spec.indices[name], population.stock.indices[name], population.number(name)
    return {
        "number": number,
        "q": f"q_{population.number(population.owner(name, 'q'))}",
        "tau": f"tau_{population.number(population.owner(name, 'tau'))}",
        "stated_error": bool(data.se or data.covariance or index.fixed_sd),
        "covariance": bool(data.covariance),
        "student_t": index.errors == "student_t",
        "timing": bool(data.timing),
        "multiplied": bool(index.error_multiplier),
        "steps": [population.parameters[f"q_step[{name},{year}]"].stan for year in index.q_steps],
        "creep": f"creep_{number}" if index.creep else "",
    }


def stan_data(population: Population) -> dict[str, Any]:
    """Everything but the change of coordinates, which `sampling` adds. The program ignores what it does not need."""
    data: dict[str, Any] = {"D": len(population.free)}
    for parameter in population.parameters.values():
        if parameter.prior.fixed:
            data[parameter.stan] = parameter.prior.arguments[0]
            continue
        data[f"prior_{parameter.stan}"] = np.array(parameter.prior.arguments)
        data |= parameter.cuts
        if ends := [end for end in parameter.ends if math.isfinite(end)]:
            data[f"end_{parameter.stan}"] = np.array(ends) if len(ends) == 2 else ends[0]
    if population.n_sampled:
        data |= _dynamics_data(population) | _depletion_data(population)
        for name in fitted_indices(population):
            data |= _index_data(population, name)
    return data


def _dynamics_data(population: Population) -> dict[str, Any]:
    model, stock, n = population.spec.model, population.stock, population.n_sampled
    data: dict[str, Any] = {"T": n, "landings": np.array(population.modelled_landings[: n - 1])}
    if model.catch_error.cv:
        data["catch_sd"] = catch_sd(population)
    if model.catch_error.underreported:
        data["underreported"] = underreported_years(population)[: n - 1]
    if model.regimes:
        data["regime"] = np.array([bisect_right(population.regime_starts, year) for year in stock.years[: n - 1]])
    if population.production == "lrsg":
        data["lagged"] = np.maximum(np.arange(1, n) - model.lag, 1)
    if model.limit:
        data["limit"] = model.limit
    if model.predation:
        data["predator"] = np.array(stock.predator + stock.predator[-1:])[:n]
    if stock.consumption:
        data["N_consumption"] = len(stock.consumption)
        data["consumption_year"] = np.array(list(stock.consumption)) - stock.first_year + 1
        data["consumption"] = np.array(list(stock.consumption.values()))
    return data


def _depletion_data(population: Population) -> dict[str, Any]:
    precision, information = np.zeros(population.n_sampled), np.zeros(population.n_sampled)
    data: dict[str, Any] = {"prior_precision": precision, "prior_information": information}
    for number, (year, prior) in enumerate(population.spec.priors.depletion.items(), 1):
        step = year - population.stock.first_year
        data |= {f"depletion_year_{number}": step + 1, f"prior_depletion_{number}": np.array(prior.arguments)}
        low, high = np.log(np.clip([distributions.quantile(prior, share) for share in (0.16, 0.84)], 1e-6, 1e6))
        precision[step] = 4 / max(high - low, 1e-6) ** 2
        information[step] = precision[step] * (low + high) / 2
    return data


def _index_data(population: Population, name: str) -> dict[str, Any]:
    index, observed, i = population.spec.indices[name], population.stock.indices[name], population.number(name)
    years = np.array(observed.years)
    steps = years - population.stock.first_year

    def yearly(values: Array, elsewhere: float = 0.0) -> Array:
        spread = np.full(population.n_sampled, elsewhere)
        spread[steps] = values
        return spread

    data = {
        f"N_{i}": len(years),
        f"year_{i}": steps + 1,
        f"log_index_{i}": yearly(np.log(observed.values)),
        f"weight_{i}": yearly(1 / observation.multipliers(index, observed)),
    }
    if observed.se or observed.covariance or index.fixed_sd:
        data[f"stated_variance_{i}"] = yearly(observation.stated_variance(index, observed), elsewhere=1.0)
    if observed.covariance:
        data[f"eigenvalue_{i}"], vectors = observation.stated_spectrum(index, observed)
        data[f"rotation_{i}"] = vectors.T.copy()
    if index.errors == "student_t":
        data[f"df_{i}"] = index.df
    if observed.timing:
        data[f"timing_{i}"] = observed.timing
    if index.creep:
        data[f"elapsed_{i}"] = yearly(years - years[0])
    for year in index.q_steps:
        data[f"after_{population.parameters[f'q_step[{name},{year}]'].stan}"] = yearly(years >= year)
    return data
