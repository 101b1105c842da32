"""Read the series of one assessment, and check them against its config."""

from dataclasses import dataclass, replace
from itertools import pairwise

from assess import limits
from assess.config.assessment import Covariate, Driver, FitSpec, series_in
from assess.config.fields import Series, Source
from assess.config.series import Index, Totals, factor_in
from assess.errors import SettingError, quoted
from assess.inputs.reader import Reader
from assess.inputs.series.false_indices import screen_indices
from assess.inputs.series.intervals import Intervals, read_intervals
from assess.inputs.series.uncertainty import read_covariance, read_log_errors, read_multipliers
from assess.inputs.series.yearly import Keys, YearSeries, read_series, stated_time
from assess.inputs.stock_data import Catches, IndexData, Stock

# In continuous time nothing need be observed in a year, so a slip in a date would otherwise pass unseen.
LONGEST_SILENCE = 25  # years with no datum of any kind
LONGEST_AFTER_CATCH = 5  # years with no datum, once the catches have ended
SUDDEN_STOP = 0.05  # of the largest catch
DATE_SPREAD, LAST_DAYS = 0.25, 0.99  # shares of a year


@dataclass(frozen=True)
class Found:
    series: YearSeries
    keys: Keys | None = None
    intervals: Intervals | None = None
    before: float = 0.0  # the sum of the values that come before `years`


def read_stock(spec: FitSpec, reader: Reader) -> Stock:
    _check_series_named(spec)
    landings = read_named(spec, reader, spec.landings, "landings", ("landings",)) if spec.landings else None
    seasons = landings.intervals.seasons if landings and landings.intervals else 1
    indices = {name: read_named(spec, reader, index, name, ("indices", name)) for name, index in spec.indices.items()}
    for found in indices.values():
        found.series.require_positive()
    of_biomass = {name: found.series for name, found in indices.items() if not spec.indices[name].is_effort}
    screen_indices(of_biomass, landings.series if landings else None)
    everything = [found.series for found in (*indices.values(), *([landings] if landings else []))]
    first, last = int(min(min(s.values) for s in everything)), int(max(max(s.values) for s in everything))
    if not landings and spec.years:
        first, last = spec.years
    if not 3 <= last - first + 1 <= limits.YEARS:
        cause = f"the data run from {first} to {last}, but a model needs 3 to {limits.YEARS:,} years"
        raise SettingError(("years",), cause, "Check the year column for a slip, or set `years: [first, last]`.")
    years = range(first, last + 1)
    catches = _catches(spec, landings, reader, years) if landings else Catches()
    if landings and spec.model.continuous:
        _refuse_stray_times(everything, int(catches.starts[-1]))
    return Stock(
        first,
        last,
        catches.whole_years(years) if landings else [0.0] * len(years),
        indices={name: _index_data(name, spec, found, reader) for name, found in indices.items()},
        catches=catches,
        seasons=seasons,
        yearly={
            key[-1]: _yearly(spec, reader, key, source, years) for key, source in series_in(spec.model, "model").items()
        },
        files=reader.take_records(),
        cropped_catch=landings.before + (spec.earlier_catch or 0) if landings else 0.0,
    )


def _check_series_named(spec: FitSpec) -> None:
    trend = spec.model.production == "trend"
    if trend and spec.landings:
        raise SettingError(("landings",), "the trend model uses no landings", "Remove them, or choose another model.")
    if not trend and not spec.landings:
        remedy = "Name the column of landings. For indices alone, set `model.production: trend`."
        raise SettingError(("landings",), "this key is required", remedy)
    if trend and not spec.indices:
        raise SettingError(("indices",), "this key is required", "Name the column of each index.")
    if spec.model.continuous:
        return
    timed: dict[tuple[str, ...], object] = {("model", "seasons"): (spec.model.seasons or 1) > 1}
    timed |= {("landings", key): spec.landings and getattr(spec.landings, key) for key in ("end", "season")}
    timed |= {("indices", name, "measures"): index.is_effort for name, index in spec.indices.items()}
    for key, used in timed.items():
        if used:
            raise SettingError(key, "this needs continuous time", "Set `model.time: continuous`, or remove it.")


def read_named(spec: FitSpec, reader: Reader, series: Series, default_column: str, key: tuple[str, ...]) -> Found:
    source = series.inheriting(spec.data)
    if source.file is None:
        raise SettingError(key, "no file is named for this series", "Add `data: FILE` at the top, or `file:` here.")
    columns, intervals = source.column or [default_column], None
    keys: Keys | None = None
    if not (spec.model.continuous and isinstance(source, Totals)):
        found = read_series(reader, source, columns)
    elif isinstance(source, Index) and not source.is_effort:
        found, keys = read_series(reader, source, columns, stated_time), stated_time
    else:
        intervals = read_intervals(reader, source, columns, spec.model.seasons, key)
        found, keys = intervals.series, intervals.keys
    before = sum(value for time, value in found.values.items() if spec.years and time < spec.years[0] and value > 0)
    found = found.within(*(spec.years or (0, 9999)))
    if intervals and (isinstance(source, Index) or spec.model.zero_catch == "unknown") and 0 in found.values.values():
        found.table.warn(f"zeros of {quoted(found.label)} are left out")
        found.values = {time: value for time, value in found.values.items() if value}
    if not found.values:
        raise SettingError(key, f"{source.file} has no values of {quoted(found.label)}", "Check `column` and `years`.")
    found.screen()
    if key == ("landings",):
        _warn_of_last_zero(found)
    return Found(found, keys, intervals, before)


def _warn_of_last_zero(landings: YearSeries) -> None:
    """A fishery seldom stops from one year to the next, but a sheet often has a row for a year that is not over."""
    by_year = Catches(list(landings.values), values=list(landings.values.values())).yearly()
    *earlier, (year, last) = by_year.items()
    if not last and earlier and earlier[-1][1] > SUDDEN_STOP * max(by_year.values()):
        landings.table.warn(
            f"the catch is zero in {year}, and is used so. If it is not yet known, end the data before it with `years`"
        )


def _multipliers(
    source: Source, column: object, found: Found, reader: Reader, key: tuple[str, ...]
) -> list[float] | None:
    if not isinstance(column, str):
        return None
    if found.intervals and not found.keys:
        raise SettingError(key, "one column cannot serve a column for each season", "Give a factor by year.")
    return read_multipliers(source, column, found.series, reader, found.keys)


def _catches(spec: FitSpec, found: Found, reader: Reader, years: range) -> Catches:
    assert spec.landings
    series, stated, key = found.series, spec.model.catch_error.multiplier, ("model", "catch_error", "multiplier")
    series.require_positive(allow_zero=True)
    if not any(series.values.values()):
        raise series.error(years[0], "all landings are zero", "For indices alone, set `model.production: trend`.")
    if not found.intervals:
        _complete(series, years[:-1], ", or let the model estimate them with `model.time: continuous`")
    starts = list(series.values)
    multipliers = _multipliers(spec.landings.inheriting(spec.data), stated, found, reader, key)
    return Catches(
        starts,
        [found.intervals.ends[start] if found.intervals else start + 1 for start in starts],
        list(series.values.values()),
        multipliers or [factor_in(stated, int(start)) for start in starts],
    )


def _refuse_stray_times(everything: list[YearSeries], last_catch: int) -> None:
    remedy = "Check it for a slip, or leave it out with `years: [first, last]`."
    data = sorted(((time, series) for series in everything for time in series.values), key=lambda pair: pair[0])
    for position, (early, late) in enumerate(pairwise(data)):
        if late[0] - early[0] > LONGEST_SILENCE:
            time, series = early if position < len(data) / 2 else late
            cause = f"{time:.8g} is outside the model: nothing is observed from {early[0]:.8g} to {late[0]:.8g}"
            raise series.error(time, cause, remedy)
    for early, (time, series) in pairwise(data):
        if int(time) > max(int(early[0]), last_catch) + LONGEST_AFTER_CATCH:
            cause = f"{time:.8g} is outside the model: it comes over {LONGEST_AFTER_CATCH} years after any other datum"
            raise series.error(time, cause, remedy)


def _complete(series: YearSeries, years: range, otherwise: str = "") -> list[float]:
    if absent := [year for year in years if year not in series.values]:
        listing = ", ".join(map(str, absent[:6])) + (", ..." if len(absent) > 6 else "")
        remedy = "Enter a value for every year (0 if there was none), or narrow the run with `years: [first, last]`"
        raise series.error(absent[0], f"{series.label} is missing for {listing}", f"{remedy}{otherwise}.")
    return [series.values[year] for year in years]


def _yearly(spec: FitSpec, reader: Reader, key: tuple[str, ...], source: Series, years: range) -> dict[int, float]:
    series = read_named(spec, reader, source, key[-1], key).series
    series = series.within(years[0], years[-1]) if isinstance(source, Driver) else series
    if not isinstance(source, Covariate):
        series.require_positive(allow_zero=True)
    if isinstance(source, Driver):
        return dict(zip(years, _complete(series, years)))
    if outside := [year for year in series.values if year not in years]:
        raise series.error(outside[0], f"{outside[0]} is outside the model's years", "Set `years: [first, last]`.")
    return series.values


def _index_data(name: str, spec: FitSpec, found: Found, reader: Reader) -> IndexData:
    index, series, key = spec.indices[name].inheriting(spec.data), found.series, ("indices", name)
    if len(index.column) > 1 and not index.is_effort:
        raise SettingError((*key, "column"), "an index is one column", "Only landings and effort can be a sum.")
    if found.intervals and not found.keys and (index.se or index.cv):
        raise SettingError(key, "one column of errors cannot serve a column for each season", "Use a row per season.")
    times = list(series.values)
    data = IndexData(
        [int(time) for time in times],
        list(series.values.values()),
        read_log_errors(name, index, series, reader, found.keys) if index.se or index.cv else None,
        read_covariance(name, index, series, reader) if index.covariance else None,
        series.timing if index.timing is None else index.timing,
        multipliers=_multipliers(index, index.error_multiplier, found, reader, (*key, "error_multiplier")),
    )
    if found.intervals:
        return replace(data, decimal_times=times, ends=[found.intervals.ends[time] for time in times])
    if series.dates and not found.keys and index.timing is None:
        _describe_dated(series)
    fractions = {round(time % 1, 6) for time in times}
    if index.timing is not None and fractions != {0}:
        cause = f"{quoted(series.label)} already has its own times within the year"
        raise SettingError((*key, "timing"), cause, "Remove `timing`, or give whole years in the table.")
    return (
        replace(data, decimal_times=times)
        if len(fractions) > 1
        else replace(data, timing=float(data.timing or fractions.pop()))
    )


def _describe_dated(series: YearSeries) -> None:
    text = f"by its dates, {quoted(series.label)} is taken {series.timing:.2f} of the way through the year"
    if series.date_spread > DATE_SPREAD:
        series.table.warn(f"{text} on average, but they differ widely. `model.time: continuous` uses each")
    elif series.timing > LAST_DAYS:
        series.table.warn(f"{text}. If they only name the year, set its `timing`")
