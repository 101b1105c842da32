"""From a text file or a workbook to rows of cells, each with its line number."""

import csv
import hashlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from assess import limits
from assess.config.fields import Source
from assess.config.text_file import decode, read_bytes
from assess.errors import InputError, quoted, suggest
from assess.inputs.cells import Exact, fold, is_number

DELIMITERS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
DESCRIPTIONS = {"tab": "tab", ";": "semicolon", ",": "comma", "|": "bar", "space": "space"}


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Grid:
    path: Path
    rows: list[Row]
    comments: list[Row]
    delimiter: str  # a key of DELIMITERS, or "" for a workbook
    description: str
    sha256: str


def read_grid(path: Path, source: Source) -> Grid:
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an xls or password-protected workbook", "Save it as plain xlsx or CSV.", str(path))
    if content.startswith(b"PK\x03\x04"):
        sheet, rows = _workbook_rows(content, path, source.sheet)
        delimiter, description = "", f"xlsx, sheet {quoted(sheet)}"
    else:
        if source.sheet:
            raise InputError("is a text file, so it has no sheets", "Remove `sheet`.", str(path))
        text, encoding = decode(content, str(path), source.encoding)
        declared = re.match(r'"?sep=([;,|\t])"?\n', text)
        if declared:
            text = text[declared.end() - 1 :]
        delimiter = source.delimiter or (declared[1].replace("\t", "tab") if declared else _detect_delimiter(text))
        description = f"{encoding.removesuffix('-sig')}, {DESCRIPTIONS[delimiter]}-separated"
        rows = _kept(_split(text, delimiter, path), path)
    data = [row for row in rows if not _is_comment(row)]
    if not data:
        raise InputError("holds no table", "Check that the right file is named.", str(path))
    comments = [row for row in rows if _is_comment(row)]
    return Grid(path, data, comments, delimiter, description, hashlib.sha256(content).hexdigest())


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    return first.startswith(("#", "```")) and not re.match(r"#(N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)", first)


def _kept(rows: Iterable[Row], path: Path) -> list[Row]:
    kept, cells = [], 0
    for row in rows:
        cells += len(row.cells) + 1
        if cells > limits.TABLE_CELLS or len(row.cells) > limits.TABLE_COLUMNS:
            raise _too_large(f"{path}, line {row.line}")
        if any(row.cells):
            kept.append(row)
    return kept


def _too_large(where: str) -> InputError:
    cause = f"passes the limit of {limits.TABLE_CELLS:,} cells or {limits.TABLE_COLUMNS:,} columns"
    return InputError(cause, "Keep only the rows and columns that are needed.", where)


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    if text.count(DELIMITERS[delimiter]) * (delimiter != "space") + text.count("\n") > limits.TABLE_CELLS:
        raise _too_large(str(path))
    # A stray quotation mark in a comment must not swallow the rows below it.
    lines = (line.replace('"', "") if line.lstrip().startswith("#") else line for line in io.StringIO(text))
    if delimiter == "space":
        for number, line in enumerate(lines, 1):
            yield Row(number, _words(line))
        return
    reader, start = csv.reader(lines, delimiter=DELIMITERS[delimiter], skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_holds_rows(cell, DELIMITERS[delimiter]) for cell in cells):
                raise csv.Error
            yield Row(start, [cell.strip() for cell in cells])
            start = reader.line_num + 1
    except csv.Error:
        remedy = "Close or remove the quotation mark."
        raise InputError("a quoted cell does not end where it should", remedy, f"{path}, line {start}") from None


def _words(line: str) -> list[str]:
    words = islice(re.finditer(r'"([^"]*)"|([^ \t\n]+)', line), limits.TABLE_COLUMNS + 1)
    return [(word[2] or word[1]).strip() for word in words]


def _holds_rows(cell: str, delimiter: str) -> bool:
    """Whether a cell that spans lines has swallowed data, as after an unclosed quotation mark."""
    lines = cell.split("\n")[1:]
    return any(delimiter in line and any(is_number(part) for part in line.split(delimiter)) for line in lines)


def _detect_delimiter(text: str) -> str:
    """The delimiter that leaves the most digits inside clean numbers."""
    lines = [line[:20_000] for line in islice(io.StringIO(text), 400) if not line.lstrip().startswith("#")]

    def score(delimiter: str) -> float:
        rows = (
            _words(line) if delimiter == "space" else next(csv.reader([line], delimiter=DELIMITERS[delimiter]), [])
            for line in lines
        )
        split = [row for row in rows if len(row) > 1]
        digits = sum(sum(map(str.isdigit, cell)) for row in split for cell in row if is_number(cell.strip()))
        # A split that falls inside numbers leaves digits in cells that are not numbers.
        torn = sum(sum(map(str.isdigit, cell)) for row in split for cell in row if not is_number(cell.strip()))
        return digits * digits / (digits + torn + 1) + len(split) / (len(lines) + 1)

    scores = {delimiter: score(delimiter) for delimiter in DELIMITERS}
    best = max(("tab", ";", ",", "|"), key=scores.__getitem__)
    # Spaces also occur inside names and numbers, so they must win clearly.
    return "space" if scores["space"] > 1.5 * scores[best] or not scores[best] else best


def _workbook_rows(content: bytes, path: Path, wanted: str | None) -> tuple[str, list[Row]]:
    import openpyxl

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 3 * limits.TABLE_BYTES:
            raise _too_large(str(path))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached)
                for cached in (True, False)
            )
            name = _choose_sheet(values, path, wanted)
            pairs = zip(_sheet_values(values[name]), _sheet_values(formulas[name]))
            return name, _kept((Row(n, list(map(_cell_text, *pair))) for n, pair in enumerate(pairs, 1)), path)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in whichever of zip, XML or openpyxl meets it first
        raise InputError("is not a readable xlsx workbook", "Save it again as xlsx or CSV.", str(path)) from error


def _sheet_values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs record a size that would cut the table short
    return sheet.iter_rows(values_only=True)


def _choose_sheet(book: Any, path: Path, wanted: str | None) -> str:
    names = [sheet.title for sheet in book.worksheets]
    if wanted:
        for name in sorted(names, key=lambda name: name != wanted):
            if fold(name) == fold(wanted):
                return name
        raise InputError(f"has no sheet {quoted(wanted)}", suggest(wanted, names), str(path))
    filled = [name for name in names if any(any(row) for row in islice(_sheet_values(book[name]), 200))]
    if len(filled) > 1:
        raise InputError("has several sheets", f"Name one with `sheet:`. Choices: {', '.join(filled)}.", str(path))
    return (filled or names)[0]


def _cell_text(value: Any, formula: Any) -> str:
    if value is None:
        # A formula that was never calculated is not a missing value. Its text fails later as a number.
        return formula if isinstance(formula, str) else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value))
    return str(value).strip()
