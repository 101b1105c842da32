"""Length frequencies by year, from a long table or from one with years or lengths across the top."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from assess.config.empirical_rule import MILLIMETRES, Lengths
from assess.errors import quoted
from assess.inputs.reader import Reader
from assess.inputs.tables.across import as_long
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import SUMMARIES, words

LENGTH_NAMES = ("length", "len", "lngt", "lngtclass", "lengthclass", "lenclass", "size")
COUNT_NAMES = ("count", "counts", "numbers", "number", "n", "no", "frequency", "freq", "canum", "value")
NUMBERED_GROUPS = ("quarter", "season", "month", "area", "fleet", "gear", "sex", "category")
_NUMBER = "[0-9]+(?:[.,][0-9]+)?"
CLASS = re.compile(rf"(?:l|len|length|x)?[ _]?({_NUMBER}) *(?:[-–] *{_NUMBER}|\+)? *(mm|cm|m|in)?", re.IGNORECASE)

Entry = tuple[int, float, float]  # a year, a length and a count


@dataclass(frozen=True)
class LengthData:
    counts: dict[int, dict[float, float]]  # by year, and then by the lower edge of the class
    unit: str  # empty if it is not known

    @property
    def classes(self) -> list[float]:
        return sorted({length for by_class in self.counts.values() for length in by_class})


def read_lengths(source: Lengths, reader: Reader) -> LengthData:
    table = reader.table(source, [source.length_column or "length", *source.count_column])
    if name := source.length_column or _column_among(table, LENGTH_NAMES, "length_column"):
        entries, unit = _down(table, name, source.count_column)
    else:
        entries, unit = _across(table)
    if unit and source.unit and unit != source.unit:
        raise table.error(None, f"its lengths are in {unit}, but `unit` is {source.unit}", "Correct one of them.")
    counts: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for year, length, count in sorted(entries):
        if count > 0:
            width = source.class_width
            counts[year][round(math.floor(length / width + 1e-9) * width, 9) if width else length] += count
    if not counts:
        raise table.error(None, "has no fish in any year", "Check the file, and `where`.")
    return LengthData({year: dict(by_class) for year, by_class in counts.items()}, source.unit or unit)


def _column_among(table: Table, names: Sequence[str], key: str) -> str | None:
    found = [name for name in table.names if "".join(w for w in words(name) if w not in MILLIMETRES) in names]
    if len(found) > 1:
        raise table.error(None, f"{' and '.join(map(quoted, found))} could each be meant", f"Name one with `{key}:`.")
    return found[0] if found else None


def _down(table: Table, name: str, count_columns: list[str]) -> tuple[list[Entry], str]:
    """A column of lengths, and the counts in one column, in several, or under each year."""
    if table.has_years_across:
        table, count_columns = as_long(table, [name, "count"]), ["count"]
    if not (count_columns := count_columns or list(filter(None, [_column_among(table, COUNT_NAMES, "count_column")]))):
        remedy = f"Name it with `count_column:`, or list several to sum. Columns: {', '.join(table.names[:30])}."
        raise table.error(None, "has no column of counts", remedy)
    table = table.keeping([not set(words(text)) & SUMMARIES for text in table.texts(name)], "it sums other rows")
    texts, units = table.texts(name), {word for word in words(table.names[table.position(name)])[1:]}
    if all(map(cells.is_number, texts)):
        lengths = table.amounts(name, alike=False)
    else:
        table.require(texts, CLASS.fullmatch, f"{name} is {{}}", "Write a length like 24, 24-26 or 50+.")
        lengths, named = _classes(texts)
        units |= named
    years = table.years()
    _note_groups(table, list(zip(years, lengths)), [name, *count_columns])
    entries = [entry for column in count_columns for entry in zip(years, lengths, _counts(table, column))]
    return entries, _one_unit(table, units)


def _across(table: Table) -> tuple[list[Entry], str]:
    positions = [i for i, name in enumerate(table.names) if CLASS.fullmatch(name)]
    if len(positions) < 3 or table.has_years_across:
        remedy = (
            f"Name it with `length_column:`, or head a column with each length. Columns: {', '.join(table.names[:30])}."
        )
        raise table.error(None, "has no column of lengths", remedy)
    for i in sorted(set(range(len(table.names))) - {*positions, table.year_position()}):
        name, numeric = table.names[i], any(map(cells.is_number, table.peek(i)))
        if numeric and not set(words(name)) & {*SUMMARIES, *NUMBERED_GROUPS}:
            cause = f"column {i + 1} holds numbers and is headed {quoted(name)}, which is not a length"
            raise table.error(None, cause, "Write a length like 24, 24-26 or 50+, or remove the column.")
    lengths, units = _classes([table.names[i] for i in positions])
    if len(set(lengths)) < len(lengths):
        raise table.error(None, "two columns have the same length", "Give each class one column.")
    table.note("lengths run across the columns")
    years = table.years()
    _note_groups(table, years, positions)
    columns = [zip(years, [length] * len(years), _counts(table, i)) for i, length in zip(positions, lengths)]
    return [entry for column in columns for entry in column], _one_unit(table, units)


def _classes(texts: list[str]) -> tuple[list[float], set[str]]:
    matches = [match for text in texts if (match := CLASS.fullmatch(text))]
    return [float(match[1].replace(",", ".")) for match in matches], {(match[2] or "").lower() for match in matches}


def _one_unit(table: Table, found: set[str]) -> str:
    if len(units := sorted(found & set(MILLIMETRES))) > 1:
        raise table.error(None, f"has lengths in {' and '.join(units)}", "Put them all in one unit.")
    return units[0] if units else ""


def _counts(table: Table, column: str | int) -> list[float]:
    """A blank is a class with no fish."""
    counts = [0.0 if math.isnan(value) else value for value in table.parsed(column)]
    table.require(counts, lambda count: count >= 0, "a count is {}", "Correct it, or list it under `missing:`.")
    return counts


def _note_groups(table: Table, keys: Sequence[object], used: Sequence[str | int]) -> None:
    """Say over what the rows of one year and length are summed, and refuse to sum stocks."""
    taken = {table.year_position(), *map(table.position, used)}
    groups = [
        i for i in range(len(table.names)) if i not in taken and len(set(zip(keys, table.peek(i)))) > len(set(keys))
    ]
    for i in groups:
        if set(words(table.names[i])) & {"stock", "species", "fishstock"}:
            remedy = f"Pick one with `where: {{{table.names[i]}: NAME}}`."
            raise table.error(None, f"has more than one {table.names[i]}", remedy)
        table.note(f"counts are summed over {quoted(table.names[table.position(i)])}")
    if len(set(zip(keys, *map(table.peek, groups)))) < len(keys):
        table.warn("some years and lengths have several rows that nothing tells apart. Their counts are summed")
