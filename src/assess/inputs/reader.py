"""The one way in for every data file."""

import copy
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from assess import limits
from assess.config.fields import Source
from assess.config.text_file import decode, read_bytes
from assess.errors import InputError
from assess.inputs.grid import Grid, read_grid
from assess.inputs.layout import find_table
from assess.inputs.table import Table


@dataclass(frozen=True)
class FileRecord:
    """How a file was understood, for `assess check` and for a run's provenance."""

    path: Path
    sha256: str
    description: str


class Reader:
    """Opens each file once, and remembers what it made of it."""

    def __init__(self) -> None:
        self._grids: dict[tuple, Grid] = {}
        self._tables: dict[tuple, Table] = {}
        self._used: dict[tuple, Table] = {}
        self._texts: list[FileRecord] = []
        self._selection: tuple[str, str] | None = None

    def selecting(self, selection: tuple[str, str]) -> "Reader":
        """A reader of the same files that keeps one stock's rows in every table that has the column."""
        reader = copy.copy(self)
        reader._used, reader._selection = {}, selection
        return reader

    def table(self, source: Source, hints: Sequence[str] = ()) -> Table:
        """The rows that `source` selects. `hints` are expected column names, which help to find the header."""
        if source.file is None:
            raise InputError("no file is named", "Add `file:`.")
        file_key = (source.file, source.sheet, source.delimiter, source.encoding)
        if file_key not in self._grids:
            self._grids[file_key] = read_grid(source.file, source)
        key = (file_key, (*hints, *source.where, source.year_column or "year"))
        if key not in self._tables:
            grid = self._grids[file_key]
            names, rows, notes = find_table(grid, key[1])
            self._tables[key] = Table(source.file, names, rows, source, grid.delimiter, notes, rows)
        self._used[key] = self._tables[key]
        table = replace(self._tables[key], source=source).where(source.where)
        if self._selection and table.has(self._selection[0]):
            column, label = self._selection
            table = table.keeping([own == label for own in table.labels(column)])
        return table

    def text(self, path: Path, format_name: str) -> str:
        """A file that is not a table."""
        content = read_bytes(path, limits.TABLE_BYTES)
        text, encoding = decode(content, str(path))
        self._texts.append(FileRecord(path, hashlib.sha256(content).hexdigest(), f"{encoding}, {format_name}"))
        return text

    def take_records(self) -> list[FileRecord]:
        """The files read since the last call."""
        notes: dict[tuple, list[str]] = {}
        for (file_key, _), table in self._used.items():
            size = f"{len(table.rows):,} rows of {len(table.names)} columns"
            notes.setdefault(file_key, [self._grids[file_key].description, size]).extend(table.notes)
        texts, self._used, self._texts = self._texts, {}, []
        return texts + [
            FileRecord(key[0], self._grids[key].sha256, "; ".join(dict.fromkeys(n))) for key, n in notes.items()
        ]
