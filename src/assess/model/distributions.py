"""Densities and quantiles of priors. They avoid scipy.stats, whose import would take a third of a fit's time."""

import math
from statistics import NormalDist

import numpy as np

from assess.arrays import Array
from assess.config.priors import Prior

STANDARD = NormalDist()


def log_density(prior: Prior, value: Array) -> Array:
    """Within the support, and up to a constant."""
    a, b, *rest = prior.arguments
    match prior.family:
        case "uniform":
            return np.zeros_like(value)
        case "loguniform":
            return -np.log(value)
        case "normal":
            return -0.5 * ((value - a) / b) ** 2
        case "lognormal":
            return -0.5 * (np.log(value / a) / b) ** 2 - np.log(value)
        case "student_t":
            return -(a + 1) / 2 * np.log1p(((value - b) / rest[0]) ** 2 / a)
        case "gamma":
            return (a - 1) * np.log(value) - b * value
        case "inv_gamma":
            return -(a + 1) * np.log(value) - b / value
    return (a - 1) * np.log(value) + (b - 1) * np.log1p(-np.minimum(value, 1 - 1e-16))


def mass(prior: Prior) -> float:
    """The share of the untruncated distribution that its bounds keep."""
    low, high = prior.support
    return _cdf(prior, high) - _cdf(prior, low) if low < high else 0.0


def cdf(prior: Prior, value: float) -> float:
    low, high = prior.support
    return (_cdf(prior, min(max(value, low), high)) - _cdf(prior, low)) / mass(prior)


def quantile(prior: Prior, share: float) -> float:
    if prior.fixed:
        return prior.arguments[0]
    low, high = prior.support
    untruncated = min(max(_cdf(prior, low) + share * mass(prior), 1e-300), 1 - 1e-16)
    with np.errstate(all="ignore"):
        return float(np.clip(_inverse_cdf(prior, untruncated), low, high))


def _cdf(prior: Prior, value: float) -> float:
    a, b, *rest = prior.arguments
    if math.isinf(value) or (value <= 0 and prior.family in ("lognormal", "gamma", "inv_gamma", "beta")):
        return float(value > 0)
    match prior.family:
        case "uniform":
            return (value - a) / (b - a)
        case "loguniform":
            return (math.log(value) - math.log(a)) / (math.log(b) - math.log(a))
        case "normal":
            return STANDARD.cdf((value - a) / b)
        case "lognormal":
            return STANDARD.cdf((math.log(value) - math.log(a)) / b)
    from scipy import special

    match prior.family:
        case "student_t":
            return float(special.stdtr(a, (value - b) / rest[0]))
        case "gamma":
            return float(special.gammainc(a, b * value))
        case "inv_gamma":
            return float(special.gammaincc(a, b / value))
    return float(special.betainc(a, b, value))


def _inverse_cdf(prior: Prior, share: float) -> float:
    a, b, *rest = prior.arguments
    match prior.family:
        case "uniform":
            return a + share * (b - a)
        case "loguniform":
            return math.exp(math.log(a) + share * (math.log(b) - math.log(a)))
        case "normal":
            return a + b * STANDARD.inv_cdf(share)
        case "lognormal":
            return a * np.exp(b * STANDARD.inv_cdf(share))
    from scipy import special

    match prior.family:
        case "student_t":
            return b + rest[0] * special.stdtrit(a, share)
        case "gamma":
            return special.gammaincinv(a, share) / b
        case "inv_gamma":
            return b / special.gammainccinv(a, share)
    return special.betaincinv(a, b, share)
