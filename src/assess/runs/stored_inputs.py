"""A run's own copy of its config and data, from which it can be repeated anywhere."""

import math
import re
from collections.abc import Iterable
from typing import Any

import yaml

from assess.config.series import Totals
from assess.inputs.names import fold, is_year_name
from assess.model.population import Population

HEADING = "# Every setting of this run, defaults included. To repeat it: assess fit config.yaml\n"
LOCATION_KEYS = set(Totals.model_fields)
FORMAT = {"year_column": "year", "delimiter": ",", "decimal": "."}


def yaml_text(content: Any) -> str:
    return yaml.safe_dump(
        _without_none(content), sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {_without_none(key): _without_none(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_without_none(item) for item in value]
    return str(value) if isinstance(value, str) else value


class _Columns:
    """The series of one file, by year or by time."""

    def __init__(self) -> None:
        self.columns: dict[str, dict[float, float]] = {}

    def store(self, name: str, times: Iterable[float], values: Iterable[float]) -> str:
        plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_.-]*", name) and not is_year_name(name)
        column = name if plain else f"series_{len(self.columns) + 1}"
        while fold(column) in map(fold, self.columns):
            column += "x"
        self.columns[column] = {time: value for time, value in zip(times, values) if not math.isnan(value)}
        return column

    def text(self, years: Iterable[float] = ()) -> str:
        times = years or sorted({time for values in self.columns.values() for time in values})
        rows = [[time, *(values.get(time, "") for values in self.columns.values())] for time in times]
        return _csv([["year", *self.columns], *rows])


def stored_inputs(population: Population) -> dict[str, str]:
    """The text of config.yaml and of each file in inputs/, by path. A series with its own times has its own file."""
    stock, yearly, files = population.stock, _Columns(), dict[str, str]()
    config = population.spec.model_dump(mode="json")
    config["data"] = {"file": "inputs/series.csv"} | FORMAT
    config["years"] = [stock.first_year, stock.last_year]
    config["earlier_catch"] = stock.cropped_catch or None
    if population.spec.landings:
        catches, table = stock.catches, _Columns() if population.continuous else yearly
        config["landings"] = table.store("landings", catches.starts, catches.values)
        if isinstance(population.spec.model.catch_error.multiplier, str):
            config["model"]["catch_error"]["multiplier"] = table.store(
                "landings_multiplier", catches.starts, catches.multipliers
            )
        if population.continuous:
            end, path = table.store("end", catches.starts, catches.ends), "inputs/catches.csv"
            config["landings"] = {"file": path, "column": config["landings"], "end": end} | FORMAT
            files[path] = table.text()
    for name in stock.indices:
        config["indices"][name] = _stored_index(population, name, config["indices"][name], yearly, files)
    if stock.predator:
        eaten = stock.consumption
        config["model"]["predation"] = {
            "predator": yearly.store("predator", stock.years, stock.predator),
            "consumption": yearly.store("consumption", eaten, eaten.values()) if eaten else None,
        }
    return {"config.yaml": HEADING + yaml_text(config), "inputs/series.csv": yearly.text(stock.years)} | files


def _stored_index(
    population: Population, name: str, settings: dict[str, Any], yearly: _Columns, files: dict[str, str]
) -> dict[str, Any]:
    data, number = population.stock.indices[name], population.number(name)
    table, times = (_Columns(), data.own_times) if data.own_times else (yearly, data.years)
    column = table.store(name, times, data.values)
    stored = {"column": column} | {key: value for key, value in settings.items() if key not in LOCATION_KEYS}
    stored |= {"cv": None, "timing": None if data.own_times else data.timing}
    if data.se:
        stored["se"] = {"column": table.store(f"{column}_se", times, data.se), "scale": "log"}
    if data.multipliers:
        stored["error_multiplier"] = table.store(f"{column}_multiplier", times, data.multipliers)
    if data.ends:
        stored["end"] = table.store("end", times, data.ends)
    if data.covariance:
        path, labels = f"inputs/covariance_{number}.csv", data.years if len(set(data.years)) == len(times) else times
        stored["covariance"] = {"file": path, "scale": "log", "delimiter": ",", "decimal": "."}
        files[path] = _csv([["year", *labels]] + [[label, *row] for label, row in zip(labels, data.covariance)])
    if data.own_times:
        stored |= {"file": f"inputs/index_{number}.csv"} | FORMAT
        files[stored["file"]] = table.text()
    return stored


def _csv(rows: list[list[Any]]) -> str:
    """Numbers keep every digit."""
    return "".join(
        ",".join(str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row) + "\n"
        for row in rows
    )
