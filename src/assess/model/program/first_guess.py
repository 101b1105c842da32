"""Where the search for modes begins."""

import math
from dataclasses import replace

import numpy as np

from assess.arrays import Array
from assess.inputs.stock_data import IndexData
from assess.model.observations.index import indices_of
from assess.model.priors import distributions
from assess.model.program.states import StateCoordinates


def first_guess(states: StateCoordinates) -> tuple[Array, Array, Array]:
    """The scalars' centres and spreads, and a reference for the states, from the priors and smoothed indices alone."""
    population = states.population
    start, centre, spread = {name: parameter.start for name, parameter in population.parameters.items()}, [], []
    for parameter in population.free:
        lower, upper = (distributions.quantile(parameter.prior, share) for share in (0.16, 0.84))
        centre.append(float(parameter.unbounded(parameter.start)) + _log_start(start, parameter.partner))
        width = float(parameter.unbounded(upper)) - float(parameter.unbounded(lower))
        spread.append(width / 2 if 0 < width < 1 else 0.5)
    reference, catchability = guessed_history(states, start)
    anchored = {index.name for index in indices_of(population) if population.has_observations and index.is_anchored}
    for position, parameter in enumerate(population.free):
        if parameter.partner == "K" and parameter.label in anchored:
            centre[position] = 0
        elif (q := catchability.get(parameter.name)) and (
            0.001 < distributions.cdf(parameter.prior, q) < 0.999 or parameter.prior.family == "uniform"
        ):
            fitted = float(parameter.unbounded(q)) + np.log(start["K"])
            centre[position] = fitted if np.isfinite(fitted) else centre[position]
    return np.clip(np.nan_to_num(centre), -300, 300), np.array(spread), states.from_yearly(reference)


def guessed_history(states: StateCoordinates, start: dict[str, float]) -> tuple[Array, dict[str, float]]:
    """Yearly log(B/K), and each free q of an index of biomass that suits it, by name."""
    population = states.population
    indices = [index for index in indices_of(population) if population.has_observations and not index.index.is_effort]
    reference, catchability = _smoothed_indices(states, [index.data for index in indices], np.log(start["P0"])), {}
    for index in indices:
        seen = reference[np.array(index.years) - population.stock.first_year]
        if f"q[{index.name}]" in start:
            level = np.exp(np.mean(np.log(index.values) - start[f"beta[{index.name}]"] * seen))
            catchability[f"q[{index.name}]"] = level / start["K"]
    return reference, catchability


def _log_start(start: dict[str, float], name: str) -> float:
    if not name:
        return 0
    return np.log(start[name]) if name in start else np.log(start[f"{name}2"]) / 2


def _smoothed_indices(states: StateCoordinates, indices: list[IndexData], first: float) -> Array:
    """A smooth curve with the indices' shape, each index free in level, that starts near `first` and stays below K."""
    population, n = states.population, states.n_years
    if not indices:
        return np.full(n, first)
    difference = np.diff(np.eye(n), axis=0)
    precision, information = 4 * difference.T @ difference, np.zeros(n)
    precision[0, 0] += 1
    for data in indices:
        years, firsts = np.unique(data.years, return_index=True)
        steps, logged = years - population.stock.first_year, np.log(data.values)[firsts]
        precision[np.ix_(steps, steps)] += np.eye(len(steps)) - 1 / len(steps)
        information[steps] += logged - logged.mean()
    curve = np.linalg.solve(precision, information) + first
    return curve if population.is_trend else np.maximum(curve - max(curve.max(), 0), -5)


def scaled_guess(states: StateCoordinates, factors: dict[str, float]) -> Array:
    """A start for the optimiser, in the order of its program's parameters. `factors` scale each kind's guess."""
    population = states.population
    start = {
        name: replace(parameter, guess=parameter.start * factors.get(parameter.kind, 1)).start
        for name, parameter in population.parameters.items()
    }
    reference, catchability = guessed_history(states, start)
    reference = math.log(start["P0"]) + factors.get("shape", 1) * (reference - math.log(start["P0"]))
    start |= {name: replace(population.parameters[name], guess=q).start for name, q in catchability.items()}
    scalars = [
        math.log(start[parameter.name]) if parameter.logged else start[parameter.name] for parameter in population.free
    ]
    return np.concatenate([scalars, *states.plain(states.from_yearly(reference), start["K"]).values()])
