"""Whether a mode can be trusted: its gradient, its Hessian, its place, and agreement among the starts."""

import math
from typing import Any

import numpy as np

from assess.checks.check import VERDICTS, Check, measured
from assess.model.program.problem import Problem
from assess.sampling.doubts import RIVAL
from assess.sampling.laplace.marginal import Point
from assess.sampling.laplace.search import LEAST_CURVATURE, Mode, values_at
from assess.wording import listed

STEP_LEFT = (0.01, 0.1)  # the Newton step that remains, in standard errors: the limits for pass and for warn
LEVEL_SLOPE = 0.05  # of the log density, within which a descent has converged
VAGUE = "The data may not pin down {}. Give it a prior, or fix it."


def checks_of(mode: Mode, joint: Mode) -> list[Check]:
    """`joint` is the mode that the starts sought. It is `mode` itself, unless that is restricted."""
    values, axes = np.linalg.eigh(mode.precision)
    slope = mode.point.slope * ~mode.pressed
    left = math.sqrt(((slope @ axes) ** 2 / np.maximum(np.abs(values), LEAST_CURVATURE)).sum())
    least = float(values.min(initial=np.inf)) if np.isfinite(mode.hessian).all() else -math.inf
    steepest, flattest = (mode.names[int(np.abs(direction).argmax())] for direction in (slope, axes[:, 0]))
    agreeing = sum(bool(end and abs(end.value - joint.point.value) < 0.01) for end in mode.ends)
    alone = f"Only one of {len(mode.ends)} starts led to this mode. State more priors, or compare with `method: mcmc`."
    found = [
        ("gradient", sum(left > limit for limit in STEP_LEFT), left, STEP_LEFT[0], steepest, VAGUE),
        ("hessian", (least < LEAST_CURVATURE) + (least <= 0), least, LEAST_CURVATURE, flattest, VAGUE),
        ("agreeing_starts", int(agreeing < min(2, len(mode.ends))), agreeing, 2, "", alone),
    ]
    if ends := [name for name, is_pressed in zip(mode.names, mode.pressed) if is_pressed]:
        remedy = "An end of its prior sets {}, and not the data. Widen that prior, or fix the parameter."
        found.append(("at_an_end", 1, len(ends), 0, listed(ends), remedy))
    if (
        rise := max((joint.point.value - end.value for end in joint.ends if end and _has_settled(end)), default=0)
    ) > RIVAL:
        remedy = "The data clearly prefer a mode that is implausible or ill-defined. Rule it out with a prior."
        found.append(("passed_over", 1, rise, RIVAL, "", remedy))
    if mode.barrier:
        remedy = (
            "The states are far from normal, so the mode was found only with a barrier. Compare with `method: mcmc`."
        )
        found.append(("barrier", 1, mode.barrier, 0, "", remedy))
    return [
        measured(key, VERDICTS[failures], remedy.format(worst), value=value, limit=limit, worst=worst)
        for key, failures, value, limit, worst, remedy in found
    ]


def _has_settled(end: Point) -> bool:
    return bool(np.abs(end.slope).max(initial=0) < LEVEL_SLOPE)


def starts_of(mode: Mode, problem: Problem) -> list[dict[str, Any]]:
    """For each start: how far below the mode it ended, in log density, and where. Nothing, if it found no mode."""

    def described(end: Point) -> dict[str, Any]:
        values = values_at(problem, end)
        peak = {name: values[name] for name in mode.names}
        return {"below_mode": float(end.value - mode.point.value), "peak": peak, "settled": _has_settled(end)}

    return [described(end) if end else {} for end in mode.ends]
