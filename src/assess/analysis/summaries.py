"""The posterior in tables: parameters, trajectories, and what the data did to the priors."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from assess.arrays import Array, describe, describe_one
from assess.model.continuous.posterior import seasonal_pattern
from assess.model.posterior import Posterior
from assess.model.priors import distributions


def yearly_table(quantities: dict[str, Array], years: Iterable[int]) -> pd.DataFrame:
    """Rows by quantity and year. A quantity may stop before the last year."""
    all_years = np.array(list(years))
    parts = [
        {"quantity": np.full(draws.shape[1], name), "year": all_years[: draws.shape[1]], **describe(draws, True)}
        for name, draws in quantities.items()
    ]
    return pd.DataFrame({column: np.concatenate([part[column] for part in parts]) for column in parts[0]})


def summary_table(posterior: Posterior, mixing: Callable[[str], dict[str, float]]) -> pd.DataFrame:
    rows = [{"quantity": name, **describe_one(draws), **mixing(name)} for name, draws in posterior.reported.items()]
    return pd.DataFrame(rows)


def trajectory_table(posterior: Posterior) -> pd.DataFrame:
    quantities = dict(posterior.trajectories)
    if posterior.population.stochastic:
        quantities["process_deviation"] = posterior.deviations[:, : posterior.population.n_years]
    return yearly_table(quantities, posterior.population.stock.years)


def season_table(posterior: Posterior) -> pd.DataFrame:
    """F in each season over its mean for the year."""
    pattern = seasonal_pattern(posterior.population, posterior.values)
    return pd.DataFrame({"season": np.arange(pattern.shape[1]) + 1, **describe(pattern)})


def prior_table(posterior: Posterior) -> pd.DataFrame:
    """Each prior in force, beside its posterior."""
    population = posterior.population
    entries = [
        (p.name, p.prior, posterior.values[p.name])
        for p in population.parameters.values()
        if p.name in posterior.reported
    ]
    entries += posterior.status_priors()
    rows = []
    for name, prior, draws in entries:
        quantiles = zip(("q2.5", "median", "q97.5"), (0.025, 0.5, 0.975))
        stated = {f"prior_{column}": distributions.quantile(prior, share) for column, share in quantiles}
        rows.append({"quantity": name, "prior": prior.text(6), **stated, **describe_one(draws)})
    return pd.DataFrame(rows)


def correlation_table(posterior: Posterior) -> pd.DataFrame:
    """Between the free parameters, with positive ones on the log scale."""
    free = posterior.population.shown
    scaled = [np.log(posterior.values[p.name]) if p.logged else posterior.values[p.name] for p in free]
    with np.errstate(all="ignore"):
        matrix = np.atleast_2d(np.corrcoef(scaled))
    rows = [(a.name, b.name, matrix[i, j]) for i, a in enumerate(free) for j, b in enumerate(free) if i < j]
    return pd.DataFrame(rows, columns=["first", "second", "correlation"])
