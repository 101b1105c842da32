"""Tests that residuals are independent standard normals. Importing scipy.stats would take a third of a fit's time."""

import math
from statistics import NormalDist

import numpy as np

from assess.arrays import Array

LAGS = 4  # with one degree of freedom taken off, as in SPiCT
FEWEST = 6


def bias_p(residuals: Array) -> float:
    """Student's t test of a zero mean, two-sided, by the finite series that whole degrees of freedom allow."""
    df = len(residuals) - 1
    angle = math.atan(abs(residuals.mean()) / residuals.std(ddof=1) * math.sqrt((df + 1) / df))
    steps = np.arange(1 + df % 2, df - 1, 2)
    series = 1 + np.cumprod(steps / (steps + 1) * math.cos(angle) ** 2).sum()
    inside = (angle + math.sin(angle) * math.cos(angle) * series) * 2 / math.pi if df % 2 else math.sin(angle) * series
    return max(1 - inside, 0.0)


def autocorrelations(residuals: Array, lags: int) -> Array:
    centred = residuals - residuals.mean()
    return np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]) / (centred @ centred)


def autocorrelation_p(residuals: Array) -> float:
    """The Box-Pierce test. With a degree of freedom taken off, Ljung and Box's would reject too often."""
    q = len(residuals) * sum(autocorrelations(residuals, LAGS) ** 2)
    return math.erfc(math.sqrt(q / 2)) + math.sqrt(2 * q / math.pi) * math.exp(-q / 2)  # chi-squared, 3 degrees


def normality_p(residuals: Array) -> float:
    """The Shapiro-Wilk test, by the approximations of Royston (1992)."""
    n, normal = len(residuals), NormalDist()
    scores = np.array([normal.inv_cdf((rank - 0.375) / (n + 0.25)) for rank in range(1, n + 1)])
    ends = scores[-2:] / math.sqrt(scores @ scores) + [
        np.polyval(terms, n**-0.5)
        for terms in (
            (-3.582633, 5.682633, -1.752461, -0.293762, 0.042981, 0),
            (-2.706056, 4.434685, -2.07119, -0.147981, 0.221157, 0),
        )
    ]
    inner = scores[2:-2] * math.sqrt((1 - 2 * ends @ ends) / (scores[2:-2] @ scores[2:-2]))
    w = (np.concatenate([-ends[::-1], inner, ends]) @ np.sort(residuals)) ** 2 / (n * residuals.var())
    value = math.log(max(1 - w, 1e-300))
    if n < 12:
        value = -math.log(max(0.459 * n - 2.273 - value, 1e-300))
        mean = np.polyval((-0.0006714, 0.025054, -0.39978, 0.544), n)
        log_sd = np.polyval((-0.0020322, 0.062767, -0.77857, 1.3822), n)
    else:
        mean = np.polyval((0.0038915, -0.083751, -0.31082, -1.5861), math.log(n))
        log_sd = np.polyval((0.0030302, -0.082676, -0.4803), math.log(n))
    return normal.cdf(float(mean - value) / math.exp(log_sd))


def residual_tests(residuals: Array) -> dict[str, float]:
    tests = {"bias_p": bias_p, "autocorrelation_p": autocorrelation_p, "normality_p": normality_p}
    possible = len(residuals) >= FEWEST and np.ptp(residuals) > 0
    return {name: float(test(residuals)) if possible else math.nan for name, test in tests.items()}
