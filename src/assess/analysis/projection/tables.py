"""Every table that comes from projecting. Each scenario is run once, and its draws are then let go."""

from collections import defaultdict

import numpy as np
import pandas as pd

from assess.analysis.projection import advice, risk
from assess.analysis.projection.precision import with_errors
from assess.analysis.projection.projector import Future, Projector
from assess.analysis.projection.scenarios import fixed_catch, under_each_predator
from assess.analysis.summaries import yearly_table
from assess.arrays import QUARTILES, Array


def projection_tables(projector: Projector) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    advised, options = list[advice.Row](), list[advice.Row]()
    settings, years, trend = projector.settings, projector.years[1:], projector.population.is_trend
    shown, horizon = slice(1, len(years) + 1), max(settings.years, advice.advice_steps(projector).stop)
    at_risk = shown if trend else slice(projector.calendar.ahead(projector.calendar.managed.start), shown.stop)
    for future in projector.futures(horizon):
        quantities = {name: draws[projector.rows, shown] for name, draws in _quantities(projector, future).items()}
        shares = {name: share[at_risk] for name, share in risk.risks(projector, future).items()}
        tables = {
            "projection": yearly_table(quantities, years),
            "risk": pd.DataFrame({"year": projector.years[at_risk], **shares}),
        }
        if not trend:
            for table in tables.values():
                elapsed = table.year - projector.calendar.advised.start
                table["basis"] = [
                    future.scenario.basis(n, settings.advice_years) if n >= 0 else "interim" for n in elapsed
                ]
            tables["recovery"] = risk.recovery_table(projector, future)
            advised += advice.advice_rows(projector, future)
            options += advice.option_rows(projector, future)
        for name, table in tables.items():
            table.insert(0, "scenario", future.scenario.name)
            parts[name].append(table)
    tables = {name: pd.concat(part, ignore_index=True) for name, part in parts.items()}
    for name in QUARTILES:  # last, so that every other column is where earlier releases had it
        tables["projection"][name] = tables["projection"].pop(name)
    if trend:
        return tables
    bases = under_each_predator(fixed_catch("constant catch", [0]), settings)
    tables |= {
        "advice": pd.DataFrame(advised, columns=advice.ADVICE_COLUMNS),
        "catch_options": pd.DataFrame(options),
        "interim": advice.interim_table(
            projector, [projector.run(base, projector.calendar.delay) for base in bases if projector.calendar.interim]
        ),
        "kobe_matrix": risk.kobe_matrix(tables["risk"]),
    }
    if len(projector.members) == 1:
        tables["advice"] = with_errors(tables["advice"], projector.members[0])
    if shift := projector.calendar.shift:
        tables["advice"]["start"] = tables["advice"].year + shift
    if settings.max_catch:
        rows = [risk.largest_catch(projector, limit, base) for limit in settings.max_catch for base in bases]
        tables["max_catch"] = pd.DataFrame(rows)
    return tables


def _quantities(projector: Projector, future: Future) -> dict[str, Array]:
    if projector.population.is_trend:
        return {"B": future.biomass}
    capacity, bmsy, fmsy = projector.values["K"][:, None], projector.values["Bmsy"][:, None], future.Fmsy
    rate = future.harvest
    if projector.mixes_forms:
        rate = np.divide(future.catch, future.biomass, out=rate.clip(0, 1), where=future.biomass > 0)
    quantities = {
        "B": future.biomass,
        "B_K": future.biomass / capacity,
        "B_Bmsy": future.biomass / bmsy,
        "F": rate,
        "F_Fmsy": future.harvest / fmsy,
        "catch": future.catch,
    }
    if projector.has_predator:
        total = future.harvest + future.predation
        quantities |= {"consumption": future.consumption, "Z": rate + future.predation, "Z_Zmsy": total / fmsy}
    return quantities
