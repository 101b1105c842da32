"""A weighted mixture of fitted variants."""

import numpy as np
import pandas as pd

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.contours import kobe_contours
from assess.analysis.status.kobe import latest_status
from assess.analysis.summaries import yearly_table
from assess.arrays import reproducible_arithmetic
from assess.commands.fit.advice_page import advised
from assess.commands.fit.styles.choice import style_tables
from assess.model.population import Population
from assess.runs.run import Run
from assess.runs.tables import Tables

ENSEMBLE_DRAWS = 10_000
SHOWN = ("B", "B_K", "B_Bmsy", "F_Fmsy")


def _stacked(tables: Tables) -> pd.DataFrame:
    return pd.concat(tables, names=["variant"]).reset_index(level=0).reset_index(drop=True)


def trajectories_by_variant(runs: dict[str, Run]) -> pd.DataFrame:
    return _stacked({name: run.table("trajectory").query("quantity in @SHOWN") for name, run in runs.items()})


def advice_by_variant(runs: dict[str, Run]) -> pd.DataFrame:
    shown = ["scenario", "year", "catch", "mc_error"]
    return _stacked({name: advised(run.tables).reindex(columns=shown) for name, run in runs.items()})


def ensemble_tables(runs: dict[str, Run], weights: dict[str, float]) -> Tables:
    """Every variant's trajectories, and the mixture's over the years and scenarios that its members share."""
    trajectories = trajectories_by_variant(runs)
    if not weights:
        return {"trajectories": trajectories}
    members = {name: runs[name].posterior for name in weights}
    first = max(member.population.stock.first_year for member in members.values())
    mixed = {}
    for quantity in (*SHOWN, "Z_Zmsy"):
        if all(quantity in member.trajectories for member in members.values()):
            shares = []
            for name, member in members.items():
                evenly_spaced = np.linspace(0, member.n - 1, round(weights[name] * ENSEMBLE_DRAWS)).astype(int)
                shares.append(
                    member.trajectories[quantity][evenly_spaced, first - member.population.stock.first_year :]
                )
            mixed[quantity] = np.concatenate([share[:, : min(other.shape[1] for other in shares)] for share in shares])
    total = mixed.pop("Z_Zmsy", None)
    ensemble = yearly_table(mixed, range(first, first + mixed["B"].shape[1]))
    tables = {"trajectories": trajectories, "ensemble": ensemble}
    if "F_Fmsy" in mixed:
        harvest = mixed["F_Fmsy"] if total is None else total
        biomass = mixed["B_Bmsy"][:, : harvest.shape[1]]
        medians = {"B_Bmsy": np.median(biomass, axis=0), "F_Fmsy": np.median(harvest, axis=0)}
        tables["ensemble_kobe_track"] = pd.DataFrame({"year": first + np.arange(harvest.shape[1]), **medians})
        tables["ensemble_kobe_contours"] = kobe_contours(biomass[:, -1], harvest[:, -1])
    if len({_management(member.population) for member in members.values()}) > 1:
        return tables | {"ensemble_risk": _shared_risks(runs, weights)}
    projector = Projector(list(members.values()), list(weights.values()))
    with reproducible_arithmetic():
        managed = projection_tables(projector)
        managed |= style_tables(projector, {"trajectory": ensemble})
    if not projector.population.is_trend:
        managed["status"] = pd.DataFrame(latest_status(projector)).astype({"first_year": "Int64", "last_year": "Int64"})
    return tables | {f"ensemble_{name}": table for name, table in managed.items()}


def stored_projector(comparison: Run) -> Projector:
    members = comparison.table("comparison").query("weight > 0")
    return Projector([Run(comparison.path / folder).posterior for folder in members.folder], list(members.weight))


def _management(population: Population) -> str:
    """What members must share to be given one advice."""
    spec, stock = population.spec, population.stock
    return repr(
        (
            population.is_trend,
            stock.last_year,
            population.calendar.fished[-1],
            spec.projection,
            spec.status.blim_over_bmsy,
        )
    )


def _shared_risks(runs: dict[str, Run], weights: dict[str, float]) -> pd.DataFrame:
    """Under an advice rule each member would take another catch, so those scenarios are left out.

    So is a stated F, if the members mean different things by it.
    """
    projectors = [Projector([runs[name].posterior]) for name in weights]
    mixed = len({projector.population.form.name for projector in projectors}) > 1
    unshared = {
        scenario.name
        for each in projectors
        for scenario in each.scenarios
        if scenario.rule or (scenario.states_F and mixed)
    }
    risks = [runs[name].table("risk").set_index(["scenario", "year"]).select_dtypes("number") for name in weights]
    shared = [key for key in risks[0].index if all(key in risk.index for risk in risks) and key[0] not in unshared]
    return pd.DataFrame(sum(weight * risk.loc[shared] for weight, risk in zip(weights.values(), risks))).reset_index()
