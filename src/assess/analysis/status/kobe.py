"""The stock's latest status against its reference points, for one posterior or a mixture."""

from typing import Any

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.scenarios import fixed_catch
from assess.arrays import Array
from assess.model.posterior import Posterior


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
    return [*rows, {"measure": "blim_over_bmsy", "value": blim}, *_start_and_end(projector)]


def _start_and_end(projector: Projector) -> list[dict[str, Any]]:
    """B/Bmsy at both ends of the last year with a catch. In yearly steps the end may be a projection."""
    year = projector.calendar.fished[-1]

    def ratio(later: int) -> Array:
        def of(member: Posterior) -> Array:
            return member.history[:, year + later - member.population.stock.first_year] * member.values["K"]

        if all(
            year + later - member.population.stock.first_year < member.history.shape[1] for member in projector.members
        ):
            return projector.pooled(of) / projector.values["Bmsy"]
        return projector.run(fixed_catch("", [0]), 1).biomass[:, 1] / projector.values["Bmsy"]

    dated, ends = {"first_year": year, "last_year": year}, {"value": 50, "q2.5": 2.5, "q97.5": 97.5}
    ratios = {"B_Bmsy_start": ratio(0), "B_Bmsy_end": ratio(1)}
    rows = [
        {"measure": name} | {column: projector.percentile(draws, share) for column, share in ends.items()} | dated
        for name, draws in ratios.items()
    ]
    return [*rows, {"measure": "p_below_bmsy_end", "value": float(projector.share(ratios["B_Bmsy_end"] < 1))} | dated]
