"""Find the table within a grid: its header, its rows, and what surrounds them."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from assess.errors import InputError
from assess.inputs.formats.grid import Grid
from assess.inputs.tables.header import Column, columns_of, find_header, header_rows, years_across
from assess.inputs.tables.read_log import ReadLog
from assess.inputs.text.cells import is_calendar_year, is_missing, is_number
from assess.inputs.text.names import fold, is_summary, is_year_name, loose
from assess.inputs.text.rows import Row, lines_of, width

NOTE = re.compile(
    r"[*†‡(\[¹²³]|(notes?|sources?|nb|footnotes?|fuentes?|fontes?|notas?)\b|.*: |(\S+ ){4}", re.IGNORECASE
)


def find_table(grid: Grid, hints: Sequence[str], read_log: ReadLog) -> tuple[list[Column], list[Row]]:
    """The columns, and rows of that width. `hints` are expected names. `read_log` is told what is set aside."""
    expected = {loose(hint) for hint in hints}
    header = find_header(grid, expected)
    heading = header_rows(header, grid)
    columns = columns_of(heading, header, grid)
    names = [column.name for column in columns]
    above = [row for row in grid.rows if row.line < heading[0].line]
    if sum(row.is_data and row.width >= width(names) for row in above) > 1:
        where = f"{grid.path}, line {header.line}"
        raise InputError("there are rows of data above this header", "Keep one table per file or sheet.", where)
    read_log.skip(above, "a title")
    if len(heading) > 1:
        read_log.note(f"{lines_of(heading)}: the names and units of the columns")
    _log_comments(grid, header, read_log)
    rows = [row for row in grid.rows if row.line > heading[-1].line]
    if rows and set(rows[0].cells) <= {"", "-", "–"}:
        read_log.skip([rows.pop(0)], "a row of units that names none")
    rows = _without_asides(_without_later_section(rows, names, read_log), heading, expected, grid, read_log)
    if not rows:
        raise InputError("has a header but no rows of data", "Check that the right file is named.", str(grid.path))
    if _has_row_names(names, rows):
        names, columns = ["", *names], [Column(""), *columns]
        read_log.note("first column holds row names")
    _check_widths(names, rows, grid, read_log)
    rows = [
        row if len(row.cells) == len(names) else Row(row.line, (row.cells + [""] * len(names))[: len(names)])
        for row in rows
    ]
    used = [i for i, name in enumerate(names) if name or any(row.cells[i] for row in rows)]
    if len(used) < len(names):
        columns, rows = [columns[i] for i in used], [Row(row.line, [row.cells[i] for i in used]) for row in rows]
    return columns, rows


def _log_comments(grid: Grid, header: Row, read_log: ReadLog) -> None:
    def is_disabled(row: Row) -> bool:
        return row.line > header.line and len(row.cells) >= header.width and any(map(is_number, row.cells[1:]))

    read_log.skip([row for row in grid.comments if row.line != header.line and not is_disabled(row)], "a comment")
    read_log.skip(list(filter(is_disabled, grid.comments)), "data marked with #", matters=True)
    if named := [row for row in grid.rows if row.line > header.line and re.match("#[0-9]", row.cells[0])]:
        read_log.note(f"{lines_of(named)}: # starts a name. To skip such a row, put a space after the #")


def _without_later_section(rows: list[Row], names: list[str], read_log: ReadLog) -> list[Row]:
    """Below a yearly table there may be something else, under a heading or after an empty row."""
    year = next((position for position, name in enumerate(names) if is_year_name(name)), None)
    if year is None:
        return rows
    last = next((i for i in reversed(range(len(rows))) if is_calendar_year(rows[i].at(year))), len(rows))
    for position in range(last + 1, len(rows)):
        row, parted = rows[position], rows[position].line > rows[position - 1].line + 1
        if is_summary(next(filter(None, row.cells))):
            continue
        if re.search("[0-9].?[0-9]", row.at(year)) and sum(map(bool, row.cells)) > 1:
            break  # a slip in a year, which is refused later
        if (parted or not row.is_data) and any(row.is_data for row in rows[position:]):
            read_log.skip(rows[position:], "another section, below the table", matters=True)
            return rows[:position]
    return rows


def _without_asides(
    rows: list[Row], heading: list[Row], expected: set[str], grid: Grid, read_log: ReadLog
) -> list[Row]:
    """Drop repeated headers, totals and closing footnotes."""
    repeats = [[fold(cell) for cell in row.cells[: row.width]] for row in heading]
    across, end = any(years_across(row.cells) for row in heading), len(rows)
    year = next((i for row in heading for i, cell in enumerate(row.cells) if is_year_name(cell)), None)
    while end > 1 and _is_footnote(rows[end - 1], grid, max(map(len, repeats))):
        end -= 1
    kept, repeated, sums = [], [], []
    for position, row in enumerate(rows[:end]):
        first = next(filter(None, row.cells))
        if first[0].isdigit() or (year is not None and is_number(row.at(year)) and not is_summary(first)):
            kept.append(row)
        elif is_summary(first) and loose(first) not in expected and not _is_dated(row, year, across):
            sums.append(row)
        elif [fold(cell) for cell in row.cells[: row.width]] in repeats:
            repeated.append(row)
        elif not row.is_data and any(map(is_year_name, row.cells)) and position > 0:
            where = f"{grid.path}, line {row.line}"
            raise InputError("a second table starts here", "Keep one table per file or sheet.", where)
        else:
            kept.append(row)
    if across and not kept:
        kept, sums = sums, []
    read_log.skip(repeated, "the header again")
    read_log.skip(sums, "a summary of other rows", matters=year is None and not across)
    read_log.skip(rows[end:], "a footnote")
    return kept


def _is_dated(row: Row, year: int | None, across: bool) -> bool:
    return not across and year is not None and is_calendar_year(row.at(year))


def _is_footnote(row: Row, grid: Grid, columns: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    if is_number(filled[0]) or is_calendar_year(filled[0]):
        return False
    if len(filled) > 1 and len(row.cells) >= columns and is_number(filled[-1]) and not filled[0].endswith(":"):
        return False
    if grid.delimiter == "space":
        return bool(NOTE.match(" ".join(filled))) and sum(map(is_number, filled)) < len(filled) / 3
    lone = len(filled) == 1 or (len(row.cells) != columns and not row.is_data)
    return columns > 1 and (
        bool(re.match(r"(notes?|sources?) ?:", filled[0], re.I)) or (lone and bool(NOTE.match(filled[0])))
    )


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R's write.table gives every row one cell more than the header."""
    if any(len(row.cells) != len(names) + 1 for row in rows) or not any(row.cells[-1] for row in rows):
        return False
    labels = [row.cells[0] for row in rows]
    if all(map(is_calendar_year, labels)):
        return not any(map(is_year_name, names))
    counted = all(label.isdecimal() for label in labels) and is_year_name(names[0])
    named = not any(map(is_number, labels))
    ordinal = labels == [str(number) for number in range(1, len(rows) + 1)]
    return len(set(labels)) == len(labels) and (ordinal or counted or named)


def _check_widths(names: list[str], rows: list[Row], grid: Grid, read_log: ReadLog) -> None:
    short = []
    for row in rows:
        if len(row.cells) == len(names) and names[-1]:
            continue
        extra = [cell for name, cell in list(zip_longest(names, row.cells))[width(names) :] if cell]
        where = f"{grid.path}, line {row.line}"
        if any(map(is_number, extra)) and grid.delimiter and len(row.cells) > len(names):
            remedy = "Quote or remove any separator inside a number or a name, or name the extra column."
            raise InputError(f"has {row.width} cells, but the header has {width(names)}", remedy, where)
        if len(row.cells) < width(names) and grid.delimiter and row.is_data:
            if grid.delimiter == "space":
                remedy = "Write NA in empty cells, and quote names that hold spaces."
                raise InputError(f"has {len(row.cells)} cells, but the header has {len(names)}", remedy, where)
            short.append(row)
        elif len(row.cells) > len(names) and grid.delimiter and not all(map(is_missing, extra)) and row.is_data:
            remedy = "Quote any text that holds the separator, or name the extra column."
            raise InputError(f"has {row.width} cells, but the header has {width(names)}", remedy, where)
    if short:
        read_log.note(f"{lines_of(short)}: short, so read as ending in blanks")
