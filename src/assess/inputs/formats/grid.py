"""From a text file or a workbook to rows of cells, each with its line number."""

import csv
import hashlib
import io
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from assess import limits
from assess.config.fields import Source
from assess.config.text_file import decode, read_bytes
from assess.errors import InputError
from assess.inputs.formats.exports import lowestoft_table, stock_smart
from assess.inputs.formats.workbook import COMPOUND, ZIP, read_sheet
from assess.inputs.text.cells import is_calendar_year, is_number
from assess.inputs.text.rows import Row, filled_rows, too_large

DELIMITERS = {"tab": "\t", ";": ";", ",": ",", "|": "|", "space": " "}
DESCRIPTIONS = {"tab": "tab", ";": "semicolon", ",": "comma", "|": "bar", "space": "space"}


@dataclass
class Grid:
    path: Path
    rows: list[Row]
    comments: list[Row]
    delimiter: str  # a key of DELIMITERS, or "" for a workbook
    description: str
    sha256: str
    hidden: list[Row]


def read_grid(path: Path, source: Source) -> Grid:
    content, hidden = read_bytes(path, limits.TABLE_BYTES), list[Row]()
    if content.startswith((ZIP, COMPOUND)):
        delimiter, (rows, description, hidden) = "", read_sheet(content, path, source.sheet)
    elif source.sheet:
        raise InputError("is a text file, so it has no sheets", "Remove `sheet`.", str(path))
    else:
        rows, delimiter, description = _text_rows(content, path, source)
    if turned := stock_smart(rows, path):
        rows, description = turned, f"{description}; time series from Stock SMART"
    comments = _comments(rows)
    if len(comments) == len(rows):
        raise InputError("holds no table", "Check that the right file is named.", str(path))
    skipped = {row.line for row in comments}
    data = [row for row in rows if row.line not in skipped]
    return Grid(
        path,
        data,
        comments,
        delimiter=delimiter,
        description=description,
        sha256=hashlib.sha256(content).hexdigest(),
        hidden=hidden,
    )


def _text_rows(content: bytes, path: Path, source: Source) -> tuple[list[Row], str, str]:
    text, encoding = decode(content, str(path), source.encoding)
    encoding = encoding.removesuffix("-sig")
    if lowestoft := lowestoft_table(text, path):
        return lowestoft[0], "tab", f"{encoding}, {lowestoft[1]}"
    declared = re.match(r'"?sep=([;,|\t])"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = source.delimiter or (declared[1].replace("\t", "tab") if declared else _detect_delimiter(text))
    rows = filled_rows(_split(text, delimiter, path), path)
    return rows, delimiter, f"{encoding}, {DESCRIPTIONS[delimiter]}-separated"


def _comments(rows: list[Row]) -> list[Row]:
    """A row that starts with # is a comment, unless that starts a name such as `#3 cod`."""
    marked = [row for row in rows if re.match(r"```|#(?!N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)", row.cells[0])]
    if not marked:
        return []
    others = [row for row in rows if not row.cells[0].startswith("#")]
    firsts, widths = {row.cells[0] for row in others if row.is_data}, {len(row.cells) for row in others}

    def is_name(row: Row) -> bool:
        rest = row.cells[0][1:]
        if not (rest[:1].isdigit() and len(row.cells) in widths and Row(0, row.cells[1:]).is_data):
            return False
        return rest not in firsts and not (is_calendar_year(rest) or (is_number(rest) and firsts))

    return [row for row in marked if not is_name(row)]


def _split(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    if text.count(DELIMITERS[delimiter]) * (delimiter != "space") + text.count("\n") > limits.TABLE_CELLS:
        raise too_large(str(path))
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

    def split_by(delimiter: str) -> list[list[str]]:
        rows = (
            _words(line) if delimiter == "space" else next(csv.reader([line], delimiter=DELIMITERS[delimiter]), [])
            for line in lines
        )
        return [row for row in rows if len(row) > 1]

    def has_header(delimiter: str) -> bool:
        """A line of words that is as wide as most."""
        rows = split_by(delimiter)
        widths = [len(row) for row in rows if Row(0, row).is_data]
        return bool(widths) and any(len(row) == statistics.mode(widths) for row in rows[:20] if not Row(0, row).is_data)

    def score(delimiter: str) -> float:
        split = split_by(delimiter)
        digits = sum(sum(map(str.isdigit, cell)) for row in split for cell in row if is_number(cell.strip()))
        # A split that falls inside numbers leaves digits in cells that are not numbers.
        torn = sum(sum(map(str.isdigit, cell)) for row in split for cell in row if not is_number(cell.strip()))
        return digits * digits / (digits + torn + 1) + len(split) / (len(lines) + 1)

    scores = {delimiter: score(delimiter) for delimiter in DELIMITERS}
    best = max(("tab", ";", ",", "|"), key=scores.__getitem__)
    # Spaces also occur inside names and numbers, so they must win clearly.
    wins = scores["space"] > 1.5 * scores[best]
    if 0.9 * scores[best] < scores["space"] < 5 * scores[best] and has_header("space") != has_header(best):
        wins = has_header("space") and (wins or best == "tab")
    return "space" if wins or not scores[best] else best
