"""The series that a rule works from, and a run's own copy of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from assess.analysis.rules.procedure import CATCH, LENGTHS
from assess.arrays import Array
from assess.commands.advise.schema import AdviseConfig
from assess.config.series import Totals
from assess.errors import SettingError, quoted, suggest
from assess.inputs.lengths import LengthData, read_lengths
from assess.inputs.reader import Reader
from assess.inputs.series.false_indices import screen_indices
from assess.inputs.stock import Found, read_named
from assess.inputs.stock_data import Catches
from assess.model.stored_series import FORMAT, Columns, csv_text
from assess.runs.stored_inputs import yaml_text
from assess.wording import year_ranges

Yearly = dict[int, float]
REPEAT = "# This run's settings. To repeat it: assess advise config.yaml{}\n"


@dataclass(frozen=True)
class AdviceData:
    indices: dict[str, Yearly]
    landings: Yearly
    discards: Yearly
    lengths: LengthData | None

    def catch(self, survival: float = 0.0) -> Yearly:
        """The total or, with a survival of discards, the part that dies."""
        return {year: landed + (1 - survival) * self.discards.get(year, 0.0) for year, landed in self.landings.items()}

    @property
    def series(self) -> dict[str, Yearly]:
        """The catch as it is modelled, and each index."""
        return ({CATCH: self.landings} if self.landings else {}) | self.indices

    @property
    def last_years(self) -> dict[str, int]:
        last = {source: max(values) for source, values in self.series.items()}
        return last | ({LENGTHS: max(self.lengths.counts)} if self.lengths else {})

    def as_of(self, year: int, lags: Mapping[str, int]) -> "AdviceData":
        """What a procedure with these lags may see, when it advises on this year."""

        def seen(source: str, by_year: dict[int, Any]) -> dict[int, Any]:
            kept = {at: value for at, value in by_year.items() if at <= year - lags.get(source, 0)}
            if by_year and not kept:
                cause = f"its lag leaves nothing of {quoted(source)} for the advice of {year}"
                raise SettingError(("advise", "lag"), cause, "Shorten the lag, or add earlier years.")
            return kept

        indices = {name: seen(name, index) for name, index in self.indices.items()}
        lengths = self.lengths and LengthData(seen(LENGTHS, self.lengths.counts), self.lengths.unit)
        return AdviceData(indices, seen(CATCH, self.landings), self.discards, lengths)


def by_column(values: Yearly, first_year: int, last_year: int | None = None) -> Array:
    """To its own last year, unless another is given."""
    years = range(first_year, (last_year or max(values, default=first_year)) + 1)
    return np.array([values.get(year, np.nan) for year in years])


def read_data(config: AdviseConfig, reader: Reader, names: Iterable[str]) -> AdviceData:
    """With these of the indices."""
    settings, indices = config.advise, {name: _index(config, reader, name) for name in names}
    landings, discards = (
        _totals(config, reader, source, key)
        for source, key in ((config.landings, ("landings",)), (settings.discards, ("advise", "discards")))
    )
    if discards and not landings:
        raise SettingError(("landings",), "`advise.discards` needs the landings too", "Name their column.")
    if landings and discards and any(word in landings.series.label.lower() for word in ("catch", "total", "discard")):
        landings.series.table.warn(
            f"the discards are added to {quoted(landings.series.label)}. If it holds them already, they count twice"
        )
    if positive := {name: index.series for name, index in indices.items() if all(index.series.values.values())}:
        screen_indices(positive, landings.series if landings else None)
    lengths = read_lengths(settings.lengths, reader) if settings.lengths else None
    if lengths and config.years:
        kept = {year: counts for year, counts in lengths.counts.items() if config.years[0] <= year <= config.years[1]}
        if not kept:
            raise SettingError(("advise", "lengths"), "no year of lengths is within `years`", "Widen `years`.")
        lengths = LengthData(kept, lengths.unit)
    yearly = {name: _yearly_means(name, index) for name, index in indices.items()}
    return AdviceData(yearly, _whole_years(landings), _whole_years(discards), lengths)


def followed_indices(config: AdviseConfig) -> list[str]:
    names, stated = [name for name, index in config.indices.items() if not index.is_effort], config.advise
    if not names:
        raise SettingError(("indices",), "every rule needs an index of biomass", "Name its column here.")
    key, chosen = ("index", [stated.index]) if stated.index else ("weights", list(stated.weights or ()))
    if not chosen and len(names) > 1 and stated.rule != "index_target":
        raise SettingError(("advise", "index"), "a rule follows one index", f"Name one of {', '.join(names)}.")
    for name in (name for name in chosen if name not in names):
        raise SettingError(("advise", key), f"{quoted(name)} is not an index of biomass", suggest(name, names))
    return chosen or names


def _index(config: AdviseConfig, reader: Reader, name: str) -> Found:
    if len(config.indices[name].column) > 1:
        raise SettingError(("indices", name, "column"), "an index is one column", "Only catches can be a sum.")
    index = read_named(config, reader, config.indices[name], name, ("indices", name))
    index.series.require_positive(allow_zero=True)
    zeros = [time for time, value in index.series.values.items() if not value]
    if zeros and not config.advise.zeros_are_real:
        remedy = "If that means no value, add `missing: [0]` to the index. If not, set `advise.zeros_are_real: true`"
        if zeros[-1] == max(index.series.values):
            cause = f"{quoted(name)} is zero in its last year, which could close the fishery"
            raise index.series.error(zeros[-1], cause, f"{remedy}.")
        index.series.table.warn(f"{quoted(name)} is zero in {year_ranges(map(int, zeros))}, and is used so. {remedy}")
    return index


def _yearly_means(name: str, index: Found) -> Yearly:
    by_year = defaultdict(list)
    for time, value in index.series.values.items():
        by_year[int(time)].append(value)
    if any(len(values) > 1 for values in by_year.values()):
        index.series.table.warn(f"{quoted(name)} has several values in a year, and their mean is used")
    return {year: fmean(values) for year, values in by_year.items()}


def _totals(config: AdviseConfig, reader: Reader, source: Totals | None, key: tuple[str, ...]) -> Found | None:
    if source is None:
        return None
    if (source.end or source.season) and not config.model.continuous:
        raise SettingError(key, "catches by season need continuous time", "Set `model.time: continuous`.")
    found = read_named(config, reader, source, key[-1], key)
    found.series.require_positive(allow_zero=True)
    return found


def _whole_years(found: Found | None) -> Yearly:
    if found is None:
        return {}
    starts = list(found.series.values)
    ends = [found.intervals.ends[start] if found.intervals else start + 1 for start in starts]
    years = range(int(starts[0]), int(starts[-1]) + 1)
    totals = Catches(starts, ends, list(found.series.values.values())).whole_years(years)
    return {year: total for year, total in zip(years, totals) if not math.isnan(total)}


def stored_files(
    config: AdviseConfig, data: AdviceData, fixed: dict[str, Any], inherited: dict[str, Any], option: str = ""
) -> dict[str, str]:
    """`fixed` is what later years should keep, and `inherited` has further keys by section."""
    columns, files = Columns(), {}
    advise = (
        config.advise.model_dump(
            mode="json", exclude_unset=True, exclude={"index"} if len(data.indices) == 1 else set()
        )
        | inherited["advise"]
        | fixed
    )
    stored: dict[str, Any] = {
        "name": config.name,
        "units": config.units,
        "data": {"file": "inputs/series.csv"} | FORMAT,
    }
    if data.landings:
        stored["landings"] = columns.store("landings", data.landings, data.landings.values())
    if data.discards:
        advise["discards"] = columns.store("discards", data.discards, data.discards.values())
    stored["indices"] = {
        name: {"column": columns.store(name, index, index.values())} for name, index in data.indices.items()
    }
    if data.lengths:
        advise["lengths"] = {"file": "inputs/lengths.csv", "unit": data.lengths.unit or None} | FORMAT
        rows = [[year, *pair] for year, counts in data.lengths.counts.items() for pair in counts.items()]
        files["inputs/lengths.csv"] = csv_text([["year", "length", "count"], *rows])
    return files | {
        "inputs/series.csv": columns.text(),
        "config.yaml": REPEAT.format(option) + yaml_text(stored | inherited | {"advise": advise}),
    }
