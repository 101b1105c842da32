"""One step of the continuous-time model in NumPy. The Stan twin is continuous/process.stan.

The rate of change is taken at the step's mean biomass, which depends on where the step ends. A fit knows both ends and
works out the process error. A projection knows the error, and solves for the end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.arrays import Array
from assess.model.dynamics import Dynamics
from assess.model.reference_points import shape_of

HIGHEST_F = 5.0  # a year: a catch that would need more is not taken in full
NEWTON_STEPS, SOLVED = 60, 1e-11


def mean_state(start: Array, change: Array) -> Array:
    """The log of the mean of B/K over a step in which its log changes evenly. Exact to the change's fourth power."""
    return start + change / 2 + 2.5 * np.log1p(change**2 / 60)


def end_weight(change: Array) -> Array:
    """The derivative of `mean_state` in the change."""
    return 0.5 + change / (12 + change**2 / 5)


@dataclass(frozen=True)
class Step:
    """Arrays run over draws. `change` is that of log B/K, and a catch is a share of K."""

    dynamics: Dynamics
    year: int  # counted from 0
    length: float
    start: Array  # log B/K
    predator: float | None = None
    rough: bool = False  # a few of Newton's steps, which solve all but the draws that are near collapse

    @cached_property
    def sd(self) -> Array:
        return self.dynamics.process_sd(self.year + 1) * self.length**0.5

    @cached_property
    def predation(self) -> Array | float:
        """The predator's mortality rate. Like any `limit` on production, it is set by the biomass at the start."""
        if not self.dynamics.population.stock.predator:
            return 0.0
        biomass = np.exp(self.start)
        return self.dynamics.consumption(biomass, self.year, self.predator) / (self.dynamics.values["K"] * biomass)

    @cached_property
    def damping(self) -> Array | float:
        return self.dynamics.damping(np.exp(self.start))

    def mean(self, change: Array) -> Array:
        return np.exp(mean_state(self.start, change))

    def deviation(self, change: Array, mortality: Array, mean: Array | None = None) -> Array:
        mean = self.mean(change) if mean is None else mean
        production = self.dynamics.curve(mean, mean, self.year) * self.damping
        return change - self.length * (production - self.predation - mortality) + self.sd**2 / 2

    def stiffness(self, mean: Array) -> Array:
        """How fast the step's production per unit of biomass falls with the log of its mean biomass."""
        dynamics = self.dynamics
        bend = (
            1
            if dynamics.population.production == "fox"
            else mean ** (shape_of(dynamics.population, dynamics.values) - 1)
        )
        return self.length * dynamics.in_regime("r", self.year) * bend * self.damping

    def at_mortality(self, mortality: Array, deviation: Array) -> Array:
        """The change, for which there is always exactly one solution."""
        change = np.zeros_like(self.start)
        for _ in range(2 if self.rough else NEWTON_STEPS):
            mean = self.mean(change)
            move = (self.deviation(change, mortality, mean) - deviation) / (
                1 + self.stiffness(mean) * end_weight(change)
            )
            change = change - np.clip(move, -2, 2)
            if not np.abs(move).max() > SOLVED:
                break
        return change

    def at_catch(self, catch: Array, deviation: Array) -> tuple[Array, Array]:
        """The change and the least F that takes this catch, or the highest F if none does."""
        # From the unfished change, Newton's method falls to the greater of two solutions, or runs out of slope.
        change, beyond = np.zeros_like(self.start), np.zeros(self.start.shape, dtype=bool)
        if self.rough:
            change = -self.deviation(change, change, np.exp(self.start)) + deviation
        else:
            change = self.at_mortality(change, deviation)
        for _ in range(3 if self.rough else NEWTON_STEPS):
            mean = self.mean(change)
            mortality = catch / (self.length * mean)
            slope = 1 + (self.stiffness(mean) - self.length * mortality) * end_weight(change)
            beyond |= (slope <= 0) | (mortality > HIGHEST_F)
            move = np.where(beyond, 0, self.deviation(change, mortality, mean) - deviation) / np.where(beyond, 1, slope)
            change = change - np.minimum(move, 2)
            if not np.abs(move).max() > SOLVED:
                break
        if self.rough:
            return np.where(beyond, -HIGHEST_F, change), np.where(beyond, HIGHEST_F, catch / self.mean(change))
        if beyond.any():
            mortality = np.where(beyond, HIGHEST_F, mortality)
            change = np.where(beyond, self.at_mortality(mortality, deviation), change)
        return change, mortality
