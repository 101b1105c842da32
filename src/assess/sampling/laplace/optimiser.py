"""The least value of a marginal density within a box, by Newton steps in a trust region."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from assess.arrays import Array
from assess.sampling.laplace.marginal import Marginal, Point

ITERATIONS = 120
CONVERGED = 1e-7  # of the log density that a Newton step would still gain
FLATTEST = 1e-4  # curvature
STEEPEST = 100.0  # a slope that passes this within one short step marks a false minimum
SHORT_STEP = 0.1
LONGEST_STEP = 3.0
HESSIAN_NUDGE = 2e-3


@dataclass(frozen=True)
class Box:
    low: Array
    high: Array

    def pressed(self, parameters: Array, slope: Array) -> Array:
        return ((parameters <= self.low) & (slope > 0)) | ((parameters >= self.high) & (slope < 0))


def descend(
    marginal: Marginal,
    point: Point,
    box: Box,
    has_arrived: Callable[[Point], bool] = lambda point: False,
    longest: float = LONGEST_STEP,
    known_curvature: Array | None = None,
) -> Point | None:
    """The curvature that the determinant adds is learnt from the steps, by symmetric updates of rank one.

    Where the states' mode is about to vanish, the determinant falls to zero and the approximation has a false
    minimum. A descent into one gives None.
    """
    added = (
        np.zeros_like(point.curvature) if known_curvature is None else np.nan_to_num(known_curvature - point.curvature)
    )
    radius = longest / 3
    for _ in range(ITERATIONS):
        parameters, curvature = point.position[marginal.parameters], point.curvature + added
        free, step = ~box.pressed(parameters, point.slope), np.zeros(len(parameters))
        step[free], left = _step(curvature[np.ix_(free, free)], point.slope[free], radius)
        if left < CONVERGED or radius < 1e-6 or has_arrived(point):
            break
        step = np.clip(parameters + step, box.low, box.high) - parameters
        trial, length = marginal.moved(point, step), float(np.linalg.norm(step))
        if trial is None:
            radius = length / 4
            continue
        miss = trial.slope - point.slope - ((point.curvature + trial.curvature) / 2 + added) @ step
        if abs(miss @ step) > 0.01 * np.linalg.norm(miss) * length and trial.value < point.value + 3:
            added = added + np.outer(miss, miss) / (miss @ step)
        gain, hoped = point.value - trial.value, -(point.slope + curvature @ step / 2) @ step
        if hoped < 1e-5 and abs(gain) < 1e-4:  # so near, the slopes are more exact than the values
            gain = -(point.slope + trial.slope) @ step / 2
        radius = length / 2.5 if gain < 0.2 * hoped else min(max(radius, 2 * length * (gain > 0.6 * hoped)), longest)
        is_steeper = np.abs(trial.slope).max() > max(STEEPEST, 1.5 * np.abs(point.slope).max())
        if gain > 0 and is_steeper and length < SHORT_STEP:
            return None
        point = trial if gain > 0 else point
    return point


def _step(curvature: Array, slope: Array, radius: float) -> tuple[Array, float]:
    """No longer than `radius`, and what the whole Newton step would gain."""
    values, axes = np.linalg.eigh(curvature)
    values, along = np.maximum(np.abs(values), FLATTEST), slope @ axes
    damping = np.append(0, np.logspace(-4, 9, 80))[:, None]
    steps = -along / (values + damping)
    return axes @ steps[np.argmax(np.linalg.norm(steps, axis=1) <= radius)], float(along**2 @ (0.5 / values))


def hessian_at(marginal: Marginal, point: Point, box: Box) -> Array:
    """By differences of the slope, each toward the inside of the box. NaN where there is none."""
    parameters, rows = point.position[marginal.parameters], []
    nudges = HESSIAN_NUDGE / np.sqrt(np.maximum(np.abs(np.diag(point.curvature)), 1))
    for step in np.diag(np.where(parameters + nudges > box.high, -nudges, nudges)):
        trial = marginal.moved(point, step)
        rows.append((trial.slope - point.slope if trial else np.nan * step) / step.sum())
    return (np.array(rows) + np.array(rows).T) / 2
