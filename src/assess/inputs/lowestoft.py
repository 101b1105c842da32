"""Tuning files in the Lowestoft VPA format that ICES working groups use."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from statistics import mode

from assess.errors import quoted
from assess.inputs.formats.lines import Lines
from assess.inputs.reader import Reader
from assess.inputs.text.cells import is_number


@dataclass(frozen=True)
class Record:
    fleet: str
    year: int
    age: int
    index: float  # number per unit of effort


def read_lowestoft(path: Path, reader: Reader) -> Iterator[Record]:
    """Every age in each fleet's stated range. Zero and negative entries mean no value, and are skipped."""
    lines, seen = Lines(path, reader.text(path, "Lowestoft tuning file")), set()
    lines.text("the title")
    code = lines.numbers("100 plus the number of fleets", 1)[0]
    if not 100 < code < 200:
        raise lines.error(f"expected 100 plus the number of fleets, found {code:g}")
    for _ in range(int(code) - 100):
        fleet = lines.text("a fleet's name")
        if fleet in seen:
            raise lines.error(f"a second fleet is called {quoted(fleet)}", "Give each its own name.")
        seen.add(fleet)
        first_year, last_year = map(int, lines.numbers("the first and last year", 2))
        lines.numbers("the sex, effort and season codes", 4)
        youngest, oldest = map(int, lines.numbers("the first and last age", 2))
        if first_year > last_year or youngest > oldest:
            raise lines.error("the years or the ages run backward")
        widths = {}
        for year in range(first_year, last_year + 1):
            effort, *numbers = lines.numbers(f"the effort and ages of {fleet} in {year}", oldest - youngest + 2)
            widths[lines.number] = len(list(takewhile(is_number, lines.words)))
            yield from (
                Record(fleet, year, age, n / effort) for age, n in enumerate(numbers, youngest) if n > 0 and effort > 0
            )
        # Rows may hold more ages than are used, and then a missing cell would shift the rest unnoticed.
        if (width := min(widths.values())) < mode(widths.values()):
            lines.number = next(number for number, count in widths.items() if count == width)
            raise lines.error("this row has fewer numbers than the fleet's others", "Write -1 for a missing value.")
    if lines.rest and not lines.rest[-1][1].startswith("#") and len(lines.rest) < 4:
        lines.text("")
        raise lines.error("there are more rows than the last fleet's years", "Correct its last year.")
