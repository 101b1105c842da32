"""Risk, catch and stability in a closed loop, each with its Monte Carlo error."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from assess.analysis.loop.loop import Paths
from assess.analysis.projection.risk import ROUNDING
from assess.analysis.rules.record import known_mean
from assess.arrays import Array

Measure = tuple[str, str, float, float]  # a period, a name, a value and its standard error


def periods(scored: range) -> dict[str, range]:
    return {"all": scored, "first_half": scored[: len(scored) // 2], "second_half": scored[len(scored) // 2 :]}


def _by_replicate(paths: Paths, period: slice) -> dict[str, Array]:
    biomass, fishing, catch, low = (paths[name][:, period] for name in ("B_Bmsy", "F_Fmsy", "catch", "below_blim"))
    turnover = (catch[:, 1:] + catch[:, :-1]).sum(axis=1) / 2
    return {
        "risk_1": low.mean(axis=1),
        "risk_2": low.any(axis=1),
        "p_green": ((biomass * ROUNDING >= 1) & (fishing <= ROUNDING)).mean(axis=1),
        "mean_catch": catch.mean(axis=1),
        "catch_variation": np.abs(np.diff(catch)).sum(axis=1) / np.where(turnover > 0, turnover, 1),
        "B_Bmsy": biomass.mean(axis=1),
        "F_Fmsy": fishing.mean(axis=1),
        "p_closed": paths["closed"][:, period].mean(axis=1),
        "p_failed": np.nan_to_num(known_mean(paths["failed"][:, period])),
    }


def measures(
    loops: Sequence[Paths], spans: Mapping[str, range], weights: Sequence[float] = (1.0,)
) -> Iterator[Measure]:
    """Of one loop, or of several pooled. Truths may share their random numbers, so errors are pooled by replicate."""
    shares = np.array(weights) / sum(weights)
    end = spans["all"].stop
    for period, span in spans.items():
        years = slice(span.start - end, span.stop - end or None)
        each = [_by_replicate(paths, years) for paths in loops]
        pooled = {name: shares @ np.array([values[name] for values in each]) for name in each[0]}
        low = np.tensordot(shares, [paths["below_blim"][:, years] for paths in loops], 1)
        pooled["risk_3"] = low[:, np.argmax(low.mean(axis=0))]
        for name in sorted(pooled, key=lambda name: not name.startswith("risk")):
            yield period, name, float(pooled[name].mean()), float(pooled[name].std(ddof=1) / len(low) ** 0.5)
