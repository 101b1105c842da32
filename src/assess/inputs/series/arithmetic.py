"""Columns that are sums or ratios of other columns, whatever they are called."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

from assess.inputs.series.false_indices import Values, departure

MOST_PARTS = 40
ROUNDED = 0.1  # the departure that rounding to two figures can cause

Name = TypeVar("Name")


def parts_of(total: Values, others: Mapping[Name, Values]) -> list[Name]:
    """Neighbouring columns that add up to this one, if any do."""
    names = list(others)
    runs = [names] if len(names) > MOST_PARTS else []
    names = names[:MOST_PARTS]
    runs += [names[start : start + size] for size in range(len(names), 1, -1) for start in range(len(names) - size + 1)]
    return next((run for run in runs if _adds_up(total, [others[name] for name in run])), [])


def _adds_up(total: Values, parts: list[Values]) -> bool:
    return len(total) > 2 and all(
        math.isclose(
            sum(part.get(row, 0) for part in parts), value, rel_tol=0.002, abs_tol=len(parts) / 2 * (value > 100)
        )
        for row, value in total.items()
    )


def is_ratio(series: Values, above: Values, below: Values) -> bool:
    """Whether it is a multiple of one series over another, and of neither alone."""
    ratios: dict[Any, float] = {row: value / below[row] for row, value in above.items() if below.get(row)}
    return departure(series, ratios) < ROUNDED < departure(series, above) / 3
