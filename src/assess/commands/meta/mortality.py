"""`assess meta mortality`: density dependence within cohorts (Harley 2002, chapter 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.arrays import Array
from assess.commands.meta.density_test import density_test
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import MortalitySpec
from assess.commands.meta.tuning import read_index_table
from assess.errors import SettingError, quoted, suggest
from assess.inputs.reader import Reader
from assess.inputs.series.yearly import read_series
from assess.model.prediction import normal_log_density
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws, Progress
from assess.sampling.plain_target import Fitted, Program, fit_program, labelled

FEWEST_STAGES, FEWEST_COHORTS = 3, 8


@dataclass(frozen=True)
class Cohorts:
    logs: pd.DataFrame  # cohorts by stages, each stage centred
    spawners: pd.Series | None  # centred logs, by cohort

    @property
    def observed(self) -> tuple[Array, Array]:
        """The stage and cohort of each observation, as positions."""
        stage, cohort = np.nonzero(self.logs.notna().to_numpy().T)
        return stage, cohort


def prepare(spec: MortalitySpec, reader: Reader) -> Analysis:
    notes: list[str] = []
    cohorts = _read(spec, reader, notes)

    def log_density(fitted: Fitted) -> Array:
        (stage, cohort), draws = cohorts.observed, fitted.sampled.draws
        residual = (
            cohorts.logs.to_numpy()[cohort, stage] - draws.pooled("expected")[:, stage * len(cohorts.logs) + cohort]
        )
        return normal_log_density(residual, np.exp(draws.pooled("log_error"))[:, stage])

    def analyse(cores: int, progress: Progress) -> Result:
        result = Result(
            {"cohorts": cohorts.logs.stack().dropna().rename("log_index").reset_index()}, facts={"notes": notes}
        )
        result.tables["test"] = pd.DataFrame([density_test(cohorts.logs)])
        result.add_rivals(
            {form: fit_program(_program(spec, cohorts, form), spec.sampler, cores, progress) for form in spec.forms},
            log_density,
        )
        return result

    return analyse


def _read(spec: MortalitySpec, reader: Reader, notes: list[str]) -> Cohorts:
    indices = read_index_table(spec.cohorts, reader, notes, typed=False)
    if indices.stock.nunique() > 1:
        raise SettingError(("cohorts",), "the table has several stocks", "Pick one with `where: {stock: NAME}`.")
    for name in set(spec.fleets) - set(indices.fleet):
        raise SettingError(
            ("fleets", name), f"the table has no fleet {quoted(name)}", suggest(name, indices.fleet.unique())
        )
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
            raise SettingError(
                ("cohorts",),
                f"ages {earlier:g} and {later:g} share under {FEWEST_COHORTS} cohorts",
                "Drop one of them.",
            )
    spawners = None
    if spec.spawners:
        series = read_series(reader, spec.spawners, [spec.spawners.column])
        series.screen()
        series.require_positive()
        spawners = np.log(pd.Series(series.values).reindex(logs.index))
        if spawners.count() < FEWEST_COHORTS:
            raise SettingError(
                ("spawners",), f"under {FEWEST_COHORTS} cohorts have a spawning biomass", "Check its years."
            )
        spawners -= spawners.mean()
    return Cohorts(logs - logs.mean(), spawners)


def _program(spec: MortalitySpec, cohorts: Cohorts, form: str) -> Program:
    (n_cohorts, n_stages), (stage, cohort) = cohorts.logs.shape, cohorts.observed
    ages = [f"{age:g}" for age in cohorts.logs.columns]
    steps = [f"{earlier} to {later}" for earlier, later in zip(ages, ages[1:])]
    data: dict[str, Any] = {
        "T": n_cohorts,
        "A": n_stages,
        "N": len(stage),
        "stage": stage + 1,
        "cell": stage * n_cohorts + cohort + 1,
    }
    data["log_index"] = cohorts.logs.to_numpy()[cohort, stage]
    if spec.spawners and cohorts.spawners is not None:
        known = np.flatnonzero(cohorts.spawners.notna())
        data |= {
            "M": len(known),
            "spawning_cohort": known + 1,
            "log_spawners": cohorts.spawners.to_numpy()[known],
            "spawner_sd": spec.spawners.variance**0.5,
        }
        steps.append(f"eggs to {ages[0]}")

    def report(draws: Draws) -> dict[str, Array]:
        u = draws.pooled("density")
        # Beverton-Holt's lambda is 1 / u, which has no limit as density dependence fades. This form of it stays finite.
        strength = 2 / (u + np.hypot(u, 0.02)) if form == "beverton_holt" else u
        # How much of a change in log abundance survives each step, at typical abundance. 1 is no density dependence.
        slope = u if form == "cushing" else 1 - u if form == "ricker" else 1 - u / (1 + np.abs(u))
        return {
            "slope_over_surveyed_ages": slope[:, : n_stages - 1].prod(axis=1),
            **labelled("slope", steps, slope),
            **labelled("lambda", steps, strength),
            "process_sd" if spec.spawners else "cohort_sd": np.exp(draws.pooled("spread")[:, 0]),
            **labelled("error_sd", ages, np.exp(draws.pooled("log_error"))),
            **labelled("log_abundance", cohorts.logs.index, draws.pooled("first")),
        }

    centres = {
        "warped": np.full(len(steps), 1.0 if form == "cushing" else 0.1),
        "level": np.zeros(n_stages),
        "log_error": np.full(n_stages, -1.0),
    }
    centres |= {
        "spread": np.array([-0.4, -0.7, 0] if spec.spawners else [-0.4]),
        "first": cohorts.logs.mean(axis=1).to_numpy(),
    }
    centres |= {"z_eggs": np.zeros(n_cohorts)} if spec.spawners else {}
    return Program(
        render_stan("meta/mortality.stan", form=form, spawners=bool(spec.spawners)),
        data,
        centres,
        ["density", "expected"],
        report,
    )
