"""The ways in which lengths are kept: by class or by fish, with years or lengths across the top or neither."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import correlation

from assess.config.empirical_rule import MILLIMETRES, Lengths
from assess.errors import quoted
from assess.inputs.tables.across import numbered_columns, numbered_heading, refuse_misspelt
from assess.inputs.tables.table import Table
from assess.inputs.text import cells
from assess.inputs.text.names import SUMMARIES, is_year_name, loose, vocabulary, words
from assess.inputs.text.roles import Role, role_of

LENGTH_NAMES = vocabulary("length lengths len lngt lngtclass lengthclass lenclass size tl fl talla taille longueur")
COUNT_NAMES = vocabulary("count counts numbers number n no frequency freq canum value")
SAMPLE_SIZE = re.compile(r"n|(n|no|number)(of)?(samp.*|fish|measured)|samp.*(size|n)|effn")
GROUPS = vocabulary("quarter season month day area fleet gear sex category haul tow set station trip port vessel")
STOCKS = vocabulary("stock species fishstock")
WHOLES = (1, 100)  # to which proportions add up


@dataclass
class Measured:
    entries: list[tuple[int, float, float]]  # a year, a length and a count
    units: set[str] = field(default_factory=set)  # the words that could name the unit


def measured_in(table: Table, source: Lengths) -> Measured:
    has_year_column = bool(source.year_column or any(map(is_year_name, table.names)))
    years = {} if has_year_column else _years_across(table)
    position = _length_column(table, source, years)
    if years:
        refuse_misspelt(table, list(years), "a possible year", [position])
    if position is not None:
        table, lengths, units = _lengths_down(table, position, source.unit)
        if not years:
            return Measured(_rows(table, source, position, lengths), units)
        table.note(
            "years run across the columns" + (", and are summed" if len(set(years.values())) < len(years) else "")
        )
        _note_groups(table, lengths, [position, *years])
        entries = [(year, *pair) for i, year in years.items() for pair in zip(lengths, _counts(table, i))]
        return Measured(entries, units)
    if years:
        table.note("each year heads a list of fish")
        entries = [(year, length, 1.0) for i, year in years.items() for length in _counts(table, i) if length]
        return Measured(entries, {word for i in years for word in words(table.names[i])})
    return _lengths_across(table)


def _years_across(table: Table) -> dict[int, int]:
    """By position. A heading may be a date, or say more than the year, as `2019 Q1` does."""
    years = {}
    for position, name in enumerate(table.names):
        found = re.findall("(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", name)
        if (found or cells.date_readings(name)) and not set(words(name)) & SUMMARIES:
            years[position] = int(cells.parse_year(name) or found[0])
    return years


def _numeric(table: Table) -> list[int]:
    return [i for i in range(len(table.names)) if any(map(cells.is_number, table.peek(i)))]


def _named(table: Table, positions: Sequence[int], names: frozenset[str], key: str) -> int | None:
    """The column with one of these names, or failing that with one among its words."""
    stems = {i: [word for word in words(table.names[i]) if word not in MILLIMETRES] for i in positions}
    found = [i for i in positions if "".join(stems[i]) in names] or [i for i in positions if names & set(stems[i])]
    if len(found) > 1:
        shown = " and ".join(quoted(table.names[i]) for i in found)
        raise table.error(None, f"{shown} could each be meant", f"Name one with `{key}:`.")
    return table.position(found[0]) if found else None


def _length_column(table: Table, source: Lengths, years: dict[int, int]) -> int | None:
    if source.length_column:
        return table.position(source.length_column)
    across = numbered_columns(table)
    others = [
        i
        for i in range(len(table.names))
        if i not in years and i not in across and any(map(cells.holds_number, table.peek(i)))
    ]
    named = [i for i in others if not (across and not years and set(words(table.names[i])) & SUMMARIES)]
    named = [i for i in named if not set(words(table.names[i])) & (COUNT_NAMES | {"code", "sample"})]
    if (position := _named(table, named, LENGTH_NAMES, "length_column")) is not None or not years:
        return position
    before = [i for i in others if i < min(years)]
    if not before or len(set(texts := table.peek(before[-1]))) < len(texts):
        return None
    # Lists of fish may have numbered rows. Counts by class are told from them by the classes that have no fish.
    are_row_numbers = texts == [str(number) for number in range(1, len(texts) + 1)]
    return None if are_row_numbers and not any(0 in table.parsed(i) for i in years) else table.position(before[-1])


def _lengths_down(table: Table, position: int, unit: str | None) -> tuple[Table, list[float], set[str]]:
    """The rows that have a length, their lengths, and the units that are named."""
    table = table.keeping([not set(words(text)) & SUMMARIES for text in table.peek(position)], "it sums other rows")
    absent = [cells.is_missing(text) or text in table.source.missing for text in table.peek(position)]
    table = table.keeping([not blank for blank in absent], "it has no length", matters=True)
    texts, units = table.peek(position), {*words(table.names[position])[1:], table.columns[position].unit}
    if all(map(cells.is_number, texts)):
        lengths = table.amounts(position, alike=False)
    else:
        table.require(texts, numbered_heading, "the length is {}", "Write a length like 24, 24-26 or 50+.")
        classes = list(filter(None, map(numbered_heading, texts)))
        lengths, units = [found.number for found in classes], units | {found.unit for found in classes}
    for other in range(len(table.names)):
        if (stated := [text.lower() for text in table.peek(other)]) and set(stated) <= MILLIMETRES.keys() - {"m"}:
            table.note(f"the unit of each length is that in {quoted(table.names[table.position(other)])}")
            unit = unit or Counter(stated).most_common(1)[0][0]
            factors = [MILLIMETRES[text] / MILLIMETRES[unit] for text in stated]
            return table, [round(length * factor, 9) for length, factor in zip(lengths, factors)], {unit}
    return table, lengths, units


def _rows(table: Table, source: Lengths, position: int, lengths: list[float]) -> list[tuple[int, float, float]]:
    """Each row has a year and a length."""
    years = table.years()
    used, counts = _row_counts(table, source, [table.year_position(), position], years, lengths)
    _note_groups(table, list(zip(years, lengths)), [table.year_position(), position, *used], are_fish=not used)
    return list(zip(years, lengths, counts))


def _row_counts(
    table: Table, source: Lengths, keys: list[int], years: list[int], lengths: list[float]
) -> tuple[list[int], list[float]]:
    """The columns that give the fish of each row, and those fish."""
    if used := list(map(table.position, source.count_column)):
        return used, [sum(row) for row in zip(*(_counts(table, i) for i in used))]
    if source.one_fish_a_row:
        return [], [1.0] * len(years)
    others = [i for i in _numeric(table) if i not in keys and not _is_serial(table.peek(i), years)]
    groups = [i for i in range(len(table.names)) if i not in keys and _is_grouping(table, i, others)]
    samples = list(zip(years, *map(table.peek, groups)))
    others = [i for i in others if i not in groups]
    steady = [i for i in others if len(set(zip(samples, table.peek(i)))) == len(set(samples)) < len(years) / 2]
    varying = [i for i in others if i not in steady]
    count = _named(table, varying, COUNT_NAMES, "count_column")
    shares = [i for i in varying if count in (None, i) and _whole_of(_counts(table, i), samples)]
    if len(shares) == 1:
        counts = _counts(table, shares[0])
        factors = _raising(table, _whole_of(counts, samples), samples, steady)
        return [shares[0], *steady], [share * factor for share, factor in zip(counts, factors)]
    if count is not None:
        return [count], _counts(table, count)
    ones = [i for i in steady if set(table.peek(i)) == {"1"}]
    if ones or (_could_be_fish(years, lengths) and all(_describes_fish(table, i, lengths) for i in varying)):
        table.note("each row is one fish")
        return [], [1.0] * len(years)
    remedy = "Name it with `count_column:`, or list several to sum. If each row is a fish, add `one_fish_a_row: true`."
    raise table.error(None, "has no column of counts", f"{remedy} Columns: {', '.join(table.names[:30])}.")


def _is_grouping(table: Table, position: int, numeric: list[int]) -> bool:
    """`tow_no` is, and `n_per_tow` is not."""
    if position in numeric:
        return next((word in GROUPS for word in words(table.names[position]) if word in GROUPS | COUNT_NAMES), False)
    return not any(map(cells.is_number, table.peek(position)))


def _is_serial(texts: list[str], years: Sequence[int]) -> bool:
    """Whether it numbers the rows: through the table, or afresh in each year or sample."""
    if not all(text.isascii() and text.isdecimal() for text in texts) or len(texts) < 10:
        return False
    numbers = list(map(int, texts))
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    by_year = defaultdict(list)
    for year, number in zip(years, numbers):
        by_year[year].append(number)
    is_shuffled = all(sorted(found) == list(range(min(found), max(found) + 1)) for found in by_year.values())
    only_rises = all(found == sorted(set(found)) for found in by_year.values())
    return ((is_shuffled or only_rises) and len(by_year) < len(texts) / 8) or steps.count(1) > 0.8 * len(steps)


def _could_be_fish(years: list[int], lengths: list[float]) -> bool:
    """A list of classes has each equally often in a year, and in order."""
    times = Counter(zip(years, lengths))
    is_in_order = sum(later > earlier for earlier, later in pairwise(lengths)) > 0.75 * len(lengths)
    return len({(year, count) for (year, _), count in times.items()}) > len(set(years)) or not is_in_order


def _describes_fish(table: Table, position: int, lengths: list[float]) -> bool:
    """As its weight, its age or its place does, and as no count could."""
    if role_of(table.names[position]) in (Role.IDENTIFIER, Role.TIME, Role.OTHER):
        return True
    texts = table.peek(position)
    pairs = [(length, cells.parse_number(text.replace(",", "."), ".")) for length, text in zip(lengths, texts)]
    known = [(length, math.log(value)) for length, value in pairs if value and value > 0]
    columns = list(zip(*known))
    return bool(known) and all(len(set(column)) > 2 for column in columns) and correlation(*columns) > 0.8


def _whole_of(values: list[float], samples: Sequence[object]) -> int:
    """1 or 100, if the values of every sample add up to that, or else 0. Counts of 100 fish are not percentages."""
    sums: dict[object, float] = defaultdict(float)
    for sample, value in zip(samples, values):
        sums[sample] += value
    if all(map(float.is_integer, values)):
        return 0
    return next((whole for whole in WHOLES if all(not s or abs(s / whole - 1) < 0.03 for s in sums.values())), 0)


def _raising(table: Table, whole: int, samples: Sequence[tuple], others: list[int]) -> list[float]:
    """For each row, the factor from its proportions to fish, if one of these columns has the size of its sample."""
    sizes = [i for i in others if SAMPLE_SIZE.fullmatch(loose(table.names[i]))]
    if not sizes:
        if len(set(samples)) > len({sample[0] for sample in samples}):
            table.warn("the lengths are proportions with no sample size, so each sample of a year counts equally")
        return [1.0] * len(samples)
    table.note(f"the proportions are multiplied by {quoted(table.names[table.position(sizes[-1])])}")
    return [size / whole for size in _counts(table, sizes[-1])]


def _lengths_across(table: Table) -> Measured:
    if not (classes := numbered_columns(table)):
        remedy = "Name it with `length_column:`, or head a column with each length."
        raise table.error(None, "has no column of lengths", f"{remedy} Columns: {', '.join(table.names[:30])}.")
    if len(set(classes.values())) < len(classes):
        raise table.error(None, "two columns have the same length", "Give each class one column.")
    refuse_misspelt(table, list(classes), "a length", [table.year_position()])
    table.note("lengths run across the columns")
    years, columns = table.years(), {position: _counts(table, position) for position in classes}
    others = [i for i in _numeric(table) if i not in (*classes, table.year_position())]
    others = [i for i in others if not set(words(table.names[i])) & GROUPS]
    samples = list(zip(years, range(len(years))))
    if whole := _whole_of([value for column in columns.values() for value in column], samples * len(columns)):
        factors = _raising(table, whole, samples, others)
        columns = {i: [value * factor for value, factor in zip(column, factors)] for i, column in columns.items()}
    for position in (i for i in others if table.names[i] not in table.read_log.used):
        table.note(f"{quoted(table.names[position])} is not a length, and is left out")
    _note_groups(table, years, [table.year_position(), *classes, *others])
    entries = [(year, classes[i].number, count) for i, column in columns.items() for year, count in zip(years, column)]
    return Measured(entries, {heading.unit for heading in classes.values()})


def _counts(table: Table, position: int) -> list[float]:
    """A blank is a class with no fish."""
    counts = [0.0 if math.isnan(value) else value for value in table.parsed(position)]
    remedy = "Correct it, or list it under `missing:`."
    table.require(counts, lambda count: count >= 0, f"{table.names[position]} is {{}}", remedy)
    return counts


def _note_groups(table: Table, keys: Sequence[object], used: Sequence[int], are_fish: bool = False) -> None:
    """Say over what the rows of one year and length are summed, and refuse to sum stocks."""
    others = [i for i in range(len(table.names)) if i not in used]
    for name in (table.names[i] for i in others if set(words(table.names[i])) & STOCKS and len(set(table.peek(i))) > 1):
        raise table.error(None, f"has more than one {name}", f"Pick one with `where: {{{name}: NAME}}`.")
    if are_fish:
        return
    groups = [i for i in others if len(set(zip(keys, table.peek(i)))) > len(set(keys))]
    for position in groups:
        table.note(f"counts are summed over {quoted(table.names[table.position(position)])}")
    if len(set(zip(keys, *map(table.peek, groups)))) < len(keys):
        table.warn("some years and lengths have several rows that nothing tells apart. Their counts are summed")
