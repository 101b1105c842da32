"""A config's entries for the columns that have been given roles."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from assess.commands.init.candidates import Candidate, Sheet
from assess.commands.init.errors import attach_error
from assess.commands.init.page import source_settings
from assess.commands.init.sheets import AREAS, FLEETS
from assess.errors import quoted
from assess.inputs.series.intervals import season_number
from assess.inputs.text.names import fold, is_summary, words
from assess.inputs.text.roles import Role

Entry = dict[str, Any]


def _varying(sheet: Sheet, rows: list[int]) -> list[str]:
    return [name for name, labels in sheet.labels.items() if len({labels[row] for row in rows}) > 1]


def total_entry(sheet: Sheet, parts: list[Candidate]) -> Entry:
    """Of landings or effort, which are summed over columns, fleets and areas."""
    entry, rows = parts[0].entry | parts[0].options, [row for part in parts for row in part.values]
    columns, summed = list(dict.fromkeys(part.entry["column"] for part in parts)), []
    entry["column"], where = columns if columns[1:] else columns[0], dict(entry.get("where", {}))
    for name in where:
        if (labels := list(dict.fromkeys(part.place["where"][name] for part in parts)))[1:]:
            where[name], summed = labels, [name]
    has_repeats = len({sheet.years[row] for row in rows}) < len(set(rows))
    for name in _varying(sheet, rows) if has_repeats else ():
        totals = [label for label in dict.fromkeys(sheet.labels[name]) if is_summary(label)]
        if name == sheet.season:
            entry["season"] = name
        elif len(totals) == 1:
            where[name] = totals[0]
        elif not totals and (set(words(name)) & (FLEETS | AREAS) or parts[0].is_stated):
            summed.append(name)
        else:
            cause = f"{quoted(parts[0].name)} has a value for each {quoted(name)}, and nothing says that they add up"
            remedy = f"Pick one with --set data.where.{name}=VALUE. To sum them, add --landings {parts[0].name}."
            raise sheet.table.error(None, cause, remedy)
    return entry | {key: value for key, value in (("where", where), ("sum_over", summed)) if value}


def index_entries(sheet: Sheet, candidate: Candidate) -> dict[str, Entry]:
    """By name. Each survey of a long table is an index of its own, and so is each season."""
    entry = candidate.entry | candidate.options
    if candidate.role == Role.EFFORT:
        return {candidate.name: total_entry(sheet, [candidate]) | {"measures": "effort"}}
    varying, groups = _varying(sheet, list(candidate.values)), defaultdict(list)
    for row in candidate.values:
        groups[tuple(sheet.labels[name][row] for name in varying)].append(row)
    series = {tuple((sheet.years[row], candidate.values[row]) for row in rows) for rows in groups.values()}
    is_repeated = len(series) == 1 < len(groups)  # one series, copied into every group's rows
    alone = len(sheet.used(Role.INDEX)) == 1 and not is_repeated
    entries = {}
    for labels, rows in list(groups.items())[: 1 if is_repeated else None]:
        where = entry.get("where", {}) | {name: labels[rows[0]] for name, labels in sheet.labels.items()}
        named = alone and labels and not labels[0].isdecimal()
        name = candidate.name if is_repeated else "_".join(labels if named else (candidate.name, *labels))
        entries[name] = entry | ({"where": where} if where else {})
        if 0 in (candidate.values[row] for row in rows):
            entries[name]["missing"] = [*sheet.source.missing, "0"]
        if sheet.season and not is_repeated and (season := season_number(where[sheet.season])):
            entries[name]["timing"] = round((season - 0.5) / sheet.seasons, 3)
    return entries or {candidate.name: entry}


def attach_tables_of_errors(sheets: list[Sheet], folder: Path) -> None:
    """As JABBA's: a file named for errors, whose columns have the names of another's indices."""
    indices = {fold(index.name): (sheet, index) for sheet in sheets for index in sheet.used(Role.INDEX)}
    for sheet in (sheet for sheet in sheets if sheet.kind == Role.ERROR and sheets[1:]):
        for candidate in (candidate for candidate in sheet.candidates if candidate.values):
            if fold(candidate.name) not in indices:
                candidate.leave("no index has its name", Role.ERROR)
                continue
            other, owner = indices[fold(candidate.name)]
            by_year = {sheet.years[row]: value for row, value in candidate.values.items()}
            candidate.values = {row: by_year[year] for row, year in enumerate(other.years) if year in by_year}
            candidate.heading = sheet.source.sheet or sheet.table.path.stem
            candidate.place = source_settings(sheet.source, folder)
            attach_error(candidate, owner, sheet.candidates)
