"""A config for a user's own table."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.page import Draft, config_draft, source_settings
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.errors import quoted
from assess.inputs import cells
from assess.inputs.reader import Reader
from assess.inputs.series import YearSeries, read_series
from assess.inputs.table import Table

LANDINGS = re.compile(
    r"(total)?(landings?|catch(es)?|captures?|capturas?|debarquements?|yield|removals|fang|ct|c)(t|tonnes|tons|kg|kt|mt|\(.*\))?"
)
RATE = re.compile(r"per|rate|cpue|/")
ERRORS = re.compile(r"(se|cv)[._ -]?(.*)|(.*?)[._ -]?(se|cv)", re.IGNORECASE)


def value_columns(table: Table) -> list[str]:
    year = table.year_position()
    return [
        name
        for position, name in enumerate(table.names)
        if name
        and position != year
        and not re.match(r"(year|yr|time)[._ ]", name, re.IGNORECASE)
        and any(map(cells.is_number, table.texts(position)))
    ]


def usable_years(landings: YearSeries, indices: Sequence[YearSeries], remarks: list[str]) -> list[int] | None:
    """A `years` setting, if indices reach beyond the landings."""
    first, last = min(landings.values), max(landings.values) + 1
    if all(first <= year <= last for index in indices for year in index.values):
        return None
    remarks.append(
        f"Index values outside {first} to {last} are left out, because there are no landings to go with them."
    )
    return [first, last]


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, 1, "TABLE, or --from jabba for separate tables")
    source, reader = files[0], Reader()
    assert source.file
    table = reader.table(source)
    table = table.transposed() if table.has_years_across else table
    names, settings = value_columns(table), dict[str, Any](data=source_settings(source, folder))
    labels = _label_column(table, names)
    if labels and len(names) == 1:
        names = list(dict.fromkeys(table.labels(labels)))
    elif labels:
        settings["each"] = labels
        reader = reader.selecting((labels, table.labels(labels)[0]))
    catches = [name for name in names if LANDINGS.fullmatch(cells.fold(name))]
    catches = catches or [
        name for name in names if re.search("catch|landing", cells.fold(name)) and not RATE.search(name.lower())
    ]
    indices = _with_errors([name for name in names if name not in catches and cells.fold(name) != "effort"])
    if not indices:
        raise table.error(
            None,
            "has no column that could be an index",
            "For landings and indices in separate tables, use --from jabba.",
        )
    remarks = [f"Taken as indices: {', '.join(indices)}. Remove any that is not one."]
    series = [read_series(reader, source, [name]) for name in indices]
    if catches:
        settings |= {"defaults": "empirical", "landings": catches[0]}
        remarks.insert(
            0,
            f"Taken as landings: {catches[0]}."
            + (f" To sum several columns, list them: {', '.join(catches)}." if catches[1:] else ""),
        )
        if "each" not in settings and (landings := read_series(reader, source, catches[:1])).values:
            settings["years"] = usable_years(landings, series, remarks)
    else:
        settings["model"] = {"production": "trend"}
        remarks.insert(
            0,
            "No column is named like landings, so this fits a trend. If one is, "
            "name it in `landings:`, and replace `model` by `defaults: empirical`.",
        )
    if codes := sorted({value for index in series for value in index.values.values() if value <= 0}):
        remarks.append(
            "Some index values are not positive. If they mean no value, add `missing: "
            f"{[float(f'{c:g}') for c in codes[:4]]}` under `data`."
        )
    return config_draft(source.file.stem, quoted(source.file.name), settings | {"indices": indices}, remarks)


def _label_column(table: Table, values: list[str]) -> str | None:
    """In a long table, the column that tells apart the rows of one year."""
    years = table.texts(table.year_position())
    if len(set(years)) > 0.75 * len(years):
        return None
    for position, name in enumerate(table.names):
        if name and name not in values and len(set(zip(years, table.texts(position)))) == len(years):
            return name
    raise table.error(
        None,
        "years repeat, and no column of names tells the rows apart",
        "Pick rows with --set data.where.COLUMN=VALUE.",
    )


def _with_errors(names: list[str]) -> dict[str, dict[str, str]]:
    """Columns such as se_survey or survey_cv are attached to their index."""
    indices: dict[str, dict[str, str]] = {name: {} for name in names}
    for name in names:
        if match := ERRORS.fullmatch(name):
            kind, subject = (match[1] or match[4]).lower(), cells.fold(match[2] or match[3] or "")
            owners = [other for other in indices if other != name and (cells.fold(other) == subject or not subject)]
            if len(owners) == 1:
                indices[owners[0]] = {kind: name}
                del indices[name]
    return indices
