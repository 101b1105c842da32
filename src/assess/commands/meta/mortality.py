"""`assess meta mortality`: density dependence within cohorts (Harley 2002, chapter 4)."""

from functools import partial

import numpy as np
import pandas as pd

from assess.analysis.meta.cohorts import Cohorts, cohort_log_density, cohort_program
from assess.analysis.meta.density_test import density_test
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import MortalitySpec
from assess.commands.meta.tuning import read_index_table
from assess.errors import SettingError, quoted, suggest
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import read_series
from assess.sampling.engines.interface import Progress
from assess.sampling.plain_target import Fitted, fit_program

FEWEST_STAGES, FEWEST_COHORTS = 3, 8


def prepare(spec: MortalitySpec, reader: Reader) -> Analysis:
    notes: list[str] = []
    cohorts = _read(spec, reader, notes)

    def analyse(cores: int, progress: Progress) -> Result:
        result = Result(
            {"cohorts": cohorts.logs.stack().dropna().rename("log_index").reset_index()}, facts={"notes": notes}
        )
        result.tables["test"] = pd.DataFrame([density_test(cohorts.logs)])
        fits: dict[str, Fitted] = {
            form: fit_program(cohort_program(cohorts, form), spec.sampler, cores, progress) for form in spec.forms
        }
        result.add_rivals(fits, partial(cohort_log_density, cohorts))
        return result

    return analyse


def _read(spec: MortalitySpec, reader: Reader, notes: list[str]) -> Cohorts:
    indices = read_index_table(spec.cohorts, reader, notes, typed=False)
    if indices.stock.nunique() > 1:
        raise SettingError(("cohorts",), "the table has several stocks", "Pick one with `where: {stock: NAME}`.")
    for name in set(spec.fleets) - set(indices.fleet):
        cause = f"the table has no fleet {quoted(name)}"
        raise SettingError(("fleets", name), cause, suggest(name, indices.fleet.unique()))
    used = indices[indices.fleet.isin(spec.fleets) & indices.age.between(*spec.ages)]
    if left := len(indices) - len(used):
        notes.append(f"{left} of the values are of other fleets or ages than the config names, and are not used.")
    used = used.assign(stage=used.age + used.fleet.map(spec.fleets), cohort=(used.year - used.age).astype(int))
    if used.duplicated(["stage", "cohort"]).any():
        raise SettingError(("fleets",), "two fleets sample a cohort at the same moment", "Give them different times.")
    logs = np.log(used.pivot(index="cohort", columns="stage", values="index"))
    if logs.shape[1] < FEWEST_STAGES:
        cause = f"with {logs.shape[1]} stages, density dependence cannot be told from observation error"
        raise SettingError(("ages",), cause, f"Choose ages and fleets that give at least {FEWEST_STAGES}.")
    for earlier, later in zip(logs.columns, logs.columns[1:]):
        if len(logs[[earlier, later]].dropna()) < FEWEST_COHORTS:
            cause = f"ages {earlier:g} and {later:g} share under {FEWEST_COHORTS} cohorts"
            raise SettingError(("cohorts",), cause, "Drop one of them.")
    spawners = None
    if spec.spawners:
        series = read_series(reader, spec.spawners, [spec.spawners.column])
        series.screen()
        series.require_positive()
        spawners = np.log(pd.Series(series.values).reindex(logs.index))
        if spawners.count() < FEWEST_COHORTS:
            cause = f"under {FEWEST_COHORTS} cohorts have a spawning biomass"
            raise SettingError(("spawners",), cause, "Check its years.")
        spawners -= spawners.mean()
    return Cohorts(logs - logs.mean(), spawners, spec.spawners.variance**0.5 if spec.spawners else 0.0)
