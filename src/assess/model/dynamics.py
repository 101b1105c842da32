"""The dynamics in NumPy, shared by projection, hindcast and simulation. The Stan twin is dynamics.stan."""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from assess.arrays import Array
from assess.model.population import EARLY_SIGMA, Population

FLOOR = 1e-4  # of K

Values = dict[str, Array]  # draws of each scalar, by reported name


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
        return self.curve(biomass, lagged, step) * self.damping(biomass)

    def damping(self, biomass: Array) -> Array | float:
        limit = self.population.spec.model.limit
        return np.minimum(biomass / np.minimum(limit, self.values["Bmsy_K"]), 1) if limit else 1.0

    def fmsy(self, biomass: Array, step: int) -> Array:
        """What F is set against in a year that starts at this biomass."""
        reduced = self.population.spec.model.Fmsy_below_limit == "reduced"
        return self.in_regime("Fmsy", step) * (self.damping(np.maximum(biomass, FLOOR)) if reduced else 1)

    def curve(self, biomass: Array, lagged: Array, step: int) -> Array:
        values, form = self.values, self.population.production
        if form == "lrsg":
            recruits = values["alpha"] * lagged / (1 + (values["alpha"] - 1) * lagged)
            return (1 - values["survival"]) * (recruits / biomass - 1)
        r = self.in_regime("r", step)
        if form == "schaefer":
            return r * (1 - biomass)
        if form == "fox":
            return -r * np.log(biomass)
        return r / (1 - values["m"]) * np.expm1((values["m"] - 1) * np.log(biomass))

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

    def process_sd(self, state: int) -> Array:
        """Of a year's deviation on the way to this state."""
        return np.full_like(self.values["K"], EARLY_SIGMA) if self.population.is_early(state) else self.values["sigma"]

    def next_deviation(self, previous: Array, noise: Array, state: int) -> Array:
        rho = self.values.get("rho", np.zeros(1))
        return rho * previous + self.process_sd(state) * np.sqrt(1 - rho**2) * noise

    def continue_history(self, known: Array, catch: Array, n_states: int, rng: np.random.Generator) -> Array:
        """Simulate the states after the `known` ones, under the model as fitted: floored, not extinguished."""
        n, start = known.shape
        history = np.concatenate([known, np.zeros((n, n_states - start))], axis=1)
        if start == 0:
            history[:, 0] = self.values["P0"] * np.exp(self.process_sd(0) * rng.standard_normal(n))
            start = 1
        deviation = self.deviation(history, catch, start - 1)
        for state in range(start, n_states):
            deviation = self.next_deviation(deviation, rng.standard_normal((n,)), state)
            history[:, state] = self.floored(self.expected(history, catch[:, state - 1], state - 1)) * np.exp(deviation)
        return history


def innovations(deviations: Array, sds: Array, values: Values) -> tuple[Array, Array]:
    """The independent parts of autocorrelated deviations, and their SDs, under the first draw."""
    rho = values.get("rho", np.zeros(1))[0]
    errors = np.column_stack([deviations[:, 0], deviations[:, 1:] - rho * deviations[:, :-1]])
    return errors, np.append(sds[0], sds[1:] * np.sqrt(1 - rho**2))
