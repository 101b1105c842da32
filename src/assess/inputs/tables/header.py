"""The names of a table's columns, from one row or from several."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from assess.errors import InputError
from assess.inputs.formats.grid import Grid
from assess.inputs.text.cells import heading_year, is_calendar_year, is_missing, is_number, parse_year
from assess.inputs.text.names import is_unit, is_year_name, loose, split_unit
from assess.inputs.text.rows import Row

HEADER_SEARCH = 100
MOST_ROWS_BELOW = 3


@dataclass(frozen=True)
class Column:
    name: str
    parts: tuple[str, ...] = ()  # of a heading that has several rows, from the top
    unit: str = ""

    @property
    def heading(self) -> str:
        return " ".join(self.parts) or self.name

    @property
    def aliases(self) -> set[str]:
        bare = " ".join(split_unit(part)[0] for part in self.parts)
        return {loose(form) for form in (self.name, self.heading, bare, *self.parts) if form}


def years_across(names: Sequence[str]) -> bool:
    """Whether the header itself lists the years. FishStat puts a column of symbols, called S, after each."""
    filled = [name for name in names if name and name != "S"]
    years = [parse_year(text) or 0 for text in map(heading_year, filled) if text]
    steps = [abs(later - earlier) for earlier, later in zip(years, years[1:])]
    return len(years) >= max(3, len(filled) / 2) and sum(step in (1, 2, 3, 5) for step in steps) >= len(steps) / 2


def find_header(grid: Grid, hints: set[str]) -> Row:
    def score(row: Row) -> tuple[int, int, int]:
        named = (
            len(hints & set(map(loose, row.cells[:500]))) + any(map(is_year_name, row.cells)) + years_across(row.cells)
        )
        filled = [cell for cell in row.cells if cell]
        units = sum(cell[0] in "([" for cell in filled)
        return named * (len(filled) > 1) * (not _is_prose(row, grid)), len(filled) - units, row.line

    rows = grid.rows[:HEADER_SEARCH]
    start = next((i for i, row in enumerate(rows[:-1]) if row.is_data and rows[i + 1].is_data), len(rows) - 1)
    # A header may hold numbers itself, such as an index called 2019, so the first rows of "data" are candidates too.
    candidates = [row for row in rows[:start] if not row.is_data or score(row)[0]]
    for row in rows[start : start + 3]:
        named = any(map(is_year_name, row.cells)) or years_across(row.cells)
        if named or (not candidates and score(row)[0] and not is_number(row.cells[0])):
            candidates.append(row)
            break
    if not any(score(row)[0] for row in candidates):
        uncommented = (_uncommented(row) for row in grid.comments if row.line < rows[start].line)
        candidates += [row for row in uncommented if score(row)[0]]
    if not candidates:
        candidates = [row for row, below in zip(rows[start : start + 1], rows[start + 1 :]) if _counts_up(row, below)]
    if not candidates:
        remedy = "Add a first row that names the columns. If it has one, say how cells are split with `delimiter:`."
        raise InputError("has no header row", remedy, f"{grid.path}, line {rows[0].line}")
    return max(candidates, key=score)


def _counts_up(row: Row, below: Row) -> bool:
    """Whether it lists ages, or too few years for `years_across`, over a row that does not."""
    filled = row.cells[1 : row.width] if not is_number(row.cells[0]) else row.cells[: row.width]
    if not filled or not all(re.fullmatch(r"[0-9]{1,4}\+?", cell) for cell in filled):
        return False
    numbers = [int(cell.rstrip("+")) for cell in filled]
    if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    if all(map(is_calendar_year, filled)):
        return not any(map(is_calendar_year, below.cells))
    return len(numbers) > 2 and numbers[0] < 10


def _is_prose(row: Row, grid: Grid) -> bool:
    """In space-separated text a title falls into words, some of which may be column names."""
    return grid.delimiter == "space" and len(row.cells) > max(
        (len(other.cells) for other in grid.rows[:HEADER_SEARCH] if other.line > row.line and other.is_data), default=0
    )


def _uncommented(row: Row) -> Row:
    first = row.cells[0].lstrip("# ")
    return Row(row.line, ([first] if first else []) + row.cells[1:])


def header_rows(header: Row, grid: Grid) -> list[Row]:
    """With any row of groups above it, and any rows of names or units below."""
    above = [row for row in grid.rows[: HEADER_SEARCH + 1] if row.line < header.line]
    below = [row for row in grid.rows[: 2 * HEADER_SEARCH] if row.line > header.line]
    rows = [above[-1]] if above and grid.delimiter != "space" and _groups(above[-1], header) else []
    rows.append(header)
    for position, row in enumerate(below[:MOST_ROWS_BELOW]):
        if not _continues(row, header, below[position + 1 :]):
            break
        rows.append(row)
    return rows


def _groups(row: Row, header: Row) -> bool:
    """A title is not such a row, even if a comma has split it."""
    if row.is_data or years_across(header.cells) or not any(row.cells[1:]) or len(row.cells) < header.width:
        return False
    return not header.cells[0] or row.cells[0] in ("", header.cells[0]) or is_year_name(row.cells[0])


def _continues(row: Row, header: Row, later: list[Row]) -> bool:
    """Whether it has words where the rows below have numbers, and no label that would make it one of them."""
    if row.is_data or not later:
        return False
    over_numbers, labels = list[tuple[int, str]](), list[tuple[int, str]]()
    for position, cell in enumerate(row.cells):
        if not is_missing(cell) and cell != header.at(position):
            column = [row.at(position) for row in later if not is_missing(row.at(position))]
            numeric = sum(is_number(cell) or is_calendar_year(cell) for cell in column) > len(column) / 2
            (over_numbers if numeric else labels).append((position, cell))
    if over_numbers and all(_is_unit_cell(cell) for _, cell in over_numbers):
        return True
    return not labels and any(not is_year_name(header.at(position)) for position, _ in over_numbers)


def _is_unit_cell(cell: str) -> bool:
    return is_unit(cell) or cell[0] in "([" or ("/" in cell and is_unit(cell.partition("/")[0]))


def columns_of(rows: list[Row], header: Row, grid: Grid) -> list[Column]:
    if grid.delimiter == "space":  # a short row of units does not line up
        rows = [row for row in rows if len(row.cells) == len(header.cells)]
    named = [row for row in rows if row is header or not all(map(_is_unit_cell, filter(None, row.cells[1:])))]
    stacks, units, group = [], [], ""
    for position in range(max(len(header.cells), *(row.width for row in named))):
        cells = [row.at(position) for row in named]
        if len(named) > 1:  # a group's name stands over the first of its columns alone
            group = cells[0] or (group if any(cells) else "")
            cells[0], group = group, "" if is_year_name(group) else group
        parts = [cell for cell in dict.fromkeys(cells) if cell and cell not in ("-", "–")]
        stated = [row.at(position) for row in rows if row not in named and not is_missing(row.at(position))]
        if len(parts) > 1 and _is_unit_cell(parts[-1]):
            stated.append(parts.pop())
        stacks.append(tuple(parts))
        units.append(next(filter(None, [*stated, *(split_unit(part)[1] for part in parts)]), "").strip("()[]"))
    counts = Counter(parts[-1] for parts in stacks if parts)
    return [
        Column(next(filter(is_year_name, parts), parts[-1] if counts[parts[-1]] == 1 else " ".join(parts)), parts, unit)
        if len(parts) > 1
        else Column("".join(parts), (), unit)
        for parts, unit in zip(stacks, units)
    ]
