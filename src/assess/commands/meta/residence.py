"""`assess meta residence`: how long fish stay on a spawning ground, and so how many spawn (Harley 2002, chapter 6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from assess.arrays import Array, describe
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import ResidenceSpec
from assess.config.fields import TableSource
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.inputs.tables.table import Table
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws, Progress
from assess.sampling.plain_target import Fitted, Program, fit_program, labelled

STAGES = ["mature", "ripe", "spent"]
SEASON_IN_SDS = 3.29  # from when 5% of females have arrived to when 95% have left
FEWEST_DAYS = 3


@dataclass(frozen=True)
class Spawning:
    stages: pd.DataFrame
    snapshots: pd.DataFrame
    catches: pd.DataFrame | None
    years: list[int]


def prepare(spec: ResidenceSpec, reader: Reader) -> Analysis:
    spawning = _read(spec, reader)
    _check_design(spec, spawning)

    def analyse(cores: int, progress: Progress) -> Result:
        result = Result({"snapshots": spawning.snapshots})
        fits: dict[str, Fitted] = {
            name: fit_program(_program(spec, spawning, name), spec.sampler, cores, progress) for name in spec.structures
        }
        result.add_rivals(fits, lambda fitted: fitted.sampled.draws.pooled("log_lik"))
        result.tables["fit"] = pd.concat([_fit_table(spawning, name, own) for name, own in fits.items()])
        return result

    return analyse


def _fit_table(spawning: Spawning, structure: str, fitted: Fitted) -> pd.DataFrame:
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


def _dated(source: TableSource, reader: Reader, amounts: list[str], positive: list[str]) -> tuple[Table, pd.DataFrame]:
    table = reader.records(source, ["day", *amounts, *positive])
    columns = {name: table.amounts(name, name in amounts, alike=name in positive) for name in amounts + positive}
    return table, pd.DataFrame({"year": table.years(), "day": table.amounts("day"), **columns})


def _read(spec: ResidenceSpec, reader: Reader) -> Spawning:
    table, stages = _dated(spec.stages, reader, [*STAGES, "female_share"], ["sample_size"])
    table.require(list(stages.female_share), lambda share: share <= 1, "female_share is {}", "Write 45% as 0.45.")
    table.require(list(stages[STAGES].sum(axis=1)), bool, "no female is staged", "Remove the row.")
    table, snapshots = _dated(spec.snapshots, reader, [], ["biomass", "cv"])
    table.require(list(snapshots.cv), lambda cv: cv < 5, "the cv is {}", "Write 30% as 0.3.")
    years, catches = sorted({*stages.year, *snapshots.year}), None
    if spec.catches:
        table, catches = _dated(spec.catches, reader, ["catch"], [])
        table.require(
            list(catches.year), years.__contains__, "there are no samples in {}", "Remove that year's catches."
        )
    return Spawning(stages, snapshots, catches, years)


def _check_design(spec: ResidenceSpec, spawning: Spawning) -> None:
    for year in sorted(set(spawning.years) - set(spawning.snapshots.year)):
        raise SettingError(
            ("snapshots",), f"{year} has no snapshot, so nothing sets its biomass", "Add one, or drop the year."
        )
    if spawning.stages.day.nunique() < FEWEST_DAYS or not spawning.stages[STAGES].sum().all():
        raise SettingError(
            ("stages",),
            "the durations cannot be identified",
            f"Samples need every stage, and {FEWEST_DAYS} days or more.",
        )
    days = spawning.stages.groupby("year").day.nunique().reindex(spawning.years, fill_value=0)
    for structure, needed in (("independent", FEWEST_DAYS), ("arrival_independent", 1)):
        if structure in spec.structures and days.min() < needed:
            cause = (
                f"`{structure}` needs stage samples on {needed} day(s) of every year, "
                f"and {days.idxmin()} has {days.min()}"
            )
            raise SettingError(("structures",), cause, "Choose a structure that shares more among years.")
    if "random_arrival" in spec.structures and len(spawning.years) < 3:
        raise SettingError(("structures",), "`random_arrival` needs three years or more", "Choose another structure.")


def _program(spec: ResidenceSpec, spawning: Spawning, structure: str) -> Program:
    stages, snapshots, years = spawning.stages, spawning.snapshots, spawning.years
    origin, unit, largest = stages.day.mean(), stages.day.std(), snapshots.biomass.max()
    own, shared = np.arange(len(years)), np.zeros(len(years), dtype=int)
    arrival_of, durations_of = shared if structure == "constant" else own, own if structure == "independent" else shared
    day, year = np.append(stages.day, snapshots.day), np.searchsorted(years, np.append(stages.year, snapshots.year))
    female_weight, male_weight = spec.female_share * spec.weights[0], (1 - spec.female_share) * spec.weights[1]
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
        "female_share": spec.female_share,
        "female_biomass_share": female_weight / (female_weight + male_weight),
        "cycling": spec.cycling,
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
        female, presence = sum(days[name] for name in STAGES), spec.male_presence or expit(draws.pooled("logit_males"))
        male = (female + SEASON_IN_SDS * days["spread"]) * presence
        columns = {
            "residence": spec.female_share * female + (1 - spec.female_share) * male,
            "female_residence": female,
            "male_residence": male,
        }
        columns |= {f"days_{name}": days[name] for name in STAGES} | {
            "arrival_sd": days["spread"],
        }
        columns |= {} if spec.male_presence else {"male_presence": presence}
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
    if spec.male_presence:
        del starts["logit_males"]
        data["logit_males"] = np.full(data["G"], logit(spec.male_presence))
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
        males_fixed=bool(spec.male_presence),
    )
    return Program(code, data, centres, ["arrival", "log_lik", "expected"], report)
