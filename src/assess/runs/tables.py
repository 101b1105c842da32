"""Result tables on disk: tidy CSV in which users' text cannot become a spreadsheet formula."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import InputError
from assess.runs.folder import write_text

Tables = dict[str, pd.DataFrame]

FORMULA = re.compile(r"'*[=+\-@\t\r]")
TIME_COLUMNS, TIME_DIGITS = ("time", "end"), 9  # six digits would not tell one week from the next
# Columns that hold text even when every cell looks like a number, or is empty.
TEXT_COLUMNS = frozenset([
    "index", "quantity", "scenario", "measure", "prior", "name", "stock", "variant", "first", "second", "folder",
    "message", "reason", "note", "category", "band", "egregious", "outcome_upper", "outcome_lower", "reference_type",
    "group", "stratum", "fleet", "survey", "dataset", "remedy", "diagnosis", "season", "absent_in", "preferred",
    "basis", "assumption", "relative_to", "series", "key", "finding",
])  # fmt: skip


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, str):
        return f"'{value}" if FORMULA.match(value) else value
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value + 0.0:.{digits}g}" if isinstance(value, float) else str(value)


def write_tables(folder: Path, tables: Mapping[str, pd.DataFrame], digits: int = 6) -> Tables:
    """Returns the tables as stored, so that a report shows the same digits now as when it is drawn again."""
    stored = {}
    for name, table in tables.items():
        names = [_cell(str(column), digits) for column in table.columns]
        columns = [
            [_cell(value, TIME_DIGITS if column in TIME_COLUMNS else digits) for value in table.iloc[:, i].tolist()]
            for i, column in enumerate(names)
        ]
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows([names, *zip(*columns)])
        write_text(folder / f"{name}.csv", buffer.getvalue())
        stored[name] = _table(names, columns)
    return stored


def read_table(path: Path) -> pd.DataFrame:
    """A table that `write_tables` wrote."""
    try:
        with path.open(encoding="utf-8", newline="") as stream:
            names, *rows = csv.reader(stream)
        return _table(names, list(zip(*rows, strict=True)) or [()] * len(names))
    except (OSError, ValueError, csv.Error) as error:
        raise InputError("is missing or damaged", "Restore it, or repeat the run.", str(path)) from error


def _table(names: Sequence[str], columns: Sequence[Sequence[str]]) -> pd.DataFrame:
    """Names such as NA and 2019 stay names."""
    textual = TEXT_COLUMNS - {"prior"} if "likelihood" in names else TEXT_COLUMNS
    textual |= {"truth", "rule", "period", "setting"} if {"rule", "p_missed"} & set(names) else set()
    return pd.DataFrame(
        {_text(name): _column(cells, name in textual) for name, cells in zip(names, columns, strict=True)}
    )


def _text(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell


def _column(cells: Sequence[str], textual: bool) -> Any:
    if not textual:
        for kind in (int, float):
            with suppress(ValueError):
                return np.array([kind(cell or "nan") for cell in cells])
    return pd.array([_text(cell) for cell in cells], dtype="str")
