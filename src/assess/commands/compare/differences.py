"""How two assessments of one stock differ, in their data and in their settings."""

import math
from collections.abc import Iterator
from statistics import median
from typing import Any

import pandas as pd

from assess.config.assessment import FitSpec, series_in
from assess.config.series import Totals
from assess.errors import InputError, SettingError
from assess.inputs.stock_data import Stock
from assess.model.building.builder import build_population
from assess.model.population import Population

Values = dict[float, float]  # by time
WHAT_IFS = (
    "years", "catch", "F", "Fmsy", "status_quo", "F_status_quo", "max_catch", "discard_rate", "discard_survival",
)  # fmt: skip
SAME_CATCH = 0.2  # the median difference in log catch, within which runs with other names are of one stock
REVISED_CATCH = 0.7  # the same for runs of one name: a factor of two


def series_of(stock: Stock) -> dict[str, Values]:
    found = {"catch": dict(zip(stock.catches.starts, stock.catches.values))}
    found["catch's error multiplier"] = dict(zip(stock.catches.starts, stock.catches.multipliers))
    for name, index in stock.indices.items():
        times = index.decimal_times or index.years
        for label, values in (("", index.values), (" SE", index.se), (" error multiplier", index.multipliers)):
            found[f"index {name}{label}"] = dict(zip(times, values or []))
    return found | {
        name: {float(year): value for year, value in by_year.items()} for name, by_year in stock.yearly.items()
    }


def why_no_bridge(old: Population, new: Population) -> str:
    if old.is_trend or new.is_trend:
        return "a trend has no status or advice"
    return why_not_one_stock(old, new)


def why_not_one_stock(old: Population, new: Population) -> str:
    """A name alone does not make them one, since many configs are called stock.yaml."""
    if old.spec.units and new.spec.units and old.spec.units != new.spec.units:
        return "their catches are in different units"
    before, after = old.stock.catches.yearly(), new.stock.catches.yearly()
    apart = [abs(math.log(after[year] / catch)) for year, catch in before.items() if catch and after.get(year)]
    if len(apart) < 3 or median(apart) > (REVISED_CATCH if old.spec.name == new.spec.name else SAME_CATCH):
        return "their catches are not those of one stock"
    return ""


def revisions(old: Stock, new: Stock) -> pd.DataFrame:
    """Each value that differs, up to the end of its earlier series. A blank is a value that one of them lacks."""
    later = series_of(new)
    rows = [
        (name, time, before, after)
        for name, values in series_of(old).items()
        if values and later.get(name)
        for time in sorted({*values, *later[name]})
        if time <= max(values)
        if not math.isclose(before := values.get(time, math.nan), after := later[name].get(time, math.nan))
        if "multiplier" not in name or not math.isnan(before + after)
    ]
    table = pd.DataFrame(rows, columns=["series", "year", "before", "after"]).astype({"before": float, "after": float})
    return table.assign(change_percent=100 * (table.after / table.before.where(table.before != 0) - 1))


def as_stated(population: Population) -> FitSpec:
    """A stored config spells out every prior. This leaves out those that its `defaults` would give again."""
    spec, whole = population.spec, population.spec.model_dump(mode="json")
    for index in (None, *spec.indices):
        for key, prior in spec.indices[index].priors if index else spec.priors:
            section = spec.indices[index] if index else spec
            blank = type(section.priors).model_fields[key].get_default(call_default_factory=True)
            if prior == blank:
                continue
            changed: Any = section.model_copy(update={"priors": section.priors.model_copy(update={key: blank})})
            trial = spec.model_copy(update={"indices": spec.indices | {index: changed}}) if index else changed
            try:
                if build_population(trial, population.stock, check=False).spec.model_dump(mode="json") == whole:
                    spec = trial
            except (InputError, SettingError):
                continue
    return spec


def _flat(value: Any, key: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, (*key, str(name)))
    elif value not in (None, []):
        yield key, value


def settings_of(spec: FitSpec) -> dict[str, str]:
    """Those that bear on the status or the advice."""
    reading = {*Totals.model_fields, "se", "cv", "covariance"}
    values = spec.model_dump(mode="json", include={"defaults", "indices", "model", "priors", "sampler"})
    projection = spec.projection.with_default_scenarios().model_dump(mode="json", exclude=set(WHAT_IFS))
    sources = tuple(series_in(spec.model, "model"))
    found = {f"indices.{name}": "used" for name in spec.indices} | dict.fromkeys(map(".".join, sources), "used")
    return found | {
        ".".join(key): f"{value:g}" if isinstance(value, float) else str(value).replace("'", "")
        for key, value in _flat(values | {"projection": projection})
        if not (key[0] == "indices" and key[2] in reading)
        and not any(key[: len(source)] == source for source in sources)
    }


def changed_settings(old: FitSpec, new: FitSpec) -> pd.DataFrame:
    """An index that only one of them has takes one row."""
    before, after = settings_of(old), settings_of(new)
    alone = tuple(f"indices.{name}." for name in old.indices.keys() ^ new.indices.keys())
    rows = [
        (key, before.get(key, "not set"), after.get(key, "not set"))
        for key in before | after
        if before.get(key) != after.get(key) and not key.startswith(alone)
    ]
    return pd.DataFrame(rows, columns=["setting", "before", "after"])
