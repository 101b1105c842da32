"""The stock's latest status against its reference points, for one posterior or a mixture."""

from typing import Any

from assess.analysis.projection.projector import Projector
from assess.arrays import Array


def latest_status(projector: Projector) -> list[dict[str, Any]]:
    """Rows of status.csv. The quadrants are for the last year with a catch, and count any predator's mortality too."""
    blim = projector.population.spec.status.blim_over_bmsy
    last, fished = projector.calendar.years[-1], projector.calendar.fished[-1]

    def at(year: int, *names: str) -> Array:
        return projector.pooled(
            lambda member: next(member.trajectories[name] for name in names if name in member.trajectories)[
                :, year - member.population.stock.first_year
            ]
        )

    low, high = at(fished, "B_Bmsy") < 1, at(fished, "Z_Zmsy", "F_Fmsy") > 1
    events = [
        ("p_below_bmsy", last, at(last, "B_Bmsy") < 1),
        ("p_below_blim", last, at(last, "B_Bmsy") < blim),
        ("p_above_fmsy", fished, at(fished, "F_Fmsy") > 1),
        *([("p_above_zmsy", fished, high)] if projector.has_predator else []),
        ("p_kobe_green", fished, ~low & ~high),
        ("p_kobe_yellow", fished, low & ~high),
        ("p_kobe_orange", fished, ~low & high),
        ("p_kobe_red", fished, low & high),
    ]
    rows = [
        {"measure": name, "value": float(projector.share(event)), "first_year": year, "last_year": year}
        for name, year, event in events
    ]
    return [*rows, {"measure": "blim_over_bmsy", "value": blim}]
