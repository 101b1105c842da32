"""A run's own copy of its series, which each kind writes for itself."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from assess.inputs.text.names import fold, is_year_name

FORMAT = {"year_column": "year", "delimiter": ",", "decimal": "."}


class Columns:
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
        return csv_text([["year", *self.columns], *rows])


def csv_text(rows: list[list[Any]]) -> str:
    """Numbers keep every digit."""
    return "".join(
        ",".join(str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell) for cell in row) + "\n"
        for row in rows
    )


@dataclass
class StoredSeries:
    config: dict[str, Any]
    yearly: Columns = field(default_factory=Columns)
    files: dict[str, str] = field(default_factory=dict)  # the text of each file that has its own times, by path
