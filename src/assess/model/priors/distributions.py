"""Densities and quantiles of priors. They avoid scipy.stats, whose import would take a third of a fit's time."""

import math
from statistics import NormalDist

import numpy as np

from assess.arrays import Array
from assess.config.priors import Prior

STANDARD = NormalDist()


def log_density(prior: Prior, value: Array) -> Array:
    """Within the support, and up to a constant."""
    if prior.family == "none":
        return -np.log(value)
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
        case "soft_range":
            return soft_log_density(np.log(value), math.log(a), math.log(b), rest[0]) - np.log(value)
        case "student_t":
            return -(a + 1) / 2 * np.log1p(((value - b) / rest[0]) ** 2 / a)
        case "log_student_t":
            return -(a + 1) / 2 * np.log1p((np.log(value / b) / rest[0]) ** 2 / a) - np.log(value)
        case "gamma":
            return (a - 1) * np.log(value) - b * value
        case "inv_gamma":
            return -(a + 1) * np.log(value) - b / value
    return (a - 1) * np.log(value) + (b - 1) * np.log1p(-np.minimum(value, 1 - 1e-16))


def soft_log_density(value: Array, low: float, high: float, sd: float) -> Array:
    """Flat from `low` to `high`, with a normal tail on each side."""
    return -0.5 * ((np.maximum(low - value, 0) + np.maximum(value - high, 0)) / sd) ** 2


def _soft_range_parts(prior: Prior) -> tuple[float, float, float, float]:
    """The ends and the SD on the log scale, and the share of the probability in the two tails together."""
    low, high, sd = math.log(prior.arguments[0]), math.log(prior.arguments[1]), prior.arguments[2]
    return low, high, sd, 1 / (1 + (high - low) / (sd * math.sqrt(2 * math.pi)))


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
    if prior.family == "none":
        return math.nan
    low, high = prior.support
    untruncated = min(max(_cdf(prior, low) + share * mass(prior), 1e-300), 1 - 1e-16)
    with np.errstate(all="ignore"):
        return float(np.clip(_inverse_cdf(prior, untruncated), low, high))


def _cdf(prior: Prior, value: float) -> float:
    if prior.family == "none":
        return math.nan
    a, b, *rest = prior.arguments
    if math.isinf(value) or (value <= 0 and prior.family not in ("uniform", "normal", "student_t")):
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
        case "soft_range":
            low, high, sd, tails = _soft_range_parts(prior)
            inside = min(max(math.log(value), low), high)
            return tails * STANDARD.cdf((math.log(value) - inside) / sd) + (1 - tails) * (inside - low) / (high - low)
    from scipy import special

    match prior.family:
        case "student_t":
            return float(special.stdtr(a, (value - b) / rest[0]))
        case "log_student_t":
            return float(special.stdtr(a, math.log(value / b) / rest[0]))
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
        case "soft_range":
            low, high, sd, tails = _soft_range_parts(prior)
            along = min(max((share - tails / 2) / (1 - tails), 0), 1)
            beyond = STANDARD.inv_cdf(min((share - (1 - tails) * along) / tails, 1 - 1e-16))
            return math.exp(low + along * (high - low) + sd * beyond)
    from scipy import special

    match prior.family:
        case "student_t":
            return b + rest[0] * special.stdtrit(a, share)
        case "log_student_t":
            return b * np.exp(rest[0] * special.stdtrit(a, share))
        case "gamma":
            return special.gammaincinv(a, share) / b
        case "inv_gamma":
            return b / special.gammainccinv(a, share)
    return special.betaincinv(a, b, share)
