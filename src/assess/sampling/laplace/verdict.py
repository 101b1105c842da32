"""Whether a mode can be trusted: its gradient, its Hessian, and agreement among the starts."""

import math
from typing import Any

import numpy as np

from assess.checks.check import VERDICTS, Check, measured
from assess.model.program.problem import Problem
from assess.sampling.laplace.marginal import Point
from assess.sampling.laplace.search import LEAST_CURVATURE, Mode, values_at

STEP_LEFT = (0.01, 0.1)  # the Newton step that remains, in standard errors: the limits for pass and for warn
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
    if mode.barrier:
        remedy = (
            "The states are far from normal, so the mode was found only with a barrier. Compare with `method: mcmc`."
        )
        found.append(("barrier", 1, mode.barrier, 0, "", remedy))
    return [
        measured(key, VERDICTS[failures], remedy.format(worst), value=value, limit=limit, worst=worst)
        for key, failures, value, limit, worst, remedy in found
    ]


def starts_of(mode: Mode, problem: Problem) -> list[dict[str, Any]]:
    """For each start: how far below the mode it ended, in log density, and where. Nothing, if it found no mode."""

    def described(end: Point) -> dict[str, Any]:
        values = values_at(problem, end)
        return {"below_mode": float(end.value - mode.point.value), "peak": {name: values[name] for name in mode.names}}

    return [described(end) if end else {} for end in mode.ends]
