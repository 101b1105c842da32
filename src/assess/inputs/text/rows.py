"""Rows of cells, each with its line number, and the limit on their size."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from assess import limits
from assess.errors import InputError
from assess.inputs.text.cells import is_calendar_year, is_number


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_data(self) -> bool:
        return any(is_number(cell) or is_calendar_year(cell) for cell in self.cells)

    @property
    def width(self) -> int:
        return width(self.cells)

    def at(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def width(cells: list[str]) -> int:
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)


def filled_rows(rows: Iterable[Row], path: Path) -> list[Row]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row.cells) + 1
        if cells > limits.TABLE_CELLS or len(row.cells) > limits.TABLE_COLUMNS:
            raise too_large(f"{path}, line {row.line}")
        if any(row.cells):
            kept.append(row)
    return kept


def too_large(where: str) -> InputError:
    cause = f"passes the limit of {limits.TABLE_CELLS:,} cells or {limits.TABLE_COLUMNS:,} columns"
    return InputError(cause, "Keep only the rows and columns that are needed.", where)


def lines_of(rows: Iterable[Row]) -> str:
    """Such as `lines 3, 8-12`."""
    runs: list[list[int]] = []
    for line in sorted({row.line for row in rows}):
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    shown = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs[:6])
    return f"line{'s' if not shown.isdecimal() else ''} {shown}" + (" and others" if len(runs) > 6 else "")
