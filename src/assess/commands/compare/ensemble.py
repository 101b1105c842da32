"""A weighted mixture of fitted variants."""

import numpy as np
import pandas as pd

from assess.analysis.summaries import yearly_table
from assess.runs.run import Run
from assess.runs.tables import Tables

ENSEMBLE_DRAWS = 10_000
SHOWN = ("B", "B_K", "B_Bmsy", "F_Fmsy")


def ensemble_tables(runs: dict[str, Run], weights: dict[str, float]) -> Tables:
    """Every variant's trajectories, and the mixture's over the years and scenarios that its members share."""
    parts = [run.table("trajectory").assign(variant=name) for name, run in runs.items()]
    trajectories = pd.concat([part[["variant", *part.columns[:-1]]][part.quantity.isin(SHOWN)] for part in parts])
    if not weights:
        return {"trajectories": trajectories}
    members = {name: runs[name].posterior for name in weights}
    first = max(member.population.stock.first_year for member in members.values())
    mixed = {}
    for quantity in SHOWN:
        if all(quantity in member.trajectories for member in members.values()):
            shares = []
            for name, member in members.items():
                evenly_spaced = np.linspace(0, member.n - 1, round(weights[name] * ENSEMBLE_DRAWS)).astype(int)
                shares.append(
                    member.trajectories[quantity][evenly_spaced, first - member.population.stock.first_year :]
                )
            mixed[quantity] = np.concatenate([share[:, : min(other.shape[1] for other in shares)] for share in shares])
    risks = [runs[name].table("risk").set_index(["scenario", "year"]) for name in weights]
    shared = [key for key in risks[0].index if all(key in risk.index for risk in risks)]
    risk = sum(weight * own.loc[shared] for weight, own in zip(weights.values(), risks))
    ensemble = yearly_table(mixed, range(first, first + mixed["B"].shape[1]))
    return {"trajectories": trajectories, "ensemble": ensemble, "ensemble_risk": pd.DataFrame(risk).reset_index()}
