"""What a figure in a config measures, so that it can be held against the data. A field names one in its annotation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from assess.config.priors import Prior

Key = tuple[str | int, ...]


@dataclass(frozen=True)
class Measure:
    """Each pair has the factors by which a figure may lie below the series' least value, and above its greatest."""

    series: str
    usual: tuple[float, float]  # beyond these there is a warning
    credible: tuple[float, float] = (math.inf, math.inf)  # and beyond these an error
    recent: int = 0  # if set, only this many of the last values say what is usual


# A fishery may be all but closed at any time, so no catch is too small to be believed.
LAST_ADVICE = Measure("catch", usual=(20, 5), credible=(math.inf, 100), recent=3)
NEXT_CATCH = Measure("catch", usual=(50, 20), credible=(math.inf, 100), recent=3)
ANY_CATCH = Measure("catch", usual=(100, 50))
INDEX_LEVEL = Measure("index", usual=(4, 4), credible=(100, 100))
HARVEST_RATE = Measure("harvest rate", usual=(10, 10), credible=(200, 200))
SPAWNERS = Measure("SSB", usual=(15, 8), credible=(50, 30))
GREATEST_LENGTH = Measure("large fish", usual=(1.4, 2.2), credible=(2.2, 4))
CAUGHT_LENGTH = Measure("length", usual=(1.5, 1), credible=(3, 1))


def stated_figures(value: Any, key: Key, measure: Measure | None = None) -> Iterator[tuple[Key, float, Measure | None]]:
    """Every number that is stated in this part of a config, with what it measures if its field says so."""
    if isinstance(value, BaseModel):
        for name in sorted(value.model_fields_set):
            marks = (mark for mark in type(value).model_fields[name].metadata if isinstance(mark, Measure))
            yield from stated_figures(getattr(value, name), (*key, name), next(marks, None))
    elif isinstance(value, Prior):
        if value.family in ("uniform", "loguniform", "soft_range", "fixed", "normal", "lognormal"):
            yield key, value.arguments[0], measure
    elif isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from stated_figures(inner, (*key, part), measure)
    elif isinstance(value, float):
        yield key, value, measure
