"""What projections say: risks, recovery times, the Kobe II matrix and catch advice."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection import Future, Projector, Scenario, catch_rule
from assess.analysis.summaries import yearly_table
from assess.arrays import Array
from assess.config.projection import RiskLimit

RISKS = ("p_extinct", "p_below_bmsy", "p_below_blim", "p_above_fmsy", "p_green", "p_catch_above_msy")
ROUNDING = 1 + 1e-9  # fishing at exactly Fmsy is not overfishing


def projection_tables(projector: Projector) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    years = projector.years[1:]
    for future in projector.futures():
        quantities = {name: draws[:, 1:] for name, draws in _quantities(projector, future).items()}
        risks = {name: share[1:] for name, share in _risks(projector, future).items()}
        tables = {"projection": yearly_table(quantities, years), "risk": pd.DataFrame({"year": years, **risks})}
        if not projector.population.is_trend:
            tables |= {"recovery": _recovery(projector, future), "advice": _advice(projector, future)}
        for name, table in tables.items():
            table.insert(0, "scenario", future.scenario)
            parts[name].append(table)
    tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
    if not projector.population.is_trend:
        tables["kobe_matrix"] = _kobe_matrix(tables["risk"])
    if projector.settings.max_catch:
        bases = projector.under_each_predator(Scenario("constant catch", catch_rule([0])))
        rows = [_largest_catch(projector, limit, base) for limit in projector.settings.max_catch for base in bases]
        tables["max_catch"] = pd.DataFrame(rows)
    return tables


def _quantities(projector: Projector, future: Future) -> dict[str, Array]:
    if projector.population.is_trend:
        return {"B": future.biomass}
    values = projector.posterior.values
    return {
        "B": future.biomass,
        "B_K": future.biomass / values["K"][:, None],
        "B_Bmsy": future.biomass / values["Bmsy"][:, None],
        "F": future.harvest,
        "F_Fmsy": future.harvest / values["Fmsy"][:, None],
        "catch": future.catch,
    }


def _risks(projector: Projector, future: Future) -> dict[str, Array]:
    falling = {"p_below_current": (future.biomass < future.biomass[:, :1]).mean(axis=0)}
    if projector.population.is_trend:
        return dict.fromkeys(RISKS, np.full(future.biomass.shape[1], np.nan)) | falling
    values = projector.posterior.values
    ratio = future.biomass / values["Bmsy"][:, None]
    overfishing = future.harvest > values["Fmsy"][:, None] * ROUNDING
    events = (
        future.biomass == 0,
        ratio < 1,
        ratio < projector.population.spec.status.blim_over_bmsy,
        overfishing,
        (ratio >= 1) & ~overfishing,
        future.catch > values["MSY"][:, None] * ROUNDING,
    )
    return {name: event.mean(axis=0) for name, event in zip(RISKS, events)} | falling


def _recovery(projector: Projector, future: Future) -> pd.DataFrame:
    """Years until each draw first reaches a target. A quantile beyond the projection is left blank."""
    rows = []
    for target, share in (("Bmsy", 1.0), ("Blim", projector.population.spec.status.blim_over_bmsy)):
        above = future.biomass >= share * projector.posterior.values["Bmsy"][:, None]
        waits = np.where(above.any(axis=1), above.argmax(axis=1), np.inf)
        quantiles = np.quantile(waits, [0.025, 0.5, 0.975], method="inverted_cdf")
        columns = dict(zip(("q2.5", "median", "q97.5"), np.where(np.isfinite(quantiles), quantiles, np.nan)))
        rows.append({"target": target, "p_reached": np.isfinite(waits).mean(), **columns})
    return pd.DataFrame(rows)


def _advice(projector: Projector, future: Future) -> pd.DataFrame:
    catch, percentile = future.catch[:, projector.delay], projector.settings.advice_percentile
    advised = np.percentile(catch, percentile)
    row = {"year": projector.years[projector.delay], "percentile": percentile, "catch": advised}
    return pd.DataFrame([row | {"p_catch_above_msy": np.mean(advised > projector.posterior.values["MSY"])}])


def _kobe_matrix(risk: pd.DataFrame) -> pd.DataFrame:
    measures = {
        "p_f_below_fmsy": 1 - risk.p_above_fmsy,
        "p_b_above_bmsy": 1 - risk.p_below_bmsy,
        "p_green": risk.p_green,
    }
    years, scenarios = [str(year) for year in risk.year.unique()], risk.scenario.unique()
    rows = [
        [measure, scenario, *row]
        for measure, shares in measures.items()
        for scenario, row in zip(scenarios, shares.to_numpy().reshape(len(scenarios), -1))
    ]
    return pd.DataFrame(rows, columns=["measure", "scenario", *years])


def _largest_catch(projector: Projector, limit: RiskLimit, base: Scenario) -> dict[str, Any]:
    """By bisection, which the shared random numbers make exact for the draws at hand."""
    # A catch changes F at once, and biomass a year later.
    first = max(1, projector.delay + (limit.risk != "p_above_fmsy"))
    held = (
        [limit.year - projector.years[0]]
        if limit.year
        else range(min(first, projector.settings.years), len(projector.years))
    )

    def risk_at(catch: float) -> float:
        risks = _risks(projector, projector.run(Scenario(base.name, catch_rule([catch]), base.predator)))
        return float((1 - risks["p_green"] if limit.risk == "p_not_green" else risks[limit.risk])[list(held)].max())

    low, high, note = 0.0, 2 * float(np.quantile(projector.posterior.values["K"], 0.99)), ""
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
