"""The census model of JARA (Winker, Pacoureau and Sherley 2020): subpopulations with their own trends, summed.

Given the two standard deviations that they share, everything is Gaussian. So those two are integrated on a grid, and
the draws are independent, with no chains to converge.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from assess import limits
from assess.analysis.summaries import yearly_table
from assess.arrays import Array, describe_one, random_stream, reproducible_arithmetic
from assess.commands.status.schema import Census
from assess.errors import quoted
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import read_series
from assess.inputs.tables.across import as_columns
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import is_summary, words
from assess.inputs.text.roles import COUNTED, could_name_a_colony
from assess.runs.tables import Tables

DRAWS, GRID = 8000, 24
FEWEST_COUNTS = 3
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


def _subpopulations(table: Table) -> list[str]:
    """Every column of numbers, if each of them looks like counts. A colony may have any name, so a doubt stops it."""
    columns = {
        name: position
        for position, name in enumerate(table.names)
        if name and position != table.year_position(position)
        if any(map(cells.holds_number, table.peek(position))) or not any(table.peek(position))
    }
    values = {
        name: [own for own in table.parsed(position) if not math.isnan(own)] for name, position in columns.items()
    }
    units = {table.unit(position) for position in columns.values()}
    whole = {name for name, own in values.items() if own and all(map(float.is_integer, own))}
    for name, position in columns.items():
        steps = {round(later - own, 9) for own, later in pairwise(values[name])}
        doubts = {
            "its name": not could_name_a_colony(table.columns[position].heading),
            "its unit": len(units) > 1 and table.unit(position) and not set(words(table.unit(position))) & COUNTED,
            "its even steps": len(values[name]) > 5 and len(steps) == 1,
            "its fractions": values[name] and name not in whole and len(whole) > len(columns) / 2,
        }
        if len(columns) > 1 and (doubt := next((text for text, holds in doubts.items() if holds), "")):
            cause = f"by {doubt}, column {quoted(name)} may not be counts of a subpopulation"
            others = ", ".join(own for own in columns if own != name)
            raise table.error(None, cause, f"List those to sum, as in `columns: [{others}]`.")
    return list(columns)


def read_census(source: Census, reader: Reader) -> Counts:
    table = as_columns(reader.table(source, source.columns))
    names = source.columns or _subpopulations(table)
    if sums := [name for name in names if is_summary(name)]:
        cause = f"column {quoted(sums[0])} looks like a sum of the others, which would be counted twice"
        raise table.error(None, cause, "List the subpopulations under `columns`.")
    if not 0 < len(names) <= limits.INDICES:
        cause = f"a census needs from 1 to {limits.INDICES} subpopulations, and this has {len(names)}"
        raise table.error(None, cause, "Give a column of counts for each, or sum the smaller ones.")
    series = {name: read_series(reader, source, [name]) for name in names}
    for name, own in series.items():
        own.screen()
        own.require_positive()
        if len(own.values) < FEWEST_COUNTS:
            cause = f"{quoted(name)} has under {FEWEST_COUNTS} counts, which give no trend"
            raise table.error(None, cause, "List the others under `columns`.")
    counted = [year for own in series.values() for year in own.values]
    years, members = range(min(counted), max(counted) + 1), {}
    if len(years) > limits.YEARS:
        raise table.error(None, f"the counts run from {years[0]} to {years[-1]}", "Check the years for a slip.")
    for name, own in series.items():
        errors = read_series(reader, source.se, [name]) if source.se else None
        if errors:
            errors.screen(alike=False)
            errors.require_positive(allow_zero=True)
            for year in own.values.keys() - errors.values.keys():
                raise errors.error(year, f"{quoted(name)} has a count in {year} but no SE", "Give one, or 0.")
        stated = np.array([errors.values[year] if errors else 0 for year in own.values])
        steps = np.array(list(own.values)) - years[0]
        members[name] = Subpopulation(steps, np.log(list(own.values.values())), stated**2 + source.fixed_sd**2)
    return Counts(years, members, source.seed)


def _grid(counts: Counts) -> tuple[Array, Array, Array]:
    """Values of sigma and tau, and the posterior probability of each pair. Each pass closes in on where it lies."""
    ranges = [SD_RANGE, SD_RANGE]
    for _ in range(3):
        sigmas, taus = (np.geomspace(*ends, GRID) for ends in ranges)
        density = np.array([sum(own.log_likelihood(sd, taus) for own in counts.members.values()) for sd in sigmas])
        density += np.add.outer(*(-2 * VAGUE * np.log(sds) - VAGUE / sds**2 for sds in (sigmas, taus)))
        weights = np.exp(density - density.max())
        held = [np.flatnonzero(weights.max(axis=axis) > 1e-5) for axis in (1, 0)]
        ranges = [(sds[max(at[0] - 1, 0)], sds[min(at[-1] + 1, GRID - 1)]) for sds, at in zip((sigmas, taus), held)]
    return sigmas, taus, weights / weights.sum()


def fit_census(counts: Counts) -> tuple[Array, Tables]:
    """Draws by years of the total, and the tables that describe the fit."""
    rng, years = random_stream(counts.seed, "census"), counts.years
    with reproducible_arithmetic():
        sigmas, taus, weights = _grid(counts)
        numbers = rng.multinomial(DRAWS, weights.ravel()).reshape(weights.shape)
        cases = [(numbers[row, column], sigmas[row], taus[column]) for row, column in zip(*np.nonzero(numbers))]
        total, parts, scalars = np.zeros((DRAWS, len(years))), [], {}
        for name, own in counts.members.items():
            logs = np.concatenate([own.draws(n, len(years), sigma, tau, rng) for n, sigma, tau in cases])
            total += np.exp(logs)
            observed = dict(zip(own.steps + years[0], np.exp(own.logs)))
            parts.append(yearly_table({name: np.exp(logs)}, years).pipe(_with_counts, observed))
            scalars[f"yearly_change[{name}]"] = (logs[:, -1] - logs[:, 0]) / (len(years) - 1)
    repeats, *sds = zip(*cases)
    scalars = {name: np.repeat(own, repeats) for name, own in zip(("sigma", "tau"), sds)} | scalars
    census = pd.concat([yearly_table({TOTAL: total}, years), *parts], ignore_index=True)
    return total, {
        "census": census.rename(columns={"quantity": "subpopulation"}),
        "census_summary": pd.DataFrame([{"quantity": name, **describe_one(own)} for name, own in scalars.items()]),
    }


def _with_counts(table: pd.DataFrame, observed: dict[int, float]) -> pd.DataFrame:
    return table.assign(observed=table.year.map(observed))
