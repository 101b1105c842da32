"""Series that are given as indices of abundance, and are something else."""

import math
import statistics
from collections.abc import Mapping
from itertools import permutations
from typing import Any

from assess.errors import quoted
from assess.inputs.series.yearly import YearSeries
from assess.inputs.text.roles import Role, role_of

Values = Mapping[Any, float]
FEWEST = 5  # shared values, below which a likeness may be chance
SAME_SHAPE = 0.02  # the SD of the log ratio of two series, over that of either
RELATED = 0.8
MOST_COMPARED = 30  # indices
SUSPECT_ROLES = {
    Role.ERROR: "an error",
    Role.BOUND: "the end of an interval",
    Role.REFERENCE: "a reference point",
    Role.LANDINGS: "a catch",
    Role.DISCARDS: "discards",
    Role.EFFORT: "effort",
}


def is_constant(values: Values) -> bool:
    return len(values) > 2 and len(set(values.values())) == 1


def _shared(first: Values, second: Values) -> list[tuple[float, float]]:
    return [(value, second[key]) for key, value in first.items() if value > 0 and second.get(key, 0) > 0]


def departure(first: Values, second: Values) -> float:
    """0 if one is a multiple of the other, and about 1 or more if they are unrelated."""
    if len(pairs := _shared(first, second)) < FEWEST:
        return math.inf
    spread = _sd([math.log(a) for a, _ in pairs])
    return _sd([math.log(a / b) for a, b in pairs]) / spread if spread > 1e-9 else math.inf


def _sd(values: list[float]) -> float:
    mean = statistics.fmean(values)
    return math.sqrt(statistics.fmean((value - mean) ** 2 for value in values))


def is_log_of(first: Values, second: Values) -> bool:
    pairs = [(value, second[key]) for key, value in first.items() if second.get(key, 0) > 0]
    return len(pairs) >= FEWEST and all(abs(a - math.log(b)) < 0.011 for a, b in pairs)


def bracketed(middle: Values, low: Values, high: Values) -> bool:
    """Whether two series lie on either side of a third, about equally far on its own scale or on the log scale."""
    keys = [key for key in middle if key in low and key in high]
    if len(keys) < FEWEST or not all(0 < low[key] < middle[key] < high[key] for key in keys):
        return False
    if max(departure(middle, low), departure(middle, high)) > RELATED:
        return False
    for scale in (float, math.log):
        sides = [(scale(middle[key]) - scale(low[key]), scale(high[key]) - scale(middle[key])) for key in keys]
        if all(abs(below - above) < 0.1 * (below + above) for below, above in sides):
            return True
    return False


def derivation(name: str, series: Mapping[str, Values]) -> str:
    """How this series follows from the others, if it does. Of two multiples, the later is the derived one."""
    index, names = series[name], list(series)[:MOST_COMPARED]
    others = [other for other in names if other != name]
    for middle, side in permutations(others, 2):
        if bracketed(series[middle], index, series[side]) or bracketed(series[middle], series[side], index):
            return f"an end of an interval around {quoted(middle)}"
    if any(bracketed(index, series[low], series[high]) for low, high in permutations(others, 2)):
        return ""
    for other in others:
        if is_log_of(index, series[other]):
            return f"the logarithm of {quoted(other)}"
        if name in names and names.index(other) < names.index(name) and departure(index, series[other]) < SAME_SHAPE:
            return f"a multiple of {quoted(other)}, as its error or an end of its interval would be"
    return ""


def screen_indices(indices: Mapping[str, YearSeries], landings: YearSeries | None) -> None:
    values = {name: series.values for name, series in indices.items()}
    for name, series in indices.items():
        if is_constant(series.values) and series.table.guarded:
            cause = (
                f"index {quoted(name)} is {next(iter(series.values.values())):g} in every year, so it follows no stock"
            )
            remedy = "Remove it from `indices`. If it is another index's error, give it as that one's `se` or `cv`."
            raise series.table.error(None, cause, remedy)
        likeness = derivation(name, values)
        if not likeness and landings and departure(series.values, landings.values) < SAME_SHAPE:
            likeness = "a multiple of the landings"
        if not likeness and (role := role_of(series.label)) in SUSPECT_ROLES:
            likeness = f"{SUSPECT_ROLES[role]}, by the name of its column"
            if role == Role.LANDINGS and landings and landings.table.path != series.table.path:
                continue  # a survey's own table may well call its index a catch
        if likeness:
            series.table.warn(f"index {quoted(name)} looks like {likeness}. If so, remove it from `indices`")
