"""The data of one assessment, read and checked against its config."""

import math
from dataclasses import dataclass, field, replace

from assess import limits
from assess.config.assessment import FitSpec, Index
from assess.config.fields import Series
from assess.errors import SettingError, quoted
from assess.inputs.reader import FileRecord, Reader
from assess.inputs.series import YearSeries, read_series
from assess.inputs.uncertainty import read_covariance, read_log_errors


@dataclass(frozen=True)
class IndexData:
    years: list[int]
    values: list[float]
    se: list[float] | None = None  # of the log index
    covariance: list[list[float]] | None = None  # of the log index
    timing: float = 0.0

    def until(self, last_year: int) -> "IndexData":
        n = sum(year <= last_year for year in self.years)
        covariance = self.covariance and [row[:n] for row in self.covariance[:n]]
        return replace(
            self, years=self.years[:n], values=self.values[:n], se=self.se and self.se[:n], covariance=covariance
        )


@dataclass(frozen=True)
class Stock:
    """Yearly lists run from `first_year` to `last_year`. The last year's landings may be NaN."""

    first_year: int
    last_year: int
    landings: list[float]
    indices: dict[str, IndexData]
    predator: list[float] = field(default_factory=list)
    consumption: dict[int, float] = field(default_factory=dict)
    files: list[FileRecord] = field(default_factory=list, compare=False)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def known_landings(self) -> list[float]:
        return [value for value in self.landings if not math.isnan(value)]


def read_stock(spec: FitSpec, reader: Reader) -> Stock:
    def read(series: Series, default_column: str, *key: str) -> YearSeries:
        source = series.inheriting(spec.data)
        if source.file is None:
            raise SettingError(key, "no file is named for this series", "Add `data: FILE` at the top, or `file:` here.")
        found = read_series(reader, source, source.column or [default_column]).within(*(spec.years or (0, 9999)))
        if not found.values:
            raise SettingError(
                key, f"{source.file} has no values of {quoted(found.label)}", "Check `column` and `years`."
            )
        found.refuse_unlisted_codes()
        return found

    trend = spec.model.production == "trend"
    if trend != (spec.landings is None):
        if trend:
            raise SettingError(
                ("landings",), "the trend model uses no landings", "Remove them, or choose another model."
            )
        remedy = "Name the column of landings. For indices alone, set `model.production: trend`."
        raise SettingError(("landings",), "this key is required", remedy)
    landings = read(spec.landings, "landings", "landings") if spec.landings else None
    series = {name: read(index, name, "indices", name) for name, index in spec.indices.items()}
    for found in series.values():
        found.require_positive()
    everything = [*series.values(), *([landings] if landings else [])]
    first, last = min(min(s.values) for s in everything), max(max(s.values) for s in everything)
    if trend and spec.years:
        first, last = spec.years
    if not 3 <= last - first + 1 <= limits.YEARS:
        cause = f"the data run from {first} to {last}, but a model needs 3 to {limits.YEARS:,} years"
        raise SettingError(("years",), cause, "Check the year column for a slip, or set `years: [first, last]`.")
    stock = Stock(
        first,
        last,
        _yearly_landings(landings, first, last) if landings else [0.0] * (last - first + 1),
        {name: _index_data(name, spec, series[name], reader) for name in series},
    )
    if predation := spec.model.predation:
        predator = read(predation.predator, "predator", "model", "predation", "predator").within(first, last)
        stock = replace(stock, predator=_complete(predator, stock.years))
        if predation.consumption:
            eaten = read(predation.consumption, "consumption", "model", "predation", "consumption")
            eaten.require_positive(allow_zero=True)
            if outside := [year for year in eaten.values if year not in stock.years]:
                raise eaten.error(
                    outside[0], f"{outside[0]} is outside the model's years", "Set `years: [first, last]`."
                )
            stock = replace(stock, consumption=eaten.values)
    return replace(stock, files=reader.take_records())


def _yearly_landings(landings: YearSeries, first: int, last: int) -> list[float]:
    landings.require_positive(allow_zero=True)
    if not any(landings.values.values()):
        raise landings.error(first, "all landings are zero", "For indices alone, set `model.production: trend`.")
    return _complete(landings, range(first, last)) + [landings.values.get(last, math.nan)]


def _complete(series: YearSeries, years: range) -> list[float]:
    series.require_positive(allow_zero=True)
    if absent := [year for year in years if year not in series.values]:
        listing = ", ".join(map(str, absent[:6])) + (", ..." if len(absent) > 6 else "")
        remedy = "Enter a value for every year (0 if there was none), or narrow the run with `years: [first, last]`."
        raise series.error(absent[0], f"{series.label} is missing for {listing}", remedy)
    return [series.values[year] for year in years]


def _index_data(name: str, spec: FitSpec, series: YearSeries, reader: Reader) -> IndexData:
    index: Index = spec.indices[name].inheriting(spec.data)
    if len(index.column) > 1:
        raise SettingError(("indices", name, "column"), "an index is one column", "Only landings can be a sum.")
    return IndexData(
        list(series.values),
        list(series.values.values()),
        read_log_errors(name, index, series, reader) if index.se or index.cv else None,
        read_covariance(name, index, series, reader) if index.covariance else None,
        series.timing if index.timing is None else index.timing,
    )
