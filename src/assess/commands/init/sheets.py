"""How a user's table is laid out: which columns hold values, and which tell its rows apart."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations, groupby

from assess.commands.init.candidates import Candidate, Sheet
from assess.config.fields import Source
from assess.errors import InputError, quoted
from assess.inputs.reader import Reader
from assess.inputs.series.intervals import SEASONS, season_number
from assess.inputs.series.yearly import VALUE_NAMES, years_beside
from assess.inputs.tables.across import as_columns
from assess.inputs.tables.table import Table
from assess.inputs.text import cells, guards
from assess.inputs.text.names import fold, is_year_name, label_key, vocabulary, words
from assess.inputs.text.roles import EFFORT, ERRORS, INDICES, LANDINGS, Role, role_of

STOCKS = vocabulary(
    "stock stocks stockid stockname fishstock species especie especies espece taxon population common scientific"
)
FLEETS = vocabulary(
    "fleet fleets flota flottille frota gear arte engin metier country flag nation pais pays sector fishery port"
)
AREAS = vocabulary("area areas region zone zona division subdivision subarea stratum strata")
STRATA = vocabulary("stratum strata")
SURVEYS = vocabulary("survey surveys index indices series campana campagne cruise")
TIMES_OF_YEAR = {"quarter": 4, "qtr": 4, "q": 4, "trimestre": 4, "month": 12, "mes": 12, "mois": 12, "semester": 2}
TIMES_OF_YEAR |= dict.fromkeys(("season", "seas", "saison"), 0)  # as many as there are
SHORTEST_SPELL = 3  # years
MOST_LABELS = 8  # columns that are tried, in sets of up to four


def read_sheet(source: Source, reader: Reader, stock_column: str | None = None) -> Sheet:
    """`stock_column` names the stocks in another of the user's tables."""
    whole = reader.table(source)
    table = as_columns(whole)
    if not (source.year_column or any(map(is_year_name, table.names))) and len(options := table.year_like()) > 1:
        timed = [i for i in options if role_of(table.names[i]) == Role.TIME] or options
        source = source.model_copy(update={"year_column": table.names[timed[0]]})
        table = replace(table, source=source)
    year = table.year_position(1)
    table = table.keeping([row.is_data for row in table.rows])
    labels = _labels(table, year)
    sheet = Sheet(source, table, [], _kind(source), table.peek(year), {})
    sheet.season = next((name for name in labels if _seasons(table, name)), None)
    labels = [name for name in labels if name != sheet.season]
    variable = next((name for name in labels if _names_series(table, name)), None)
    labels = [name for name in labels if name != variable]
    sheet.each = next((name for name in labels if name == stock_column or _names_stocks(table, name, variable)), None)
    if not labels:
        labels = _successive(sheet, table, year)
    if sheet.each:
        stocks, filled = table.labels(sheet.each), Counter[str]()
        for stock, row in zip(stocks, table.rows):
            filled[stock] += sum(map(cells.is_number, row.cells))
        table = table.keeping([stock == filled.most_common(1)[0][0] for stock in stocks])
    sheet.table, sheet.years = table, table.peek(year)
    sheet.labels = {
        name: table.labels(name, blanks=True) for name in (*labels, sheet.season) if name and name != sheet.each
    }
    sheet.seasons = _seasons(table, sheet.season) if sheet.season else 1
    sheet.candidates = _columns(table, year, {*labels, variable, sheet.season})
    if variable:
        sheet.candidates = _by_label(sheet, variable)
    elif any(set(words(name)) & SURVEYS for name in sheet.labels):
        sheet.kind = Role.INDEX
    if whole.has_years_across and any("asfis" in fold(name) for name in whole.names):  # FishStat's rows are all catches
        for candidate in sheet.candidates:
            candidate.heading = f"catch {candidate.name}" if sheet.candidates[1:] else "catch"
    _declare_codes(sheet)
    return sheet


def _kind(source: Source) -> Role:
    """A name that says two things, such as catch_and_cpue, says neither."""
    name = source.sheet or (source.file.stem if source.file else "")
    found, role = set(words(name)), role_of(name)
    if found & ERRORS and role == Role.ERROR:
        return role
    if found & LANDINGS and role == Role.DISCARDS:
        return Role.LANDINGS
    if len(name) < 3 or (found & LANDINGS and found & (INDICES | EFFORT)):
        return Role.UNKNOWN
    return role if role in (Role.LANDINGS, Role.EFFORT) or (role == Role.INDEX and found & INDICES) else Role.UNKNOWN


def _is_text(table: Table, position: int) -> bool:
    texts = [text for text in table.peek(position) if not cells.is_missing(text)]
    return sum(map(cells.holds_number, texts)) < len(texts) / 2


def _labels(table: Table, year: int) -> list[str]:
    """The fewest columns that, with the year, tell the rows apart."""
    years = [text for text in table.peek(year) if not cells.is_missing(text)]
    if len(set(years)) > 0.75 * len(years):
        return []
    naming = STOCKS | FLEETS | AREAS | SURVEYS | TIMES_OF_YEAR.keys()
    options = [
        i
        for i, name in enumerate(table.names)
        if name and i != year and len(distinct := set(table.peek(i))) > 1
        if _is_text(table, i) or (set(words(name)) <= naming | {"id", "code", "no"} and len(distinct) <= len(years) / 3)
    ]
    stocks = {i for i in options if set(words(table.names[i])) & STOCKS}
    options.sort(key=lambda i: (not _names_series(table, table.names[i]), not _is_text(table, i), i not in stocks))
    for size in range(1, 5):
        for positions in combinations(options[:MOST_LABELS], size):
            if len(set(zip(*map(table.peek, (year, *positions))))) == len(table.rows):
                return [table.names[i] for i in positions]
    cause = "years repeat, and no column of names tells the rows apart"
    raise table.error(None, cause, "Pick rows with --set data.where.COLUMN=VALUE.")


def _successive(sheet: Sheet, table: Table, year: int) -> list[str]:
    """Columns that part the years into a few spells, as where one survey has replaced another."""
    found = []
    for position, name in enumerate(table.names):
        spells = [(label, len(list(rows))) for label, rows in groupby(table.peek(position), label_key)]
        if position == year or not 1 < len(spells) == len(dict(spells)) or min(dict(spells).values()) < SHORTEST_SPELL:
            continue
        if set(words(name)) <= SURVEYS | FLEETS | AREAS | STOCKS | {"vessel", "name", "id", "code"} and name:
            found += [name] if all(dict(spells)) else []
        elif _is_text(table, position) and all(dict(spells)):
            sheet.warnings.append(
                f"{quoted(name)} changes in {table.peek(year)[spells[0][1]]}, and each series runs on across that. "
                "If the survey or the gear changed, give the index a `q_steps` there."
            )
    return found[:1]


def _seasons(table: Table, name: str) -> int:
    """How many a year has, if this column numbers them."""
    stated = next((TIMES_OF_YEAR[word] for word in words(name) if word in TIMES_OF_YEAR), None)
    numbers = [season_number(text) for text in table.texts(name) if not cells.is_missing(text)]
    if stated is None or not all(numbers) or not numbers:
        return 0
    most = max(filter(None, numbers))
    return (stated if most <= stated else 0) if stated else most * (most in SEASONS)


def _names_series(table: Table, name: str) -> bool:
    """As `catch` and `cpue` do, in a long table."""
    roles = {role_of(label) for label in set(table.texts(name)) if len(label) > 1}
    return not set(words(name)) & STOCKS and (Role.LANDINGS in roles or {Role.INDEX, Role.ERROR} <= roles)


def _names_stocks(table: Table, name: str, variable: str | None) -> bool:
    """By its name, or because each of its groups has a catch and an index of its own."""
    roles, found = set(map(role_of, set(table.texts(variable)) if variable else table.names)), set(words(name))
    return bool(found & STOCKS) or (not found & (FLEETS | SURVEYS | STRATA) and {Role.LANDINGS, Role.INDEX} <= roles)


def _columns(table: Table, year: int, labels: set[str | None]) -> list[Candidate]:
    candidates = []
    for position, column in enumerate(table.columns):
        if (
            position == year
            or not column.name
            or (is_year_name(column.name) and position == table.year_position(position))
        ):
            continue
        candidates.append(candidate := Candidate(column.name, column.heading, {}))
        if (unit := table.cell_unit(position) or column.unit) and unit not in column.heading and unit != "%":
            candidate.heading += f" ({unit})"
        texts = [text for text in table.peek(position) if not cells.is_missing(text)]
        if role_of(column.heading) == Role.TIME and texts and all(map(cells.is_calendar_year, texts)):
            candidate.values = {
                row: time for row, text in enumerate(table.peek(position)) if (time := cells.parse_year(text))
            }
        elif column.name in labels or _is_text(table, position):
            candidate.is_label = True
        else:
            candidate.values = _values(table, position)
            if (years := years_beside(table, position, table.year_position(position))) and table.names[years]:
                candidate.place["year_column"] = table.names[years]
    for candidate in candidates:
        if any(other.place.get("year_column") == candidate.name for other in candidates):
            candidate.take(Role.TIME, "the years of the columns that go with it")
    return candidates


def _values(table: Table, position: int) -> dict[int, float]:
    """A cell that is no number is left for `assess check` to name, if its column comes to be used."""
    texts = table.peek(position)
    readable = [cells.is_number(cells.unmarked(cells.with_unit(text)[0])) for text in texts]
    if not any(readable):
        readable = list(map(cells.holds_number, texts))
    rows = [row for row, kept in enumerate(readable) if kept]
    try:
        values = table.keeping(readable).parsed(position)
    except InputError:
        if role_of(table.names[position]) in (Role.LANDINGS, Role.INDEX, Role.ERROR):
            raise
        return {}
    return {row: value for row, value in zip(rows, values) if not math.isnan(value)}


def _by_label(sheet: Sheet, variable: str) -> list[Candidate]:
    """A candidate for each label and column. Rows that differ only in that label come to share a number."""
    names, first = sheet.table.labels(variable), dict[tuple[str, ...], int]()
    rows = [first.setdefault(key, row) for row, key in enumerate(zip(sheet.years, *sheet.labels.values()))]
    columns = [
        candidate
        for candidate in sheet.candidates
        if candidate.values and role_of(candidate.heading) != Role.IDENTIFIER
    ]
    errors = [column for column in columns if role_of(column.heading) == Role.ERROR]
    values = [column for column in columns if fold(column.name) in VALUE_NAMES] or [
        column for column in columns if column not in errors
    ]
    found = []
    for name in dict.fromkeys(names):
        for column in (*values, *errors):
            full = name if values == [column] else f"{name} {column.name}"
            kept = {rows[row]: value for row, value in column.values.items() if names[row] == name}
            if kept:
                found.append(Candidate(full, full, kept, place={"column": column.name, "where": {variable: name}}))
    return found


def _declare_codes(sheet: Sheet) -> None:
    codes = set()
    for candidate in sheet.candidates:
        values = list(candidate.values.values())
        codes |= {values[position] for position in guards.missing_codes(values) if values[position] < 0}
        candidate.values = {row: value for row, value in candidate.values.items() if value not in codes}
    if codes:
        missing = [*sheet.source.missing, *(f"{code:.12g}" for code in sorted(codes))]
        sheet.source = sheet.source.model_copy(update={"missing": missing})
