"""A config for a user's own tables."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.candidates import Candidate, Sheet
from assess.commands.init.columns import AGES, assign_roles
from assess.commands.init.entries import Entry, attach_tables_of_errors, index_entries, total_entry
from assess.commands.init.page import Draft, config_draft, flow, source_settings
from assess.commands.init.schema import require_files
from assess.commands.init.sheets import read_sheet
from assess.config.fields import Source
from assess.errors import InputError, quoted, suggest
from assess.inputs.formats.workbook import SeveralSheets
from assess.inputs.reader import Reader
from assess.inputs.text.names import split_unit
from assess.inputs.text.roles import Role

MOST_TABLES = 20
NAME_THEM = "Say what a column is with --index COLUMN or --landings COLUMN."
Asker = Callable[[str, str], Role]  # from a column's name and a description of it


def draft(files: Sequence[Source], folder: Path, stated: Mapping[str, Role] = {}, ask: Asker | None = None) -> Draft:
    require_files(files, 1, MOST_TABLES, "TABLE...")
    sheets = _sheets(files, Reader())
    columns = [candidate for sheet in sheets for candidate in sheet.candidates]
    for name in stated.keys() - {column.name for column in columns}:
        raise InputError(f"no table has a column {quoted(name)}", suggest(name, [column.name for column in columns]))
    main = assign_roles(sheets, stated)
    attach_tables_of_errors(sheets, folder)
    doubtful = [(sheet, candidate) for sheet in sheets for candidate in sheet.candidates if candidate.is_doubtful]
    if ask and doubtful:
        return draft(
            files,
            folder,
            {**stated, **{candidate.name: ask(candidate.name, _sample(at, candidate)) for at, candidate in doubtful}},
        )
    roles, where = [_role_line(column) for column in columns], str(main.table.path)
    if not any(sheet.used(Role.INDEX, Role.EFFORT) for sheet in sheets):
        remedy = "Or give both tables: assess init LANDINGS INDICES. For catches alone, see --example catch_only."
        if any(column.reason == AGES for column in columns):
            remedy = "Give an index of biomass: the numbers at each age times their weights, summed over ages."
        raise InputError("has no column that is surely an index", "\n".join([*roles, NAME_THEM, remedy]), where)
    settings, left_out = _series_settings(sheets, main, folder)
    remarks = ["Each column was given a role. Check them, above all any that is left out:", *roles]
    remarks += [f"Warning: {text}" for sheet in sheets for text in sheet.warnings]
    if "landings" not in settings:
        if doubtful:
            remedy = "For a trend with no landings, name each index with --index, or keep only those columns."
            if Role.INDEX not in stated.values() or any(sheet.kind == Role.LANDINGS for sheet in sheets):
                cause = "has no column that is surely the landings"
                raise InputError(cause, "\n".join([*roles, NAME_THEM, remedy]), where)
        settings["model"] = {"production": "trend"}
        remarks.append(
            "Warning: there are no landings, so this fits a trend, which gives no reference points and no advice. "
            "For those, give the landings too: assess init LANDINGS INDICES."
        )
    elif len(main.used(Role.LANDINGS)) > 1 and main.seasons == 1:
        remarks.append("Warning: several catch columns are summed. If they are versions of one catch, keep only one.")
    if zeros := [name for name, entry in settings["indices"].items() if "0" in entry.get("missing", ())]:
        remarks.append(f"Warning: the zeros of {', '.join(zeros)} are left out, since an index must be above zero.")
    origin = ", ".join(quoted(source.file.name) for source in files if source.file)
    return config_draft(main.table.path.stem, origin, settings, remarks, left_out=left_out)


def _sheets(files: Sequence[Source], reader: Reader) -> list[Sheet]:
    sheets = []
    for source in files:
        try:
            sheets.append(read_sheet(source, reader))
        except SeveralSheets as error:
            try:
                in_file = [read_sheet(source.model_copy(update={"sheet": name}), reader) for name in error.names]
            except InputError:
                raise error from None
            if (
                any(sheet.kind == Role.UNKNOWN for sheet in in_file)
                or [sheet.kind for sheet in in_file].count(Role.LANDINGS) > 1
            ):
                raise  # they may be stocks, or versions
            sheets += in_file
    each = next((sheet.each for sheet in sheets if sheet.each), None)
    return [read_sheet(sheet.source, reader, each) if each in sheet.labels else sheet for sheet in sheets]


def _sample(sheet: Sheet, candidate: Candidate) -> str:
    return f"{sheet.table.path.name}: {', '.join(f'{value:.6g}' for value in list(candidate.values.values())[:4])}, ..."


def _role_line(candidate: Candidate) -> str:
    detail = "; ".join(filter(None, [candidate.reason, "" if candidate.used else "left out"]))
    return f"- {candidate.name}: {candidate.role}" + (f" ({detail})" if detail else "")


def _short(entry: Entry) -> Any:
    return entry if len(entry) > 1 else entry["column"]


def _series_settings(sheets: list[Sheet], main: Sheet, folder: Path) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The config's keys for the series, and under each key the lines that would add a column that is left out."""
    settings: dict[str, Any] = {"data": source_settings(main.source, folder)}
    settings["each"] = next((sheet.each for sheet in sheets if sheet.each), None)
    indices: dict[str, Any] = {}
    left_out: dict[str, list[str]] = {"landings": [], "indices": []}
    if landings := main.used(Role.LANDINGS):
        settings["landings"] = _short(entry := total_entry(main, landings))
        units = {split_unit(fleet.heading)[1] for fleet in landings}
        settings["units"] = units.pop() if len(units) == 1 else ""
        if "season" in entry or (main.seasons > 1 and not main.season):
            settings["model"] = {"seasons": main.seasons}
    for sheet in sheets:
        place = {} if sheet is main else source_settings(sheet.source, folder)
        for candidate in sheet.candidates:
            could_be_index = (
                candidate.role in (Role.UNKNOWN, Role.INDEX, Role.OTHER, Role.FITTED, Role.EFFORT) and candidate.values
            )
            if candidate in sheet.used(Role.INDEX, Role.EFFORT) or (
                could_be_index and not (candidate.role == Role.EFFORT and sheet.labels)
            ):
                for name, entry in index_entries(sheet, candidate).items():
                    name = f"{sheet.source.sheet or sheet.table.path.stem}_{name}" if name in indices else name
                    entry = place | {key: value for key, value in entry.items() if (key, value) != ("column", name)}
                    entry |= {"where": sheet.source.where | entry["where"]} if place and "where" in entry else {}
                    if landings and entry.get("measures") != "effort":
                        entry["autocorrelation"] = "free"  # which scored best on real stocks: see benchmarks/beta.md
                    if candidate.used:
                        indices[name] = entry
                    else:
                        left_out["indices"].append(
                            f"{flow(name)}: {flow(entry)}  # {candidate.reason or candidate.role}"
                        )
    for candidate in main.candidates if landings and main.seasons == 1 else ():
        if (
            not candidate.used
            and candidate.role in (Role.DISCARDS, Role.LANDINGS)
            and not candidate.reason.startswith("a part")
        ):
            other = total_entry(main, [*landings, candidate] if candidate.role == Role.DISCARDS else [candidate])
            left_out["landings"].append(f"landings: {flow(_short(other))}")
    if landings:
        of_biomass = any(sheet.used(Role.INDEX) for sheet in sheets)
        settings = {"defaults": "empirical" if of_biomass else "spict"} | settings
    return settings | {"indices": indices}, left_out
