"""A normal approximation's draws, carried through to everything that follows from them by the delta method.

A quantity is worked out from draws that have been shrunk toward the mode, where every function is nearly linear, and
its own draws are then widened again. So its logarithm is normal, and its median is its value at the mode.
"""

import math
from statistics import NormalDist

import numpy as np

from assess.arrays import Array

SHRINKAGE = 1e-4
WIDEST = 25.0  # on the log scale, where a direction is all but flat


def scaled(draws: Array, factor: float, logged: bool = True) -> Array:
    """About their median, which is the mode. Positive draws are scaled in their logarithms, if `logged`."""
    centre = np.median(draws, axis=0)
    positive = (draws > 0).all(axis=0) & logged
    with np.errstate(all="ignore"):
        in_logs = centre * np.exp(np.clip(factor * np.log(draws / centre), -WIDEST, WIDEST))
    return np.where(positive, in_logs, centre + factor * (draws - centre))


def shrunk(draws: Array, logged: bool = True) -> Array:
    return scaled(draws, SHRINKAGE, logged)


def widened(draws: Array, logged: bool = True) -> Array:
    return scaled(draws, 1 / SHRINKAGE, logged)


def widened_percentile(draws: Array, percent: float) -> float:
    """From shrunk draws, by their mean and SD, so that it has next to no Monte Carlo error."""
    if not (draws > 0).all():
        return float(np.median(draws))
    logs = np.log(draws)
    return math.exp(logs.mean() + NormalDist().inv_cdf(percent / 100) * min(logs.std() / SHRINKAGE, WIDEST))
