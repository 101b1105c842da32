"""Tables with years across the top, turned to have a row for each year."""

import re
from collections.abc import Sequence
from dataclasses import replace

from assess.errors import quoted
from assess.inputs.tables.header import Column
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import SUMMARIES, fold, loose, split_unit, words
from assess.inputs.text.rows import Row

NO_VALUE_SYMBOLS = ("...", "O", "L", "Q")  # FishStat prints a 0 beside these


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
    rows = [
        Row(row.line, [*(row.cells[i] for i in others), year, value])
        for row in table.rows
        for i, year in years.items()
        if not cells.is_missing(value := _value(table, row, i))
    ]
    return _with(table, [*(table.columns[i] for i in others), Column("year"), Column((absent or ["value"])[0])], rows)
