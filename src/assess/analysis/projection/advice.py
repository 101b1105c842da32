"""The tables of an advice sheet: the advised catch, the catch options, and the interim years behind them."""

from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.projection.projector import Future, Projector
from assess.analysis.projection.risk import ROUNDING
from assess.analysis.projection.scenarios import fixed_catch, number_text
from assess.analysis.rules.discards import Discarding

Row = dict[str, Any]
ADVICE_COLUMNS = ["scenario", "year", "percentile", "catch", "p_catch_above_msy", "kind", "mc_error"]


def advice_steps(projector: Projector) -> range:
    """The years of advice, counted from the model's last."""
    return range(projector.calendar.delay, projector.calendar.delay + projector.settings.advice_years)


def _for_percentiles(projector: Projector, future: Future) -> tuple[Projector, Future]:
    return (projector.central, future.central) if projector.central and future.central else (projector, future)


def advice_rows(projector: Projector, future: Future) -> list[Row]:
    """A rule's advice, or the percentiles of the catch at an F. A fixed catch has neither."""
    scenario, rows = future.scenario, []
    if scenario.kind == "catch":
        return []
    for percentile in [scenario.percentile] if scenario.kind == "advice" else projector.settings.percentiles:
        for step in advice_steps(projector):
            by, projected = _for_percentiles(projector, future)
            catch = by.percentile(
                (projected.sought if scenario.kind == "advice" else projected.catch)[:, step], percentile
            )
            excessive = float(projector.share(catch > projector.values["MSY"] * ROUNDING))
            kind = "advice" if scenario.kind == "advice" else "catch at F"
            rows.append(
                dict(
                    zip(ADVICE_COLUMNS, (scenario.name, projector.years[0] + step, percentile, catch, excessive, kind))
                )
            )
    return rows


def option_rows(projector: Projector, future: Future) -> list[Row]:
    """A scenario's own rows. One at Fmsy also has rows for each percentile of its catch, taken as a fixed catch."""
    futures, steps = [future], advice_steps(projector)
    for percentile in projector.settings.percentiles if future.scenario.kind == "Fmsy" else []:
        by, projected = _for_percentiles(projector, future)
        schedule = [by.percentile(projected.catch[:, step], percentile) for step in steps]
        name = f"{future.scenario.name}, percentile={number_text(percentile)}"
        futures.append(projector.run(fixed_catch(name, schedule, future.scenario.predator), steps.stop))
    return [_option(projector, future, step) for future in futures for step in steps]


def _option(projector: Projector, future: Future, step: int) -> Row:
    state, previous = _state(projector, future, step), projector.settings.previous_advice
    blim = projector.population.spec.status.blim_over_bmsy * projector.values["Bmsy"]
    row: Row = {"scenario": future.scenario.name} | {
        key: state.pop(key) for key in ("year", "catch", "F_Fmsy", "B_Bmsy_next")
    }
    if (settings := projector.settings).discard_rate is not None:
        discarding = Discarding(settings.discard_rate, settings.discard_survival)
        row |= discarding.parts(row["catch"] / discarding.share(settings.modelled_catch))
    row["biomass_change_percent"] = 100 * (row["B_Bmsy_next"] / state["B_Bmsy"] - 1) if state["B_Bmsy"] else np.nan
    row["advice_change_percent"] = 100 * (row["catch"] / previous - 1) if previous else np.nan
    row["p_below_blim"] = float(projector.share(future.biomass[:, step + 1] < blim))
    return (
        row | state | {"basis": future.scenario.basis(step - projector.calendar.delay, projector.settings.advice_years)}
    )


def _state(projector: Projector, future: Future, step: int) -> Row:
    """Medians."""
    projector, future = _for_percentiles(projector, future)
    bmsy, fmsy = projector.values["Bmsy"], future.Fmsy[:, step]
    draws = {
        "catch": future.sought[:, step],
        "F_Fmsy": future.harvest[:, step] / fmsy,
        "B_Bmsy": future.biomass[:, step] / bmsy,
        "B_Bmsy_next": future.biomass[:, step + 1] / bmsy,
    }
    if projector.has_predator:
        draws["Z_Zmsy"] = (future.harvest + future.predation)[:, step] / fmsy
    return {"year": projector.years[0] + step} | {
        name: projector.percentile(values, 50) for name, values in draws.items()
    }


def interim_table(projector: Projector, futures: list[Future]) -> pd.DataFrame:
    """`futures` has one for each predator scenario, since nothing else tells interim years apart."""
    rows, stated = [], projector.population.interim
    for future in futures:
        for (year, catch), entry in zip(stated.items(), projector.calendar.interim.values()):
            row = {"year": year, "assumption": entry if isinstance(entry, str) else "stated catch"}
            if year >= projector.years[0]:
                row |= _state(projector, future, year - projector.years[0])
            row |= {} if catch is None else {"catch": catch}
            rows.append(
                row | ({"scenario": future.scenario.name.partition(", ")[2]} if future.scenario.predator else {})
            )
    columns = ["year", "assumption", "catch", "F_Fmsy", "B_Bmsy", "B_Bmsy_next"]
    return pd.DataFrame(
        rows,
        columns=columns
        + (["Z_Zmsy"] if projector.has_predator else [])
        + (["scenario"] if projector.settings.predator else []),
    )
