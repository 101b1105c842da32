"""Curves of density dependence within cohorts (Harley 2002, chapter 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.arrays import Array
from assess.model.prediction import normal_log_density
from assess.model.program.source import render_stan
from assess.sampling.engines.interface import Draws
from assess.sampling.plain_target import Fitted, Program, labelled


@dataclass(frozen=True)
class Cohorts:
    logs: pd.DataFrame  # cohorts by stages, each stage centred
    spawners: pd.Series | None  # centred logs, by cohort
    spawner_sd: float = 0.0

    @property
    def observed(self) -> tuple[Array, Array]:
        """The stage and cohort of each observation, as positions."""
        stage, cohort = np.nonzero(self.logs.notna().to_numpy().T)
        return stage, cohort


def cohort_log_density(cohorts: Cohorts, fitted: Fitted) -> Array:
    (stage, cohort), draws = cohorts.observed, fitted.sampled.draws
    expected = draws.pooled("expected")[:, stage * len(cohorts.logs) + cohort]
    residual = cohorts.logs.to_numpy()[cohort, stage] - expected
    return normal_log_density(residual, np.exp(draws.pooled("log_error"))[:, stage])


def cohort_program(cohorts: Cohorts, form: str) -> Program:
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
    has_spawners = cohorts.spawners is not None
    if cohorts.spawners is not None:
        known = np.flatnonzero(cohorts.spawners.notna())
        data |= {
            "M": len(known),
            "spawning_cohort": known + 1,
            "log_spawners": cohorts.spawners.to_numpy()[known],
            "spawner_sd": cohorts.spawner_sd,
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
            "process_sd" if has_spawners else "cohort_sd": np.exp(draws.pooled("spread")[:, 0]),
            **labelled("error_sd", ages, np.exp(draws.pooled("log_error"))),
            **labelled("log_abundance", cohorts.logs.index, draws.pooled("first")),
        }

    centres = {
        "warped": np.full(len(steps), 1.0 if form == "cushing" else 0.1),
        "level": np.zeros(n_stages),
        "log_error": np.full(n_stages, -1.0),
    }
    centres |= {
        "spread": np.array([-0.4, -0.7, 0] if has_spawners else [-0.4]),
        "first": cohorts.logs.mean(axis=1).to_numpy(),
    }
    centres |= {"z_eggs": np.zeros(n_cohorts)} if has_spawners else {}
    return Program(
        render_stan("meta/mortality.stan", form=form, spawners=has_spawners),
        data,
        centres,
        ["density", "expected"],
        report,
    )
