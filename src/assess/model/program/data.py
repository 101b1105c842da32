"""The numbers that state a population's problem to Stan."""

import math
from bisect import bisect_right
from typing import Any

import numpy as np

from assess.config.prior_keys import STATUS_PRIORS
from assess.model.drifts import centred_covariate
from assess.model.observations.kinds import fitted_of
from assess.model.population import EARLY_SIGMA, Population
from assess.model.posterior import SOFT_SD, soft_bounds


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
    data |= {f"prior_{ratio.stan}": np.array(ratio.prior.arguments) for ratio in population.ratios}
    bounds: dict[str, Any] = {name: bound for _, name, bound in soft_bounds(population)}
    if states := population.spec.priors.soft_bounds.B_K:
        bounds["B_K"] = np.array(states)
    data |= {f"soft_bound_{name}": bound for name, bound in bounds.items()} | ({"soft_sd": SOFT_SD} if bounds else {})
    if population.form.n_sampled:
        data |= {"T": population.form.n_sampled} | population.form.stan_data()
        data |= _dynamics_data(population) | _status_data(population)
        for observation in fitted_of(population):
            data |= observation.stan_data()
    return data


def _dynamics_data(population: Population) -> dict[str, Any]:
    model, stock = population.spec.model, population.stock
    steps = population.form.step_years
    data: dict[str, Any] = {}
    if model.catch_error.underreported:
        data["underreported"] = population.is_underreported(steps)
    if model.process_error_from:
        data["early_sigma"] = EARLY_SIGMA
    if model.productivity.covariate:
        data["covariate"] = centred_covariate(population)
    if population.regime_starts:
        data["regime"] = np.array([bisect_right(population.regime_starts, year) for year in steps + stock.first_year])
    if model.limit:
        data["limit"] = model.limit
    if model.predation:
        data["predator"] = np.array(stock.predator + stock.predator[-1:])[[*steps, steps[-1] + 1]]
    return data


def _status_data(population: Population) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key in STATUS_PRIORS:
        for number, (year, prior) in enumerate(getattr(population.spec.priors, key).items(), 1):
            data[f"prior_{key}_{number}"] = np.array(prior.arguments)
            data[f"{key}_year_{number}"] = population.form.state_of(year) + 1
            data[f"{key}_span_{number}"] = population.form.spans([year])[0]
    return data | _mean_status_data(population)


def _mean_status_data(population: Population) -> dict[str, Any]:
    means, form = population.spec.priors.on_mean_status(), population.form
    data: dict[str, Any] = {f"prior_{key}": np.array(prior.arguments) for key, prior in means.items()}
    if "mean_B_Bmsy" in means:
        states = [form.state_of(year) for year in population.calendar.indexed]
        data["mean_B_weight"] = np.isin(np.arange(form.n_sampled), states) / len(states)
    if "mean_F_Fmsy" in means:
        years = population.fishing_years
        data |= {"N_mean_F": len(years), "mean_F_span": form.spans(years)}
        data["mean_F_state"] = np.array([form.state_of(year) + 1 for year in years])
        if starts := population.regime_starts:
            regimes = [bisect_right(starts, year) - 1 for year in years]
            data["mean_F_regime"] = np.bincount(regimes, minlength=len(starts)) / len(years)
    return data
