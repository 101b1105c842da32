"""The errors' parameters estimated as by restricted likelihood (REML), with the others integrated out.

At the joint mode, the parameters that set the expected values take up part of the errors. The errors then come out
too small and too little correlated, and every interval too narrow. Integrating those parameters out by Laplace's
method adds half the log determinant of their Hessian. Its slope is found, and the mode is sought again with that added.
"""

from dataclasses import replace

import numpy as np

from assess.arrays import Array
from assess.sampling.laplace.optimiser import descend, hessian_at
from assess.sampling.laplace.search import Mode

ROUNDS = 2  # a third changes the intervals by about 1%
NUDGE = 0.1  # standard errors
WIDEST = 0.1  # the least curvature that is believed


def restricted(mode: Mode, describes_errors: Array) -> Mode:
    """If a round finds no mode, the one before it stands."""
    marginal = mode.marginal
    marginal.barrier = mode.barrier
    for _ in range(ROUNDS):
        earlier, marginal.tilt = marginal.tilt, _determinant_slope(mode, describes_errors)
        start = marginal.at(mode.point.position, mode.point.covariance)
        point = start and descend(marginal, start, mode.box, known_curvature=mode.hessian)
        hessian = hessian_at(marginal, point, mode.box) if point else None
        if point is None or hessian is None or not np.isfinite(hessian).all():
            marginal.tilt = earlier
            break
        mode = replace(mode, point=point, hessian=hessian)
    return mode


def _determinant_slope(mode: Mode, describes_errors: Array) -> Array:
    """In the errors' parameters, as the others follow them along their conditional mode."""
    point, others = mode.point, ~describes_errors & ~mode.pressed
    values, axes = np.linalg.eigh(mode.precision[np.ix_(others, others)])
    values = np.maximum(np.abs(values), WIDEST)
    slope, step = np.zeros((2, len(others)))
    for axis in (axes / np.sqrt(values)).T:
        step[others] = NUDGE * axis
        ahead, behind = (mode.marginal.moved(point, sign * step) for sign in (1, -1))
        if ahead and behind:
            slope += (ahead.slope + behind.slope - 2 * point.slope) / (2 * NUDGE**2)
    following = mode.precision[:, others] @ (axes / values) @ axes.T @ slope[others]
    return describes_errors * (slope - following)
