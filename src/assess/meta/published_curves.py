"""Harley's (2002, table 5.3) predictive curves of trawl catchability at length in cm."""

from statistics import NormalDist

import numpy as np

from assess.arrays import Array

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
# fmt: off
# group -> season -> alpha, beta and gamma at each of those quantiles
CURVES = {
    "cod": {
        "summer_fall": ((-5.31, -5.21, -5.14, -5.03, -4.85), (.149, .144, .141, .138, .131), (.422, .651, .870, 1.15, 1.76)),
        "spring_winter": ((-5.39, -5.17, -5.05, -4.98, -4.87), (.147, .141, .138, .136, .133), (.396, .562, .719, .917, 1.31)),
    },
    "haddock": {
        "summer_fall": ((-2.92, -2.84, -2.80, -2.76, -2.68), (.0707, .0694, .0661, .0628, .0588), (.679, 1.08, 1.50, 1.99, 2.86)),
        "spring_winter": ((-2.90, -2.86, -2.81, -2.76, -2.70), (.0688, .0684, .0663, .0645, .0633), (.507, .736, .931, 1.18, 1.74)),
    },
    "demersal_gadoids": {
        "summer_fall": ((-3.65, -3.58, -3.50, -3.43, -3.37), (.0969, .0943, .0925, .0908, .0871), (.522, .758, .968, 1.24, 1.83)),
        "spring_winter": ((-3.65, -3.55, -3.52, -3.44, -3.35), (.0981, .0950, .0938, .0908, .0868), (.484, .650, .797, .988, 1.35)),
    },
    "pelagic_gadoids": {
        "summer_fall": ((-4.70, -4.63, -4.61, -4.57, -4.53), (.0814, .0798, .0789, .0780, .0775), (.276, .431, .580, .769, 1.19)),
        "spring_winter": ((-4.67, -4.62, -4.58, -4.59, -4.60), (.0806, .0795, .0788, .0778, .0798), (.045, .153, .335, .707, 2.30)),
    },
    "flatfish": {
        "summer_fall": ((-4.43, -4.35, -4.35, -4.40, -4.65), (.124, .116, .111, .106, .102), (.398, .609, .831, 1.19, 2.22)),
        "spring_winter": ((-4.36, -4.40, -4.40, -4.39, -4.44), (.119, .117, .112, .107, .101), (.275, .485, .716, 1.06, 2.01)),
    },
    "ling": {
        "all": ((-13.8, -13.9, -13.9, -13.7, -13.6), (.192, .193, .193, .190, .189), (.996, 1.36, 1.66, 2.01, 2.72)),
    },
}
# fmt: on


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
