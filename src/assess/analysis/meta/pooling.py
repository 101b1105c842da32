"""Fixed-effect, DerSimonian-Laird and maximum-likelihood pooling (Harley 2002, chapter 2 and equation 3.5)."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize, stats

from assess.arrays import Array
from assess.config.priors import Z_95, Prior, lognormal

PROFILE_DROP = Z_95**2 / 2
FEWEST_FOR_PRIOR = 5  # stocks: with fewer, the predictive distribution has no finite variance


def _weighted_mean(estimates: Array, variances: Array) -> tuple[float, float]:
    return float(np.average(estimates, weights=1 / variances)), float(np.sum(1 / variances) ** -0.5)


def _log_likelihood(estimates: Array, variances: Array, mean: float | None = None) -> float:
    mean = _weighted_mean(estimates, variances)[0] if mean is None else mean
    return float(-0.5 * np.sum(np.log(variances) + (estimates - mean) ** 2 / variances))


def _best_variance(estimates: Array, within: Array, mean: float | None = None) -> tuple[float, float]:
    """The between-study variance of highest likelihood, and that likelihood. A grid guards against a second peak."""
    reach = np.ptp(np.append(estimates, estimates[0] if mean is None else mean)) ** 2 + within.min()
    grid = np.append(0, np.geomspace(within.min() * 1e-4, reach, 60))

    def loss(between: float) -> float:
        return -_log_likelihood(estimates, within + between, mean)

    peak = int(np.argmin([loss(value) for value in grid]))
    bounds = (grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)])
    refined = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": bounds[1] * 1e-10}).x
    best = min(grid[peak], refined, key=loss)
    return float(best), -loss(best)


def _crossing(excess: Callable[[float], float], start: float, step: float) -> float:
    """Where a profile, followed from its peak in the direction of `step`, falls through zero."""
    while excess(start + step) > 0:
        step *= 2
    return float(optimize.brentq(excess, start, start + step, xtol=abs(step) * 1e-12))


def predictive_interval(estimates: Array, within: Array) -> tuple[float, float]:
    """95% for a new stock, averaged over what the SD among stocks may be, with a flat prior on it and on the mean."""
    if len(estimates) < 3:
        return np.nan, np.nan
    reach = np.ptp(estimates) + np.sqrt(within.max())
    spreads = np.geomspace(np.sqrt(within.min()) * 1e-3, reach * 1e4, 2000)
    precision = 1 / (within + spreads[:, None] ** 2)
    variance = 1 / precision.sum(axis=1)
    mean = variance * (precision @ estimates)
    fit = (np.log(precision) - precision * (estimates - mean[:, None]) ** 2).sum(axis=1) + np.log(variance)
    weights = spreads * np.exp((fit - fit.max()) / 2)

    def end(share: float) -> float:
        def excess(value: float) -> float:
            return (
                float(np.average(stats.norm.cdf(value, mean, np.sqrt(spreads**2 + variance)), weights=weights)) - share
            )

        return float(
            optimize.brentq(excess, estimates.min() - 1e3 * reach, estimates.max() + 1e3 * reach, xtol=reach * 1e-10)
        )

    return end(0.025), end(0.975)


def pool(estimates: Array, errors: Array) -> pd.DataFrame:
    within, k = errors**2, len(estimates)
    weights = 1 / within
    q = float(np.sum(weights * (estimates - _weighted_mean(estimates, within)[0]) ** 2))
    moment = max(0.0, (q - k + 1) / (weights.sum() - np.sum(weights**2) / weights.sum()))
    likeliest, peak = _best_variance(estimates, within)
    rows = []
    for method, between in (("fixed", 0.0), ("dersimonian_laird", moment), ("maximum_likelihood", likeliest)):
        mean, se = _weighted_mean(estimates, within + between)
        spread = np.sqrt(between + se**2)
        row = {"method": method, "k": k, "mean": mean, "se": se}
        row |= {"mean_lower": mean - Z_95 * se, "mean_upper": mean + Z_95 * se}
        row |= {"variance": between, "variance_lower": np.nan, "variance_upper": np.nan}
        row |= {"new_lower": mean - Z_95 * spread, "new_upper": mean + Z_95 * spread}
        rows.append(row | {"Q": q, "Q_p_value": stats.chi2.sf(q, k - 1)})

    def mean_profile(value: float) -> float:
        return _best_variance(estimates, within, value)[1] - peak + PROFILE_DROP

    def variance_profile(value: float) -> float:
        return _log_likelihood(estimates, within + value) - peak + PROFILE_DROP

    rows[-1] |= dict(zip(("new_lower", "new_upper"), predictive_interval(estimates, within)))
    rows[-1] |= {
        "mean_lower": _crossing(mean_profile, mean, -se),
        "mean_upper": _crossing(mean_profile, mean, se),
        "variance_lower": 0.0 if variance_profile(0) >= 0 else _crossing(variance_profile, likeliest, -likeliest),
        "variance_upper": _crossing(variance_profile, likeliest, likeliest + within.min()),
    }
    return pd.DataFrame(rows)


def shrunken(estimates: Array, errors: Array, pooled: pd.DataFrame) -> dict[str, Array]:
    """Each study's best linear unbiased prediction, under the maximum-likelihood fit."""
    fit = pooled.iloc[-1]
    trust = fit.variance / (fit.variance + errors**2)
    return {
        "shrunken": fit["mean"] + trust * (estimates - fit["mean"]),
        "shrunken_se": np.sqrt(trust * errors**2 + ((1 - trust) * fit.se) ** 2),
    }


def predictive_prior(pooled: pd.DataFrame, logged: bool) -> Prior:
    """The normal distribution that has the predictive 95% interval."""
    fit = pooled.iloc[-1]
    mean, sd = float(fit.new_lower + fit.new_upper) / 2, float(fit.new_upper - fit.new_lower) / (2 * Z_95)
    return lognormal(float(np.exp(mean)), sd) if logged else Prior("normal", (mean, sd))


def too_few(file: str, stocks: int) -> str:
    return f"{file} is not written: it needs {FEWEST_FOR_PRIOR} stocks to know how stocks differ, and has {stocks}."
