"""The dynamics in NumPy, shared by projection, hindcast and simulation. The Stan twin is dynamics.stan."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from assess.arrays import Array
from assess.model.population import Population

FLOOR = 1e-4  # of K

Values = dict[str, Array]  # draws of each scalar, by reported name


def shape_from_ratio(ratio: Array) -> Array:
    """The Pella-Tomlinson m that gives this Bmsy/K, by Newton's method on log m."""
    goal = np.log(-np.log(ratio))
    y = -2 * goal
    for _ in range(6):
        y = y - (np.log(y / np.expm1(y)) - goal) / (1 / y + 1 / np.expm1(-y))
    return np.exp(y)


def with_derived(population: Population, sampled: Values) -> Values:
    """Add standard deviations from variances, each index's shared parameters, and the reference points."""
    values = dict(sampled)
    for parameter in population.parameters.values():
        if parameter.is_variance:
            values[parameter.name.replace("2", "", 1)] = np.sqrt(values[parameter.name])
    for index in population.spec.indices:
        for what in ("q", "tau"):
            values[f"{what}[{index}]"] = values[f"{what}[{population.owner(index, what)}]"]
    labels = [f"[{year}]" for year in population.regime_starts] or [""]
    if population.production == "lrsg":
        root = np.sqrt(values["alpha"])
        values["steepness"] = values["alpha"] / (4 + values["alpha"])
        values["Bmsy_K"], values["Fmsy"] = 1 / (1 + root), (1 - values["survival"]) * (root - 1)
        values["Bmsy"] = values["Bmsy_K"] * values["K"]
        values["MSY"] = values["Fmsy"] * values["Bmsy"]
    elif not population.is_trend:
        _add_reference_points(population, values, labels)
    for name in ("r", "MSY", "Fmsy"):
        if name + labels[-1] in values:
            values[name] = values[name + labels[-1]]
    return values


def _add_reference_points(population: Population, values: Values, labels: list[str]) -> None:
    ones = np.ones_like(values["K"])
    if population.production != "pella_tomlinson":
        m, values["Bmsy_K"] = (2 * ones, ones / 2) if population.production == "schaefer" else (ones, ones / math.e)
    elif "Bmsy_K" in population.parameters:
        m = values["m"] = shape_from_ratio(values["Bmsy_K"])
    else:
        m = values["m"]
        values["Bmsy_K"] = m ** (1 / (1 - m))
    values["Bmsy"] = values["Bmsy_K"] * values["K"]
    for label in labels:
        if f"MSY{label}" in population.parameters:
            values[f"r{label}"] = m * values[f"MSY{label}"] / values["Bmsy"]
        else:
            values[f"MSY{label}"] = values[f"r{label}"] / m * values["Bmsy"]
        values[f"Fmsy{label}"] = values[f"r{label}"] / m


@dataclass(frozen=True)
class Dynamics:
    """Steps are numbered from 0 at the first year. Arrays run over draws, and biomass is a share of K."""

    population: Population
    values: Values

    def in_regime(self, name: str, step: int) -> Array:
        starts = self.population.regime_starts
        if not starts:
            return self.values[name]
        return self.values[f"{name}[{starts[bisect_right(starts, starts[0] + step) - 1]}]"]

    def production_rate(self, biomass: Array, lagged: Array, step: int) -> Array:
        """Surplus production per unit of biomass."""
        values, form = self.values, self.population.production
        if form == "lrsg":
            recruits = values["alpha"] * lagged / (1 + (values["alpha"] - 1) * lagged)
            return (1 - values["survival"]) * (recruits / biomass - 1)
        r = self.in_regime("r", step)
        if form == "schaefer":
            rate = r * (1 - biomass)
        elif form == "fox":
            rate = -r * np.log(biomass)
        else:
            rate = r / (1 - values["m"]) * np.expm1((values["m"] - 1) * np.log(biomass))
        if limit := self.population.spec.model.limit:
            rate = rate * np.minimum(biomass / np.minimum(limit, values["Bmsy_K"]), 1)
        return rate

    def consumption(self, biomass: Array, step: int, predator: float | None = None) -> Array:
        """In the landings' units. Past the data the predator stays at its last value, unless one is given."""
        series = self.population.stock.predator
        if not series:
            return np.zeros_like(biomass)
        predator = series[min(step, len(series) - 1)] if predator is None else predator
        half_saturation = self.values["P50"] * self.values["Bmsy_K"]
        return predator * self.values["Vmax"] * biomass**2 / (half_saturation**2 + biomass**2)

    def growth_rate(self, history: Array, step: int, predator: float | None = None) -> Array:
        biomass = np.maximum(history[:, step], 1e-300)
        lagged = history[:, max(step - self.population.spec.model.lag, 0)]
        eaten = self.consumption(biomass, step, predator) / self.values["K"]
        return self.production_rate(biomass, lagged, step) - eaten / biomass

    def expected(self, history: Array, catch: Array, step: int, predator: float | None = None) -> Array:
        """The median of the next year's biomass, before any floor. `history` is filled up to `step`."""
        biomass = np.maximum(history[:, step], 1e-300)
        if self.population.is_trend:
            return biomass * np.exp(self.in_regime("r", step))
        rate, removed = self.growth_rate(history, step, predator), catch / self.values["K"]
        if self.population.spec.model.catch_equation == "discrete":
            return biomass * (1 + rate) - removed
        with np.errstate(over="ignore"):
            return biomass * np.exp(np.minimum(rate - removed / biomass, 50))

    def floored(self, biomass: Array) -> Array:
        return biomass if self.population.is_trend else np.maximum(biomass, FLOOR)

    def deviation(self, history: Array, catch: Array, state: int) -> Array:
        """The process deviation that led to a state."""
        expected = self.floored(self.expected(history, catch[:, state - 1], state - 1)) if state else self.values["P0"]
        return np.log(history[:, state] / expected)

    def next_deviation(self, previous: Array, noise: Array) -> Array:
        rho = self.values.get("rho", np.zeros(1))
        return rho * previous + self.values["sigma"] * np.sqrt(1 - rho**2) * noise

    def continue_history(self, known: Array, catch: Array, n_states: int, rng: np.random.Generator) -> Array:
        """Simulate the states after the `known` ones, under the model as fitted: floored, not extinguished."""
        n, start = known.shape
        history = np.concatenate([known, np.zeros((n, n_states - start))], axis=1)
        if start == 0:
            history[:, 0] = self.values["P0"] * np.exp(self.values["sigma"] * rng.standard_normal(n))
            start = 1
        deviation = self.deviation(history, catch, start - 1)
        for state in range(start, n_states):
            deviation = self.next_deviation(deviation, rng.standard_normal((n,)))
            history[:, state] = self.floored(self.expected(history, catch[:, state - 1], state - 1)) * np.exp(deviation)
        return history
