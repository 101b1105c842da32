"""The numbers that state a population's problem to Stan."""

import math
from bisect import bisect_right
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.config.prior_keys import STATUS_PRIORS
from assess.model import continuous_posterior, observation
from assess.model.population import EARLY_SIGMA, Population
from assess.model.posterior import SOFT_SD, catch_sds
from assess.model.program import fitted_indices, soft_bound_names


def stan_data(population: Population) -> dict[str, Any]:
    """Everything but the change of coordinates, which `sampling` adds. A program ignores what it does not need."""
    data: dict[str, Any] = {"D": len(population.free)}
    for parameter in population.parameters.values():
        if parameter.prior.fixed:
            data[parameter.stan] = parameter.prior.arguments[0]
            continue
        data[f"prior_{parameter.stan}"] = np.array(parameter.prior.arguments)
        data |= parameter.cuts
        if ends := [end for end in parameter.ends if math.isfinite(end)]:
            data[f"end_{parameter.stan}"] = np.array(ends) if len(ends) == 2 else ends[0]
    if data.get("sigma_C") == 0:
        data["sigma_C"] = continuous_posterior.LEAST_CATCH_SD
    bounds: dict[str, Any] = dict(soft_bound_names(population))
    if states := population.spec.priors.soft_bounds.B_K:
        bounds["B_K"] = np.array(states)
    data |= {f"soft_bound_{name}": bound for name, bound in bounds.items()} | ({"soft_sd": SOFT_SD} if bounds else {})
    if population.n_sampled:
        data |= _continuous_data(population) if population.continuous else _discrete_data(population)
        data |= _dynamics_data(population) | _status_data(population)
        for name in fitted_indices(population):
            data |= _index_data(population, name)
    return data


def _discrete_data(population: Population) -> dict[str, Any]:
    model, stock, n = population.spec.model, population.stock, population.n_sampled
    data: dict[str, Any] = {"T": n, "landings": np.array(population.modelled_landings[: n - 1])}
    if model.catch_error.cv:
        data["catch_sd"] = catch_sds(population)[: n - 1] if model.catch_error.multiplier else model.catch_error.sd
    if model.process_error_from:
        data["early"] = 1.0 * population.is_early(np.arange(n))
    if population.production == "lrsg":
        data["lagged"] = np.maximum(np.arange(1, n) - model.lag, 1)
    if stock.consumption:
        data["consumption_year"] = np.array(list(stock.consumption)) - stock.first_year + 1
    return data


def _continuous_data(population: Population) -> dict[str, Any]:
    model, timeline = population.spec.model, population.timeline
    data = {
        "T": len(timeline.nodes),
        "duration": timeline.lengths,
        "walk_scale": continuous_posterior.walk_scales(timeline),
        "first_walk": np.array(continuous_posterior.FIRST_F),
        "df_F": model.F_df,
        "season_share": timeline.season_shares,
        "is_open": timeline.is_open,
        "N_catch": len(timeline.caught),
        "catch_step": timeline.caught + 1,
        "log_catch": np.log(timeline.reported[timeline.caught]),
        "catch_multiplier": timeline.multipliers[timeline.caught],
        "df_catch": model.catch_error.df,
    }
    if model.process_error_from:
        data["early"] = 1.0 * population.is_early(timeline.year + 1)
    if years := list(population.stock.consumption):
        data["consumption_span"] = timeline.overlap([*years], [year + 1 for year in years])
    return data


def _dynamics_data(population: Population) -> dict[str, Any]:
    model, stock = population.spec.model, population.stock
    steps = population.timeline.year if population.continuous else np.arange(population.n_sampled - 1)
    data: dict[str, Any] = {}
    if model.catch_error.underreported:
        data["underreported"] = population.is_underreported(steps + stock.first_year)
    if model.process_error_from:
        data["early_sigma"] = EARLY_SIGMA
    if model.regimes:
        data["regime"] = np.array([bisect_right(population.regime_starts, year) for year in steps + stock.first_year])
    if model.limit:
        data["limit"] = model.limit
    if model.predation:
        data["predator"] = np.array(stock.predator + stock.predator[-1:])[[*steps, steps[-1] + 1]]
    if stock.consumption:
        data |= {"N_consumption": len(stock.consumption), "consumption": np.array(list(stock.consumption.values()))}
    return data


def state_of(population: Population, year: int) -> int:
    """Which of Stan's states is that of the start of this year, counted from 0."""
    position = year - population.stock.first_year
    return int(population.timeline.year_starts[position]) if population.continuous else position


def _status_data(population: Population) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key in STATUS_PRIORS:
        for number, (year, prior) in enumerate(getattr(population.spec.priors, key).items(), 1):
            data[f"prior_{key}_{number}"] = np.array(prior.arguments)
            if key == "F_Fmsy" and population.continuous:
                data[f"F_Fmsy_span_{number}"] = population.timeline.overlap([year], [year + 1])[0]
            else:
                data[f"{key}_year_{number}"] = state_of(population, year) + 1
    return data | _mean_status_data(population)


def _mean_status_data(population: Population) -> dict[str, Any]:
    means, stock = population.spec.priors.on_mean_status(), population.stock
    data: dict[str, Any] = {f"prior_{key}": np.array(prior.arguments) for key, prior in means.items()}
    if "mean_B_Bmsy" in means:
        states = [state_of(population, year) for year in stock.indexed_years]
        data["mean_B_weight"] = np.isin(np.arange(population.n_sampled), states) / len(states)
    if "mean_F_Fmsy" in means:
        steps = np.flatnonzero(population.fishing_weights)
        years, weights = (
            population.timeline.year[steps] if population.continuous else steps,
            population.fishing_weights[steps],
        )
        data |= {"N_mean_F": len(steps), "mean_F_step": steps + 1, "mean_F_weight": weights}
        if starts := population.regime_starts:
            regimes = [bisect_right(starts, stock.first_year + year) - 1 for year in years]
            data["mean_F_regime"] = np.bincount(regimes, weights, len(starts))
    return data


def _index_data(population: Population, name: str) -> dict[str, Any]:
    index, observed, i = population.spec.indices[name], population.stock.indices[name], population.number(name)
    years = np.array(observed.years)
    steps = years - population.stock.first_year

    def laid_out(values: Array, elsewhere: float = 0.0) -> Array:
        """In discrete time an index's vectors have an entry for every year."""
        if population.continuous:
            return np.asarray(values, dtype=float)
        spread = np.full(population.n_sampled, elsewhere)
        spread[steps] = values
        return spread

    data = {
        f"N_{i}": len(years),
        f"log_index_{i}": laid_out(np.log(observed.values)),
        f"weight_{i}": laid_out(1 / observation.multipliers(index, observed)),
    }
    if observed.ends:
        data[f"span_{i}"] = population.timeline.overlap(observed.times, observed.ends)
    elif population.continuous:
        within, data[f"share_{i}"] = population.timeline.locate(observed.times)
        data[f"step_{i}"] = within + 1
    else:
        data |= {f"year_{i}": steps + 1} | ({f"timing_{i}": observed.timing} if observed.timing else {})
    if observed.se or observed.covariance or index.fixed_sd:
        data[f"stated_variance_{i}"] = laid_out(observation.stated_variance(index, observed), elsewhere=1.0)
    if observed.covariance:
        data[f"eigenvalue_{i}"], vectors = observation.stated_spectrum(index, observed)
        data[f"rotation_{i}"] = vectors.T.copy()
    if index.errors == "student_t":
        data[f"df_{i}"] = index.df
    if index.creep:
        data[f"elapsed_{i}"] = laid_out(observation.elapsed_years(observed))
    for year in index.q_steps:
        data[f"after_{population.parameters[f'q_step[{name},{year}]'].stan}"] = laid_out(years >= year)
    return data
