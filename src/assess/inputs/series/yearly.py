"""One value per year or per time, from a wide or a long table."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from assess.config.fields import Source
from assess.errors import InputError, quoted
from assess.inputs.reader import Reader
from assess.inputs.tables.across import as_columns
from assess.inputs.tables.table import Table
from assess.inputs.tables.times import dates_in, time_of
from assess.inputs.text import cells
from assess.inputs.text.dates import Period
from assess.inputs.text.names import fold, label_key, words
from assess.inputs.text.roles import Role, role_of
from assess.inputs.text.rows import Row

VALUE_NAMES = ("value", "values", "valor", "valeur", "obs")  # of the one column of a long table


@dataclass
class YearSeries:
    """Keyed by year or, if it was read with `keys`, by decimal time."""

    table: Table
    label: str
    values: dict[Any, float] = field(default_factory=dict)
    rows: dict[Any, Row] = field(default_factory=dict)  # also the years whose value is missing
    timing: float = 0.0
    unit: str = ""
    has_percent_signs: bool = False  # in its cells, so that its values are already shares
    year_position: int = 0
    date_spread: float = 0.0  # between its earliest and latest day of the year, if it is dated and keyed by year

    @property
    def dates(self) -> dict[str, Period]:
        return dates_in(self.table, self.year_position)

    def error(self, year: float, cause: str, remedy: str) -> InputError:
        return self.table.error(self.rows.get(year), cause, remedy)

    def within(self, first: int, last: int) -> "YearSeries":
        kept = {year: value for year, value in self.values.items() if first <= int(year) <= last}
        if left := len(self.values) - len(kept):
            self.table.note(f"{left} of the values of {quoted(self.label)} are outside {first} to {last}, so not used")
        return replace(self, values=kept)

    def require_positive(self, allow_zero: bool = False) -> None:
        for year, value in self.values.items():
            if value < 0 or (value == 0 and not allow_zero):
                cause = f"{self.label} is {'negative' if value else 'zero'} in {year}"
                cause += f" ({value:g})" if value else ", and an index must be positive to have a logarithm"
                raise self.error(year, cause, f"Correct it, or if it means no value, add `missing: [{value:g}]`.")

    def screen(self, alike: bool = True) -> None:
        """Stop at an undeclared code for no value, and warn of a value far out of line."""
        self.table.screen(
            self.label, [self.rows[time] for time in self.values], list(self.values.values()), True, alike
        )


Keys = Callable[
    [Table, Row, float], float
]  # from a row and the time in its year column, to the time that it stands for


def stated_time(table: Table, row: Row, time: float) -> float:
    return int(time) if time.is_integer() else time


def read_series(reader: Reader, source: Source, columns: Sequence[str], keys: Keys | None = None) -> YearSeries:
    """The named column by year, or the sum of several, and of the groups of rows that `sum_over` tells apart."""
    table, over = reader.table(source, columns), getattr(source, "sum_over", [])
    parts = [
        column_series(rows, position, " ".join([*group, label]), keys)
        for source_table, position, label in (_locate(as_columns(table, column), column) for column in columns)
        for group, rows in _groups(source_table, over).items()
    ]
    if len(parts) == 1:
        return parts[0]
    if len({part.label for part in parts}) < len(parts):
        raise table.error(None, "a column is listed twice in a sum", "List each once.")
    total = YearSeries(parts[0].table, " + ".join(columns), year_position=parts[0].year_position)
    for part in parts:
        part.screen(alike=False)
        part.require_positive(allow_zero=True)
        total.rows |= part.rows
        for year, value in part.values.items():
            total.values[year] = total.values.get(year, 0.0) + value
    total.values = dict(sorted(total.values.items()))
    _warn_of_sum(total, parts, blanks=not over)
    return total


def _groups(table: Table, columns: Sequence[str]) -> dict[tuple[str, ...], Table]:
    if not columns:
        return {(): table}
    rows = defaultdict(list)
    for row, *labels in zip(table.rows, *map(table.labels, columns)):
        rows[tuple(labels)].append(row)
    table.note(f"the rows are summed over {len(rows)} values of {', '.join(columns)}")
    return {group: replace(table, rows=members) for group, members in rows.items()}


def _warn_of_sum(total: YearSeries, parts: list[YearSeries], blanks: bool) -> None:
    for part in parts:
        if blanks and (blank := [year for year in total.values if year not in part.values]):
            years = ", ".join(f"{year:.8g}" for year in blank[:5]) + (
                f" and {len(blank) - 5} more" if blank[5:] else ""
            )
            total.table.warn(f"{quoted(part.label)} has no value in {years}, which counts as zero in {total.label}")
        doubled = [math.isclose(2 * value, total.values[year], rel_tol=0.005) for year, value in part.values.items()]
        if len(doubled) > 3 and all(doubled) and len(set(part.values.values())) > 1:
            total.table.warn(f"{quoted(part.label)} equals the rest of {total.label}, so the sum counts it twice")
    if len(units := {part.unit for part in parts} - {""}) > 1:
        total.table.warn(f"the columns of {total.label} are summed, but are in {' and '.join(sorted(units))}")


def _locate(table: Table, name: str) -> tuple[Table, int, str]:
    """A column of that name or, in a long table with one column of values, the rows with that label."""
    if not table.has(name):
        positions = range(len(table.names))
        keys = [i for i in positions if label_key(name) in map(label_key, set(table.peek(i)))]
        if len(keys) == 1 and table.names[keys[0]] and keys[0] != table.year_position():
            key = table.names[keys[0]]
            skip = (keys[0], table.year_position())
            values = [
                i for i in positions if i not in skip and table.names[i] and any(map(cells.holds_number, table.peek(i)))
            ]
            values = [i for i in values if fold(table.names[i]) in VALUE_NAMES] or values
            if len(values) != 1:
                remedy = f"Add `where: {{{key}: {name}}}`, and name the values with `column:`."
                raise table.error(None, f"{quoted(name)} labels rows of this table, not a column", remedy)
            table.note(f"long layout: {quoted(key)} names the series")
            table.read_log.offered |= dict.fromkeys(filter(None, table.peek(keys[0])))
            table.read_log.used |= {cell for cell in table.peek(keys[0]) if label_key(cell) == label_key(name)}
            return table.where({key: [name]}), values[0], name
    position = table.position(name)
    return table, position, table.names[position]


def column_series(table: Table, position: int, label: str, keys: Keys | None = None) -> YearSeries:
    year_position = table.year_position(position)
    if position == year_position:
        raise table.error(None, f"{quoted(label)} is the column of years", "Name the values with `column:`.")
    dated = [_is_observation(row, year_position, position) for row in table.rows]
    remarks = [row for row, dated_time in zip(table.rows, dated) if not dated_time and not row.is_data]
    table.read_log.skip(remarks, "no year and no number")
    table = table.keeping(dated)
    series, fractions = YearSeries(table, label, unit=table.unit(position), year_position=year_position), []
    series.has_percent_signs, dates = table.cell_unit(position) == "%", dates_in(table, year_position)
    for row, value in zip(table.rows, table.parsed(position)):
        text = row.cells[year_position]
        time = time_of(table, year_position, text)
        if time is None:
            cause = f"{quoted(text)} is not a year" if text else "the year is empty"
            raise table.error(row, cause, "Correct it, or start the line with # to skip it.")
        year = keys(table, row, time) if keys else int(time)
        if keys and math.isnan(value):
            continue  # in a table of several series, this time belongs to another
        if year in series.rows:
            remedy = "Keep one row per year, or pick one series from a long table with `where:`."
            if keys:
                remedy = "Give each row its own decimal time or `season:`, or pick one series with `where:`."
            elif time != year:
                remedy = "For more than one value in a year, set `model.time: continuous`."
            raise table.error(row, f"duplicate year {year}, first seen on line {series.rows[year].line}", remedy)
        series.rows[year] = row
        if not math.isnan(value):
            series.values[year] = value
            fractions.append(0 if keys else time - year)
        if text not in dates and cells.is_fishing_year(text):
            table.note("fishing years count as their first year")
    if dates:
        first = next(iter(dates))
        table.note(f"dates are read as decimal years: {quoted(first)} is {dates[first].middle:.7g}")
        series.date_spread = max(fractions, default=0) - min(fractions, default=0)
    elif fractions and max(fractions) - min(fractions) > 0.1:
        cause = f"the times of {quoted(label)} differ within the year"
        raise table.error(None, cause, "Use whole years and `timing:`, or `model.time: continuous`.")
    table.screen_years(list(series.rows.values()), list(series.rows))
    series.timing = round(sum(fractions) / max(len(fractions), 1), 4)
    series.values = dict(sorted(series.values.items()))
    if not table.source.year_column:
        _check_own_year_column(series, position)
    return series


def _is_observation(row: Row, year: int, value: int) -> bool:
    """Not a remark, nor a row of a longer series beside this one."""
    if cells.parse_year(row.cells[year]) is not None or cells.parse_number(row.cells[value], ".") is not None:
        return True
    misspelt = re.search("[0-9]", row.cells[year]) and re.match(r"\W*[0-9]", row.cells[value])
    return cells.is_number(row.cells[value]) or bool(misspelt)


def years_beside(table: Table, position: int, usual: int) -> int | None:
    """Another column that holds this one's years: by its name, as in files for SPiCT, or by standing on its left."""
    subject = fold(table.names[position])
    for place, name in enumerate(table.names):
        match = re.fullmatch(r"(?:year|yr|time)[._ ]?(.+)", name, re.IGNORECASE)
        if match and place != usual and fold(match[1]) in (subject, subject.removeprefix("obs")):
            return place
    return next((place for place in range(position - 1, usual, -1) if _begins_a_table(table, place)), None)


def _begins_a_table(table: Table, position: int) -> bool:
    name = table.names[position]
    if position not in table.year_like() or name == getattr(table.source, "end", None):
        return False
    if set(words(name)) & {"class", "cohort", "assessment", "end", "to"}:
        return False
    years = [cells.parse_year(text) or 0 for text in table.peek(position) if cells.is_calendar_year(text)]
    counts_up = len(years) > 3 and sum(0 < later - earlier <= 2 for earlier, later in pairwise(years)) > 0.8 * (
        len(years) - 1
    )
    return counts_up or (role_of(name) == Role.TIME and len(set(years)) > len(years) / 2 > 0.5)


def _check_own_year_column(series: YearSeries, position: int) -> None:
    table = series.table
    if (column_years := years_beside(table, position, series.year_position)) is None:
        return
    name = table.names[column_years] or f"number {column_years + 1}"
    for year in series.values:
        time = cells.parse_year(series.rows[year].cells[column_years])
        if table.guarded and (time is None or int(time) != int(year)):
            cause = f"column {quoted(name)} disagrees with the year column"
            raise series.error(year, cause, f"Say which holds the years of {quoted(series.label)} with `year_column:`.")
        if table.guarded and time and time > year + series.timing + 0.01:
            table.warn(f"the times within the year in {quoted(name)} are not used. To use them, add `year_column`")
