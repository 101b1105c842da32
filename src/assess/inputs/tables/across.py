"""Tables with years, lengths or ages across the top, turned to have a row for each."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from assess.errors import quoted
from assess.inputs.tables.header import Column
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import SUMMARIES, fold, loose, split_unit, words
from assess.inputs.text.rows import Row

NO_VALUE_SYMBOLS = ("...", "O", "L", "Q")  # FishStat prints a 0 beside these
_NUMBER = "[0-9]+(?:[.,][0-9]+)?"
_NUMBERED = re.compile(
    rf"([^\W\d_]{{0,8}}|[<>≤≥+])[ _.=]?({_NUMBER}) *(?:[-–] *{_NUMBER}|[+.]|_?plus)? *(mm|cm|m|in)?", re.IGNORECASE
)


class Numbered(NamedTuple):
    """A class of length or age, such as `24-26 cm`, `L24` or `age 10+`. Its number is its lower edge."""

    prefix: str
    number: float
    unit: str


def numbered_heading(text: str) -> Numbered | None:
    if not (match := _NUMBERED.fullmatch(text)):
        return None
    prefix = match[1].lower() if match[1].isalpha() else ""
    return Numbered(prefix, float(match[2].replace(",", ".")), (match[3] or "").lower())


def numbered_columns(table: Table, fewest: int = 3) -> dict[int, Numbered]:
    """By position. There may be several sets, as for females and males, but Q1 to Q4 beside 40 lengths are not one."""
    found = {i: heading for i, name in enumerate(table.names) if (heading := numbered_heading(name))}
    sizes = Counter(heading.prefix for heading in found.values())
    least = max(fewest, max(sizes.values(), default=0) / 2)
    return {i: heading for i, heading in found.items() if sizes[heading.prefix] >= least}


def refuse_misspelt(table: Table, across: list[int], what: str, others: Sequence[int | None]) -> None:
    """A column of numbers that is not one of those `across`, or of the `others`, must not look like one."""
    for position, name in enumerate(table.names):
        if position in (*across, *others) or not any(map(cells.is_number, texts := table.peek(position))):
            continue
        is_numbered = re.search(r"\d", name) and not re.search(r"[^\W\d]{3}", name)
        is_beside = (
            min(across) - 1 <= position <= max(across) + 1 and cells.is_missing(name) and texts[:2] != ["1", "2"]
        )
        if (is_numbered or is_beside or min(across) < position < max(across)) and not set(words(name)) & SUMMARIES:
            cause = f"column {position + 1} holds numbers and is headed {quoted(name)}, which is not {what}"
            raise table.error(None, cause, "Correct its heading, or remove the column.")


def _split(table: Table) -> tuple[dict[int, str], list[int]]:
    """The years by position, and the positions of the labels."""
    years = {i: year for i, name in enumerate(table.names) if (year := cells.heading_year(name))}
    others = [i for i, name in enumerate(table.names) if i not in years and not (name == "S" and i - 1 in years)]
    for i in others:
        name, numeric = table.names[i], any(map(cells.is_number, table.peek(i)))
        misspelt = re.search("[0-9].?[0-9]", name) and not set(words(name)) & SUMMARIES
        if numeric and (misspelt or (not name and min(years) < i < max(years))):
            cause = f"column {i + 1} is headed {quoted(name)}, which is not a possible year"
            raise table.error(None, cause, "Correct its heading, or remove the column.")
    table.read_log.used |= {table.names[i] for i in range(len(table.names)) if i not in others}
    table.note("years run across the columns")
    return years, others


def _value(table: Table, row: Row, position: int) -> str:
    flagged = table.names[position + 1 : position + 2] == ["S"] and row.at(position + 1) in NO_VALUE_SYMBOLS
    return "" if flagged and not cells.parse_number(row.cells[position], ".") else row.cells[position]


def _with(table: Table, columns: list[Column], rows: list[Row]) -> Table:
    source = table.source.model_copy(update={"year_column": None})
    return replace(table, columns=columns, rows=rows, all_rows=rows, source=source, known={})


def as_columns(table: Table, wanted: str = "") -> Table:
    """Each row becomes a column, named from whichever column of labels has the `wanted` name."""
    if not table.has_years_across:
        return table
    years, others = _split(table)
    if not others or not table.rows:
        raise table.error(None, "has years across the top but no labelled row", "Start each row with its name.")
    labels = {i: table.peek(i) for i in others}
    naming = [i for i in others if wanted and loose(wanted) in map(loose, labels[i])]
    distinct = [i for i in others if len(set(labels[i])) == len(table.rows) and not cells.is_number(labels[i][0])]
    varying = [i for i in others if len(set(labels[i])) > 1 and i < min(years)]
    keys = naming[:1] or distinct[:1] or varying or others[:1]
    names = [" / ".join(parts) for parts in zip(*map(table.texts, keys))]
    matching = [row for row, name in zip(table.rows, names) if wanted and fold(name) == fold(wanted)]
    if len(matching) > 1:
        remedy = f"Pick one with `where:`, or sum a list of names like {quoted(_first_name(table, varying))}."
        raise table.error(matching[1], f"{quoted(wanted)} is on line {matching[0].line} too", remedy)
    line = (matching or table.rows)[0].line
    rows = [Row(line, [year, *(_value(table, row, i) for row in table.rows)]) for i, year in years.items()]
    table.read_log.offered |= dict.fromkeys(names)
    full = [" / ".join(row.cells[i] for i in varying) for row in table.rows]
    columns = [
        Column(name, (whole, name) if whole != name and bool(whole) else (), split_unit(name)[1])
        for name, whole in zip(names, full)
    ]
    return _with(table, [Column("year"), *columns], rows)


def _first_name(table: Table, positions: list[int]) -> str:
    return " / ".join(table.rows[0].cells[i] for i in positions)


def as_long(table: Table, needed: Sequence[str]) -> Table:
    """Each value gets a row, under the one needed name that no column has."""
    if not table.has_years_across:
        return table
    absent = [name for name in needed if not table.has(name)]
    if len(absent) > 1:
        cause = f"has years across the top, so it cannot hold all of {', '.join(absent)}"
        raise table.error(None, cause, "Give each its own column, with a row for each year.")
    years, others = _split(table)
    return melted(table, years, "year", (absent or ["value"])[0], others)


def melted(table: Table, headings: dict[int, str], name: str, value: str = "value", kept: Sequence[int] = ()) -> Table:
    """A row for each filled cell under these headings, which go in a column of this name. By default the rest stay."""
    kept = kept or [i for i in range(len(table.names)) if i not in headings]
    table.read_log.used |= {table.names[i] for i in headings}
    rows = [
        Row(row.line, [*(row.cells[i] for i in kept), heading, cell])
        for row in table.rows
        for i, heading in headings.items()
        if not cells.is_missing(cell := _value(table, row, i))
    ]
    turned = _with(table, [*(table.columns[i] for i in kept), Column(name), Column(value)], rows)
    return turned if name == "year" else replace(turned, source=table.source)
