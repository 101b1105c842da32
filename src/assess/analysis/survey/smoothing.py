"""LOESS as R fits it by default: local quadratics over three quarters of the data. statsmodels' is local linear."""

import numpy as np

from assess.arrays import Array

SPAN = 0.75
FEWEST_POINTS = 8


def loess(x: Array, y: Array) -> Array:
    """The smooth at each x, computed directly rather than interpolated. NaN throughout if the points are too few."""
    x, y, smooth = np.asarray(x, dtype=float), np.asarray(y, dtype=float), np.full(len(x), np.nan)
    known = np.flatnonzero(np.isfinite(y))
    if len(known) >= FEWEST_POINTS:
        for i in known:
            offset = x[known] - x[i]
            offset /= np.sort(np.abs(offset))[int(len(known) * SPAN) - 1]
            root_weight = np.clip(1 - np.abs(offset) ** 3, 0, None) ** 1.5
            smooth[i] = np.linalg.lstsq(np.vander(offset, 3) * root_weight[:, None], y[known] * root_weight)[0][-1]
    return smooth
