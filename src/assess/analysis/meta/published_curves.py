"""Harley's (2002, table 5.3) predictive curves of trawl catchability at length in cm."""

from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from assess.arrays import Array

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_TABLE = pd.read_csv(Path(__file__).with_suffix(".csv"))
# group -> season -> alpha, beta and gamma at each of those quantiles
CURVES = {
    group: {
        season: rows[["alpha", "beta", "gamma"]].to_numpy().T for season, rows in curves.groupby("season", sort=False)
    }
    for group, curves in _TABLE.groupby("group", sort=False)
}


def logistic(alpha: Array, beta: Array, gamma: Array, lengths: Array) -> Array:
    """Curves by lengths."""
    return gamma[:, None] * np.exp(-np.logaddexp(0, -(alpha[:, None] + beta[:, None] * lengths)))


def published_draws(group: str, season: str, lengths: Array, n: int = 2001) -> Array:
    """Evenly spaced quantiles, linear in normal scores between the five published curves and beyond them."""
    from scipy.interpolate import make_interp_spline

    alpha, beta, gamma = np.array(CURVES[group][season])
    score = NormalDist().inv_cdf
    spline = make_interp_spline([score(share) for share in SHARES], np.log(logistic(alpha, beta, gamma, lengths)), k=1)
    return np.exp(spline([score((point + 0.5) / n) for point in range(n)]))
