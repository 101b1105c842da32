"""A config for a user's own tables."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from assess.commands.init.columns import Candidate, assign_roles
from assess.commands.init.page import Draft, config_draft, flow, source_settings
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.errors import InputError, quoted
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import VALUE_NAMES
from assess.inputs.tables.across import as_columns
from assess.inputs.tables.table import Table
from assess.inputs.text import cells, guards
from assess.inputs.text.names import fold, is_year_name, split_unit
from assess.inputs.text.roles import Role, role_of

MOST_TABLES = 20


@dataclass
class Sheet:
    source: Source
    candidates: list[Candidate]
    each: str | None = None

    def used(self, *roles: Role) -> list[Candidate]:
        return [own for own in self.candidates if own.used and own.role in roles]


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, MOST_TABLES, "TABLE...")
    reader = Reader()
    sheets = [_sheet(source, reader) for source in files]
    for sheet in sheets:
        assign_roles(sheet.candidates, landings_elsewhere=len(sheets) > 1)
    main = next((sheet for sheet in sheets if sheet.used(Role.LANDINGS)), sheets[0])
    for sheet in sheets:
        for own in sheet.used(Role.LANDINGS) if sheet is not main else ():
            own.leave("another table has the landings")
    roles = [_role_line(own) for sheet in sheets for own in sheet.candidates]
    settings, left_out = _series_settings(sheets, main, folder)
    assert main.source.file
    if not settings["indices"]:
        remedy = (
            "Give the table of indices too: assess init LANDINGS INDICES. For catches alone, see --example catch_only."
        )
        raise InputError("has no column that is surely an index", "\n".join([*roles, remedy]), str(main.source.file))
    remarks = ["Each column was given a role. Check them, above all any that is left out:", *roles]
    if "landings" not in settings:
        settings["model"] = {"production": "trend"}
        remarks.append(
            "No column is named like landings, so this fits a trend. If one is, "
            "name it in `landings:`, and replace `model` by `defaults: empirical`."
        )
    elif len(main.used(Role.LANDINGS)) > 1:
        remarks.append("Warning: several catch columns are summed. If they are versions of one catch, keep only one.")
    if any(0 in own.values.values() for sheet in sheets for own in sheet.used(Role.INDEX)):
        remarks.append("An index has zeros, which cannot be fitted. To leave them out, give it `missing: [0]`.")
    origin = ", ".join(quoted(source.file.name) for source in files if source.file)
    return config_draft(main.source.file.stem, origin, settings, remarks, left_out=left_out)


def _role_line(own: Candidate) -> str:
    detail = "; ".join(filter(None, [own.reason, "" if own.used else "left out"]))
    return f"- {own.name}: {own.role}" + (f" ({detail})" if detail else "")


def _series_settings(sheets: list[Sheet], main: Sheet, folder: Path) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The config's keys for the series, and under each key the lines that would add a column that is left out."""
    settings: dict[str, Any] = {"data": source_settings(main.source, folder), "each": main.each}
    indices: dict[str, Any] = {}
    left_out: dict[str, list[str]] = {"landings": [], "indices": []}
    if landings := main.used(Role.LANDINGS):
        names = [own.name for own in landings]
        column = names if names[1:] else names[0]
        settings["landings"] = {"column": column} | landings[0].options if landings[0].options else column
        units = {split_unit(own.heading)[1] for own in landings}
        settings["units"] = units.pop() if len(units) == 1 else ""
    for sheet in sheets:
        place = {} if sheet is main else source_settings(sheet.source, folder)
        for own in sheet.candidates:
            taken = own.name in indices and sheet.source.file
            name = f"{sheet.source.file.stem}_{own.name}" if taken and sheet.source.file else own.name
            entry = place | ({"column": own.name} if taken else {}) | own.options
            if own in sheet.used(Role.INDEX, Role.EFFORT):
                indices[name] = entry
            elif not own.used and own.role in (Role.UNKNOWN, Role.OTHER, Role.EFFORT) and own.values:
                entry |= {"measures": "effort"} if own.role == Role.EFFORT else {}
                left_out["indices"].append(
                    f"{flow(name)}: {flow(entry)}  # {own.reason or 'not an index, by its name'}"
                )
            elif not own.used and sheet is main and landings and own.role in (Role.DISCARDS, Role.LANDINGS):
                other = [*names, own.name] if own.role == Role.DISCARDS else own.name
                left_out["landings"] += [f"landings: {flow(other)}"] * (not own.reason.startswith("a part"))
    if landings:
        of_biomass = any(sheet.used(Role.INDEX) for sheet in sheets)
        settings = {"defaults": "empirical" if of_biomass else "spict"} | settings
    return settings | {"indices": indices}, left_out


def _sheet(source: Source, reader: Reader) -> Sheet:
    whole = reader.table(source)
    table = as_columns(whole)
    if not (source.year_column or any(map(is_year_name, table.names))) and len(options := table.year_like()) > 1:
        timed = [i for i in options if role_of(table.names[i]) == Role.TIME] or options
        source = source.model_copy(update={"year_column": table.names[timed[0]]})
        table = replace(table, source=source)
    year = table.year_position()
    table = table.keeping([row.is_data for row in table.rows])
    labels, each = _labels(table, year)
    if each:
        stocks = table.labels(each)
        filled = Counter[str]()
        for stock, row in zip(stocks, table.rows):
            filled[stock] += sum(map(cells.is_number, row.cells))
        fullest = filled.most_common(1)[0][0]
        table = table.keeping([stock == fullest for stock in stocks])
    candidates = _long_candidates(table, labels, year) if labels else _wide_candidates(table, year, each)
    if whole.has_years_across and _is_catch_export(whole):
        for own in candidates:
            own.heading = f"catch {own.name}" if candidates[1:] else "catch"
    codes = set()
    for own in candidates:
        values = list(own.values.values())
        codes |= {values[position] for position in guards.missing_codes(values) if values[position] < 0}
        own.values = {row: value for row, value in own.values.items() if value not in codes}
    if codes:
        source = source.model_copy(update={"missing": [*source.missing, *(f"{code:.12g}" for code in sorted(codes))]})
    return Sheet(source, candidates, each)


def _is_catch_export(table: Table) -> bool:
    """FishStat's rows are all catches, whatever they are called."""
    return any("asfis" in fold(name) for name in table.names)


def _wide_candidates(table: Table, year: int, each: str | None) -> list[Candidate]:
    candidates = []
    for position, column in enumerate(table.columns):
        texts = [text for text in table.peek(position) if not cells.is_missing(text)]
        if position == year or not column.name:
            continue
        candidates.append(own := Candidate(column.name, column.heading, {}))
        if column.unit and column.unit not in column.heading:
            own.heading += f" ({column.unit})"
        if role_of(column.heading) == Role.TIME and texts and all(map(cells.is_calendar_year, texts)):
            own.values = {
                row: time for row, text in enumerate(table.peek(position)) if (time := cells.parse_time(text))
            }
        elif column.name == each or sum(cells.is_number(cells.unmarked(text)) for text in texts) < len(texts) / 2:
            own.is_label = True
        else:
            own.values = _values(table, position)
    return candidates


def _values(table: Table, position: int) -> dict[int, float]:
    """A cell that is no number is left for `assess check` to name, if its column comes to be used."""
    readable = [cells.is_number(cells.unmarked(text)) for text in table.peek(position)]
    rows = [row for row, kept in enumerate(readable) if kept]
    try:
        values = table.keeping(readable).parsed(position)
    except InputError:
        if role_of(table.names[position]) in (Role.LANDINGS, Role.INDEX, Role.UNKNOWN):
            raise
        return {}
    return {row: value for row, value in zip(rows, values) if not math.isnan(value)}


def _long_candidates(table: Table, labels: str, year: int) -> list[Candidate]:
    names, years = table.labels(labels), table.peek(year)
    rows = {own: row for row, own in enumerate(sorted(set(years)))}
    values, found = _values(table, _value_columns(table, year)[0]), {name: Candidate(name, name, {}) for name in names}
    for row, value in values.items():
        found[names[row]].values[rows[years[row]]] = value
    return list(found.values())


def _value_columns(table: Table, year: int) -> list[int]:
    numeric = [
        i for i, name in enumerate(table.names) if name and i != year and any(map(cells.is_number, table.peek(i)))
    ]
    return [i for i in numeric if fold(table.names[i]) in VALUE_NAMES] or numeric


def _labels(table: Table, year: int) -> tuple[str | None, str | None]:
    """In a long table: the column that names the series, and the one that names the stocks."""
    years = [text for text in table.peek(year) if not cells.is_missing(text)]
    if len(set(years)) > 0.75 * len(years):
        return None, None
    texts = [i for i, name in enumerate(table.names) if name and i != year and not cells.is_number(table.peek(i)[0])]

    def tells_apart(*positions: int) -> bool:
        return len(set(zip(*map(table.peek, (year, *positions))))) == len(table.rows)

    is_long = len(_value_columns(table, year)) == 1
    naming = [i for i in texts if is_long and Role.LANDINGS in map(role_of, set(table.peek(i)))]
    for position in (*naming, *texts):
        if tells_apart(position):
            return (table.names[position], None) if is_long else (None, table.names[position])
    for position in texts:
        if naming and tells_apart(naming[0], position):
            return table.names[naming[0]], table.names[position]
    cause = "years repeat, and no column of names tells the rows apart"
    raise table.error(None, cause, "Pick rows with --set data.where.COLUMN=VALUE.")
