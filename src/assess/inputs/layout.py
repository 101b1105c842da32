"""Find the table within a grid: its header, its rows, and what surrounds them."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from assess.errors import InputError
from assess.inputs.cells import fold, is_calendar_year, is_missing, is_number, is_year_name
from assess.inputs.grid import Grid, Row

HEADER_SEARCH = 100
NOTE = re.compile(r"[*†‡(\[]|(notes?|sources?|nb|footnotes?)\b|.*: |(\S+ ){4}", re.IGNORECASE)
SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|median|moyenne|summe|gesamt)\W*", re.IGNORECASE)


def find_table(grid: Grid, hints: Sequence[str]) -> tuple[list[str], list[Row], list[str]]:
    """Column names, rows of that width, and notes on whatever was set aside. `hints` are expected names."""
    header = _find_header(grid, {fold(hint) for hint in hints})
    above = [row for row in grid.rows if row.line < header.line]
    rows = [row for row in grid.rows if row.line > header.line]
    names = list(header.cells)
    notes = [f"{len(above)} title row(s) skipped"] if above else []
    if comments := [row for row in grid.comments if row.line != header.line]:
        notes.append(f"{len(comments)} comment row(s) skipped")
    if sum(_is_data(row) and _width(row.cells) >= _width(names) for row in above) > 1:
        where = f"{grid.path}, line {header.line}"
        raise InputError("there are rows of data above this header", "Keep one table per file or sheet.", where)
    rows = _without_asides(rows, names, grid, notes)
    if not rows:
        raise InputError("has a header but no rows of data", "Check that the right file is named.", str(grid.path))
    if _has_row_names(names, rows):
        names.insert(0, "")
        notes.append("first column holds row names")
    _check_widths(names, rows, grid, notes)
    rows = [
        row if len(row.cells) == len(names) else Row(row.line, (row.cells + [""] * len(names))[: len(names)])
        for row in rows
    ]
    used = [i for i, name in enumerate(names) if name or any(row.cells[i] for row in rows)]
    if len(used) < len(names):
        names, rows = [names[i] for i in used], [Row(row.line, [row.cells[i] for i in used]) for row in rows]
    return names, rows, notes


def years_across(names: Sequence[str]) -> bool:
    """Whether the header itself lists the years."""
    filled = [name for name in names if name]
    years = [float(name[:4]) for name in filled if is_calendar_year(name) and name[:4].isdecimal()]
    steps = [abs(later - earlier) for earlier, later in zip(years, years[1:])]
    return len(years) >= max(3, len(filled) / 2) and steps.count(1) >= len(steps) / 2


def _width(cells: Sequence[str]) -> int:
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)


def _is_data(row: Row) -> bool:
    return any(is_number(cell) or is_calendar_year(cell) for cell in row.cells)


def _find_header(grid: Grid, hints: set[str]) -> Row:
    def score(row: Row) -> tuple[int, int, int]:
        named = len(hints & set(map(fold, row.cells))) + any(map(is_year_name, row.cells)) + years_across(row.cells)
        filled = [cell for cell in row.cells if cell]
        units = sum(cell[0] in "([" for cell in filled)
        return named * (len(filled) > 1) * (not _is_prose(row, grid)), len(filled) - units, row.line

    rows = grid.rows[:HEADER_SEARCH]
    start = next((i for i, row in enumerate(rows[:-1]) if _is_data(row) and _is_data(rows[i + 1])), len(rows) - 1)
    # A header may hold numbers itself, such as an index called 2019, so the first rows of "data" get a hearing.
    candidates = [row for row in rows[:start] if not _is_data(row) or score(row)[0]]
    for row in rows[start : start + 3]:
        named = any(map(is_year_name, row.cells)) or years_across(row.cells)
        if named or (not candidates and score(row)[0] and not is_number(row.cells[0])):
            candidates.append(row)
            break
    if not any(score(row)[0] for row in candidates):
        uncommented = (_uncommented(row) for row in grid.comments if row.line < rows[start].line)
        candidates += [row for row in uncommented if score(row)[0]]
    if not candidates:
        remedy = "Add a first row that names the columns. If it has one, say how cells are split with `delimiter:`."
        raise InputError("has no header row", remedy, f"{grid.path}, line {rows[0].line}")
    return max(candidates, key=score)


def _is_prose(row: Row, grid: Grid) -> bool:
    """In space-separated text a title falls into words, some of which may be column names."""
    return grid.delimiter == "space" and len(row.cells) > max(
        (len(other.cells) for other in grid.rows[:HEADER_SEARCH] if other.line > row.line and _is_data(other)),
        default=0,
    )


def _uncommented(row: Row) -> Row:
    first = row.cells[0].lstrip("# ")
    return Row(row.line, ([first] if first else []) + row.cells[1:])


def _without_asides(rows: list[Row], names: list[str], grid: Grid, notes: list[str]) -> list[Row]:
    """Drop repeated headers, a row of units, totals and closing footnotes."""
    folded = [fold(name) for name in names[: _width(names)]]
    end = len(rows)
    while end > 1 and _is_footnote(rows[end - 1], grid, len(folded)):
        end -= 1
    kept, skipped = [], [row.line for row in rows[end:]]
    for position, row in enumerate(rows[:end]):
        first = next(cell for cell in row.cells if cell)
        if first[0].isdigit():
            kept.append(row)
        elif (
            (position == 0 and not _is_data(row) and all(cell[0] in "([" for cell in row.cells if cell))
            or (position >= end - 3 and SUMMARY.fullmatch(first))
            or (not _is_data(row) and [fold(cell) for cell in row.cells[: _width(row.cells)]] == folded)
        ):
            skipped.append(row.line)
        elif not _is_data(row) and any(map(is_year_name, row.cells)) and position > 0:
            where = f"{grid.path}, line {row.line}"
            raise InputError("a second table starts here", "Keep one table per file or sheet.", where)
        else:
            kept.append(row)
    if skipped:
        notes.append("not data, skipped: line " + ", ".join(map(str, sorted(skipped)[:8])))
    return kept


def _is_footnote(row: Row, grid: Grid, width: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    if is_number(filled[0]) or is_calendar_year(filled[0]):
        return False
    if grid.delimiter == "space":
        return bool(NOTE.match(" ".join(filled))) and sum(map(is_number, filled)) < len(filled) / 3
    lone = len(filled) == 1 or (len(row.cells) != width and not _is_data(row))
    return width > 1 and (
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


def _check_widths(names: list[str], rows: list[Row], grid: Grid, notes: list[str]) -> None:
    short = []
    for row in rows:
        if len(row.cells) == len(names) and names[-1]:
            continue
        extra = [cell for name, cell in list(zip_longest(names, row.cells))[_width(names) :] if cell]
        where = f"{grid.path}, line {row.line}"
        if any(map(is_number, extra)) and grid.delimiter and len(row.cells) > len(names):
            remedy = "Quote or remove any separator inside a number or a name, or name the extra column."
            raise InputError(f"has {_width(row.cells)} cells, but the header has {_width(names)}", remedy, where)
        if len(row.cells) < _width(names) and grid.delimiter and _is_data(row):
            if grid.delimiter == "space":
                remedy = "Write NA in empty cells, and quote names that hold spaces."
                raise InputError(f"has {len(row.cells)} cells, but the header has {len(names)}", remedy, where)
            short.append(row.line)
        elif len(row.cells) > len(names) and grid.delimiter and not all(map(is_missing, extra)) and _is_data(row):
            remedy = "Quote any text that holds the separator, or name the extra column."
            raise InputError(f"has {_width(row.cells)} cells, but the header has {_width(names)}", remedy, where)
    if short:
        notes.append(f"{len(short)} short row(s), from line {short[0]}, read as ending in blanks")
