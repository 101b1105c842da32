"""Values that are more likely a code or a slip than a measurement. Each function gives positions in its argument."""

import math
import re
import statistics
from collections.abc import Sequence
from datetime import date

CALENDAR = (1500, 2500)
FAR_FUTURE = 25  # years beyond the rest, for a year that has not yet come
FAR_PAST = 50  # years before the rest
OUT_OF_LINE = 200  # a thousandfold change of unit, allowing for a real fivefold change
NEIGHBOURS = 3  # on each side


def missing_codes(values: Sequence[float]) -> list[int]:
    """Runs of nines that lie far from every other value."""
    nines = {
        position
        for position, value in enumerate(values)
        if (value <= -9 or value >= 999) and re.fullmatch(r"-?9+(\.9+)?", f"{value:.12g}")
    }
    others = [value for position, value in enumerate(values) if position not in nines and not math.isnan(value)]
    if not nines or not others:
        return []
    highest, lowest = 10 * max(map(abs, others)), 3 * min(*others, 0)
    return [position for position in sorted(nines) if not lowest <= values[position] <= highest]


def impossible_years(years: Sequence[float]) -> list[int]:
    """Time may be counted from 1, but a table that has calendar years has no others."""
    distinct = sorted(set(years))
    real = [year for year in distinct if CALENDAR[0] <= year <= CALENDAR[1]]
    if sum(CALENDAR[0] <= year <= CALENDAR[1] for year in years) <= len(years) / 2:
        return []
    while len(real) > 2 and real[-1] > max(real[-2] + FAR_FUTURE, date.today().year):
        real.pop()
    return [position for position, year in enumerate(years) if not real[0] <= year <= real[-1]]


def lone_early_year(years: Sequence[float]) -> list[int]:
    distinct = sorted(set(years))
    lone = len(distinct) > 3 and distinct[1] - distinct[0] > max(FAR_PAST, 3 * (distinct[2] - distinct[1]))
    return [list(years).index(distinct[0])] if lone else []


def out_of_line(values: Sequence[float], ordered: bool = True) -> list[int]:
    """Values some thousand times above or below their neighbours, or the rest if they have no order.

    The others must agree among themselves: a fishery that starts from nothing, or patchy tows, may vary that much.
    """
    positive = [(position, math.log(value)) for position, value in enumerate(values) if value > 0]
    logs, found = [value for _, value in positive], []
    if len(logs) < 5:
        return []
    typical = _typical(logs)
    for i, (position, level) in enumerate(positive):
        if ordered:
            near = logs[max(i - NEIGHBOURS, 0) : i] + logs[i + 1 : i + 1 + NEIGHBOURS]
            if max(abs(level - other) for other in near) < math.log(OUT_OF_LINE):
                continue
            typical = _typical(near)
        centre, spread = typical
        if abs(level - centre) > max(math.log(OUT_OF_LINE), 7 * spread):
            found.append(position)
    return found


def _typical(logs: list[float]) -> tuple[float, float]:
    centre = statistics.median_high(logs)
    return centre, statistics.median(abs(logged - centre) for logged in logs)
