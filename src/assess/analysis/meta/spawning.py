"""How long fish stay on a spawning ground, and so how many spawn (Harley 2002, chapter 6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from assess.arrays import Array, describe
from assess.config.spawning import SpawningBiology
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws
from assess.sampling.plain_target import Fitted, Program, labelled

STAGES = ["mature", "ripe", "spent"]
SEASON_IN_SDS = 3.29  # from when 5% of females have arrived to when 95% have left


@dataclass(frozen=True)
class Spawning:
    stages: pd.DataFrame
    snapshots: pd.DataFrame
    catches: pd.DataFrame | None
    years: list[int]


def spawning_fit_table(spawning: Spawning, structure: str, fitted: Fitted) -> pd.DataFrame:
    stages, snapshots = spawning.stages, spawning.snapshots
    shares = stages.assign(**stages[STAGES].div(stages[STAGES].sum(axis=1), axis=0))
    columns = {"id_vars": ["year", "day"], "var_name": "quantity", "value_name": "observed"}
    rows = pd.concat(
        [shares.melt(value_vars=[*STAGES, "female_share"], **columns), snapshots.melt(value_vars="biomass", **columns)]
    )
    expected = fitted.sampled.draws.pooled("expected") * np.where(
        rows.quantity == "biomass", snapshots.biomass.max(), 1
    )
    return rows.assign(**describe(expected), model=structure).set_index("model").reset_index()


def spawning_program(biology: SpawningBiology, spawning: Spawning, structure: str) -> Program:
    stages, snapshots, years = spawning.stages, spawning.snapshots, spawning.years
    origin, unit, largest = stages.day.mean(), stages.day.std(), snapshots.biomass.max()
    separate, shared = np.arange(len(years)), np.zeros(len(years), dtype=int)
    arrival_of = shared if structure == "constant" else separate
    durations_of = separate if structure == "independent" else shared
    day, year = np.append(stages.day, snapshots.day), np.searchsorted(years, np.append(stages.year, snapshots.year))
    female_weight = biology.female_share * biology.weights[0]
    male_weight = (1 - biology.female_share) * biology.weights[1]
    data: dict[str, Any] = {
        "Y": len(years),
        "A": int(arrival_of.max()) + 1,
        "G": int(durations_of.max()) + 1,
        "N": len(stages),
        "M": len(snapshots),
    }
    data |= {
        "arrival_of": arrival_of + 1,
        "durations_of": durations_of + 1,
        "year": year + 1,
        "day": (day - origin) / unit,
    }
    data |= {name: (stages.sample_size * stages[name] / stages[STAGES].sum(axis=1)).to_numpy() for name in STAGES}
    data |= {
        "females": (stages.sample_size * stages.female_share).to_numpy(),
        "males": (stages.sample_size * (1 - stages.female_share)).to_numpy(),
    }
    data |= {
        "log_snapshot": np.log(snapshots.biomass / largest).to_numpy(),
        "snapshot_sd": np.sqrt(np.log1p(snapshots.cv**2)).to_numpy(),
    }
    data |= {
        "female_share": biology.female_share,
        "female_biomass_share": female_weight / (female_weight + male_weight),
        "cycling": biology.cycling,
    }
    if spawning.catches is not None:
        removed = spawning.catches.pivot_table("catch", "day", "year", "sum", 0.0).reindex(
            columns=years, fill_value=0.0
        )
        data |= {
            "S": len(removed),
            "catch_day": ((removed.index - origin) / unit).to_numpy(),
            "removed": removed.to_numpy().ravel() / largest,
        }
        data["moment"] = np.searchsorted(removed.index, day) * len(years) + year + 1

    def report(draws: Draws) -> dict[str, Array]:
        days = {name: unit * np.exp(draws.pooled(f"log_{name}")) for name in ("spread", *STAGES)}
        female = sum(days[name] for name in STAGES)
        presence = biology.male_presence or expit(draws.pooled("logit_males"))
        male = (female + SEASON_IN_SDS * days["spread"]) * presence
        columns = {
            "residence": biology.female_share * female + (1 - biology.female_share) * male,
            "female_residence": female,
            "male_residence": male,
        }
        columns |= {f"days_{name}": days[name] for name in STAGES} | {"arrival_sd": days["spread"]}
        columns |= {} if biology.male_presence else {"male_presence": presence}
        columns |= {
            "arrival": origin + unit * draws.pooled("arrival"),
            "biomass": largest * np.exp(draws.pooled("log_biomass")),
        }
        values = (
            {"arrival_sd_among_years": unit * np.exp(draws.pooled("arrival_top")[:, 1])}
            if structure == "random_arrival"
            else {}
        )
        for name, column in columns.items():
            yearly = column.shape[1] > 1 or name == "biomass"
            values |= labelled(name, years, column) if yearly else {name: column[:, 0]}
        return values

    starts = {"log_spread": 0.0, "log_mature": -0.7, "log_ripe": -1.2, "log_spent": -1.2, "logit_males": 0.0}
    if biology.male_presence:
        del starts["logit_males"]
        data["logit_males"] = np.full(data["G"], logit(biology.male_presence))
    centres = {
        "arrival_raw": np.zeros(data["A"]),
        **{name: np.full(data["G"], value) for name, value in starts.items()},
        "log_biomass": np.ones(len(years)),
    }
    centres |= {"arrival_top": np.array([0, -1.4])} if structure == "random_arrival" else {}
    code = render_stan(
        "meta/residence.stan",
        random=structure == "random_arrival",
        fished=spawning.catches is not None,
        males_fixed=bool(biology.male_presence),
    )
    return Program(code, data, centres, ["arrival", "log_lik", "expected"], report)
