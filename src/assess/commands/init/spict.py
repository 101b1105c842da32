"""The data file of SPiCT's web application: fleet 1 is catch, 2 to 998 are indices, and 999 is effort."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.page import Draft, config_draft, table_text
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.errors import quoted
from assess.inputs.reader import Reader
from assess.runs.folder import safe_name

COLUMNS = ("time_start", "time_end", "fleet", "obs")
CATCH, EFFORT = 1, 999


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, 1, "--from spict FILE")
    table = Reader().table(files[0], COLUMNS)
    starts, ends, fleets = (table.amounts(name) for name in COLUMNS[:3])
    factors = table.numbers("stdevfac") if table.has("stdevfac") else [1.0] * len(starts)
    columns: dict[str, dict[int, float]] = {"landings": {}}
    covered, timings, weights = dict[int, float](), dict[str, list[float]](), dict[str, dict[int, float]]()
    for row, start, end, fleet, value, factor in zip(table.rows, starts, ends, fleets, table.numbers("obs"), factors):
        if fleet == CATCH and value >= 0:
            if not start < end <= math.floor(start) + 1 + 1e-6:
                raise table.error(row, "this catch does not lie within one year", "Split it at the turn of the year.")
            columns["landings"][int(start)] = columns["landings"].get(int(start), 0.0) + value
            covered[int(start)] = covered.get(int(start), 0.0) + end - start
        elif CATCH < fleet < EFFORT and value > 0:
            name, (year, timing) = f"fleet_{fleet:.0f}", divmod((start + end) / 2, 1)
            if int(year) in columns.setdefault(name, {}):
                raise table.error(
                    row, f"fleet {fleet:.0f} has a second value in {year:.0f}", "Give each season its own fleet number."
                )
            columns[name][int(year)], weights.setdefault(name, {})[int(year)] = value, factor if factor > 0 else 1.0
            timings.setdefault(name, []).append(timing)
    if not covered or not timings:
        raise table.error(None, "has no catches (fleet 1) or no index (fleets 2 to 998)", "Check the fleet column.")
    for year, share in covered.items():
        if abs(share - 1) > 0.02:
            raise table.error(
                None,
                f"the catches of {year} cover {share:.0%} of the year",
                "Complete that year, or remove its catches.",
            )
    remarks = ["Catches are summed by year, and each index takes its mean time of year."]
    indices: dict[str, Any] = {}
    for name, own in weights.items():
        typical = statistics.fmean(own.values())
        indices[name] = {"timing": round(statistics.fmean(timings[name]), 3)}
        if len(set(own.values())) > 1:
            indices[name]["error_multiplier"] = {year: round(factor / typical, 4) for year, factor in own.items()}
    if any("error_multiplier" in index for index in indices.values()):
        remarks.append("Each index's stdevfac, scaled to a mean of 1, is its error_multiplier.")
    first, last = min(covered), max(covered) + 1
    outside = any(not first <= year <= last for name in indices for year in columns[name])
    if outside:
        remarks.append(
            f"Index values outside {first} to {last} are left out, because there are no catches to go with them."
        )
        for index in indices.values():
            index["error_multiplier"] = {
                year: factor for year, factor in index.get("error_multiplier", {}).items() if first <= year <= last
            }
    remarks.append(
        f"Not carried over: {'effort (fleet 999), ' * (EFFORT in fleets)}seasons, "
        "catch error and its stdevfac, and SPiCT's priors. "
        "SPiCT estimates the curve's shape; for that, set `model: {production: pella_tomlinson}`."
    )
    data = f"{safe_name(table.path.stem)}_data.csv"
    settings = {
        "data": {"file": data, "decimal": "."},
        "years": [first, last] * outside,
        "landings": "landings",
        "indices": indices,
    }
    return config_draft(
        table.path.stem, f"the SPiCT file {quoted(table.path.name)}", settings, remarks, {data: table_text(columns)}
    )
