"""Laplace's approximation to a density with its states integrated out, and its gradient.

Stan gives first derivatives alone, so the others are differences of those. States that no term of the density links
are nudged together, which makes a Hessian cost a few gradients however many years there are.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from assess.arrays import Array

# The log density and its gradient at each row, or a RuntimeError. With a second argument of 0 it leaves out the
# Jacobian from the process errors to the states. The mode is sought without it, as in a model of many small steps.
Density = Callable[[Array, float], tuple[Array, Array]]

NUDGE, THIRD_NUDGE = 1e-5, 3e-4  # for second and third derivatives
NEWTON_STEPS, SOLVED = 60, 1e-12  # the second is twice the log density still to be gained
LONGEST_MOVE = 1.5


@dataclass
class Point:
    """The states at their mode, given the parameters."""

    position: Array  # of everything
    value: float  # minus the log of the marginal density
    covariance: Array  # of the states
    slope: Array  # of the value, in the parameters
    response: Array  # of the states' mode to each parameter
    curvature: Array  # in the parameters, less what the determinant adds


class Marginal:
    barrier = 0.0  # if set, the value rises where the states' curvature in any direction falls below about this
    tilt: Array | float = 0.0  # a slope that is added to the value, in the parameters

    def __init__(self, density: Density, is_state: Array, near: Array) -> None:
        self.density, self.gradients = density, 0
        self.states, self.parameters = np.flatnonzero(is_state), np.flatnonzero(~is_state)
        # A term that happens to be flat at one point would pass for absent, so two are tried.
        probes = (near + is_state * np.sin(np.arange(len(near))) * reach for reach in (0.05, -0.3))
        linked = sum(self._linked(probe) for probe in probes) + np.eye(len(self.states))
        self.linked = linked + linked.T > 0
        self.group = _groups(self.linked)
        self.directions = np.zeros((self.group.max(initial=-1) + 1, len(near)))
        self.directions[self.group, self.states] = 1

    def _linked(self, point: Array) -> Array:
        steps = 1e-3 * np.eye(len(point))[self.states]
        return 1.0 * (self._slopes(point + steps) != self._slopes(point[None]))[:, self.states]

    def _slopes(self, points: Array) -> Array:
        """Of minus the log density, at each row."""
        self.gradients += len(points)
        return -self.density(points, 0)[1]

    def _climb(self, position: Array, jacobian: float = 0) -> tuple[float, Array]:
        self.gradients += 1
        values, slopes = self.density(position[None], jacobian)
        return float(values[0]), slopes[0]

    def _hessian(self, position: Array) -> Array:
        ahead, behind = (self._slopes(position + sign * NUDGE * self.directions) for sign in (1, -1))
        hessian = (ahead - behind)[self.group[:, None], self.states] * self.linked / (2 * NUDGE)
        return (hessian + hessian.T) / 2

    def at(self, position: Array, covariance: Array | None = None) -> Point | None:
        """Starts from the states in `position`, and from a `covariance` that held nearby. None if they have no mode."""
        try:
            if (solved := self._solved(position, covariance)) is None:
                return None
            position, root, covariance = solved
            value, slope = self._climb(position, 1)
            half_log, weights = np.log(np.diag(root)).sum(), covariance
            if self.barrier:
                stiffened = root @ root.T + self.barrier * np.eye(len(root))
                half_log = np.linalg.slogdet(stiffened)[1] - half_log
                weights = 2 * np.linalg.inv(stiffened) - covariance
            point = self._differentiated(position, -slope, covariance, weights, half_log - value)
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        point.value += float(np.sum(self.tilt * position[self.parameters]))
        point.slope = point.slope + self.tilt
        return point if np.isfinite([point.value, *point.slope, point.curvature.sum()]).all() else None

    def _solved(self, position: Array, covariance: Array | None) -> tuple[Array, Array, Array] | None:
        """Newton's method. A Hessian is kept for as long as each step gains nearly all that is left."""
        value, slope = self._climb(position)
        root, left = None, np.inf
        for _ in range(NEWTON_STEPS):
            of_states = slope[self.states]
            if covariance is None or not SOLVED < of_states @ covariance @ of_states < 0.1 * left:
                root, covariance = _inverted(self._hessian(position))
                if root is not None and of_states @ covariance @ of_states < 100 * SOLVED:
                    return position, root, covariance
            move = np.zeros(len(position))
            move[self.states] = covariance @ of_states
            left, share = float(move @ slope), min(1, LONGEST_MOVE / np.abs(move).max(initial=1e-300))
            while share > 1e-4:
                with suppress(RuntimeError):
                    trial = self._climb(position + share * move)
                    if trial[0] > value - 1e-9 * (1 + abs(value)):
                        position, (value, slope) = position + share * move, trial
                        break
                share /= 3
            else:
                if covariance is None or root is not None or left == 0:
                    return None
                covariance, left = None, 0
        return None

    def _differentiated(self, position: Array, slope: Array, covariance: Array, weights: Array, value: float) -> Point:
        """`weights` are the derivatives of the log determinant in the Hessian's entries."""
        # The log determinant changes as the sum, over groups, of a second derivative along two fixed directions.
        partners = np.zeros_like(self.directions)
        partners[:, self.states] = self.directions[:, self.states] @ (weights * self.linked)
        sizes = np.abs(partners).max(axis=1, keepdims=True)
        sums, gaps = (THIRD_NUDGE * (self.directions + sign * partners / sizes) for sign in (1, -1))
        bends = self._slopes(position + sums) + self._slopes(position - sums)
        bends -= self._slopes(position + gaps) + self._slopes(position - gaps)
        total = slope + (sizes * bends).sum(axis=0) / (8 * THIRD_NUDGE**2)
        steps = NUDGE * (self.parameters[:, None] == np.arange(len(position)))
        rows = (self._slopes(position + steps) - self._slopes(position - steps)) / (2 * NUDGE)
        response = -rows[:, self.states] @ covariance
        curvature = rows[:, self.parameters] + response @ rows[:, self.states].T
        along = total[self.parameters] + response @ total[self.states]
        return Point(position, value, covariance, along, response, (curvature + curvature.T) / 2)

    def moved(self, point: Point, step: Array) -> Point | None:
        position = point.position.copy()
        position[self.parameters] += step
        position[self.states] += step @ point.response
        return self.at(position, point.covariance)


def _groups(linked: Array) -> Array:
    """A number for each state, such that no two of the same number are linked to one state."""
    conflicts, group = (1.0 * linked) @ linked > 0, np.full(len(linked), -1)
    for state, others in enumerate(conflicts):
        taken = set(group[others].tolist())
        group[state] = next(number for number in range(len(linked)) if number not in taken)
    return group


def _inverted(hessian: Array) -> tuple[Array | None, Array]:
    """Its Cholesky factor and its inverse. If it is not positive definite: None, and an inverse to step by."""
    try:
        return np.linalg.cholesky(hessian), np.linalg.inv(hessian)
    except np.linalg.LinAlgError:
        values, axes = np.linalg.eigh(hessian)
        return None, (axes / np.maximum(np.abs(values), 0.1)) @ axes.T
