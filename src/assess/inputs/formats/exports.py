"""Two exports that are not tables as they stand, turned into tables."""

import re
from collections import defaultdict
from pathlib import Path

from assess.errors import InputError
from assess.inputs.formats.lines import Lines
from assess.inputs.text.cells import Exact
from assess.inputs.text.names import fold
from assess.inputs.text.rows import Row

BY_YEAR_AND_AGE, BY_AGE, BY_YEAR = 1, 2, 5  # the forms of Lowestoft data. Any other is one value for all
_GAP = r"[ \t,]+"
_REST = r"(?:[ \t,][^\n]*)?\n\s*"
_LOWESTOFT = re.compile(
    rf"\s*[^\n]*\n\s*[0-9]{_GAP}([0-9]{{1,2}}){_REST}[12][0-9]{{3}}{_GAP}[12][0-9]{{3}}{_REST}"
    rf"[0-9]{{1,2}}{_GAP}[0-9]{{1,2}}{_REST}[1-5][ \t,]*(?:[A-Za-z#][^\n]*)?\n"
)


def lowestoft_table(text: str, path: Path) -> tuple[list[Row], str] | None:
    """A file of the Lowestoft VPA format, and what it holds. After five lines of heading come the values."""
    if not (match := _LOWESTOFT.match(text[:3000].replace('"', ""))):
        return None
    lines = Lines(path, text)
    lines.text("the title")
    lines.text("the file's type")
    years, ages = (map(int, lines.numbers(f"the first and last {what}", 2)) for what in ("year", "age"))
    (first, last), (youngest, oldest) = years, ages
    form, names = int(lines.numbers("the form of the data", 1)[0]), [str(age) for age in range(youngest, oldest + 1)]
    if is_landings := int(match[1]) == 1:
        if form != BY_YEAR:
            raise lines.error("landings need the form 5, a value for each year")
        names = ["landings"]
    rows, values = [Row(lines.number, ["year", *names])], list[Exact]()
    for year in range(first, last + 1):
        if not values or form in (BY_YEAR_AND_AGE, BY_YEAR):
            width = len(names) if form in (BY_YEAR_AND_AGE, BY_AGE) else 1
            numbers = lines.numbers(f"the {'landings' if is_landings else 'values'} of {year}", width)
            if width == 1 < len(lines.words) and lines.words[1][0].isdigit():
                raise lines.error("this line has more than one number", "Give one value a line, with a decimal point.")
            values = [Exact(repr(number).removesuffix(".0")) for number in numbers] * (len(names) // width)
        rows.append(Row(lines.number, [str(year), *values]))
    if form in (BY_YEAR_AND_AGE, BY_YEAR) and lines.rest and lines.text("")[0].isdigit():
        raise lines.error(f"there are more values than the years {first} to {last}", "Correct the last year.")
    return rows, "Lowestoft landings" if is_landings else "a Lowestoft table by age"


def stock_smart(rows: list[Row], path: Path) -> list[Row] | None:
    """NOAA's time series have a column for each stock, assessment and parameter. They become a long table."""
    head = {fold(row.cells[0]): row for row in rows[:12] if row.cells[0]}
    if not {"stockname", "assessmentyear", "parameter", "unit"} <= head.keys():
        return None
    assessments: dict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for position in range(2, head["parameter"].width):
        known = [head[name].at(position) for name in ("stockname", "assessmentyear", "assessmentmonth") if name in head]
        parameter, chosen = head["parameter"].at(position), assessments[tuple(known)]
        description = head["description"].at(position) if "description" in head else ""
        if fold(description).startswith("recruit"):  # older assessments file it under Abundance
            parameter = "Recruitment"
        if parameter in chosen and description:
            parameter = f"{parameter}, {description}"
        if parameter in chosen:
            cause = f"column {position + 1} repeats the {parameter} of {' '.join(known)}"
            raise InputError(cause, "Delete one of the two columns.", str(path))
        chosen[parameter] = position
    parameters = list(dict.fromkeys(name for assessment in assessments.values() for name in assessment))
    table = [Row(head["parameter"].line, ["Assessment", "Stock Name", "Assessment Year", "Year", *parameters])]
    for key, chosen in assessments.items():
        for row in rows:
            values = [row.at(chosen[name]) if name in chosen else "" for name in parameters]
            if row.line > head["unit"].line and any(values):
                table.append(Row(row.line, [" ".join(key), *key[:2], row.at(1), *values]))
    return table
