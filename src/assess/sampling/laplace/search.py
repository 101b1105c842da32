"""A population's mode, sought from several starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from assess.arrays import Array
from assess.errors import AssessError
from assess.model.plausibility import QUICKEST
from assess.model.program.problem import Problem
from assess.sampling.engines.stanli_model import StanModel, stan_model
from assess.sampling.laplace.marginal import Marginal, Point
from assess.sampling.laplace.optimiser import LONGEST_STEP, Box, descend, hessian_at

# Factors on the first guess, for a stock that is: middling, small and quick, large and slow, noisy, very quick.
# `shape` multiplies the departures of the guessed history from P0.
STARTS: list[dict[str, float]] = [
    {"sigma": 1.5},
    {"K": 0.5, "r": 2.5, "P0": 0.6, "sigma": 2, "sigma_C_over_sigma_F": 4, "shape": 0},
    {"K": 3, "r": 0.5, "sigma": 1.5},
    {"K": 0.7, "r": 1.5, "sigma": 3, "sigma2": 9, "tau": 0.4, "tau2": 0.16, "tau_over_sigma": 0.2, "P0": 0.5},
    {"K": 0.06, "r": 25, "m": 2, "sigma": 1.5, "sigma_F": 0.3, "sigma_C": 4, "sigma_C_over_sigma_F": 10, "P0": 0.4},
]
ENOUGH = 3  # starts, if they all agree
LEAST_CURVATURE = 1e-3  # a standard error of 30 on the log scale
CAUTIOUS_STEP = 0.15  # the longest step once a barrier is lowered, since a false minimum may be near
BARRIER = 0.1  # a standard deviation of 3 in the log of a state
MARGIN = 1e-3  # kept from the end of a range, so that differences can be taken there
FURTHEST = 30.0  # from the first guess, on the log scale, where a parameter has no end
SAME_MODE = 0.7  # standard errors


@dataclass(frozen=True)
class Mode:
    marginal: Marginal
    box: Box
    point: Point
    hessian: Array
    ends: list[Point | None]  # where each start led
    names: list[str]  # of the parameters that are not integrated out
    barrier: float
    is_quick: bool

    @property
    def pressed(self) -> Array:
        return self.box.pressed(self.point.position[self.marginal.parameters], self.point.slope)

    @property
    def precision(self) -> Array:
        """Against an end of its range a parameter's density falls away by its slope, as well as by its curvature."""
        return np.nan_to_num(self.hessian) + np.diag(self.pressed * self.point.slope**2)

    @cached_property
    def rank(self) -> tuple[bool, float, float]:
        """A mode that is well defined, and of a plausible stock, comes before a higher one that is not."""
        is_flat = np.linalg.eigvalsh(self.precision).min(initial=np.inf) < LEAST_CURVATURE
        return bool(is_flat or self.is_quick), self.barrier, self.point.value


def find_mode(problem: Problem, starts: Sequence[dict[str, float]] = STARTS) -> Mode:
    positions, free = [problem.scaled_guess(factors) for factors in starts], problem.free
    is_state = np.ones(len(positions[0]), dtype=bool)
    is_state[: len(free)] = [problem.is_state(parameter) for parameter in free]
    outer = [parameter for parameter, inner in zip(free, is_state) if not inner]
    model = stan_model(problem.mode_code, problem.data)
    (low, high), first = np.reshape([parameter.ends for parameter in outer], (-1, 2)).T, positions[0][~is_state]
    box = Box(np.maximum(low + MARGIN, first - FURTHEST), np.minimum(high - MARGIN, first + FURTHEST))
    for position in positions:
        position[~is_state] = np.clip(position[~is_state], box.low, box.high)
    search = _Search(
        problem,
        Marginal(partial(_density, model), is_state, positions[0]),
        box,
        [parameter.name for parameter in outer],
    )
    for barrier in (0.0, BARRIER):
        for position in positions:
            search.descend_from(position, barrier)
            if len(search.ends) == ENOUGH and search.sound and all(end is search.sound.point for end in search.ends):
                break
        if search.sound:
            return search.sound
    if search.best:
        return search.best
    remedy = "Check the priors and the units with `assess check`, or use `sampler.method: mcmc`."
    raise AssessError("no start led to a mode", remedy)


@dataclass
class _Search:
    problem: Problem
    marginal: Marginal
    box: Box
    names: list[str]
    ends: list[Point | None] = field(default_factory=list)
    best: Mode | None = None

    @property
    def sound(self) -> Mode | None:
        return self.best if self.best and not self.best.rank[0] else None

    def descend_from(self, position: Array, barrier: float) -> None:
        """A barrier that has led past a false minimum is taken away again, if the mode holds without it."""
        end = self._descended(position, barrier)
        for lower in (barrier / 10, 0.0) if barrier else ():
            if end and (freed := self._descended(end.position, lower, CAUTIOUS_STEP)):
                end, barrier = freed, lower
        self.marginal.barrier = barrier
        if end and self.best and self._is_known(end):
            end = self.best.point
        elif end:
            values = {name: np.array([value]) for name, value in values_at(self.problem, end).items()}
            is_quick = self.problem.values(values, 1).get("r", np.zeros(1))[0] > QUICKEST
            hessian = hessian_at(self.marginal, end, self.box)
            mode = Mode(
                self.marginal, self.box, end, hessian, self.ends, self.names, barrier=barrier, is_quick=is_quick
            )
            self.best = mode if self.best is None or mode.rank < self.best.rank else self.best
        self.ends.append(end)

    def _descended(self, position: Array, barrier: float, longest: float = LONGEST_STEP) -> Point | None:
        self.marginal.barrier = barrier
        start = self.marginal.at(position)
        return start and descend(self.marginal, start, self.box, self._is_known, longest)

    def _is_known(self, point: Point) -> bool:
        if self.best is None or self.best.barrier != self.marginal.barrier:
            return False
        offset = (point.position - self.best.point.position)[self.marginal.parameters]
        below = point.value - self.best.point.value
        return bool(0 <= offset @ self.best.hessian @ offset < SAME_MODE**2 and -1e-4 < below < SAME_MODE**2)


def _density(model: StanModel, points: Array, jacobian: float) -> tuple[Array, Array]:
    padded = np.full((len(points), model.size), float(jacobian))
    padded[:, :-1] = points
    values, slopes = model.log_densities(padded)
    return values, slopes[:, :-1]


def values_at(problem: Problem, point: Point) -> dict[str, float]:
    return {
        parameter.name: math.exp(value) if parameter.logged else float(value)
        for parameter, value in zip(problem.free, point.position)
    }
