"""The efficiency-corrected index, with its uncertainty from a two-stage bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from assess.analysis.survey.efficiency import efficiency
from assess.analysis.survey.stratified import stratum_table, tow_weights, with_errors
from assess.analysis.survey.tows import ALL, Survey
from assess.arrays import Array, random_stream
from assess.errors import SettingError

BLOCK = 200_000  # values held at once: small enough to stay in the processor's cache
LOWEST_EFFICIENCY = 0.01


@dataclass(frozen=True)
class Bootstrap:
    means: Array  # replicates x years
    factors: Array  # each tow's correction, averaged over the efficiency draws


def bootstrap(survey: Survey, parameters: Array, replicates: int, seed: int) -> Bootstrap:
    """Each replicate takes one efficiency curve for all years, then resamples tows within each year and stratum.

    It draws n - 1 of a stratum's n tows (Rao and Wu 1988), since drawing n would understate the variance.
    """
    tows, catch, rng = survey.tows, survey.catches[ALL], random_stream(seed, "bootstrap")
    sizes = tows.groupby(["year", "stratum"], sort=False).size().to_numpy()
    starts, picks = np.cumsum(sizes) - sizes, np.maximum(sizes - 1, 1)
    first, choices = np.repeat(starts, picks), np.repeat(sizes, picks)
    weights = (tow_weights(survey)[first] * choices) / np.repeat(picks, picks)
    year_starts = np.unique(tows.year.to_numpy()[first], return_index=True)[1]
    curves = parameters[np.resize(rng.permutation(len(parameters)), replicates)]
    means, factors, step = np.empty((replicates, len(year_starts))), np.zeros(len(catch)), max(1, BLOCK // len(catch))
    for done in range(0, replicates, step):
        caught = efficiency(curves[done : done + step], survey.backscatter)
        if not caught.min() >= LOWEST_EFFICIENCY:
            cause = f"the curve puts the efficiency of some tows at {caught.min():.2g}, so they would swamp the index"
            raise SettingError(("efficiency",), cause, "Check the acoustic units, or use curve 7c, which levels off.")
        correction = 1 / caught
        factors += correction.sum(axis=0) / replicates
        chosen = first + (rng.random((len(caught), len(first))) * choices).astype(np.intp)
        chosen += len(catch) * np.arange(len(caught))[:, None]
        means[done : done + step] = np.add.reduceat((correction * catch).take(chosen) * weights, year_starts, axis=1)
    return Bootstrap(means, factors)


def corrected_tables(survey: Survey, index: pd.DataFrame, result: Bootstrap) -> dict[str, pd.DataFrame]:
    cells = stratum_table(survey, survey.catches[ALL] * result.factors)
    mean = (cells.weight * cells["mean"]).groupby(cells.year).sum()
    # Resampling finds no variance in a lone tow, so the survey's rule for such strata supplies it.
    lone = (cells.weight**2 * cells.variance * (cells.n == 1)).groupby(cells.year).sum()
    covariance, raw = np.atleast_2d(np.cov(result.means.T)) + np.diag(lone), index.set_index("year")
    area = sum(survey.areas.values()) * (1.0 if survey.design.unsampled == "extrapolate" else raw.area_sampled)
    corrected = with_errors(mean, pd.Series(np.sqrt(np.diag(covariance)), mean.index), area)
    corrected = corrected.assign(uncorrected=raw["mean"], efficiency=raw["mean"] / mean.where(mean > 0)).reset_index()
    with np.errstate(divide="ignore", invalid="ignore"):
        log_covariance = np.log1p(covariance / np.outer(mean, mean))
    matrix = pd.DataFrame(_nearest_covariance(log_covariance), pd.Index(mean.index, name="year"), mean.index)
    return {
        "corrected_index": corrected,
        "log_covariance": matrix.reset_index(),
        "hyperstability": _hyperstability(corrected),
    }


def _nearest_covariance(matrix: Array) -> Array:
    """Taking logs entry by entry can leave a slightly negative eigenvalue. Years with no catch stay blank."""
    known = np.ix_(*[np.flatnonzero(np.isfinite(np.diag(matrix)))] * 2)
    values, vectors = np.linalg.eigh(matrix[known])
    matrix[known] = (vectors * np.maximum(values, 0)) @ vectors.T
    return matrix


def _hyperstability(corrected: pd.DataFrame) -> pd.DataFrame:
    """Efficiency that falls as the index rises is hyperstability. Beta is that of the raw index on the corrected."""
    rows, known = [], corrected.dropna(subset="efficiency")
    if len(known) > 2 and np.ptp(known.uncorrected) > 0:
        pairs = {
            "efficiency_slope": (known.uncorrected, known.efficiency),
            "beta": (np.log(known["mean"]), np.log(known.uncorrected)),
        }
        for name, (x, y) in pairs.items():
            fit, reach = stats.linregress(x, y), stats.t.ppf(0.975, len(known) - 2)
            rows.append((name, fit.slope, fit.slope - reach * fit.stderr, fit.slope + reach * fit.stderr))
    return pd.DataFrame(rows, columns=["measure", "value", "lower", "upper"])


def proportions_at_age(survey: Survey, factors: Array | None) -> pd.DataFrame:
    weights, columns = tow_weights(survey), {}
    for name, factor in (("proportion", 1.0), ("corrected_proportion", factors)):
        if factor is not None:
            numbers = (
                pd.DataFrame({float(age[4:]): catch * weights * factor for age, catch in survey.ages.items()})
                .groupby(survey.tows.year)
                .sum()
            )
            columns[name] = numbers.div(numbers.sum(axis=1), axis=0).rename_axis(columns="age").stack()
    return pd.DataFrame(columns).reset_index()


def tow_table(survey: Survey, factors: Array) -> pd.DataFrame:
    """Each tow's efficiency, as its catch over its corrected catch."""
    tows = survey.tows.filter(["year", "stratum", "latitude", "longitude", "catch"])
    return tows.assign(acoustic_catch=survey.backscatter, efficiency=1 / factors)


def efficiency_at_age(survey: Survey, factors: Array) -> pd.DataFrame:
    """The raw index of each age over the corrected one. Ages that gather in dense schools are caught least well."""
    numbers = pd.DataFrame({float(age[4:]): catch * tow_weights(survey) for age, catch in survey.ages.items()})
    raw, corrected = (by_age.groupby(survey.tows.year).sum() for by_age in (numbers, numbers.mul(factors, axis=0)))
    return (raw / corrected.where(corrected > 0)).rename_axis(columns="age").stack().rename("efficiency").reset_index()
