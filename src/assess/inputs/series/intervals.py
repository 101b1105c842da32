"""Totals over years or seasons, as catch and effort are in continuous time."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from assess.config.series import Totals
from assess.errors import SettingError, quoted
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import Keys, YearSeries, read_series, stated_time
from assess.inputs.tables.table import Table
from assess.inputs.tables.times import dates_in, time_of
from assess.inputs.text import cells
from assess.inputs.text.dates import month_number, month_of
from assess.inputs.text.names import fold, split_unit, vocabulary, words
from assess.inputs.text.rows import Row

SEASONS = (1, 2, 3, 4, 6, 12)  # the divisions of a year that are recognised unasked
NAMED = vocabulary("winter spring summer autumn fall wet dry")
ROUNDING = 0.0051  # years: a month may be written 0.08
DAYS_ROUNDING = 0.01  # years: calendar months differ in length


@dataclass(frozen=True)
class Intervals:
    series: YearSeries  # keyed by start
    ends: dict[float, float]
    seasons: int
    keys: Keys | None  # how to read another column of the same rows; None if there is a column per season


def read_intervals(
    reader: Reader, source: Totals, columns: list[str], seasons: int | None, key: tuple[str, ...]
) -> Intervals:
    """`seasons` is the config's, if it states one. Starts and ends come back as exact multiples of a season."""
    if source.season and not seasons:
        raise SettingError((*key, "season"), "the number of seasons is not stated", "Add `model.seasons`, such as 4.")
    keys = _season_keys(source.season, seasons) if source.season and seasons else stated_time
    if seasons and 1 < seasons == len(columns) and not (source.end or source.season):
        parts = [read_series(reader, source, [column], keys) for column in columns]
        if all(time == int(time) for part in parts for time in part.values):
            return _from_columns(parts, columns)
    series = read_series(reader, source, columns, keys)
    if series.dates and not source.season and (source.end or len({int(t) for t in series.values}) < len(series.values)):
        seasons = seasons or (None if source.end else _seasons_of_dates(series))
        series = read_series(reader, source, columns, keys := _dated_keys(series, None if source.end else seasons))
    if source.end:
        ends = _stated_ends(series, source.end)
        seasons = seasons or _seasons_that_fit(series, [*ends, *ends.values()])
    elif source.season and seasons:
        numbered = series.table.position(source.season)
        ends = {
            time: time + (1 if cells.is_missing(series.rows[time].cells[numbered]) else 1 / seasons)
            for time in series.values
        }
    elif len({int(time) for time in series.values}) == len(series.values) and (
        series.dates or len({time % 1 for time in series.values}) == 1
    ):
        return _by_year(series, seasons or 1)
    else:
        seasons = seasons or _seasons_that_fit(series, list(series.values))
        ends = _implied_ends(series, seasons)
    return _checked(series, ends, seasons, keys)


def _seasons_of_dates(series: YearSeries) -> int:
    """The most that leave no month between two dates unaccounted for."""
    months = sorted({12 * int(time) + month_of(time) for time in series.values})
    step = math.gcd(12, *(later - earlier for earlier, later in pairwise(months)))
    return 4 if any(date.length == 1 / 4 for date in series.dates.values()) else 12 // step


def _dated_keys(series: YearSeries, seasons: int | None) -> Keys:
    """A total belongs to the season that holds its date. With no `seasons`, the date is its start."""
    divided = min((year for year, n in Counter(map(int, series.values)).items() if n > 1), default=0)

    def keys(table: Table, row: Row, time: float) -> float:
        if not (period := dates_in(table, position := table.year_position()).get(row.cells[position])):
            return time
        if not seasons:
            return period.start
        if time < divided and month_of(time) == 11 and not period.length:
            return int(time)  # a whole year, dated at its end
        return int(time) + (month_of(time) * seasons // 12 if 12 % seasons == 0 else int(time % 1 * seasons)) / seasons

    return keys


def season_number(cell: str, seasons: int = 12) -> int | None:
    """From `3`, `Q3`, `3rd quarter` or, where seasons are months, `March`."""
    word = r"(?:[a-z]|qtr|quarter|trim|trimestre|season|month)?"
    number = re.fullmatch(rf"{word}[ ._]?([0-9]{{1,2}})(?:\.0*|st|nd|rd|th)? ?{word}", cell, re.IGNORECASE)
    return int(number[1]) if number else month_number(cell) if seasons == 12 else None


def _season_keys(column: str, seasons: int) -> Keys:
    def keys(table: Table, row: Row, time: float) -> float:
        cell = row.cells[table.position(column)]
        if cells.is_missing(cell):
            return time
        if not (number := season_number(cell, seasons)) or number > seasons:
            cause = f"{quoted(cell)} is not a season"
            raise table.error(row, cause, f"Number them from 1 to {seasons}, or change `model.seasons`.")
        return int(time) + (number - 1) / seasons

    return keys


def season_in_name(name: str, seasons: int) -> int | None:
    """Of a column such as `Q3`, `catch_q3` or `March`."""
    parts = words(split_unit(name)[0])
    marked = re.search(r"(?:^| )(?:[qstm]|qtr|quarter|trim|trimestre|season|month) ([0-9]{1,2})\b", " ".join(parts))
    months = filter(None, map(month_number, parts if seasons == 12 else ()))
    return int(marked[1]) if marked else next(months, None) or (season_number(name) if name[:1].isdigit() else None)


def _from_columns(parts: list[YearSeries], columns: list[str]) -> Intervals:
    n = len(columns)
    series = YearSeries(parts[0].table, " / ".join(columns), year_position=parts[0].year_position)
    for season, part in enumerate(parts):
        series.values |= {year + season / n: value for year, value in part.values.items()}
        series.rows |= {year + season / n: row for year, row in part.rows.items()}
    series.values = dict(sorted(series.values.items()))
    text = f"{', '.join(columns)} are taken as the {n} seasons of each year, in that order"
    if [season_in_name(column, n) for column in columns] == list(range(1, n + 1)) or set(map(fold, columns)) <= NAMED:
        series.table.note(text)
    else:
        series.table.warn(f"{text}. If they are fleets, sum them into one column, or remove `model.seasons`")
    return _checked(series, {start: start + 1 / n for start in series.values}, n, None)


def _by_year(series: YearSeries, seasons: int) -> Intervals:
    """One value a year is that year's total, even if it is dated at mid-year."""
    if any(time % 1 for time in series.values):
        series.table.warn(f"each value of {quoted(series.label)} is taken as its calendar year's total")
    series = replace(
        series,
        values={int(time): value for time, value in series.values.items()},
        rows={int(time): row for time, row in series.rows.items()},
    )
    return Intervals(series, {year: year + 1 for year in series.values}, seasons, lambda table, row, time: int(time))


def _stated_ends(series: YearSeries, column: str) -> dict[float, float]:
    position, ends = series.table.position(column), {}
    for start in series.values:
        cell = series.rows[start].cells[position]
        period = dates_in(series.table, position).get(cell)
        if (end := period.start + period.length if period else time_of(series.table, position, cell)) is None:
            cause = f"{quoted(cell)} in column {quoted(column)} is not a time"
            raise series.error(start, cause, "Write it like 2004.25.")
        ends[start] = end
    return ends


def _implied_ends(series: YearSeries, seasons: int) -> dict[float, float]:
    """Years are whole until the first that has a later season. After that a lone value could be either."""
    divided = {int(time) for time in series.values if time % 1}
    for year in sorted({int(time) for time in series.values} - divided):
        if year > min(divided):
            cause = f"the one value of {year} could cover the year or only its first season"
            raise series.error(year, cause, "Add a column of end times, and name it with `end:`.")
    return {time: time + (1 / seasons if int(time) in divided else 1) for time in series.values}


def _snapped(time: float, seasons: int, series: YearSeries) -> float | None:
    year, season = divmod(round(time * seasons), seasons)
    exact = year + season / seasons if season else year
    return exact if abs(exact - time) <= (DAYS_ROUNDING if series.dates else ROUNDING) else None


def _seasons_that_fit(series: YearSeries, times: list[float]) -> int:
    fitting = (n for n in SEASONS if all(_snapped(time, n, series) is not None for time in times))
    return next(fitting, SEASONS[-1])


def _checked(series: YearSeries, ends: dict[float, float], seasons: int, keys: Keys | None) -> Intervals:
    exact, exact_ends, before = replace(series, values={}, rows={}), {}, (-math.inf, 0)
    for time, value in series.values.items():
        start, end = (_snapped(moment, seasons, series) for moment in (time, ends[time]))
        span = f"the interval from {time:.8g} to {ends[time]:.8g}"
        if start is None or end is None:
            remedy = "Give the time at which each season starts, such as 2004.25, and check `model.seasons`."
            raise series.error(time, f"{span} does not fit a year of {seasons} season(s)", remedy)
        if end <= start:
            raise series.error(time, f"{span} has no length", "It must end after it starts.")
        if end > int(start) + 1:
            remedy = "Split it at the turn of the year. For fishing years, count time from their first day."
            raise series.error(time, f"{span} does not lie within one year", remedy)
        if start < before[0]:
            remedy = "Correct the times. Add up the catches of several fleets, or list their columns."
            raise series.error(time, f"{span} overlaps the one on line {before[1]}", remedy)
        exact.values[start], exact.rows[start], exact_ends[start] = value, series.rows[time], end
        before = (end, series.rows[time].line)

    def exact_keys(table: Table, row: Row, time: float) -> float:
        row_key = keys(table, row, time) if keys else time
        return _snapped(row_key, seasons, series) or row_key

    return Intervals(exact, exact_ends, seasons, exact_keys if keys else None)
