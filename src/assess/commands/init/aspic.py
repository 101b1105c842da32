"""Input files of ASPIC 5 and 7 (Prager 1994)."""

import math
import re
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.commands.init.page import Draft, config_draft, table_text
from assess.commands.init.schema import require_files
from assess.config.fields import Source
from assess.errors import quoted
from assess.inputs.formats.lines import Lines
from assess.inputs.reader import Reader
from assess.inputs.text.cells import is_number
from assess.runs.folder import safe_name

# Series type -> time of year, with an annual mean taken as mid-year.
# C has catches, I is an index, and B is an estimate of biomass.
TIMINGS = {"CC": 0.5, "CE": 0.5, "I0": 0, "I1": 0.5, "I2": 1, "B0": 0, "B1": 0.5, "B2": 1}
Yearly = dict[int, float]
SHAPES = {"LOGISTIC": "schaefer", "FOX": "fox", "GENGRID": "pella_tomlinson", "GENFIT": "pella_tomlinson"}


def draft(files: Sequence[Source], folder: Path) -> Draft:
    require_files(files, 1, 1, "--from aspic FILE")
    path = files[0].file
    assert path
    text = Reader().text(path, "ASPIC input")
    lines = Lines(path, re.sub(r"(?m)^\s*?#.*$", "", text))
    is_7 = lines.text("the run type").upper().startswith("ASPIC-V7")
    shape, n_years, n_series, first_depletion = (_header_7 if is_7 else _header_5)(lines)
    columns, indices, remarks = dict[str, dict[int, float]](landings={}), dict[str, Any](), list[str]()
    for number in range(1, n_series + 1):
        title, kind = lines.text("a series' title"), lines.text("a series' type").strip("\"'")[:2].upper()
        if kind not in TIMINGS:
            raise lines.error(f"{quoted(kind)} is not a series type", f"Choices: {', '.join(TIMINGS)}.")
        name = f"series_{number}"
        values, cvs = _read_series(lines, kind, n_years, columns["landings"])
        if values:
            columns[name] = values
            indices[name] = {"timing": TIMINGS[kind]} | ({"priors": {"q": 1}} if kind[0] == "B" else {})
        if values and cvs and is_7:
            columns[f"{name}_cv"], typical = cvs, statistics.median(cvs.values())
            indices[name]["cv"] = {"column": f"{name}_cv"} | ({"default": typical} if len(cvs) < len(values) else {})
            if len(cvs) < len(values):
                remarks.append(f"Years of {name} that have no CV get its median, {typical:g}.")
        remarks.append(f"{name} is {title} (type {kind})" + ("." if values else ", which has no index values."))
    for year in [year for year, catch in columns["landings"].items() if math.isnan(catch)]:
        del columns["landings"][year]
        remarks.append(f"The catch of {year} is not given, so that year has no landings.")
    if not columns["landings"] or not indices:
        cause = "It needs a series of type CC or CE, and some index values."
        raise lines.error("the file has no catches or no index", cause)
    data = f"{safe_name(path.stem)}_data.csv"
    settings = {
        "data": {"file": data, "decimal": "."},
        "landings": "landings",
        "indices": indices,
        "model": {"production": shape},
    }
    remarks.append(
        "Not carried over: starting values, bounds, fixed values other than B1/K, series weights, "
        "the objective function and "
        "the bootstrap. ASPIC has no process error and runs in continuous time, so expect somewhat different estimates."
    )
    priors = {"priors": {"P0": first_depletion}} if first_depletion else {}
    return config_draft(
        path.stem, f"the ASPIC file {quoted(path.name)}", settings | priors, remarks, {data: table_text(columns)}
    )


def _shape(lines: Lines) -> str:
    word = lines.text("the model's shape").split()[0].strip("\"'").upper()
    if word not in SHAPES:
        raise lines.error(f"{quoted(word)} is not a shape in ASPIC 5 or 7", f"Choices: {', '.join(SHAPES)}.")
    return SHAPES[word]


def _skip(lines: Lines, count: int) -> None:
    for _ in range(count):
        lines.text("the end of the settings")


def _header_5(lines: Lines) -> tuple[str, int, int, float | None]:
    _skip(lines, 1)
    shape = _shape(lines)
    _skip(lines, 8)
    n_series = int(lines.numbers("the number of series", 1)[0])
    _skip(lines, 1)
    first_depletion = lines.numbers("B1/K", 1)[0]
    _skip(lines, 3)
    estimated = lines.numbers("the estimation flags", 1)[0]
    _skip(lines, 3)
    return shape, int(lines.numbers("the number of years", 1)[0]), n_series, None if estimated else first_depletion


def _header_7(lines: Lines) -> tuple[str, int, int, float | None]:
    _skip(lines, 2)
    shape = _shape(lines)
    n_years, n_series = lines.numbers("the numbers of years and series", 2)
    first_depletion = None
    while (words := lines.text("the DATA line").upper().split())[0] != "DATA":
        if words[0] == "B1K" and words[2:3] == ["0"]:
            first_depletion = lines.parse(words[1:], "B1/K", 1)[0]
    return shape, int(n_years), int(n_series), first_depletion


def _read_series(lines: Lines, kind: str, n_years: int, landings: Yearly) -> tuple[Yearly, Yearly]:
    """The index and its CVs. Adds the series' catches to `landings`. A negative number means no value."""
    index, cvs, seen = Yearly(), Yearly(), set()
    for left in reversed(range(n_years)):
        time, value, *catch = lines.numbers("a year of data", 3 if kind[0] == "C" else 2)
        if (year := int(time)) in seen:
            raise lines.error(f"duplicate year {year}")
        seen.add(year)
        if catch:
            if catch[0] < 0 and left:
                cause = "Enter one: assess does not derive catch from effort."
                raise lines.error(f"the catch of {year} is missing", cause)
            landings[year] = landings.get(year, 0.0) + (catch[0] if catch[0] >= 0 else math.nan)
        if kind == "CE":
            value = catch[0] / value if value > 0 else -1
        if value > 0:
            index[year] = value
            further = [word for word in lines.words[2 + len(catch) :][:1] if is_number(word.lower().replace("d", "e"))]
            if further and (cv := lines.parse(further, "a CV", 1)[0]) > 0:
                cvs[year] = cv
    return index, cvs
