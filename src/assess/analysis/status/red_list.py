"""The status of one fitted population, with the posterior's uncertainty carried into every category and outcome."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.scenarios import Scenario
from assess.analysis.status import red_list_rules as rules
from assess.analysis.status.kobe import latest_status
from assess.arrays import Array, describe
from assess.config.assessment import SHORTEST_WINDOW
from assess.inputs.stock_data import IndexData
from assess.model.forward import Fishing
from assess.model.posterior import Posterior

Row = dict[str, Any]
COLUMNS = ["measure", "value", "q2.5", "q97.5", "first_year", "last_year"]


def status_table(projector: Projector, empirical: Sequence[Row] = ()) -> pd.DataFrame:
    posterior = projector.fits[0]
    stock, settings = posterior.population.stock, posterior.population.spec.status
    rows = ([] if posterior.population.is_trend else latest_status(projector)) + _proportionality(posterior)
    generation = rules.generation_length(settings.generation_length, settings.age_maturity, settings.longevity)
    method = rules.Method(settings.method, settings.criterion, settings.extrapolation)
    period, exact = (variant.period(generation, settings.window) for variant in (method, method.as_iucn))
    if period and exact and len(stock.years) >= SHORTEST_WINDOW:
        rows += [{"measure": "generation_length", "value": generation}] if generation else []
        rows += [{"measure": "window_years", "value": period}]
        now, known = (settings.assessment_year or stock.last_year) - stock.first_year, len(stock.years) - 1
        past = (at_status_quo(posterior, now - known) if now > known else posterior.biomass)[:, : now + 1]
        window = method.past(past, period, 100.0)
        rows += _listing(posterior, method, window, method.as_iucn.past(past, exact, 100.0), "")
        rows += _index_declines(stock.indices, stock.first_year + math.floor(window.first), stock.first_year + now, "")
        ahead = max(rules.horizon(max(period, exact)) + now - known, 1)
        for future in projector.futures(ahead) if method.looks_ahead else ():
            biomass = np.column_stack([posterior.biomass[:, :-1], future.biomass])
            window, by_iucn = method.future(biomass, now, period), method.as_iucn.future(biomass, now, exact)
            rows += _listing(posterior, method, window, by_iucn, f"[{future.scenario.name}]")
    for first, last in settings.declines or [(stock.first_year, stock.last_year)]:
        start, end = (posterior.biomass[:, year - stock.first_year] for year in (first, last))
        rows.append(_interval(f"decline_percent[{first}-{last}]", 100 * (1 - end / start)) | _dated(first, last))
        rows += _index_declines(stock.indices, first, last, f",{first}-{last}")
    return pd.DataFrame([*rows, *empirical], columns=COLUMNS).astype({"first_year": "Int64", "last_year": "Int64"})


def at_status_quo(posterior: Posterior, years: int) -> Array:
    """The biomass, with this many more years under the status quo catch."""
    scenario = Scenario("status quo", lambda year: Fishing(catch=year.status_quo_catch))
    return np.column_stack([posterior.biomass[:, :-1], Projector([posterior]).run(scenario, years).biomass])


def _interval(measure: str, draws: Array) -> Row:
    summary = describe(draws)
    return {"measure": measure, "value": float(summary["median"]), **{q: float(summary[q]) for q in ("q2.5", "q97.5")}}


def _probability(measure: str, event: Array) -> Row:
    return {"measure": measure, "value": float(np.mean(event))}


def _dated(first: int, last: int) -> Row:
    return {"first_year": first, "last_year": last}


def _proportionality(posterior: Posterior) -> list[Row]:
    population = posterior.population
    betas = [parameter for parameter in population.free if parameter.kind == "beta"]
    return [_probability(f"p_beta_above_1[{beta.label}]", posterior.values[beta.name] > 1) for beta in betas]


def _listing(
    posterior: Posterior, method: rules.Method, window: rules.Window, by_iucn: rules.Window, suffix: str
) -> list[Row]:
    population, category = posterior.population, rules.category(window.decline, method.criterion)
    rows = [_interval("decline_percent", window.decline)]
    rows += [_probability(f"p_{rules.CATEGORIES[level]}", category == level) for level in (3, 2, 1)]
    rows += [_probability("p_NT", method.is_near_threatened(window.decline))] if method.is_iucn else []
    rows += [_probability("p_threatened", category > 0), _probability("p_not_threatened", category == 0)]
    if not population.is_trend:
        ratio = window.biomass / posterior.values["Bmsy"]
        for reference, share in (("upper", 1), ("lower", population.spec.status.blim_over_bmsy)):
            outcome = rules.outcome(category > 0, ratio / share)
            rows.append(_interval(f"biomass_over_{reference}", ratio / share))
            rows += [_probability(f"p_{name}_{reference}", outcome == code) for code, name in enumerate(rules.OUTCOMES)]
    dated = [(row, window) for row in rows]
    dated += [] if method.is_iucn else [(_interval("iucn_decline_percent", by_iucn.decline), by_iucn)]
    first = population.stock.first_year
    return [
        row | {"measure": row["measure"] + suffix} | _dated(first + math.floor(dated_row.first), first + dated_row.last)
        for row, dated_row in dated
    ]


def _index_declines(indices: dict[str, IndexData], first: int, last: int, suffix: str) -> list[Row]:
    """What each index says if taken at face value, over the part of the period that it covers."""
    rows = []
    for name, index in indices.items():
        inside = [(year, value) for year, value in zip(index.years, index.values) if first <= year <= last]
        if len({year for year, _ in inside}) < 3 or index.ends:
            continue
        years, values = (np.array(column) for column in zip(*inside))
        slope = np.polyfit(years - years[0], np.log(values), 1)[0]
        declines = {"index_decline_percent": -100 * np.expm1(slope * (years[-1] - years[0]))}
        if len(inside) >= SHORTEST_WINDOW:
            declines["index_end_decline_percent"] = rules.decline_percent(values)
        dated = _dated(years[0], years[-1])
        rows += [
            {"measure": f"{kind}[{name}{suffix}]", "value": float(value)} | dated for kind, value in declines.items()
        ]
    return rows
