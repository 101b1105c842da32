"""Each tuned rule's key, turned until the rule meets the study's objective."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.analysis.loop.safety import deciding
from assess.commands.mse.plan import BISECTION_STEPS
from assess.config.loop import Dial, Tuning

TOLERANCE = 0.01  # of the measure, or a tenth of its level if that is less
Setting = tuple[str, float]  # a rule, and a value of its key


class Try(NamedTuple):
    value: float
    score: float
    mean_catch: float
    margin: float  # by which it meets the objective


def tuning_table(tune: Tuning, perform: Callable[[dict[str, Setting]], pd.DataFrame]) -> pd.DataFrame:
    """`perform` gives the performance of the settings under their labels, always in the same futures."""
    tries: dict[str, list[Try]] = {name: [] for name in tune.dials}
    while settings := [(name, value) for name, dial in tune.dials.items() for value in _next(tune, dial, tries[name])]:
        labelled = {str(number): setting for number, setting in enumerate(settings)}
        performance = perform(labelled)
        for label, (name, value) in labelled.items():
            tries[name].append(_scored(tune, value, performance[performance.rule == label]))
    rows = []
    for name, tried in tries.items():
        best = _best(tune, tried)
        rows += [
            (row.value, row.score, row.mean_catch, int(row.margin >= 0), int(row is best), name, tune.dials[name].key)
            for row in sorted(tried)
        ]
    return pd.DataFrame(rows, columns=["value", tune.measure, "mean_catch", "within", "chosen", "rule", "key"])


def _scored(tune: Tuning, value: float, performance: pd.DataFrame) -> Try:
    rows = deciding(performance[performance.period == tune.period])
    scores, catches = (np.sort(rows.value[rows.measure == name]) for name in (tune.measure, "mean_catch"))
    score = scores[0] if tune.measure == "p_green" else scores[-1]
    margin = score - tune.level if tune.measure == "p_green" else tune.level - score
    return Try(value, score, catches.mean(), round(margin, 9))


def _bracket(tried: list[Try]) -> tuple[Try, Try] | None:
    """The neighbouring values of which the first meets the objective, and the second does not."""
    for first, second in pairwise(sorted(tried)):
        if (first.margin >= 0) != (second.margin >= 0):
            return (first, second) if first.margin >= 0 else (second, first)
    return None


def _next(tune: Tuning, dial: Dial, tried: list[Try]) -> list[float]:
    if not tried:
        values = list(np.linspace(*dial.range, 3 if tune.rules else tune.steps))
    elif tune.rules and len(tried) < BISECTION_STEPS and (ends := _bracket(tried)):
        is_close = ends[0].margin <= min(TOLERANCE, tune.level / 10)
        values = [] if is_close else [(ends[0].value + ends[1].value) / 2]
    else:
        values = []
    rounded = dict.fromkeys(float(f"{value:.6g}") for value in values)
    return [value for value in rounded if value not in {row.value for row in tried}]


def _best(tune: Tuning, tried: list[Try]) -> Try:
    if tune.rules and (ends := _bracket(tried)):
        return ends[0]
    within = [row for row in tried if row.margin >= 0]
    return max(within, key=lambda row: row.mean_catch) if within else max(tried, key=lambda row: row.margin)
