"""Numbers as they appear in sentences and tables."""

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

COUNTS = ("n", "draws", "divergences")  # columns in which a whole number is exact


def number(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10 ** (digits - 1) <= abs(rounded) < 1e12 else f"{rounded + 0.0:.{digits}g}"


def percent(share: float) -> str:
    """Never 0% or 100%: a finite sample cannot show certainty."""
    return "under 1%" if share <= 0.005 else "over 99%" if share >= 0.995 else f"{share:.0%}"


def estimate(row: Any, units: str = "", centre: str = "median") -> str:
    suffix = f" {units}" if units else ""
    return f"{number(row[centre])}{suffix} (95% interval {number(row['q2.5'])} to {number(row['q97.5'])})"


def change(decline_percent: float) -> str:
    return f"{'fell' if decline_percent >= 0 else 'rose'} {abs(decline_percent):.0f}%"


def change_with_interval(decline: float, least: float, greatest: float) -> str:
    """From a decline in percent and the ends of its interval: "fell 56% (95% interval 39 to 80%)"."""
    if least * greatest < 0:
        ends = " to ".join(number(1 - end / 100, 2) for end in (greatest, least))
        return f"{change(decline)} (95% interval: it ended at {ends} times its first level)"
    low, high = sorted((abs(least), abs(greatest)))
    return f"{change(decline)} (95% interval {low:.0f} to {high:.0f}%)"


def counted(n: float, one: str, many: str = "") -> str:
    return f"{n:,.0f} {one if n == 1 else many or one + 's'}"


def listed(items: Iterable[object]) -> str:
    *first, last = list(map(str, items)) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def every(interval: int) -> str:
    return "every year" if interval == 1 else f"every {interval} years"


def sentence(words: str) -> str:
    return words[:1].upper() + words[1:] + ("." if not words.endswith(".") else "")


def cell_text(value: Any, column: str = "") -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if value.is_integer() and (abs(value) < 1000 or column in COUNTS or "year" in column):
            return f"{value:.0f}"
        if "ess" in column.split("_") and math.isfinite(value):
            return f"{value:,.0f}"
        return f"{value:.3f}" if "rhat" in column and math.isfinite(value) else number(value)
    return "" if value is None or str(value) == "<NA>" else str(value)


def within_error(value: float, error: float) -> str:
    """To three figures at most, and in units of the power of ten that is nearest to its standard error."""
    if not (value > 0 and error > 0):
        return number(value)
    return number(value, min(max(math.floor(math.log10(value)) - round(math.log10(error)) + 1, 1), 3))


def ices_rounded(value: float) -> str:
    """Three significant figures if the first is a 1, and otherwise two. Trailing zeros are kept."""
    if not value:
        return "0.00"
    first, _, power = f"{abs(value):.12e}".partition("e")
    places = (2 if first[0] == "1" else 1) - int(power)
    return f"{round(value, places):,.{max(places, 0)}f}"


def year_ranges(years: Iterable[int]) -> str:
    runs = [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) or "none"
