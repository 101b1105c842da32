"""Procedures against truths, in blocks of replicates that can go to any core."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.loop.loop import Paths, run_loop
from assess.analysis.loop.performance import measures
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.analysis.rules.procedure import Procedure
from assess.arrays import random_stream, reproducible_arithmetic
from assess.commands.fit.study import Study
from assess.commands.mse.plan import Plan, Posteriors
from assess.commands.mse.schema import POOLED, MseConfig
from assess.config.loop import Truth
from assess.errors import AssessError
from assess.parallel.tasks import Task

BLOCK = 50  # replicates that share a task and a random stream, so that the cores do not change the result

Procedures = dict[str, Procedure | None]  # None is the ideal rule
Loops = dict[tuple[str, str], Paths]  # by truth and rule


@dataclass(frozen=True)
class Trial:
    """One true stock, and the procedures that are each to manage it."""

    source: StockSource
    truth: Truth
    procedures: Procedures
    past: Past
    scored: range
    seed: int
    purpose: str = "closed loop"

    def __call__(self, block: int, n: int, **_: Any) -> dict[str, Paths]:
        found, horizon = {}, self.scored[-1] - self.past.years[-1]
        with reproducible_arithmetic():
            for name, procedure in self.procedures.items():
                of_stock, of_data = (random_stream(self.seed, self.purpose, block, part) for part in (0, 1))
                stock = self.source.stock(n, of_stock, horizon)
                found[name] = run_loop(stock, self.truth, procedure, self.past, self.scored, of_data)
        return found


def all_done(study: Study[MseConfig], tasks: list[Task], describe: Any) -> dict[Any, Any]:
    found = study.perform(tasks, len(tasks), describe)
    if study.failures:
        raise AssessError(study.failures[0], "Nothing was written, since a study with a gap would mislead.")
    return found


def loops_of(study: Study[MseConfig], plan: Plan, fits: Posteriors, procedures: Procedures, purpose: str) -> Loops:
    replicates, tasks, seed = study.config.mse.replicates, list[Task](), study.config.sampler.seed
    sizes = [min(BLOCK, replicates - first) for first in range(0, replicates, BLOCK)]
    for name, truth in plan.truths.items():
        source = plan.sources[name](fits)
        trial = Trial(source, truth, procedures, past=plan.past, scored=plan.scored, seed=seed, purpose=purpose)
        tasks += [Task((name, block), trial, (block, size)) for block, size in enumerate(sizes)]
    found = all_done(study, tasks, lambda key: f"{purpose} under {key[0]}")
    return {
        (truth, rule): {
            name: np.concatenate([found[truth, block][rule][name] for block in range(len(sizes))])
            for name in found[truth, 0][rule]
        }
        for truth in plan.truths
        for rule in procedures
    }


def performance_table(plan: Plan, loops: Loops) -> pd.DataFrame:
    rows = [(*key, *measure) for key, paths in loops.items() for measure in measures([paths], plan.periods)]
    if weights := {name: truth.weight for name, truth in sorted(plan.truths.items()) if truth.weight}:
        for rule in dict.fromkeys(rule for _, rule in loops):
            pooled = measures([loops[truth, rule] for truth in weights], plan.periods, list(weights.values()))
            rows += [(POOLED, rule, *measure) for measure in pooled]
    return pd.DataFrame(rows, columns=["truth", "rule", "period", "measure", "value", "se"])
