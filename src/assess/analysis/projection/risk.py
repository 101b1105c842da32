"""What projections say of risk: by year, as the Kobe II matrix, as recovery times, and as the largest safe catch."""

import math
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection.projector import Future, Projector
from assess.analysis.projection.scenarios import Scenario, fixed_catch
from assess.arrays import Array
from assess.config.projection import RiskLimit

RISKS = ("p_extinct", "p_below_bmsy", "p_below_blim", "p_above_fmsy", "p_green", "p_catch_above_msy")
ROUNDING = 1 + 1e-9  # fishing at exactly Fmsy is not overfishing


def risks(projector: Projector, future: Future) -> dict[str, Array]:
    """A stock that has collapsed under its catch undergoes overfishing for as long as that catch is sought."""
    falling = {"p_below_current": projector.share(future.biomass < future.biomass[:, :1])}
    if projector.population.is_trend:
        return dict.fromkeys(RISKS, np.full(future.biomass.shape[1], np.nan)) | falling
    bmsy, msy, fmsy = projector.values["Bmsy"][:, None], projector.values["MSY"][:, None], future.Fmsy
    ratio, fished_out = future.biomass / bmsy, future.exhausted & (future.harvest > 0)
    too_high = (future.harvest + future.predation > fmsy * ROUNDING) | fished_out
    events = (
        future.biomass == 0,
        ratio < 1,
        ratio < projector.population.spec.status.blim_over_bmsy,
        (future.harvest > fmsy * ROUNDING) | fished_out,
        (ratio >= 1) & ~too_high,
        future.sought > msy * ROUNDING,
    )
    total = {"p_above_zmsy": projector.share(too_high)} if projector.has_predator else {}
    return {name: projector.share(event) for name, event in zip(RISKS, events)} | falling | total


def recovery_table(projector: Projector, future: Future) -> pd.DataFrame:
    """Years until each draw first reaches a target. A quantile beyond the projection is left blank."""
    rows, biomass = [], future.biomass[:, : len(projector.years)]
    for target, share in (("Bmsy", 1.0), ("Blim", projector.population.spec.status.blim_over_bmsy)):
        above = biomass >= share * projector.values["Bmsy"][:, None]
        waits = np.where(above.any(axis=1), above.argmax(axis=1), np.inf)
        quantiles = np.quantile(waits[projector.rows], [0.025, 0.5, 0.975], method="inverted_cdf")
        columns = dict(zip(("q2.5", "median", "q97.5"), np.where(np.isfinite(quantiles), quantiles, np.nan)))
        rows.append({"target": target, "p_reached": float(projector.share(np.isfinite(waits))), **columns})
    return pd.DataFrame(rows)


def kobe_matrix(risk: pd.DataFrame) -> pd.DataFrame:
    measures = {
        "p_f_below_fmsy": 1 - risk.p_above_fmsy,
        "p_b_above_bmsy": 1 - risk.p_below_bmsy,
        "p_green": risk.p_green,
    } | ({"p_z_below_zmsy": 1 - risk.p_above_zmsy} if "p_above_zmsy" in risk else {})
    years, scenarios = [str(year) for year in risk.year.unique()], risk.scenario.unique()
    rows = [
        [measure, scenario, *row]
        for measure, shares in measures.items()
        for scenario, row in zip(scenarios, shares.to_numpy().reshape(len(scenarios), -1))
    ]
    return pd.DataFrame(rows, columns=["measure", "scenario", *years])


def largest_catch(projector: Projector, limit: RiskLimit, base: Scenario) -> dict[str, Any]:
    """By bisection, which the shared random numbers make exact for the draws at hand."""
    # A catch changes F at once, and biomass a year later.
    first = projector.calendar.delay + (limit.risk not in ("p_above_fmsy", "p_above_zmsy", "p_not_green"))
    held = (
        [projector.calendar.ahead(limit.year)]
        if limit.year
        else range(min(first, projector.settings.years), len(projector.years))
    )

    def risk_at(catch: float) -> float:
        shares = risks(projector, projector.run(fixed_catch(base.name, [catch], base.predator)))
        return float((1 - shares["p_green"] if limit.risk == "p_not_green" else shares[limit.risk])[list(held)].max())

    low, high, note = 0.0, 2 * float(np.quantile(projector.values["K"], 0.99)), ""
    if risk_at(low) > limit.level:
        low, note = math.nan, "the risk is above the level even with no catch"
    elif risk_at(high) <= limit.level:
        low, note = math.nan, "no catch raises this risk to the level in that year"
    else:
        for _ in range(24):
            middle = (low + high) / 2
            low, high = (middle, high) if risk_at(middle) <= limit.level else (low, middle)
    return {
        "scenario": base.name,
        "risk": limit.risk,
        "level": limit.level,
        "first_year": projector.years[held[0]],
        "last_year": projector.years[held[-1]],
        "catch": low,
        "risk_at_catch": risk_at(0 if note else low),
        "note": note,
    }
