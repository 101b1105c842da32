"""A table with named columns, whose every complaint names the file and line."""

import difflib
import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from assess import limits
from assess.config.fields import Source
from assess.errors import InputError, quoted, suggest
from assess.inputs.tables.header import Column, years_across
from assess.inputs.tables.read_log import ReadLog
from assess.inputs.text import cells, guards
from assess.inputs.text.decimals import infer_decimal
from assess.inputs.text.names import fold, is_year_name, label_key, loose, plain_label, unit_key, words
from assess.inputs.text.rows import Row, lines_of


@dataclass
class Table:
    path: Path
    columns: list[Column]
    rows: list[Row]
    source: Source
    delimiter: str
    read_log: ReadLog
    all_rows: list[Row]
    guarded: bool = True
    known: dict[Any, Any] = field(default_factory=dict)  # found once for the file, and shared by every selection

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def has_years_across(self) -> bool:
        return self.once("across", lambda: years_across(self.names))

    def once(self, key: Any, find: Callable[[], Any]) -> Any:
        if key not in self.known:
            self.known[key] = find()
        return self.known[key]

    def error(self, row: Row | None, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, f"{self.path}, line {row.line}" if row else str(self.path))

    def note(self, text: str) -> None:
        self.read_log.note(text)

    def warn(self, text: str) -> None:
        self.read_log.warn(text)

    def find(self, name: str) -> int | None:
        """By its name exactly, then in any case, then without its unit or by any row of its heading."""
        exact = [i for i, heading in enumerate(self.names) if heading == name.strip()]
        matches = exact or [i for i, heading in enumerate(self.names) if heading and fold(heading) == fold(name)]
        if not matches and loose(name) == loose(f"{name} (t)"):  # a unit that is asked for must be the column's
            matches = [i for i, column in enumerate(self.columns) if loose(name) in column.aliases]
        if len(matches) > 1:
            shown = ", ".join(dict.fromkeys(self.names[i] for i in matches))
            remedy = "Give each its own name." if "," not in shown else f"Name one in full: {shown}."
            raise self.error(None, f"more than one column is called {quoted(name)}", remedy)
        return matches[0] if matches else None

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def offers(self, name: str) -> bool:
        """As `has`, for an optional column that changes the result, so that a near miss is worth a warning."""
        if not (found := self.has(name)):
            for heading in self.names:
                alike = difflib.SequenceMatcher(None, loose(heading), loose(name)).ratio() > 0.7
                if alike or (len(name) > 3 and loose(name) in loose(heading)):
                    self.warn(f"column {quoted(heading)} is not read as {name}. If that is what it holds, rename it")
        return found

    def position(self, name: str | int) -> int:
        position = name if isinstance(name, int) else self.find(name)
        if position is None:
            remedy = suggest(str(name), filter(None, self.names))
            if not str(name).isascii() and not self.source.encoding:
                remedy += " If the accents look wrong, name the file's code page with `encoding:`."
            raise self.error(None, f"has no column {quoted(name)}", remedy)
        self.read_log.used.add(self.names[position])
        return position

    def unit(self, name: str | int) -> str:
        return unit_key(self.cell_unit(position := self.position(name)) or self.columns[position].unit)

    def texts(self, name: str | int) -> list[str]:
        return self.peek(self.position(name))

    def peek(self, position: int) -> list[str]:
        """A column's cells, without counting it as used."""
        return [row.cells[position] for row in self.rows]

    def labels(self, name: str, known: Iterable[str] = (), blanks: bool = False) -> list[str]:
        """The names of groups. Those that differ only in case or spacing take one spelling, that of `known` if any."""
        texts, known = self.texts(name), set(known)
        if not blanks:
            self.require(texts, bool, f"{name} is empty", "Fill it in or remove the row.")
        spellings, chosen = {label_key(label): label for label in sorted(known)}, {}
        for text, _ in Counter(texts).most_common():
            plain = plain_label(text)
            chosen[text] = plain if plain in known else spellings.setdefault(label_key(text), plain)
            if chosen[text] != plain:
                line = self.rows[texts.index(text)].line
                self.warn(f"line {line}: {name} {quoted(text)} is taken to be {quoted(chosen[text])}")
            if words(text)[:1] in (["total"], ["subtotal"], ["mean"], ["average"]):
                self.warn(f"{name} {quoted(text)} is used as data. If it sums up other rows, remove it")
        return [chosen[text] for text in texts]

    def keys(self, name: str, what: str) -> list[str]:
        """The names of the rows, each of which has its own."""
        texts = self.texts(name)
        self.require(texts, bool, f"{name} is empty", "Fill it in or remove the row.")
        self.require_unique(keys := list(map(plain_label, texts)), what)
        first: dict[str, str] = {}
        for row, key in zip(self.rows, keys):
            if (other := first.setdefault(label_key(key), key)) != key:
                self.warn(
                    f"line {row.line}: {what} {quoted(key)} is not taken to be {quoted(other)}, which has a row too"
                )
        return keys

    def require(self, values: Sequence, holds: Callable, cause: str, remedy: str) -> None:
        """Stop at the first row whose value fails. `{}` in the cause stands for that value."""
        for row, value in zip(self.rows, values):
            if not holds(value):
                shown = f"{value:g}" if isinstance(value, float) else quoted(value)
                raise self.error(row, cause.replace("{}", "blank" if shown == "nan" else shown), remedy)

    def require_unique(self, keys: Sequence[str], what: str) -> None:
        lines: dict[str, int] = {}
        for row, key in zip(self.rows, keys):
            if key in lines:
                raise self.error(row, f"{what} {quoted(key)} is already on line {lines[key]}", "Keep one row for each.")
            lines[key] = row.line

    def parsed(self, name: str | int) -> list[float]:
        """The column's values, with NaN for missing ones. The caller screens those that it keeps."""
        position = self.position(name)
        title, decimal = quoted(self.names[position]), self._decimal(position)
        declared = {code.casefold() for code in self.source.missing}
        codes = {cells.parse_number(code, ".") for code in self.source.missing}
        values, marked, units = [], [], dict[str, Row]()
        for row in self.rows:
            cell = row.cells[position]
            absent, (number, unit) = cells.is_missing(cell) or cell.casefold() in declared, cells.with_unit(cell)
            value = math.nan if absent else cells.parse_number(number, decimal)
            if value is None or abs(value) > limits.MAGNITUDE:
                remedy = f"Correct it, or if it means no value, add `missing: [{quoted(cell)}]`."
                if cell.startswith("="):
                    remedy = "Open the workbook and save it, so that its formulas have values."
                elif re.search(r"±|\+/?-", cell):
                    remedy = "Give the value and its error a column each."
                raise self.error(row, f"{quoted(cell)} in column {title} is not a number", remedy)
            if not absent and cells.unmarked(cell) != cell.replace("−", "-"):
                marked.append(row)
            if not absent and value and value not in codes:
                units.setdefault(unit_key(unit), row)
            values.append(math.nan if value in codes else value / 100 if unit == "%" else value)
        if marked:
            self.note(f"{lines_of(marked)}: a footnote's mark is passed over in {title}")
        self._require_one_unit(position, units)
        return values

    def _require_one_unit(self, position: int, units: dict[str, Row]) -> None:
        """`units` has the first row with each. A cell with none has the heading's."""
        title, headed = quoted(self.names[position]), unit_key(self.columns[position].unit)
        if not any(units):
            return
        if len({unit or headed for unit in units} | {headed} - {""}) > 1 or {"", "%"} <= units.keys():
            row = next(row for unit, row in reversed(units.items()) if unit and (unit != headed or unit == "%"))
            cause = f"{quoted(row.cells[position])} has a unit that the rest of column {title} does not share"
            raise self.error(row, cause, "Give the whole column one unit.")
        self.note(
            f"the percentages in {title} are read as shares" if "%" in units else f"{title} has its unit in its cells"
        )

    def cell_unit(self, position: int) -> str:
        return next(filter(None, (cells.with_unit(row.cells[position])[1] for row in self.rows)), "")

    def numbers(self, name: str | int, groups: Sequence[Any] | None = None, alike: bool = True) -> list[float]:
        """Screened values. Each of `groups` is a series of its own. `alike` says that they should be of one size."""
        values, members = self.parsed(name), defaultdict(list)
        for position, group in enumerate([None] * len(values) if groups is None else groups):
            members[group].append(position)
        title = self.names[self.position(name)]
        for grouped in members.values():
            self.screen(title, [self.rows[i] for i in grouped], [values[i] for i in grouped], groups is not None, alike)
        return values

    def screen(self, title: str, rows: list[Row], values: list[float], ordered: bool, alike: bool = True) -> None:
        for position in guards.missing_codes(values):
            code = f"{values[position]:.12g}"
            if self.guarded:
                cause = f"{title} is {code}, which looks like a code for no value"
                raise self.error(rows[position], cause, f"Add `missing: [{code}]`, or if it is real, round it.")
        if alike and (odd := guards.out_of_line(values, ordered)):
            self.warn(
                f"{lines_of(rows[i] for i in odd)}: {title} is {values[odd[0]]:.12g}, which is hundreds of times out "
                "of line with the values around it. Check its units and its decimal mark"
            )

    def complete(self, name: str | int, alike: bool = False) -> list[float]:
        """The column's values, of which none may be missing."""
        values = self.numbers(name, alike=alike)
        cause = f"{self._title(name)} is blank"
        self.require(values, lambda value: not math.isnan(value), cause, "Fill it in or remove the row.")
        return values

    def amounts(self, name: str | int, allow_zero: bool = True, alike: bool = True) -> list[float]:
        values = self.complete(name, alike)
        remedy = (
            f"It must be {'zero or more' if allow_zero else 'above zero'}. Correct it, or list it under `missing:`."
        )
        cause = f"{self._title(name)} is {{}}"
        self.require(values, lambda value: value > 0 or (allow_zero and value == 0), cause, remedy)
        return values

    def _title(self, name: str | int) -> str:
        return name if isinstance(name, str) else self.names[name] or f"column {name + 1}"

    def _decimal(self, position: int) -> str:
        mark = self.source.decimal or self.once(
            ("decimal", position),
            lambda: infer_decimal(self.all_rows, position, self.names[position], self.delimiter, self.path),
        )
        if mark == "," and not self.source.decimal:
            self.note("decimal commas")
        return mark

    def year_position(self, of: int | None = None) -> int:
        """Where tables stand side by side, the years `of` a column are the nearest on its left."""
        named = [i for i, name in enumerate(self.names) if is_year_name(name)]
        if self.source.year_column and not (of and is_year_name(self.source.year_column) and self._repeats(named)):
            return self.position(self.source.year_column)
        if of and self._repeats(named) and named[0] < of:
            named = [max(i for i in named if i <= of)]
        found = named or self.year_like()
        if len(found) != 1:
            cause = "has several columns that could be the year" if found else "has no column of years"
            names = ", ".join(name for name in self.names[:30] if name)
            raise self.error(None, cause, f"Name it with `year_column:`. Columns: {names}.")
        if not named:
            self.note(f"years taken from column {found[0] + 1} {quoted(self.names[found[0]])}")
        return self.position(found[0])

    def _repeats(self, named: list[int]) -> bool:
        """Whether the columns of years share one name, and each begins a table."""
        return len({fold(self.names[i]) for i in named}) == 1 < len(named) and named[-1] < len(self.names) - 1

    def year_like(self) -> list[int]:
        def holds_years(position: int) -> bool:
            column = [row.cells[position] for row in self.all_rows[:500] if not cells.is_missing(row.cells[position])]
            return bool(column) and sum(map(cells.is_calendar_year, column)) >= 0.9 * len(column)

        return self.once("years", lambda: list(filter(holds_years, range(len(self.columns)))))

    def years(self) -> list[int]:
        """The year of every row, for tables in which each row must have one."""
        texts = self.texts(self.year_position())
        years = [cells.parse_year(text) for text in texts]
        for row, text, year in zip(self.rows, texts, years):
            if year is None or not year.is_integer():
                raise self.error(row, f"{quoted(text)} is not a year", "Correct it, or start the line with #.")
        self.screen_years(self.rows, whole := [int(year or 0) for year in years])
        return whole

    def screen_years(self, rows: list[Row], years: Sequence[float]) -> None:
        for position in guards.impossible_years(years) if self.guarded else ():
            cause = f"{years[position]:.8g} is not a possible year among the others"
            raise self.error(rows[position], cause, "Correct it, or start the line with # to skip it.")
        for position in guards.lone_early_year(years):
            self.warn(f"line {rows[position].line}: {years[position]:.8g} is long before the other years. Check it")

    def keeping(self, wanted: Sequence[bool], reason: str = "", matters: bool = False) -> "Table":
        if reason:
            self.read_log.skip([row for row, keep in zip(self.rows, wanted) if not keep], reason, matters)
        return replace(self, rows=[row for row, keep in zip(self.rows, wanted) if keep])

    def where(self, conditions: Mapping[str, Sequence[str]]) -> "Table":
        table = self
        for name, wanted in conditions.items():
            texts = table.texts(name)
            present, accepted = dict.fromkeys(texts), set()
            for value in wanted:
                if not (matches := [known for known in present if label_key(known) == label_key(value)]):
                    raise self.error(None, f"no row has {name} = {quoted(value)}", suggest(value, present))
                if len(set(map(plain_label, matches))) > 1:
                    self.warn(f"{name} {' and '.join(map(quoted, matches))} are taken to be the same")
                accepted.update(matches)
            if "" in present:
                blank = [row for row, text in zip(table.rows, texts) if not text]
                self.read_log.skip(blank, f"{name} is empty, so `where` does not select it", matters=True)
            before, table = len(texts), table.keeping([text in accepted for text in texts])
            self.note(f"{name} = {', '.join(wanted)} keeps {len(table.rows):,} of {before:,} rows")
        return table
