"""JABBA's catch, CPUE and SE tables. Like JABBA, this matches SE columns to CPUE columns by position."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.page import Draft, config_draft, source_settings
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.errors import InputError
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import YearSeries, read_series
from assess.inputs.tables.table import Table
from assess.inputs.text.cells import holds_number

JABBA_MISSING_SE = 0.09  # it fills in 0.3 squared, and then squares that as an SE


def _in_order(files: Sequence[Source]) -> list[Source]:
    """Catch, CPUE, SE: by their names if those tell, and otherwise as given."""
    stems = [source.file.stem.lower() if source.file else "" for source in files]
    roles = [1 if "cpue" in stem else 0 if "catch" in stem else 2 for stem in stems]
    return (
        [files[roles.index(role)] for role in range(len(files))]
        if sorted(roles) == list(range(len(files)))
        else list(files)
    )


def value_columns(table: Table) -> list[str]:
    year = table.year_position()
    return [name for i, name in enumerate(table.names) if name and i != year and any(map(holds_number, table.peek(i)))]


def usable_years(landings: YearSeries, indices: Sequence[YearSeries], remarks: list[str]) -> list[int] | None:
    """A `years` setting, if indices reach beyond the landings."""
    first, last = min(landings.values), max(landings.values) + 1
    if all(first <= year <= last for index in indices for year in index.values):
        return None
    remarks.append(f"Index values outside {first} to {last} are left out, because no landings go with them.")
    return [first, last]


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 2, 3, "--from jabba CATCH CPUE [SE]")
    (catch, cpue, *errors), reader = _in_order(files), Reader()
    assert catch.file and cpue.file
    fleets, table = value_columns(reader.table(catch)), reader.table(cpue)
    columns = [name for position, name in enumerate(table.names) if position != table.year_position()]
    series = {name: read_series(reader, cpue, [name]) for name in value_columns(table)}
    if not fleets or not series:
        raise InputError("the catch or the CPUE table has no values", "Give the tables in the order CATCH CPUE SE.")
    remarks = [f"Landings are {' + '.join(fleets)} of {catch.file.name}, and the indices are in {cpue.file.name}."]
    if len(fleets) > 1:
        remarks.append(
            f"Warning: {len(fleets)} catch columns are summed, as JABBA would sum fleets. If they are alternative "
            "histories of the same catch, keep one under `landings`, or MSY will be far too high."
        )
    remarks += [f"{name} has no values, and is left out." for name in columns if name not in series]
    indices: dict[str, dict[str, Any]] = {name: {} for name in series}
    for source in errors:
        se_table = reader.table(source)
        se_columns = [name for position, name in enumerate(se_table.names) if position != se_table.year_position()]
        if len(se_columns) != len(columns) or (se_columns != columns and set(se_columns) == set(columns)):
            cause = "its columns do not line up with the CPUE table's"
            raise se_table.error(None, cause, "Give both the same columns in the same order.")
        for name, column in zip(columns, se_columns):
            if name in series:
                known = read_series(reader, source, [column]).values
                indices[name]["se"] = source_settings(source, folder) | {"column": column}
                if absent := [year for year in series[name].values if year not in known]:
                    indices[name]["se"]["default"] = JABBA_MISSING_SE
                    remarks.append(
                        f"{name} has no SE in {len(absent)} years. They get {JABBA_MISSING_SE}, as in JABBA: "
                        "change `default` if that is wrong."
                    )
    settings = {
        "defaults": "jabba",
        "data": source_settings(cpue, folder),
        "landings": source_settings(catch, folder) | {"column": fleets},
        "years": usable_years(read_series(reader, catch, fleets), list(series.values()), remarks),
        "indices": indices,
    }
    remarks += [
        "`defaults: jabba` gives what build_jabba() would, left to itself: Schaefer's curve, its priors, a flat q, "
        "a catch CV of 0.1 and its soft bounds. `assess check` lists them.",
        "Not carried over, because JABBA's tables do not hold them: any arguments that you gave to build_jabba(). "
        "The manual's page on other tools maps them. `auxiliary` and `proc.dyn` have no counterpart.",
    ]
    return config_draft(catch.file.stem, "JABBA's tables", settings, remarks)
