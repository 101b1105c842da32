"""The data file of SPiCT's web application: fleet 1 is catch, 2 to 998 are indices, and 999 is effort."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.page import Draft, config_draft, table_text
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.config.series import Totals
from assess.errors import quoted
from assess.inputs.reader import Reader
from assess.inputs.series.intervals import read_intervals
from assess.runs.folder import safe_name

COLUMNS = ("time_start", "time_end", "fleet", "obs")
TOTALS = {1.0: "landings", 999.0: "effort"}


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, 1, "--from spict FILE")
    reader = Reader()
    table = reader.table(files[0], COLUMNS)
    starts, ends, fleets = (
        table.amounts(name, alike=False) if name != "fleet" else table.parsed(name) for name in COLUMNS[:3]
    )
    factors = table.numbers("stdevfac") if table.has("stdevfac") else [1.0] * len(starts)
    columns: dict[str, dict[float, float]] = defaultdict(dict)
    names, unused = dict[float, str](), []
    for row, start, end, fleet, value, factor in zip(table.rows, starts, ends, fleets, table.parsed("obs"), factors):
        if not (fleet.is_integer() and 1 <= fleet <= 999):
            raise table.error(row, f"there is no fleet {fleet:g} in this format", "Use 1, 2 to 998, or 999.")
        if not value > 0:
            unused.append(row.line)
            continue
        name = names.setdefault(fleet, TOTALS.get(fleet, f"fleet_{fleet:.0f}"))
        time = start if fleet in TOTALS else round((start + end) / 2, 6)
        if time in columns[name]:
            cause = f"fleet {fleet:.0f} has a second value at {time:.8g}"
            raise table.error(row, cause, "Keep one, or give each index its own fleet number.")
        columns[name][time], columns[f"{name}_stdevfac"][time] = value, factor if factor > 0 else 1.0
        if fleet in TOTALS:
            columns[f"{name}_end"][time] = end
    if "landings" not in columns or len(names) < 2:
        raise table.error(None, "has no catches (fleet 1), or neither an index nor effort", "Check the fleet column.")
    remarks = ["Every catch keeps its interval, and every index value its time."]
    for fleet in set(TOTALS) & set(names):
        # Read now, so that a faulty interval is named by its line in the user's own file.
        of_fleet: dict[str, Any] = {
            "where": files[0].where | {"fleet": [f"{fleet:.0f}"]},
            "year_column": "time_start",
            "end": "time_end",
        }
        seasons = read_intervals(reader, Totals(**dict(files[0]) | of_fleet), ["obs"], None, ()).seasons
        remarks += [f"The {TOTALS[fleet]} are by season, {seasons} to a year."] if seasons > 1 and fleet == 1 else []
    if unused:
        remarks.append(
            f"As in SPiCT, {len(unused)} value(s) that are not positive are left out, from line {unused[0]}."
        )
    weighted = {name for name in names.values() if set(columns[f"{name}_stdevfac"].values()) != {1.0}}
    for name in set(names.values()) - weighted:
        del columns[f"{name}_stdevfac"]
    indices: dict[str, dict[str, Any]] = {name: {} for name in names.values() if name != "landings"}
    for name, index in indices.items():
        index |= {"measures": "effort", "end": "effort_end"} if name == "effort" else {}
        index |= {"error_multiplier": f"{name}_stdevfac"} if name in weighted else {}
    remarks += [
        "`defaults: spict` gives continuous time, an estimated shape, and SPiCT's own priors, which `assess check` "
        "lists. `method: laplace` estimates at the mode, as SPiCT does. Under `mcmc` such vague priors can put the "
        "posterior median far from there.",
        "Not carried over, because the file does not hold them: priors and options that you set in R. "
        "The manual's page on other tools maps them.",
    ]
    data = f"{safe_name(table.path.stem)}_data.csv"
    settings = {
        "defaults": "spict",
        "data": {"file": data, "year_column": "year", "decimal": "."},
        "landings": {"column": "landings", "end": "landings_end"},
        "indices": indices,
        "model": {"catch_error": {"multiplier": "landings_stdevfac"}} if "landings" in weighted else {},
    }
    ordered = {name: columns[name] for name in (*names.values(), *columns)}
    return config_draft(
        table.path.stem, f"the SPiCT file {quoted(table.path.name)}", settings, remarks, {data: table_text(ordered)}
    )
