"""Harley's (2002, table 5.3) predictive curves of trawl catchability at length in cm."""

from statistics import NormalDist

import numpy as np

from assess.arrays import Array

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
# group -> season -> alpha, beta and gamma at each of those quantiles
CURVES = {
    "cod": {
        "summer_fall": (
            (-5.31, -5.21, -5.14, -5.03, -4.85),
            (0.149, 0.144, 0.141, 0.138, 0.131),
            (0.422, 0.651, 0.870, 1.15, 1.76),
        ),
        "spring_winter": (
            (-5.39, -5.17, -5.05, -4.98, -4.87),
            (0.147, 0.141, 0.138, 0.136, 0.133),
            (0.396, 0.562, 0.719, 0.917, 1.31),
        ),
    },
    "haddock": {
        "summer_fall": (
            (-2.92, -2.84, -2.80, -2.76, -2.68),
            (0.0707, 0.0694, 0.0661, 0.0628, 0.0588),
            (0.679, 1.08, 1.50, 1.99, 2.86),
        ),
        "spring_winter": (
            (-2.90, -2.86, -2.81, -2.76, -2.70),
            (0.0688, 0.0684, 0.0663, 0.0645, 0.0633),
            (0.507, 0.736, 0.931, 1.18, 1.74),
        ),
    },
    "demersal_gadoids": {
        "summer_fall": (
            (-3.65, -3.58, -3.50, -3.43, -3.37),
            (0.0969, 0.0943, 0.0925, 0.0908, 0.0871),
            (0.522, 0.758, 0.968, 1.24, 1.83),
        ),
        "spring_winter": (
            (-3.65, -3.55, -3.52, -3.44, -3.35),
            (0.0981, 0.0950, 0.0938, 0.0908, 0.0868),
            (0.484, 0.650, 0.797, 0.988, 1.35),
        ),
    },
    "pelagic_gadoids": {
        "summer_fall": (
            (-4.70, -4.63, -4.61, -4.57, -4.53),
            (0.0814, 0.0798, 0.0789, 0.0780, 0.0775),
            (0.276, 0.431, 0.580, 0.769, 1.19),
        ),
        "spring_winter": (
            (-4.67, -4.62, -4.58, -4.59, -4.60),
            (0.0806, 0.0795, 0.0788, 0.0778, 0.0798),
            (0.045, 0.153, 0.335, 0.707, 2.30),
        ),
    },
    "flatfish": {
        "summer_fall": (
            (-4.43, -4.35, -4.35, -4.40, -4.65),
            (0.124, 0.116, 0.111, 0.106, 0.102),
            (0.398, 0.609, 0.831, 1.19, 2.22),
        ),
        "spring_winter": (
            (-4.36, -4.40, -4.40, -4.39, -4.44),
            (0.119, 0.117, 0.112, 0.107, 0.101),
            (0.275, 0.485, 0.716, 1.06, 2.01),
        ),
    },
    "ling": {
        "all": (
            (-13.8, -13.9, -13.9, -13.7, -13.6),
            (0.192, 0.193, 0.193, 0.190, 0.189),
            (0.996, 1.36, 1.66, 2.01, 2.72),
        ),
    },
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
