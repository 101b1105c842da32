"""Where each quantity of a full assessment is: in which file of a folder, and in which cells of a table."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from assess.errors import InputError, quoted
from assess.inputs.tables.across import as_long, melted, numbered_columns, refuse_misspelt
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import is_year_name, loose, vocabulary
from assess.inputs.text.rows import Row

# Ours, and those of ICES's TAF, of SAM, of the Lowestoft suite and of FLR.
NAMES = {
    "N": vocabulary("n natage ntable stockn numbers"),
    "F": vocabulary("f fatage ftable faytable harvest"),
    "M": vocabulary("m natmort nm natmor"),
    "maturity": vocabulary("maturity mo matprop mat"),
    "stock_weight": vocabulary("stockweight wstock sw west stockwt"),
    "catch_weight": vocabulary("catchweight wcatch cw weca catchwt"),
    "F_before_spawning": vocabulary("fbeforespawning propf pf fprop harvestspwn"),
    "M_before_spawning": vocabulary("mbeforespawning propm pm mprop mspwn"),
}
HINTS = ["age", *NAMES]
SUBFOLDERS = (".", "output", "data", "boot/data", "bootstrap/data", "boot/initial/data", "bootstrap/initial/data")
SUFFIXES = (".csv", ".dat", ".txt", ".xlsx")
AGE = re.compile(r"(?:age[ _]?|\+)?([0-9]+)(?:[.,]0*)? ?(?:\+|plus|gp)?", re.IGNORECASE)

Place = tuple[int | None, int]  # a year, or None for every year, and an age


@dataclass(frozen=True)
class Grid:
    """One quantity's cells. A blank one is NaN."""

    table: Table
    values: dict[Place, float]
    rows: dict[Place, Row]


def quantity_of(name: str) -> str | None:
    return next((quantity for quantity, names in NAMES.items() if loose(name) in names), None)


def files_in(folder: Path, wanted: list[str]) -> dict[str, Path]:
    """From the first subfolder that has each, so that TAF's prepared tables come before its raw ones."""
    found: dict[str, Path] = {}
    for inner in (folder / name for name in SUBFOLDERS if (folder / name).is_dir()):
        here: dict[str, Path] = {}
        for path in sorted(path for path in inner.iterdir() if path.suffix.lower() in SUFFIXES):
            quantity = quantity_of(path.stem)
            if quantity in wanted and quantity not in found and here.setdefault(quantity, path) != path:
                cause = f"both {here[quantity].name} and {path.name} could hold {quantity}"
                raise InputError(cause, f"Name one with `{quantity}:` under `at_age`.", str(inner))
        found |= here
    return found


def grids_in(table: Table, only: str | None = None) -> dict[str, Grid]:
    """By quantity. `only` is the one that the table is known to hold, whether or not it says so."""
    table = as_long(table, ["value"])
    if not table.has("age"):
        table = melted(table, _ages_across(table), "age")
    found = dict(_parts(table, only))
    return {name: _grid(*part) for name, part in found.items() if only in (None, name)}


def _ages_across(table: Table) -> dict[int, str]:
    if not (columns := numbered_columns(table, fewest=2)):
        remedy = f"Add one, or head a column with each age. Columns: {', '.join(table.names[:30])}."
        raise table.error(None, "has no column 'age'", remedy)
    refuse_misspelt(table, list(columns), "an age", [table.year_position()] if _has_years(table) else [])
    return {position: f"{heading.number:g}" for position, heading in columns.items()}


def _parts(table: Table, only: str | None) -> Iterator[tuple[str, tuple[Table, int]]]:
    """The rows and the column of each quantity: a column that has its name, or rows that are labelled with it."""
    named = [(quantity, i) for i, name in enumerate(table.names) if (quantity := quantity_of(name))]
    if len(dict(named)) < len(named):
        names = ", ".join(table.names[i] for quantity, i in named if [name for name, _ in named].count(quantity) > 1)
        raise table.error(None, f"the columns {names} have the same meaning", "Keep one of them.")
    if named:
        yield from ((quantity, (table, position)) for quantity, position in named)
        return
    keys = {table.position("age"), *([table.year_position()] if _has_years(table) else [])}
    others = [i for i in range(len(table.names)) if i not in keys]
    values = [i for i in others if loose(table.names[i]) in ("value", "data")]
    values = values or [i for i in others if table.names[i] and any(map(cells.is_number, table.peek(i)))]
    if len(values) != 1:
        remedy = f"Head it `value`, or with its quantity: {', '.join(NAMES)}."
        raise table.error(None, "does not show which column holds the values", remedy)
    labels = next((i for i in others if any(map(quantity_of, set(table.peek(i))))), None)
    if labels is None:
        yield from [(only, (table, values[0]))] if only else []
        return
    quantities = [quantity_of(label) for label in table.texts(labels)]
    for quantity in filter(None, dict.fromkeys(quantities)):
        yield quantity, (table.keeping([other == quantity for other in quantities]), values[0])


def _has_years(table: Table) -> bool:
    return bool(table.source.year_column or any(map(is_year_name, table.names)) or _year_like(table))


def _year_like(table: Table) -> list[int]:
    return [i for i in table.year_like() if not quantity_of(table.names[i]) and table.names[i] != "value"]


def _grid(table: Table, position: int) -> Grid:
    texts = table.texts("age")
    table.require(texts, AGE.fullmatch, "age is {}", "Write an age as a whole number, like 3 or 10+.")
    ages = [int(match[1]) for text in texts if (match := AGE.fullmatch(text))]
    places = list[Place](zip(table.years() if _has_years(table) else [None] * len(ages), ages))
    if len(rows := dict(zip(places, table.rows))) < len(places):
        apart = [
            name
            for i, name in enumerate(table.names)
            if i != position and not quantity_of(name) and len(set(zip(places, table.peek(i)))) > len(rows)
        ]
        column = apart[0] if apart else "stock"
        cause = "has a year and age more than once" + (f", for each {quoted(column)}" if apart else "")
        remedy = f"Pick one stock, as in `where: {{{column}: NAME}}`. If these are seasons, give tables of whole years."
        raise table.error(None, cause, remedy)
    values = table.numbers(position, alike=False)
    remedy = "It must be zero or more. Correct it, or list it under `missing:`."
    table.require(values, lambda value: math.isnan(value) or value >= 0, f"{table.names[position]} is {{}}", remedy)
    return Grid(table, dict(zip(places, values)), rows)
