"""Refit without the last years of observations, with or without their landings, and predict what was withheld."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from assess.analysis.summaries import yearly_table
from assess.arrays import Array, describe, log_mean_exp, random_stream, reproducible_arithmetic
from assess.commands.fit.variants import without_indices
from assess.config.prior_keys import STATUS_PRIORS
from assess.config.projection import Projection
from assess.errors import SettingError
from assess.model.building.builder import build_population
from assess.model.observations.kinds import observations_of
from assess.model.observations.series import Observation
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.sampling.engines.interface import Progress
from assess.sampling.fits import Start
from assess.sampling.population_fit import fit_population

REFIT_DRAWS = (500, 1000)  # per chain: refits need medians and 95% intervals, not far tails
SAME_SEASON = 0.04  # years: under half a month
FEWEST_YEARS = 5  # with an index, after peeling


@dataclass(frozen=True)
class Peel:
    last_year: int  # of the observations kept
    verdict: str
    trajectory: pd.DataFrame
    predictions: pd.DataFrame  # of every withheld observation
    next_year_score: float  # the joint log predictive density of the first withheld year
    start: Start | None  # for further refits
    means: pd.DataFrame | None = None  # see `year_means`


def scored(population: Population) -> list[Observation]:
    return [series for series in observations_of(population) if series.is_hindcast]


def observed_years(population: Population) -> list[int]:
    return sorted({year for series in scored(population) for year in series.years})


def cut_year(population: Population, peel: int, key: tuple[str, ...]) -> int:
    """The last year kept when this many years are dropped, counting back from the newest observation."""
    if not (years := observed_years(population)):
        raise SettingError(("indices",), "a catch-only fit has no observations to withhold", "Add an index.")
    if sum(year <= years[-1] - peel for year in years) < FEWEST_YEARS and peel:
        raise SettingError(key, f"dropping {peel} years leaves under {FEWEST_YEARS} with an index", "Drop fewer.")
    return years[-1] - peel


def for_refitting(population: Population) -> Population:
    sampler, (least, most) = population.spec.sampler, REFIT_DRAWS
    shorter = sampler.model_copy(update={"draws": min(sampler.draws, max(sampler.draws // 2, least), most)})
    return replace(population, spec=population.spec.model_copy(update={"sampler": shorter}))


def peeled(population: Population, last_year: int) -> Population:
    """By the year an observation belongs to, whatever its timing. Later priors on status go too."""
    emptied = [name for name, index in population.stock.indices.items() if index.years[0] > last_year]
    kept = without_indices(population, emptied)
    stock = kept.stock
    for observation in observations_of(kept):
        stock = observation.until(stock, last_year)
    earlier = {
        key: {year: prior for year, prior in getattr(kept.spec.priors, key).items() if year <= last_year}
        for key in STATUS_PRIORS
    }
    spec = kept.spec.model_copy(update={"priors": kept.spec.priors.model_copy(update=earlier)})
    return build_population(spec, stock, check=False)


def ended(population: Population, last_year: int) -> Population:
    """As `peeled`, and without the later catches either."""
    kept = peeled(population, last_year)
    model = kept.spec.model.model_copy(
        update={"regimes": [year for year in kept.spec.model.regimes if year <= last_year]}
    )
    spec = kept.spec.model_copy(update={"model": model, "projection": Projection()})
    return build_population(spec, kept.stock.until(last_year), check=False)


def fit_ended(population: Population, last_year: int, cores: int, progress: Progress) -> Peel:
    fit = fit_population(for_refitting(ended(population, last_year)), cores, progress)
    return Peel(last_year, fit.verdict, year_means(fit.posterior), pd.DataFrame(), math.nan, None)


def year_means(posterior: Posterior) -> pd.DataFrame:
    """The trajectories, with biomass in continuous time taken over each year, as SPiCT's Mohn's rho has it."""
    quantities = dict(posterior.trajectories)
    if posterior.population.form.timed:
        over_start = np.sqrt(posterior.history[:, 1:] / posterior.history[:, :-1])
        quantities |= {name: quantities[name] * over_start for name in ("B", "B_K", "B_Bmsy")}
    return yearly_table(quantities, posterior.population.stock.years)


def fit_peel(population: Population, last_year: int, start: Start | None, cores: int, progress: Progress) -> Peel:
    fit = fit_population(for_refitting(peeled(population, last_year)), cores, progress, start)
    with reproducible_arithmetic():
        predictions, score = _predict(population, fit.posterior, last_year)
        trajectory, means = yearly_table(fit.posterior.trajectories, population.stock.years), year_means(fit.posterior)
    return Peel(
        last_year, fit.verdict, trajectory, predictions=predictions, next_year_score=score, start=fit.start, means=means
    )


def _predict(full: Population, posterior: Posterior, last_year: int) -> tuple[pd.DataFrame, float]:
    rng = random_stream(full.spec.sampler.seed, "hindcast")
    posterior, parts, joint = posterior.continued(full, rng), [], np.zeros(posterior.n)
    seen = {series.name: series for series in scored(posterior.population)}
    for series in (series for series in scored(full) if series.name in seen):
        whole, withheld = series.predict(posterior), slice(len(seen[series.name].values), None)
        prediction = whole.given_first(withheld.start)
        expected, predictive = (
            describe(draws[:, withheld]) for draws in (prediction.expected, prediction.simulate(rng))
        )
        joint += whole.sequential_log_density()[:, np.array(series.years) == last_year + 1].sum(axis=1)
        columns = {"observed": series.values[withheld], "predicted": expected["median"], **expected}
        columns |= {f"predictive_{end}": predictive[end] for end in ("q2.5", "q97.5")}
        parts.append(
            pd.DataFrame(
                series.rows(columns | {"last_seen": naive_forecast(seen[series.name], series)[withheld]}, withheld)
            ).astype({"year": int})
        )
    predictions = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    predictions["residual"] = np.log(predictions.observed.astype(float) / predictions.predicted)
    return predictions, float(log_mean_exp(joint))


def naive_forecast(seen: Observation, whole: Observation) -> Array:
    """For each value: the last one seen at the nearest time of year. Totals are scaled to the interval's length."""
    times, years = np.array(seen.times), np.array(seen.years)
    several = np.isin(years[-1] - np.arange(2), years[:-1][np.diff(years) == 0]).any()
    recent = np.flatnonzero(years >= years[-1] - several)[::-1]
    apart = np.abs((np.array(whole.times)[:, None] - times[recent] + 0.5) % 1 - 0.5)
    chosen = recent[np.argmax(apart <= apart.min(axis=1, keepdims=True) + SAME_SEASON, axis=1)]
    lengths = np.subtract(whole.ends, whole.times)
    return np.array(seen.values)[chosen] * (lengths / lengths[chosen] if lengths.all() else 1)


def hindcast_table(peels: list[Peel]) -> pd.DataFrame:
    """Each peel's predictions one year ahead, beside the forecast that repeats the last one of its season."""
    table = pd.concat([peel.predictions[peel.predictions.year == peel.last_year + 1] for peel in peels])
    table["naive_residual"] = np.log(table.observed.astype(float) / table.last_seen)
    table = table.sort_values(["index", "year"], kind="stable", ignore_index=True)
    table["mase"] = table["index"].map({name: mase(rows) for name, rows in table.groupby("index")})
    return table


def mase(hindcast: pd.DataFrame) -> float:
    naive = hindcast.naive_residual.abs().mean()
    return hindcast.residual.abs().mean() / naive if naive > 0 else np.nan
