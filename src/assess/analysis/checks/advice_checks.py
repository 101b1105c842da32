"""Signs that the advice cannot be defended: it rests on a bound, the mode disagrees, or it is plainly bold."""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection.precision import WANTED_ERROR, advice_of
from assess.arrays import Array, resampled_rows
from assess.checks.check import Check, judged
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.priors.parameters import DOMAINS
from assess.wording import number

MOVES = 0.1  # the change in the advice at which a bound is named
DISAGREES = 1.25  # the ratio of a median to the mode's value, or its inverse
FAR_ABOVE = 1.5  # times the largest catch
ACCEPTED_RISK = 0.05
FURTHER = math.log(10)  # how far a bound is moved outward, on the log scale


def bound_table(posterior: Posterior, advice: float) -> pd.DataFrame:
    """The advice if each end of a prior lay ten times further out, and the posterior went on as it does near there."""
    rows = []
    for parameter in posterior.population.free:
        draws = np.log(posterior.values[parameter.name]) if parameter.logged and parameter.kind not in DOMAINS else None
        for side, end in zip(("lower", "upper"), parameter.ends):
            if draws is None or not (math.isfinite(end) and np.ptp(draws)):
                continue
            weights = 1 + _beyond(np.abs(draws - end), float(draws.std()) / 2)
            moved = advice
            if weights.mean() > 1.02:
                rows_kept = resampled_rows(weights, posterior.n)
                moved = float(advice_of(posterior.mapped(itemgetter(rows_kept)))[0])
            rows.append(
                (parameter.name, side, math.exp(end), 1 - 1 / weights.mean(), moved, 100 * (moved / advice - 1))
            )
    return pd.DataFrame(rows, columns=["quantity", "side", "bound", "share_beyond", "advice", "change_percent"])


def _beyond(distance: Array, width: float) -> Array:
    """The further weight of each draw, if those nearest to a bound stand for all that it cuts off."""
    nearest, inner = (int(np.sum(distance // width == n)) for n in (0, 1))
    kept = min(nearest / max(inner, 1), 1 - 1e-9)  # of the density, from one width to the next
    return (distance < width) * kept * (1 - kept ** (FURTHER / width)) / (1 - kept)


def bound_check(bounds: pd.DataFrame) -> Check:
    moving = bounds[bounds.change_percent.abs() > 100 * MOVES]
    found = [
        f"with the {row.side} bound on {row.quantity}, {number(row.bound)}, ten times further out, the advice "
        f"would be about {abs(row.change_percent):.0f}% {'higher' if row.change_percent > 0 else 'lower'}"
        for row in moving.itertuples()
    ]
    remedy = "The data leave it open. State a prior, or use `sampler.method: laplace`."
    return judged("bounds", not found, "; ".join(found) or f"none moves it by {MOVES:.0%}", remedy)


def mode_table(sampled: Posterior, at_mode: Posterior) -> pd.DataFrame:
    """Each scalar, the latest status and the advice, by both methods."""
    rows: list[tuple[Any, ...]] = [
        (name, np.median(draws), np.median(at_mode.reported[name]))
        for name, draws in sampled.reported.items()
        if name in at_mode.reported and np.ptp(draws)
    ]
    if not sampled.population.is_trend:
        rows += [
            (f"advice[{year}]", *both)
            for year, *both in zip(sampled.population.calendar.advised, advice_of(sampled), advice_of(at_mode))
        ]
    return pd.DataFrame(rows, columns=["quantity", "median", "mode"])


def mode_check(table: pd.DataFrame, posterior: Posterior, bounds: pd.DataFrame | None) -> Check:
    key = table[table.quantity.str.match(r"(B_Bmsy|F_Fmsy|advice)\[")]
    apart = key[key[["median", "mode"]].max(axis=1) > DISAGREES * key[["median", "mode"]].min(axis=1)]
    if apart.empty:
        return judged("median_and_mode", True, f"status and advice are within {DISAGREES - 1:.0%}")
    found = "; ".join(f"{name} is {number(median)} against {number(mode)}" for name, median, mode in apart.to_numpy())
    remedy = f"{_why(table, posterior, bounds)} Say which you use, and why."
    return judged("median_and_mode", False, f"{found} at the mode", remedy)


def _why(table: pd.DataFrame, posterior: Posterior, bounds: pd.DataFrame | None) -> str:
    if bounds is not None and len(moving := bounds[bounds.change_percent.abs() > 100 * MOVES]):
        return (
            f"The posterior runs on to the bound on {moving.quantity.iloc[0]}, which pulls the median and not the mode."
        )
    logged = table[
        table.quantity.isin(
            [
                parameter.name
                for parameter in posterior.population.free
                if parameter.kind in ("K", "r", "MSY", "m", "P0", "beta")
            ]
        )
    ]
    if logged.empty or not (gaps := np.abs(np.log(logged["median"] / logged["mode"]))).max() > math.log(DISAGREES):
        return "The parameters agree, so the gap comes from a skewed forecast or from a step in the rule."
    name, median, mode = logged.loc[gaps.idxmax()]
    return (
        f"The posterior of {name} has a long {'upper' if median > mode else 'lower'} tail, or another peak: its median "
        f"is {median / mode:.2g} times its mode."
    )


def boldness_checks(tables: dict[str, pd.DataFrame], population: Population) -> Iterator[Check]:
    if (advised := tables["advice"].query("kind == 'advice'")).empty:
        return
    first, peak = advised.iloc[0], population.stock.peak
    evidence = f"it is {first.catch / peak:.2g} times the largest catch on record"
    remedy = "No year shows how the stock would bear it. Cap the rise, as in `hockey_stick: {max_increase: 0.2}`."
    yield judged("advice_in_experience", first.catch <= FAR_ABOVE * peak, evidence, remedy)
    risk = tables["catch_options"].set_index(["scenario", "year"]).p_below_blim[first.scenario, first.year]
    yield judged(
        "advice_above_blim",
        risk <= ACCEPTED_RISK,
        f"the chance of B below Blim in {first.year + 1} is {risk:.0%}",
        "ICES accepts 5%. `projection.max_catch` gives the largest catch within that, if there is one.",
    )
    if first.mc_error > WANTED_ERROR * first.catch > 0:
        yield judged(
            "advice_precise",
            False,
            f"its Monte Carlo error is {first.mc_error / first.catch:.1%}",
            "Raise `sampler.draws` and `sampler.budget`. It is large where the stock is near a step in the rule.",
        )
