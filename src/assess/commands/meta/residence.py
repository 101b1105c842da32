"""`assess meta residence`: how long fish stay on a spawning ground, and so how many spawn (Harley 2002, chapter 6)."""

import pandas as pd

from assess.analysis.meta.spawning import STAGES, Spawning, spawning_fit_table, spawning_program
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import ResidenceSpec
from assess.config.fields import TableSource
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.inputs.tables.table import Table
from assess.sampling.engines.interface import Progress
from assess.sampling.plain_target import Fitted, fit_program

FEWEST_DAYS = 3


def prepare(spec: ResidenceSpec, reader: Reader) -> Analysis:
    spawning = _read(spec, reader)
    _check_design(spec, spawning)

    def analyse(cores: int, progress: Progress) -> Result:
        result = Result({"snapshots": spawning.snapshots})
        fits: dict[str, Fitted] = {
            name: fit_program(spawning_program(spec, spawning, name), spec.sampler, cores, progress)
            for name in spec.structures
        }
        result.add_rivals(fits, lambda fitted: fitted.sampled.draws.pooled("log_lik"))
        result.tables["fit"] = pd.concat([spawning_fit_table(spawning, name, fitted) for name, fitted in fits.items()])
        return result

    return analyse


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
        cause = f"{year} has no snapshot, so nothing sets its biomass"
        raise SettingError(("snapshots",), cause, "Add one, or drop the year.")
    if spawning.stages.day.nunique() < FEWEST_DAYS or not spawning.stages[STAGES].sum().all():
        cause = "the durations cannot be identified"
        raise SettingError(("stages",), cause, f"Samples need every stage, and {FEWEST_DAYS} days or more.")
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
