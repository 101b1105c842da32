"""One population's category and outcomes, now and at its greatest decline."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.status import red_list_rules as rules
from assess.arrays import Array
from assess.config.assessment import END_YEARS, SHORTEST_WINDOW
from assess.config.listing import Listing

PERIODS = ("current", "greatest_decline")
BANDS = {
    "Bmsy": ("below 0.2 Bmsy", "0.2 to 0.5 Bmsy", "0.5 to 1 Bmsy", "1 to 1.5 Bmsy", "1.5 Bmsy or more"),
    "Bpa": ("below Blim", "Blim to Bpa", "Bpa or more"),
}
COLUMNS = [
    "stock", "period", "first_year", "final_year", "generation_length", "decline_percent", "category",
    "reference_type", "biomass_over_upper", "biomass_over_lower", "outcome_upper", "outcome_lower", "band",
    "egregious", "source", "reason", "note", "decline_q2.5", "decline_q97.5", "p_threatened",
    *(f"p_{outcome}_{reference}" for reference in ("upper", "lower") for outcome in rules.OUTCOMES), "p_CR", "p_EN",
    "p_VU", "p_NT", "iucn_decline_percent", "iucn_category",
]  # fmt: skip


@dataclass(frozen=True)
class Subject:
    """One population. Tabled biomass is a single "draw", with NaN in its gaps."""

    name: str
    source: str = "table"
    first_year: int = 0
    biomass: Array | None = None  # draws x years
    generation_length: float | None = None
    window: int | None = None
    reference_type: str = ""
    upper: Array | float = math.nan
    lower: Array | float = math.nan
    attributes: dict[str, str] = field(default_factory=dict)
    problem: str = ""
    note: str = ""
    project: Callable[[int], Array] | None = None  # the biomass, with this many years to come
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def middle(draws: Array) -> Array:
    return draws[0] if len(draws) == 1 else np.median(draws, axis=0)


def egregious(threatened: bool, reference_type: str, band: str) -> str:
    """A listing that is wrong by the widest margin that the bands allow."""
    if threatened:
        return "false_alarm" if band == BANDS[reference_type][-1] else ""
    return "miss" if band == BANDS[reference_type][0] else ""


def classify(subject: Subject, listing: Listing) -> list[dict[str, Any]]:
    generation = subject.generation_length or listing.generation_length
    method = rules.Method(listing.method, listing.criterion, listing.extrapolation)
    span, exact = (variant.period(generation, listing.window or subject.window) for variant in (method, method.as_iucn))
    shared = {
        "stock": subject.name,
        "source": subject.source,
        "generation_length": generation,
        "reference_type": subject.reference_type,
    }
    n = 0 if subject.biomass is None else subject.biomass.shape[1]
    problem, present = subject.problem, listing.assessment_year
    if present and n:
        if not problem and present - subject.first_year >= n + rules.FURTHEST_FUTURE:
            problem = f"the series ends over {rules.FURTHEST_FUTURE} years before {present}"
        n = max(min(n, present - subject.first_year + 1), 0)
    if not problem and n < SHORTEST_WINDOW:
        problem = f"the series is too short: {n} years, and {SHORTEST_WINDOW} are needed"
    if problem or span is None or exact is None or subject.biomass is None:
        reason = problem or "no generation length, nor age at maturity and longevity"
        return [shared | {"period": period, "reason": reason, "note": subject.note} for period in PERIODS]
    whole, rows = _without_gaps(subject.biomass), []
    by_iucn = (_current(subject, whole, method.as_iucn, exact, present), method.as_iucn.greatest(whole[:, :n], exact))
    windows = (
        by_iucn if method.is_iucn else (method.past(subject.biomass, span), method.greatest(subject.biomass, span))
    )
    for period, window, other in zip(PERIODS, windows, by_iucn):
        row = shared | {
            "period": period,
            "first_year": subject.first_year + math.floor(window.first),
            "final_year": subject.first_year + window.last,
            "note": "; ".join(filter(None, [subject.note, *_notes(subject, method, span, window, period)])),
        }
        if np.isnan(middle(window.decline)):
            ends = [*range(int(window.first), n)[:END_YEARS], *range(window.last + 1)[-END_YEARS:]]
            gaps = [str(subject.first_year + year) for year in ends if np.isnan(subject.biomass[0, year])]
            reason = f"gaps in years it needs: {', '.join(gaps)}" if gaps else "biomass is zero at the window's start"
            rows.append(row | {"reason": reason})
            continue
        if np.isfinite(decline := float(middle(other.decline))):
            row |= {"iucn_decline_percent": decline, "iucn_category": method.as_iucn.label(decline)}
        rows.append(row | _listing(subject, window.decline, window.biomass, method))
    return rows


def _without_gaps(biomass: Array) -> Array:
    """A gap in a table is bridged at a steady rate."""
    if (known := ~np.isnan(biomass[0])).all():
        return biomass
    logs = np.log(np.maximum(biomass[0, known], 1e-300))
    return np.where(known, biomass, np.exp(np.interp(np.arange(len(known)), np.flatnonzero(known), logs)))


def _current(
    subject: Subject, biomass: Array, method: rules.Method, period: float, present: int | None
) -> rules.Window:
    """A series with no model is brought up to the present at the rate of its last generation."""
    n = biomass.shape[1]
    now = present - subject.first_year if present else n - 1
    ahead = rules.horizon(period) * method.looks_ahead
    if subject.project and now + ahead >= n:
        biomass = subject.project(now + ahead + 1 - n)
    elif not subject.project:
        biomass = method.continued(biomass, period / 3, now + 1 - n)[:, : now + 1]
        biomass = method.continued(biomass, period, ahead)
    return (
        method.future(biomass, now, period)
        if ahead
        else method.past(biomass[:, : now + 1], period, 100.0 if now >= n else math.nan)
    )


def _notes(subject: Subject, method: rules.Method, span: float, window: rules.Window, period: str) -> Iterator[str]:
    assert subject.biomass is not None
    n, gaps = subject.biomass.shape[1], np.isnan(subject.biomass[0])
    if not method.is_iucn:
        if n <= span:
            yield f"the series is shorter than the {span + 1} years of the window"
        elif period != "current" and np.isnan(method.declines(subject.biomass, span, np.arange(int(span), n))).any():
            yield "windows with gaps at their ends were passed over"
        return
    if window.first < 0:
        yield f"{method.extrapolation} extrapolation back from {subject.first_year}"
    if window.last >= n:
        yield (
            "projected at the status quo"
            if subject.project
            else f"the last {'period' if method.looks_ahead else 'generation'}'s {method.extrapolation} change goes on"
        )
    if any(gaps[year] for year in (math.floor(window.first), math.ceil(window.first), window.last) if 0 <= year < n):
        yield "an end of the window is interpolated across a gap"


def _listing(subject: Subject, declines: Array, biomass: Array, method: rules.Method) -> dict[str, Any]:
    """Categories and outcomes are those of the median. For a run or a census, their probabilities are added."""
    decline, uncertain, levels = middle(declines), len(declines) > 1, rules.category(declines, method.criterion)
    level, threatened = int(rules.category(decline, method.criterion)), levels > 0
    row: dict[str, Any] = {"decline_percent": float(decline), "category": method.label(float(decline))}
    if uncertain:
        row |= dict(
            zip(("decline_q2.5", "decline_q97.5"), np.quantile(declines, [0.025, 0.975])),
            p_threatened=threatened.mean(),
        )
        row |= {f"p_{name}": np.mean(levels == code) for code, name in enumerate(rules.CATEGORIES) if code}
        row |= {"p_NT": method.is_near_threatened(declines).mean()} if method.is_iucn else {}
    if not subject.reference_type:
        return row | {"reason": "no reference point"}
    for reference, point in (("upper", subject.upper), ("lower", subject.lower)):
        ratios = biomass / point
        row[f"biomass_over_{reference}"] = float(middle(ratios))
        row[f"outcome_{reference}"] = rules.OUTCOMES[int(rules.outcome(np.array(level > 0), middle(ratios)))]
        if uncertain:
            outcomes = rules.outcome(threatened, ratios)
            row |= {f"p_{name}_{reference}": np.mean(outcomes == code) for code, name in enumerate(rules.OUTCOMES)}
    upper, lower = round(row["biomass_over_upper"], 12), round(row["biomass_over_lower"], 12)
    position = (
        bisect_right((0.2, 0.5, 1, 1.5), upper) if subject.reference_type == "Bmsy" else (lower >= 1) + (upper >= 1)
    )
    band = BANDS[subject.reference_type][position]
    return row | {"band": band, "egregious": egregious(level > 0, subject.reference_type, band)}
