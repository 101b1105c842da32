"""A table with named columns, whose every complaint names the file and line."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from assess import limits
from assess.config.fields import Source
from assess.errors import InputError, quoted, suggest
from assess.inputs import cells
from assess.inputs.grid import Row
from assess.inputs.layout import years_across


@dataclass
class Table:
    path: Path
    names: list[str]
    rows: list[Row]
    source: Source
    delimiter: str
    notes: list[str]
    all_rows: list[Row]
    # Found once for the whole file, and shared by every selection of its rows.
    decimals: dict[int, str] = field(default_factory=dict)

    def error(self, row: Row | None, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"{self.path}, line {row.line}" if row else str(self.path))

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def find(self, name: str) -> int | None:
        exact = [i for i, own in enumerate(self.names) if own == name.strip()]
        matches = exact or [i for i, own in enumerate(self.names) if own and cells.fold(own) == cells.fold(name)]
        if len(matches) > 1:
            raise self.error(None, f"more than one column is called {quoted(name)}", "Give each its own name.")
        return matches[0] if matches else None

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def position(self, name: str | int) -> int:
        position = name if isinstance(name, int) else self.find(name)
        if position is None:
            remedy = suggest(str(name), filter(None, self.names))
            if not str(name).isascii() and not self.source.encoding:
                remedy += " If the accents look wrong, name the file's code page with `encoding:`."
            raise self.error(None, f"has no column {quoted(name)}", remedy)
        return position

    def texts(self, name: str | int) -> list[str]:
        position = self.position(name)
        return [row.cells[position] for row in self.rows]

    def labels(self, name: str) -> list[str]:
        """Identifiers, which may not be blank. 440.0 and 440 are the same one."""
        texts = self.texts(name)
        self.require(texts, bool, f"{name} is empty", "Fill it in or remove the row.")
        return [re.sub(r"^([0-9]+)\.0+$", r"\1", text) if text[-1] == "0" else str(text) for text in texts]

    def require(self, values: Sequence, holds: Callable, cause: str, remedy: str) -> None:
        """Stop at the first row whose value fails. `{}` in the cause stands for that value."""
        for row, value in zip(self.rows, values):
            if not holds(value):
                shown = f"{value:g}" if isinstance(value, float) else quoted(value)
                raise self.error(row, cause.replace("{}", "blank" if shown == "nan" else shown), remedy)

    def numbers(self, name: str | int) -> list[float]:
        """The column's values, with NaN for missing ones."""
        position = self.position(name)
        decimal = self._decimal(position)
        words = {code.casefold() for code in self.source.missing}
        codes = {cells.parse_number(code, ".") for code in self.source.missing}
        values = []
        for row in self.rows:
            cell = row.cells[position]
            value = (
                math.nan if cells.is_missing(cell) or cell.casefold() in words else cells.parse_number(cell, decimal)
            )
            if value is None or abs(value) > limits.MAGNITUDE:
                remedy = f"Correct it, or if it means no value, add `missing: [{quoted(cell)}]`."
                if cell.startswith("="):
                    remedy = "Open the workbook and save it, so that its formulas have values."
                raise self.error(
                    row, f"{quoted(cell)} in column {quoted(self.names[position])} is not a number", remedy
                )
            values.append(math.nan if value in codes else value)
        return values

    def complete(self, name: str) -> list[float]:
        """The column's values, of which none may be missing."""
        values = self.numbers(name)
        self.require(values, lambda value: not math.isnan(value), f"{name} is blank", "Fill it in or remove the row.")
        return values

    def amounts(self, name: str, allow_zero: bool = True) -> list[float]:
        values = self.complete(name)
        remedy = f"It must be {'zero or more' if allow_zero else 'above zero'}. Correct it or remove the row."
        self.require(values, lambda value: value > 0 or (allow_zero and value == 0), f"{name} is {{}}", remedy)
        return values

    def require_unique(self, keys: Sequence[str], what: str) -> None:
        lines: dict[str, int] = {}
        for row, key in zip(self.rows, keys):
            if key in lines:
                raise self.error(row, f"{what} {quoted(key)} is already on line {lines[key]}", "Keep one row for each.")
            lines[key] = row.line

    def keeping(self, wanted: Sequence[bool]) -> "Table":
        return replace(self, rows=[row for row, keep in zip(self.rows, wanted) if keep])

    def _decimal(self, position: int) -> str:
        if self.source.decimal:
            return self.source.decimal
        if position not in self.decimals:
            self.decimals[position] = self._infer_decimal(position)
            if self.decimals[position] == ",":
                self.note("decimal commas")
        return self.decimals[position]

    def _infer_decimal(self, position: int) -> str:
        column = [row.cells[position] for row in self.all_rows]
        marks = cells.decimal_evidence(column)
        doubtful = next((row for row in self.all_rows if cells.is_ambiguous(row.cells[position])), None)
        remedy = 'Say which mark is the decimal one, with `decimal: "."` or `decimal: ","`.'
        if len(marks) == 2:
            row = next(row for row in self.all_rows if cells.decimal_evidence([row.cells[position]]) == {","})
            cause = f"column {quoted(self.names[position])} mixes decimal points and commas"
            raise self.error(row, cause, "Use one decimal mark throughout.")
        if marks or doubtful is None:
            return marks.pop() if marks else "."
        marks = cells.decimal_evidence(cell for row in self.all_rows for cell in row.cells)
        if len(marks) == 1:
            return marks.pop()
        # With no other evidence 1.234 is a decimal, unless the file or its whole numbers suggest otherwise.
        grouped = any("," in cell or re.fullmatch("[0-9]{3}", cell) for cell in column)
        if marks or grouped or self.delimiter == ";":
            cause = f"{quoted(doubtful.cells[position])} could hold a decimal mark or a thousands separator"
            raise self.error(doubtful, cause, remedy)
        return "."

    def year_position(self) -> int:
        if self.source.year_column:
            return self.position(self.source.year_column)
        named = [i for i, name in enumerate(self.names) if cells.is_year_name(name)]
        found = named or [i for i in range(len(self.names)) if self._looks_like_years(i)]
        if len(found) != 1:
            cause = "has several columns that could be the year" if found else "has no column of years"
            names = ", ".join(name for name in self.names[:30] if name)
            raise self.error(None, cause, f"Name it with `year_column:`. Columns: {names}.")
        if not named:
            self.note(f"years taken from column {found[0] + 1} {quoted(self.names[found[0]])}")
        return found[0]

    def _looks_like_years(self, position: int) -> bool:
        column = [row.cells[position] for row in self.all_rows[:500] if row.cells[position]]
        return bool(column) and sum(map(cells.is_calendar_year, column)) >= 0.9 * len(column)

    def years(self) -> list[int]:
        """The year of every row, for tables in which each row must have one."""
        texts = self.texts(self.year_position())
        years = [cells.parse_year(text) for text in texts]
        for row, text, year in zip(self.rows, texts, years):
            if year is None or not year.is_integer():
                raise self.error(row, f"{quoted(text)} is not a year", "Correct it, or start the line with #.")
        return [int(year or 0) for year in years]

    def where(self, conditions: Mapping[str, Sequence[str]]) -> "Table":
        table = self
        for name, wanted in conditions.items():
            position, present = table.position(name), dict.fromkeys(table.texts(name))
            accepted = set()
            for value in wanted:
                matches = [value] if value in present else [own for own in present if _same_label(own, value)]
                if not matches:
                    raise self.error(None, f"no row has {name} = {quoted(value)}", suggest(value, present))
                accepted.update(matches)
            table = replace(table, rows=[row for row in table.rows if row.cells[position] in accepted])
        return table

    def transposed(self, label: str | None = None) -> "Table":
        """A table with years across the top, turned so that each row becomes a column."""
        spans = [i for i, name in enumerate(self.names) if cells.is_calendar_year(name)]
        others = [i for i in range(len(self.names)) if i not in spans]
        if not others:
            raise self.error(None, "has years across the top but no row labels", "Start each row with its name.")
        key = self.position(label) if label and self.has(label) else others[0]
        rows = [Row(self.rows[0].line, [self.names[i], *(row.cells[i] for row in self.rows)]) for i in spans]
        self.note("years run across the columns")
        names = ["year", *(row.cells[key] for row in self.rows)]
        source = self.source.model_copy(update={"year_column": None})
        return replace(self, names=names, rows=rows, all_rows=rows, source=source, decimals={})

    @property
    def has_years_across(self) -> bool:
        return years_across(self.names)


def _same_label(cell: str, wanted: str) -> bool:
    return cells.fold(cell) == cells.fold(wanted) or re.sub(r"\.0+$", "", cell) == wanted
