"""The one way in for every data file."""

import copy
import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from assess import limits
from assess.config.fields import Source
from assess.config.text_file import decode, read_bytes
from assess.errors import InputError
from assess.inputs.formats.grid import Grid, read_grid
from assess.inputs.tables.across import as_long
from assess.inputs.tables.layout import find_table
from assess.inputs.tables.read_log import ReadLog
from assess.inputs.tables.table import Table
from assess.inputs.text.cells import parse_number
from assess.inputs.text.names import label_key
from assess.inputs.text.rows import Row, lines_of


@dataclass(frozen=True)
class FileRecord:
    """How a file was understood, for `assess check` and for a run's provenance."""

    path: Path
    sha256: str
    description: str
    warnings: tuple[str, ...] = ()


class Reader:
    """Opens each file once, and keeps a log of what it made of it.

    Without `guarded` it accepts what is merely suspect, so that the inputs stored in any earlier run still open.
    """

    def __init__(self, guarded: bool = True) -> None:
        self.guarded = guarded
        self._grids: dict[tuple, Grid] = {}
        self._tables: dict[tuple, Table] = {}
        self._groups: dict[tuple, dict[str, list[Row]]] = {}
        self._logs: dict[tuple, ReadLog] = {}
        self._texts: list[FileRecord] = []
        self._taken: dict[tuple[Path, str], FileRecord] = {}
        self._selection: tuple[str, str] | None = None

    def selecting(self, selection: tuple[str, str]) -> "Reader":
        """A reader of the same files that keeps one stock's rows in every table that has the column."""
        reader = copy.copy(self)
        reader._logs, reader._texts, reader._taken, reader._selection = {}, [], {}, selection
        return reader

    def table(self, source: Source, hints: Sequence[str] = ()) -> Table:
        """The rows that `source` selects. `hints` are expected column names, which help to find the header."""
        if source.file is None:
            raise InputError("no file is named", "Add `file:`.")
        file_key = (source.file, source.sheet, source.delimiter, source.encoding)
        if file_key not in self._grids:
            self._grids[file_key] = read_grid(source.file, source)
        whole_key = (file_key, (*hints, *source.where, source.year_column or "year"))
        if whole_key not in self._tables:
            self._tables[whole_key] = self._laid_out(self._grids[file_key], source, whole_key[1])
        if (key := (*whole_key, repr(source.where))) not in self._tables:
            whole = self._tables[whole_key]
            self._tables[key] = replace(whole, read_log=copy.deepcopy(whole.read_log)).where(source.where)
        read_log = self._logs.setdefault(file_key, ReadLog())
        read_log.absorb(self._tables[key].read_log)
        return self._selected(replace(self._tables[key], source=source, read_log=read_log), key)

    def records(self, source: Source, needed: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """A table with a row for each observation. A row that has a declared code in a `needed` column is left out."""
        table = as_long(self.table(source, [*needed, *optional]), needed)
        if not source.missing:
            return table
        declared = {label_key(code) for code in source.missing}
        numeric = {parse_number(code, ".") for code in source.missing} - {None}
        for name in filter(table.has, needed):
            coded = [
                label_key(cell) in declared
                or any(parse_number(cell, mark) in numeric for mark in source.decimal or ".,")
                for cell in table.texts(name)
            ]
            table = table.keeping([not value for value in coded], f"{name} is listed under `missing`", matters=True)
        return table

    def _laid_out(self, grid: Grid, source: Source, hints: Sequence[str]) -> Table:
        columns, rows = find_table(grid, hints, read_log := ReadLog())
        read_log.notes[:0] = [grid.description, f"{len(rows):,} rows of {len(columns)} columns"]
        if hidden := [row for row in grid.hidden if rows[0].line <= row.line <= rows[-1].line]:
            read_log.warn(f"{lines_of(hidden)}: hidden in the workbook, and read like any other")
        read_log.offered = {column.name or f"column {number}": None for number, column in enumerate(columns, 1)}
        return Table(grid.path, columns, rows, source, grid.delimiter, read_log, rows, self.guarded)

    def _selected(self, table: Table, key: tuple) -> Table:
        if not self._selection or not table.has(column := self._selection[0]):
            return table
        if (key := (*key, column)) not in self._groups:
            groups = defaultdict(list)
            for row, label in zip(table.rows, replace(table, read_log=ReadLog()).labels(column)):
                groups[label_key(label)].append(row)
            self._groups[key] = groups
        table = replace(table, rows=self._groups[key].get(label_key(self._selection[1]), []))
        if table.rows:
            table.labels(column, self._selection[1:])  # for its warning of other spellings
        return table

    def text(self, path: Path, format_name: str) -> str:
        """A file that is not a table."""
        content = read_bytes(path, limits.TABLE_BYTES)
        text, encoding = decode(content, str(path))
        self._texts.append(FileRecord(path, hashlib.sha256(content).hexdigest(), f"{encoding}, {format_name}"))
        return text

    def take_records(self) -> list[FileRecord]:
        """The files read since the last call."""
        records = self._texts + [
            FileRecord(key[0], self._grids[key].sha256, "; ".join(log.notes + log.unused()), tuple(log.warnings))
            for key, log in self._logs.items()
        ]
        self._logs, self._texts = {}, []
        for record in records:
            self._taken.setdefault((record.path, record.sha256), record)
        return records

    def every_record(self) -> list[FileRecord]:
        """Each file that it has ever read, whoever took that record."""
        self.take_records()
        return list(self._taken.values())
