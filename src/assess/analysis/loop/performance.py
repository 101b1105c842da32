"""Risk, catch and stability in a closed loop, each with its Monte Carlo error."""

from collections.abc import Iterator, Mapping

import numpy as np

from assess.analysis.loop.loop import Paths
from assess.analysis.projection.risk import ROUNDING
from assess.analysis.rules.record import known_mean
from assess.arrays import Array

# By period and measure, a value for each replicate. Risk 3 has one for each year too, since its year is chosen last.
Scores = dict[tuple[str, str], Array]
Measure = tuple[str, str, float, float]  # a period, a name, a value and its standard error


def periods(scored: range) -> dict[str, range]:
    return {"all": scored, "first_half": scored[: len(scored) // 2], "second_half": scored[len(scored) // 2 :]}


def quadrants(paths: Paths) -> dict[str, Array]:
    """Of the Kobe plot. Yellow is a low biomass alone, and orange is overfishing alone."""
    low, high = paths["B_Bmsy"] * ROUNDING < 1, paths["F_Fmsy"] > ROUNDING
    return {"p_green": ~low & ~high, "p_yellow": low & ~high, "p_orange": ~low & high, "p_red": low & high}


def _by_replicate(paths: Paths, period: slice) -> dict[str, Array]:
    catch, low = paths["catch"][:, period], paths["below_blim"][:, period]
    turnover = (catch[:, 1:] + catch[:, :-1]).sum(axis=1) / 2
    return {
        "risk_1": low.mean(axis=1),
        "risk_2": low.any(axis=1),
        "risk_3": low,
        "p_green": quadrants(paths)["p_green"][:, period].mean(axis=1),
        "mean_catch": catch.mean(axis=1),
        "catch_variation": np.abs(np.diff(catch)).sum(axis=1) / np.where(turnover > 0, turnover, 1),
        "B_Bmsy": paths["B_Bmsy"][:, period].mean(axis=1),
        "F_Fmsy": paths["F_Fmsy"][:, period].mean(axis=1),
        "p_closed": paths["closed"][:, period].mean(axis=1),
        "p_failed": np.nan_to_num(known_mean(paths["failed"][:, period])),
    }


def scores_of(paths: Paths, spans: Mapping[str, range]) -> Scores:
    end = spans["all"].stop
    return {
        (period, name): values
        for period, span in spans.items()
        for name, values in _by_replicate(paths, slice(span.start - end, span.stop - end or None)).items()
    }


def pooled(total: Scores, scores: Scores, share: float) -> Scores:
    """With one more truth. Truths may share their random numbers, so they are pooled replicate by replicate."""
    return {key: total.get(key, 0.0) + share * values for key, values in scores.items()}


def measures(scores: Scores) -> Iterator[Measure]:
    for (period, name), values in scores.items():
        if values.ndim > 1:
            values = values[:, np.argmax(values.mean(axis=0))]
        error = values.std(ddof=1) / len(values) ** 0.5 if np.ptp(1.0 * values) else 0.0
        yield period, name, float(values.mean()), float(error)
