"""The census model of JARA (Winker, Pacoureau and Sherley 2020): subpopulations with their own trends, summed.

Given the two standard deviations that they share, everything is Gaussian. So those two are integrated on a grid, and
the draws are independent, with no chains to converge.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.analysis.summaries import yearly_table
from assess.arrays import Array, describe_one, random_stream, reproducible_arithmetic

DRAWS, GRID = 8000, 24
FIRST_SD, TREND_SD = 0.5, 1.0  # of log abundance in the first year, about the first count; and of the yearly trend
VAGUE = 0.001  # the shape and the scale of each variance's inverse gamma prior
SD_RANGE = (0.005, 3.0)
TOTAL = "total"


@dataclass(frozen=True)
class Subpopulation:
    steps: Array  # the years with a count, from 0
    logs: Array
    variances: Array  # of those logs, as stated

    def covariance(self, first: Array, second: Array, sigma: float) -> Array:
        """Of log abundance between two sets of years, before any count."""
        return FIRST_SD**2 + TREND_SD**2 * np.outer(first, second) + sigma**2 * np.minimum.outer(first, second)

    def log_likelihood(self, sigma: float, taus: Array) -> Array:
        values, vectors = np.linalg.eigh(self.covariance(self.steps, self.steps, sigma) + np.diag(self.variances))
        spread = np.maximum(values, 0) + taus[:, None] ** 2
        return -0.5 * (np.log(spread) + ((self.logs - self.logs[0]) @ vectors) ** 2 / spread).sum(axis=1)

    def draws(self, n: int, n_years: int, sigma: float, tau: float, rng: np.random.Generator) -> Array:
        """Paths from the prior, each moved by what its own simulated counts missed of the real ones."""
        years, errors = np.arange(n_years), self.variances + tau**2
        changes = rng.normal(0, TREND_SD, (n, 1)) + rng.normal(0, sigma, (n, n_years - 1))
        paths = np.column_stack([rng.normal(self.logs[0], FIRST_SD, n), changes]).cumsum(axis=1)
        missed = self.logs - paths[:, self.steps] - rng.normal(0, errors**0.5, (n, len(errors)))
        observed = self.covariance(self.steps, self.steps, sigma) + np.diag(errors)
        return paths + missed @ np.linalg.solve(observed, self.covariance(self.steps, years, sigma))


@dataclass(frozen=True)
class Counts:
    years: range
    members: dict[str, Subpopulation]
    seed: int


def _grid(counts: Counts) -> tuple[Array, Array, Array]:
    """Values of sigma and tau, and the posterior probability of each pair. Each pass closes in on where it lies."""
    ranges = [SD_RANGE, SD_RANGE]
    for _ in range(3):
        sigmas, taus = (np.geomspace(*ends, GRID) for ends in ranges)
        density = np.array(
            [sum(member.log_likelihood(sd, taus) for member in counts.members.values()) for sd in sigmas]
        )
        density += np.add.outer(*(-2 * VAGUE * np.log(sds) - VAGUE / sds**2 for sds in (sigmas, taus)))
        weights = np.exp(density - density.max())
        held = [np.flatnonzero(weights.max(axis=axis) > 1e-5) for axis in (1, 0)]
        ranges = [(sds[max(at[0] - 1, 0)], sds[min(at[-1] + 1, GRID - 1)]) for sds, at in zip((sigmas, taus), held)]
    return sigmas, taus, weights / weights.sum()


def fit_census(counts: Counts) -> tuple[Array, dict[str, pd.DataFrame]]:
    """Draws by years of the total, and the tables that describe the fit."""
    rng, years = random_stream(counts.seed, "census"), counts.years
    with reproducible_arithmetic():
        sigmas, taus, weights = _grid(counts)
        numbers = rng.multinomial(DRAWS, weights.ravel()).reshape(weights.shape)
        cases = [(numbers[row, column], sigmas[row], taus[column]) for row, column in zip(*np.nonzero(numbers))]
        total, parts, scalars = np.zeros((DRAWS, len(years))), [], {}
        for name, member in counts.members.items():
            logs = np.concatenate([member.draws(n, len(years), sigma, tau, rng) for n, sigma, tau in cases])
            total += np.exp(logs)
            observed = dict(zip(member.steps + years[0], np.exp(member.logs)))
            parts.append(yearly_table({name: np.exp(logs)}, years).pipe(_with_counts, observed))
            scalars[f"yearly_change[{name}]"] = (logs[:, -1] - logs[:, 0]) / (len(years) - 1)
    repeats, *sds = zip(*cases)
    scalars = {name: np.repeat(values, repeats) for name, values in zip(("sigma", "tau"), sds)} | scalars
    census = pd.concat([yearly_table({TOTAL: total}, years), *parts], ignore_index=True)
    return total, {
        "census": census.rename(columns={"quantity": "subpopulation"}),
        "census_summary": pd.DataFrame([{"quantity": name, **describe_one(draws)} for name, draws in scalars.items()]),
    }


def _with_counts(table: pd.DataFrame, observed: dict[int, float]) -> pd.DataFrame:
    return table.assign(observed=table.year.map(observed))
