"""One population's category and outcomes, now and at its greatest decline."""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from assess.analysis import red_list_rules as rules
from assess.arrays import Array
from assess.commands.status.populations import Subject
from assess.commands.status.schema import StatusSpec
from assess.config.assessment import END_YEARS, SHORTEST_WINDOW

PERIODS = ("current", "greatest_decline")
BANDS = {
    "Bmsy": ("below 0.2 Bmsy", "0.2 to 0.5 Bmsy", "0.5 to 1 Bmsy", "1 to 1.5 Bmsy", "1.5 Bmsy or more"),
    "Bpa": ("below Blim", "Blim to Bpa", "Bpa or more"),
}
COLUMNS = [
    *("stock", "period", "first_year", "final_year", "generation_length", "decline_percent", "category"),
    *(
        "reference_type",
        "biomass_over_upper",
        "biomass_over_lower",
        "outcome_upper",
        "outcome_lower",
        "band",
        "egregious",
    ),
    *("source", "reason", "note", "decline_q2.5", "decline_q97.5", "p_threatened"),
    *(f"p_{outcome}_{reference}" for reference in ("upper", "lower") for outcome in rules.OUTCOMES),
]


def middle(draws: Array) -> Array:
    return draws[0] if len(draws) == 1 else np.median(draws, axis=0)


def egregious(threatened: bool, reference_type: str, band: str) -> str:
    """A listing that is wrong by the widest margin that the bands allow."""
    if threatened:
        return "false_alarm" if band == BANDS[reference_type][-1] else ""
    return "miss" if band == BANDS[reference_type][0] else ""


def classify(subject: Subject, spec: StatusSpec) -> list[dict[str, Any]]:
    generation = subject.generation_length or spec.generation_length
    span = rules.window_span(generation, spec.window or subject.window)
    shared = {
        "stock": subject.name,
        "source": subject.source,
        "generation_length": generation,
        "reference_type": subject.reference_type,
    }
    n = 0 if subject.biomass is None else subject.biomass.shape[1]
    problem = subject.problem
    if not problem and n < SHORTEST_WINDOW:
        problem = f"the series is too short: {n} years, and {SHORTEST_WINDOW} are needed"
    if problem or span is None or subject.biomass is None:
        reason = problem or "no generation length, nor age at maturity and longevity"
        return [shared | {"period": period, "reason": reason, "note": subject.note} for period in PERIODS]
    width = min(span + 1, n)
    windows = sliding_window_view(subject.biomass, width, axis=1)
    declines = rules.decline_percent(windows)
    central = middle(declines)
    # Of equal declines, the latest is taken.
    greatest = len(central) - 1 - int(np.nan_to_num(central[::-1], nan=-np.inf).argmax())
    rows = []
    for period, start in zip(PERIODS, (len(central) - 1, greatest)):
        years = range(subject.first_year + start, subject.first_year + start + width)
        notes = [
            subject.note,
            f"the series is shorter than the {span + 1} years of the window" if width <= span else "",
        ]
        notes.append(
            "windows with gaps at their ends were passed over"
            if period != "current" and np.isnan(central).any()
            else ""
        )
        row = shared | {
            "period": period,
            "first_year": years[0],
            "final_year": years[-1],
            "note": "; ".join(filter(None, notes)),
        }
        if np.isnan(central[start]):
            ends = [*years[:END_YEARS], *years[-END_YEARS:]]
            gaps = [str(year) for year in ends if np.isnan(subject.biomass[0, year - subject.first_year])]
            rows.append(
                row
                | {
                    "reason": f"gaps in years it needs: {', '.join(gaps)}"
                    if gaps
                    else "biomass is zero at the window's start"
                }
            )
        else:
            rows.append(row | _listing(subject, declines[:, start], rules.end_mean(windows[:, start]), spec.criterion))
    return rows


def _listing(subject: Subject, declines: Array, biomass: Array, criterion: str) -> dict[str, Any]:
    """Categories and outcomes are those of the median. For a run, their probabilities are added."""
    decline, uncertain = middle(declines), len(declines) > 1
    level, threatened = int(rules.category(decline, criterion)), rules.category(declines, criterion) > 0
    row: dict[str, Any] = {"decline_percent": float(decline), "category": rules.CATEGORIES[level]}
    if uncertain:
        row |= dict(
            zip(("decline_q2.5", "decline_q97.5"), np.quantile(declines, [0.025, 0.975])),
            p_threatened=threatened.mean(),
        )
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
