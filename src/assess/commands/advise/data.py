"""The series that a rule works from, and a run's own copy of them."""

import math
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import Any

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

Yearly = dict[int, float]
REPEAT = "# This run's settings. To repeat it: assess advise config.yaml\n"
KEEP = "# What ICES fixes when a rule is first used. To keep it next time, add this file under `extends`.\n"


@dataclass(frozen=True)
class AdviceData:
    index_name: str
    index: Yearly
    landings: Yearly
    discards: Yearly
    lengths: LengthData | None

    def catch(self, survival: float = 0.0) -> Yearly:
        """The total or, with a survival of discards, the part that dies."""
        return {year: landed + (1 - survival) * self.discards.get(year, 0.0) for year, landed in self.landings.items()}


def read_data(config: AdviseConfig, reader: Reader) -> AdviceData:
    settings, name = config.advise, _index_name(config)
    if len(config.indices[name].column) > 1:
        raise SettingError(("indices", name, "column"), "an index is one column", "Only catches can be a sum.")
    index = read_named(config, reader, config.indices[name], name, ("indices", name))
    index.series.require_positive(allow_zero=True)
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
    if all(index.series.values.values()):
        screen_indices({name: index.series}, landings.series if landings else None)
    by_year = defaultdict(list)
    for time, value in index.series.values.items():
        by_year[int(time)].append(value)
    if any(len(values) > 1 for values in by_year.values()):
        index.series.table.warn(f"{quoted(name)} has several values in a year, and their mean is used")
    lengths = read_lengths(settings.lengths, reader) if settings.lengths else None
    if lengths and config.years:
        kept = {year: counts for year, counts in lengths.counts.items() if config.years[0] <= year <= config.years[1]}
        if not kept:
            raise SettingError(("advise", "lengths"), "no year of lengths is within `years`", "Widen `years`.")
        lengths = LengthData(kept, lengths.unit)
    yearly = {year: fmean(values) for year, values in by_year.items()}
    return AdviceData(name, yearly, _whole_years(landings), _whole_years(discards), lengths)


def _index_name(config: AdviseConfig) -> str:
    names, stated = [name for name, index in config.indices.items() if not index.is_effort], config.advise.index
    if not names:
        raise SettingError(("indices",), "every rule needs an index of biomass", "Name its column here.")
    if stated is None and len(names) > 1:
        raise SettingError(("advise", "index"), "a rule follows one index", f"Name one of {', '.join(names)}.")
    if stated is not None and stated not in names:
        raise SettingError(("advise", "index"), f"{quoted(stated)} is not an index of biomass", suggest(stated, names))
    return stated or names[0]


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
    config: AdviseConfig, data: AdviceData, fixed: dict[str, Any], inherited: dict[str, Any]
) -> dict[str, str]:
    """`fixed` is what later years should keep, and `inherited` has further keys by section."""
    columns, files = Columns(), {}
    advise = config.advise.model_dump(mode="json", exclude_unset=True, exclude={"index"}) | inherited["advise"] | fixed
    stored: dict[str, Any] = {
        "name": config.name,
        "units": config.units,
        "data": {"file": "inputs/series.csv"} | FORMAT,
    }
    if data.landings:
        stored["landings"] = columns.store("landings", data.landings, data.landings.values())
    if data.discards:
        advise["discards"] = columns.store("discards", data.discards, data.discards.values())
    stored["indices"] = {data.index_name: {"column": columns.store(data.index_name, data.index, data.index.values())}}
    if data.lengths:
        advise["lengths"] = {"file": "inputs/lengths.csv", "unit": data.lengths.unit or None} | FORMAT
        rows = [[year, *pair] for year, counts in data.lengths.counts.items() for pair in counts.items()]
        files["inputs/lengths.csv"] = csv_text([["year", "length", "count"], *rows])
    return files | {
        "inputs/series.csv": columns.text(),
        "config.yaml": REPEAT + yaml_text(stored | inherited | {"advise": advise}),
        "fixed.yaml": KEEP + yaml_text({"advise": fixed}),
    }
