"""What a US council asks (National Standard 1, 50 CFR 600.310): status, the overfishing limit, and time to rebuild."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection.advice import advice_steps
from assess.analysis.projection.projector import Future, Projector
from assess.analysis.projection.scenarios import Scenario, TrueState, schedule_text, share_of_present_fmsy
from assess.analysis.status.red_list_rules import generation_length
from assess.model.forward import Fishing

P_STARS = (0.5, 0.45, 0.4, 0.35, 0.3, 0.25)
ONE_SD = (100 * NormalDist().cdf(-1), 100 * NormalDist().cdf(1))  # as percentiles
HORIZONS = (15, 40, 100)  # years, tried in turn
USUAL_LIMIT = 10  # years in which a stock must be rebuilt, if that can be done at all


def status_criteria(projector: Projector, trajectory: pd.DataFrame) -> pd.DataFrame:
    """The overfished threshold, MSST, is the share of Bmsy that is elsewhere called Blim."""
    share, last = projector.population.spec.status.blim_over_bmsy, trajectory.groupby("quantity").last()
    ends, biomass, fishing = ["median", "q2.5", "q97.5"], last.loc["B_Bmsy"], last.loc["F_Fmsy"]
    rows = {name: pd.Series(projector.estimate(name)) for name in ("MSY", "Bmsy")}
    rows |= {"MSST": share * rows["Bmsy"], "MFMT": pd.Series(projector.estimate("Fmsy"))}
    rows |= {f"B_MSST[{biomass.year:.0f}]": biomass[ends] / share, f"F_MFMT[{fishing.year:.0f}]": fishing[ends]}
    return pd.DataFrame(rows).T.rename_axis("quantity").reset_index()


def _at_share_of_fmsy(projector: Projector, share: float, first: tuple[float, ...] = ()) -> Scenario:
    """After the `first` catches, and under the first predator scenario."""

    def fishing(year: TrueState) -> Fishing:
        if year.elapsed < len(first):
            return Fishing(catch=first[year.elapsed])
        return Fishing(F=share_of_present_fmsy(year, share))

    return Scenario("", fishing, predator=next(iter(projector.settings.predator), ()))


def overfishing_limits(projector: Projector) -> pd.DataFrame:
    """The OFL is the catch at Fmsy. The ABC exceeds it with chance P*, and is what the next year's OFL follows."""
    report, by, rows = projector.population.spec.report, projector.central or projector, []
    for p_star in dict.fromkeys((report.p_star, *P_STARS)):
        taken: tuple[float, ...] = ()
        for step in advice_steps(projector):
            draws = by.run(_at_share_of_fmsy(projector, 1, taken), max(step, 1)).catch[:, step]
            ofl, low, high = (by.percentile(draws, percent) for percent in (50, *ONE_SD))
            if report.ofl_sd:
                abc = ofl * math.exp(report.ofl_sd * NormalDist().inv_cdf(p_star))
            else:
                abc = by.percentile(draws, 100 * p_star)
            taken = (*taken, abc)
            row = {"p_star": p_star, "year": projector.years[0] + step, "abc": abc, "ofl": ofl}
            row |= {"q2.5": by.percentile(draws, 2.5), "q97.5": by.percentile(draws, 97.5)}
            row |= {"sd_log_ofl": math.log(high / low) / 2 if low else math.nan, "stated_sd": report.ofl_sd or math.nan}
            rows.append(row)
    table, predators = pd.DataFrame(rows), projector.settings.predator
    table["start"] = table.year + projector.calendar.shift
    return table.assign(scenario=f"predator={schedule_text(predators[0])}") if predators else table


def _years_to_rebuild(projector: Projector, future: Future) -> float:
    """From the first year of advice, until biomass is as likely as not to be at Bmsy."""
    rebuilt = projector.share(future.biomass >= projector.values["Bmsy"][:, None])[projector.calendar.delay :] >= 0.5
    return float(rebuilt.argmax()) if rebuilt.any() else math.nan


def _rebuilding_row(projector: Projector, plan: str, share: float) -> dict[str, Any]:
    delay = projector.calendar.delay
    for horizon in HORIZONS:
        future = projector.run(_at_share_of_fmsy(projector, share), delay + horizon)
        if not math.isnan(years := _years_to_rebuild(projector, future)):
            break
    catch = (projector.central or projector).percentile((future.central or future).catch[:, delay], 50)
    return {"plan": plan, "F_Fmsy": share, "catch": catch, "years": years}


def longest_time(least: float, generation: float | None) -> float:
    """Tmax from Tmin. Of the three ways that are allowed beyond ten years, a generation is added if it is known."""
    return USUAL_LIMIT if least <= USUAL_LIMIT else math.floor(least + (generation or least))


def rebuilding(projector: Projector) -> pd.DataFrame:
    """With no fishing, at the usual 75% of Fmsy, and at the largest F up to Fmsy that rebuilds the stock by Tmax."""
    rows = [_rebuilding_row(projector, "Tmin", 0.0), _rebuilding_row(projector, "75% of Fmsy", 0.75)]
    if rows[0]["years"] > 0:
        status = projector.population.spec.status
        generation = generation_length(status.generation_length, status.age_maturity, status.longevity)
        allowed, low, high = int(min(longest_time(rows[0]["years"], generation), HORIZONS[-1])), 0, 101
        while high - low > 1:  # in hundredths of Fmsy
            middle = (low + high) // 2
            future = projector.run(_at_share_of_fmsy(projector, middle / 100), projector.calendar.delay + allowed)
            low, high = (low, middle) if np.isnan(_years_to_rebuild(projector, future)) else (middle, high)
        rows.append(_rebuilding_row(projector, "Tmax", low / 100) | {"years": allowed})
    table = pd.DataFrame(rows)
    return table.assign(year=projector.calendar.advised.start + table.years)
