"""The counts of a census, read and checked."""

import math
from itertools import pairwise

import numpy as np

from assess import limits
from assess.analysis.status.census_model import Counts, Subpopulation
from assess.commands.status.schema import Census
from assess.errors import quoted
from assess.inputs.reader import Reader
from assess.inputs.series.arithmetic import parts_of
from assess.inputs.series.yearly import read_series
from assess.inputs.tables.across import as_columns
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import is_summary, words
from assess.inputs.text.roles import COUNTED, could_name_a_colony
from assess.wording import listed

FEWEST_COUNTS = 3


def _counts(table: Table, name: str) -> dict[int, float]:
    return {row: count for row, count in enumerate(table.parsed(name)) if not math.isnan(count)}


def _totals(table: Table, names: list[str]) -> dict[str, list[str]]:
    """Each column that sums others, with those. The smallest come first, so that subtotals hide no grand total."""
    counts, totals = {name: _counts(table, name) for name in names}, dict[str, list[str]]()
    for name in sorted(names, key=lambda name: sum(counts[name].values())):
        others = {other: counts[other] for other in names if other != name and other not in totals}
        parts = parts_of(counts[name], others)
        if sum(any(counts[part].values()) for part in parts) > 1:
            totals[name] = parts
    return totals


def _subpopulations(table: Table) -> list[str]:
    """Every column of numbers, if each of them looks like counts. A colony may have any name, so a doubt stops it."""
    columns = {
        name: position
        for position, name in enumerate(table.names)
        if name and position != table.year_position(position)
        if any(map(cells.holds_number, table.peek(position))) or not any(table.peek(position))
    }
    for total, parts in _totals(table, list(columns)).items():
        table.warn(f"{quoted(total)} is the sum of {listed(parts)}, and is left out")
        del columns[total]
    values = {name: list(_counts(table, name).values()) for name in columns}
    units = {table.unit(position) for position in columns.values()}
    whole = {name for name, counts in values.items() if counts and all(map(float.is_integer, counts))}
    for name, position in columns.items():
        steps = {round(later - earlier, 9) for earlier, later in pairwise(values[name])}
        doubts = {
            "its name": not could_name_a_colony(table.columns[position].heading),
            "its unit": len(units) > 1 and table.unit(position) and not set(words(table.unit(position))) & COUNTED,
            "its even steps": len(values[name]) > 5 and len(steps) == 1,
            "its fractions": values[name] and name not in whole and len(whole) > len(columns) / 2,
        }
        if len(columns) > 1 and (doubt := next((text for text, holds in doubts.items() if holds), "")):
            cause = f"by {doubt}, column {quoted(name)} may not be counts of a subpopulation"
            others = ", ".join(column for column in columns if column != name)
            raise table.error(None, cause, f"List those to sum, as in `columns: [{others}]`.")
    return list(columns)


def read_census(source: Census, reader: Reader) -> Counts:
    table = as_columns(reader.table(source, source.columns))
    names = source.columns or _subpopulations(table)
    sums = [name for name in names if is_summary(name) or ("total" in words(name) and not source.columns and names[1:])]
    if sums := sums or list(_totals(table, list(filter(table.has, source.columns)))):
        cause = f"column {quoted(sums[0])} looks like a sum of the others, which would be counted twice"
        raise table.error(None, cause, "List the subpopulations under `columns`.")
    if not 0 < len(names) <= limits.INDICES:
        cause = f"a census needs from 1 to {limits.INDICES} subpopulations, and this has {len(names)}"
        raise table.error(None, cause, "Give a column of counts for each, or sum the smaller ones.")
    series = {name: read_series(reader, source, [name]) for name in names}
    for name, colony in series.items():
        colony.screen()
        colony.require_positive()
        if len(colony.values) < FEWEST_COUNTS:
            cause = f"{quoted(name)} has under {FEWEST_COUNTS} counts, which give no trend"
            raise table.error(None, cause, "List the others under `columns`.")
    counted = [year for colony in series.values() for year in colony.values]
    years, members = range(min(counted), max(counted) + 1), {}
    if len(years) > limits.YEARS:
        raise table.error(None, f"the counts run from {years[0]} to {years[-1]}", "Check the years for a slip.")
    for name, colony in series.items():
        errors = read_series(reader, source.se, [name]) if source.se else None
        if errors:
            errors.screen(alike=False)
            errors.require_positive(allow_zero=True)
            for year in colony.values.keys() - errors.values.keys():
                raise errors.error(year, f"{quoted(name)} has a count in {year} but no SE", "Give one, or 0.")
        stated = np.array([errors.values[year] if errors else 0 for year in colony.values])
        steps = np.array(list(colony.values)) - years[0]
        members[name] = Subpopulation(steps, np.log(list(colony.values.values())), stated**2 + source.fixed_sd**2)
    return Counts(years, members, source.seed)
