"""Hamiltonian Monte Carlo that halves a step wherever the density is too sharply curved for it.

The halving is that of WALNUTS (Bou-Rabee, Carpenter, Kleppe and Liu 2025). The path's length is drawn beforehand,
since the coordinates are standardised. A step that cannot be taken reverses the path.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from assess.arrays import Array

Density = Callable[[Array], tuple[float, Array]]  # the logarithm, or -inf, and its gradient

PATH = 2.6  # the mean length. At pi a standard normal's draw would only change its sign
TOLERANCE = 1.5  # of the change in energy over one whole step
DIVERGENT = 1000.0  # Stan's limit on that change
STATISTICS = ("lp", "acceptance_rate", "step_size", "n_steps", "diverging", "energy")


class State(NamedTuple):
    position: Array
    momentum: Array
    slope: Array
    log_density: float
    energy: float


class Chain:
    def __init__(self, density: Density, step_size: float, most_halvings: int, rng: np.random.Generator) -> None:
        self.density, self.step_size, self.most_halvings, self.rng = density, step_size, most_halvings, rng
        self._gradients, self._halvings, self._diverged = 0, 0, False  # of the draw that is being made

    def draws(self, position: Array) -> Iterator[tuple[Array, tuple[float, ...]]]:
        """Each with its STATISTICS, whose step size is the shortest that it needed."""
        (value, slope), mean_steps = self.density(position), PATH / self.step_size
        while True:
            self._gradients, self._halvings, self._diverged = 0, 0, False
            momentum = self.rng.standard_normal(len(position))
            state = State(position, momentum, slope, value, float(momentum.dot(momentum)) / 2 - value)
            ceiling = state.energy + self.rng.standard_exponential()  # Metropolis's test, drawn once for the path
            step = self.step_size * self.rng.uniform(0.8, 1.2)
            steps, taken = math.ceil(mean_steps * self.rng.uniform(0.6, 1.3)), 0
            for _ in range(steps):
                if end := self.stepped(state, step, ceiling):
                    state, taken = end, taken + 1
                else:
                    step = -step
            position, _, slope, value, energy = state
            shortest = abs(step) / 2**self._halvings
            yield position, (value, taken / steps, shortest, self._gradients, self._diverged, energy)

    def stepped(self, start: State, step: float, ceiling: float) -> State | None:
        """In the fewest parts that keep the energy, or else the most. To be exact, the way back must need as many."""
        for halvings in range(self.most_halvings + 1):
            end = self._leap(start, step, halvings)
            self._halvings = max(self._halvings, halvings)
            if _is_accurate(start, end):
                break
        if not (end and end.energy - start.energy < DIVERGENT):
            self._diverged = True
            return None
        if end.energy > ceiling or any(_is_accurate(end, self._leap(end, -step, fewer)) for fewer in range(halvings)):
            return None
        return end

    def _leap(self, start: State, step: float, halvings: int) -> State | None:
        """Leapfrog, with the sine and tangent that make it exact for a standard normal. None if it flies off."""
        drift, kick = math.sin(step / 2**halvings), math.tan(step / 2 ** (halvings + 1))
        position, momentum, value = start.position, start.momentum + kick * start.slope, start.log_density
        for left in reversed(range(2**halvings)):
            position = position + drift * momentum
            value, slope = self.density(position)
            self._gradients += 1
            if not -value < start.energy + DIVERGENT:
                return None
            momentum += (2 * kick if left else kick) * slope
        return State(position, momentum, slope, value, float(momentum.dot(momentum)) / 2 - value)


def _is_accurate(start: State, end: State | None) -> bool:
    return end is not None and abs(end.energy - start.energy) < TOLERANCE
