"""A run's own copy of its config and data, from which it can be repeated anywhere."""

import math
import re
from collections.abc import Iterable
from typing import Any

import yaml

from assess.config.fields import Series
from assess.inputs.cells import fold, is_year_name
from assess.model.population import Population

HEADING = "# Every setting of this run, defaults included. To repeat it: assess fit config.yaml\n"
LOCATION_KEYS = set(Series.model_fields)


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


def stored_inputs(population: Population) -> dict[str, str]:
    """The text of config.yaml and of each file in inputs/, by path."""
    stock, files = population.stock, {}
    config = population.spec.model_dump(mode="json")
    columns: dict[str, dict[int, float]] = {}

    def store(name: str, years: Iterable[int], values: Iterable[float]) -> str:
        plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9_.-]*", name) and not is_year_name(name)
        column = name if plain else f"series_{len(columns) + 1}"
        while fold(column) in map(fold, columns):
            column += "x"
        columns[column] = {year: value for year, value in zip(years, values) if not math.isnan(value)}
        return column

    config["data"] = {"file": "inputs/series.csv", "year_column": "year", "delimiter": ",", "decimal": "."}
    config["years"] = [stock.first_year, stock.last_year]
    if population.spec.landings:
        config["landings"] = store("landings", stock.years, stock.landings)
    for name, data in stock.indices.items():
        settings = {key: value for key, value in config["indices"][name].items() if key not in LOCATION_KEYS}
        column = store(name, data.years, data.values)
        settings |= {"cv": None, "timing": data.timing}
        if data.se:
            settings["se"] = {"column": store(f"{column}_se", data.years, data.se), "scale": "log"}
        if data.covariance:
            path = f"inputs/covariance_{population.number(name)}.csv"
            settings["covariance"] = {"file": path, "scale": "log", "delimiter": ",", "decimal": "."}
            files[path] = _csv(
                [["year", *data.years]] + [[year, *row] for year, row in zip(data.years, data.covariance)]
            )
        config["indices"][name] = {"column": column} | settings
    if stock.predator:
        eaten = stock.consumption
        config["model"]["predation"] = {
            "predator": store("predator", stock.years, stock.predator),
            "consumption": store("consumption", eaten, eaten.values()) if eaten else None,
        }
    rows = [[year, *(values.get(year, "") for values in columns.values())] for year in stock.years]
    return {"config.yaml": HEADING + yaml_text(config), "inputs/series.csv": _csv([["year", *columns], *rows])} | files


def _csv(rows: list[list[Any]]) -> str:
    """Numbers keep every digit."""
    return "".join(
        ",".join(str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row) + "\n"
        for row in rows
    )
