"""An index's stated errors, converted to the log scale on which the model works."""

import math
import statistics

from assess.config.fields import Source
from assess.config.series import Index
from assess.errors import SettingError, quoted
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import Keys, YearSeries, read_series
from assess.inputs.text import cells

IMPLAUSIBLE_LOG_SE = 1.5


def read_log_errors(name: str, index: Index, series: YearSeries, reader: Reader, keys: Keys | None) -> list[float]:
    key = "se" if index.se else "cv"
    source = getattr(index, key).inheriting(index)
    if not source.column and source.file == index.file and source.sheet == index.sheet:
        raise SettingError(("indices", name, key), "names neither a column nor another file", "Add `column:`.")
    errors = read_series(reader, source, source.column or index.column or [name], keys)
    errors.values = {year: value for year, value in errors.values.items() if year in series.values}
    errors.screen(alike=False)
    if source.default is not None and (filled := len(series.values) - len(errors.values)):
        errors.table.note(f"{filled} of the values of {quoted(name)} have no {key}, and take the default")
    errors.values = {year: errors.values.get(year, source.default) for year in series.values}
    for year, value in errors.values.items():
        if value is None:
            remedy = f"Fill it in, or give a value for such years with `{key}: {{default: 0.2}}`."
            raise errors.error(year, f"index {quoted(name)} has a value in {year} but no {key}", remedy)
    errors.require_positive(allow_zero=True)
    # The index.csv of `assess survey` has SEs in the index's units, with their log form beside them.
    from_survey = errors.label in ("se", "total_se") and errors.table.has("log_se")
    scale = source.scale or ("natural" if from_survey else None)
    values = list(errors.values.values())
    if source.scale and (key == "cv") != (source.scale == "percent"):
        cause = "a CV has no such scale" if key == "cv" else "an error in percent is a CV"
        remedy = "Remove this key, or use it as `cv: {scale: percent}`."
        raise SettingError(("indices", name, key, "scale"), cause, remedy)
    if errors.has_percent_signs:
        if source.scale in ("log", "natural"):
            raise SettingError(("indices", name, key, "scale"), "the cells are percentages", "Remove this key.")
        key, scale = "cv", "percent"
    elif source.scale == "percent":
        if statistics.median(values) < 1:
            errors.table.warn(f"{quoted(errors.label)} is under 1% in most years. If it holds shares, remove `scale`")
        values = [value / 100 for value in values]
    if scale is None and statistics.median(values) > IMPLAUSIBLE_LOG_SE + (key == "cv"):
        remedy = "Add `scale: natural` if they are in the index's units, or `scale: log` if they are right."
        cause = f"the typical {key} is {statistics.median(values):.3g}, which is very large for a relative error"
        remedy = remedy if key == "se" else "If they are percentages, add `scale: percent`."
        raise SettingError(("indices", name, key), cause, remedy)
    if key == "se" and scale != "natural":
        return values
    if key == "se":
        errors.table.note(f"{quoted(errors.label)} is in the index's units, and converted to the log scale")
        values = [error / value for error, value in zip(values, series.values.values())]
    return [math.sqrt(math.log1p(cv * cv)) for cv in values]


def read_multipliers(source: Source, column: str, series: YearSeries, reader: Reader, keys: Keys | None) -> list[float]:
    """The factor on each value's error. A blank means 1."""
    factors = read_series(reader, source, [column], keys)
    factors.screen(alike=False)
    for time, factor in factors.values.items():
        if factor <= 0 and time in series.values:
            raise factors.error(time, f"the multiplier is {factor:g}", "It must be above zero. Leave it blank for 1.")
    return [factors.values.get(time, 1.0) for time in series.values]


def read_covariance(name: str, index: Index, series: YearSeries, reader: Reader) -> list[list[float]]:
    """A square table with years down the first column and across the header."""
    import numpy as np

    assert index.covariance
    key = ("indices", name, "covariance")
    if index.covariance.file is None:
        raise SettingError(key, "no file is named", "Add `file:`.")
    table = reader.table(index.covariance)
    times = (
        [int(time) for time in series.values]
        if len({int(t) for t in series.values}) == len(series.values)
        else list(series.values)
    )
    row_years = [cells.parse_year(text) for text in table.texts(0)]
    column_years = [None, *(cells.parse_year(text.removeprefix("X")) for text in table.names[1:])]
    for year in times:
        if row_years.count(year) != 1 or column_years.count(year) != 1:
            remedy = "List each year of the index once in the first column and once in the header."
            raise table.error(None, f"needs exactly one row and one column for {year}", remedy)
    rows = [row_years.index(year) for year in times]
    matrix = np.array([table.parsed(column_years.index(year)) for year in times])[:, rows]
    if np.isnan(matrix).any() or not np.allclose(matrix, matrix.T, rtol=1e-4, atol=1e-8 * np.abs(matrix).max()):
        raise table.error(None, "is not a complete, symmetric matrix", "Fill in both triangles.")
    matrix = (matrix + matrix.T) / 2
    if index.covariance.scale == "natural":
        level = np.array(list(series.values.values()))
        matrix = np.log1p(np.maximum(matrix / np.outer(level, level), -0.999))
    eigenvalues = np.linalg.eigvalsh(matrix)
    if eigenvalues[0] < -1e-4 * eigenvalues[-1] or eigenvalues[-1] <= 0:
        remedy = "Check its scale, and give the entries with more digits."
        raise table.error(None, "is not a covariance matrix on the log scale: it has a negative eigenvalue", remedy)
    return matrix.tolist()
