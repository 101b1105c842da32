"""Procedures against truths, in blocks of replicates that can go to any core."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.analysis.loop.loop import Paths, run_loop
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.analysis.rules.procedure import Procedure
from assess.arrays import random_stream, reproducible_arithmetic
from assess.commands.fit.study import Study
from assess.commands.mse.plan import Plan, Posteriors
from assess.commands.mse.schema import MseConfig
from assess.config.truth import Truth
from assess.errors import AssessError
from assess.parallel.tasks import Outcome, Task

CLOSED_LOOP = "closed loop"

Procedures = dict[str, Procedure | None]  # None is the ideal rule
Loops = dict[str, Paths]  # of one truth, by rule


@dataclass(frozen=True)
class Trial:
    """One true stock, and the procedures that are each to manage it."""

    source: StockSource
    truth: Truth
    procedures: Procedures
    past: Past
    scored: range
    seed: int
    purpose: str = CLOSED_LOOP

    def __call__(self, block: int, n: int, **_: Any) -> Loops:
        found, horizon = {}, self.scored[-1] - self.past.years[-1]
        with reproducible_arithmetic():
            stock = self.source.stock(n, random_stream(self.seed, self.purpose, block, 0), horizon)
            for name, procedure in self.procedures.items():
                of_data = random_stream(self.seed, self.purpose, block, 1)
                found[name] = run_loop(stock.copy(), self.truth, procedure, self.past, self.scored, of_data)
        return found


def block_sizes(replicates: int) -> list[int]:
    """A block has one task and one random stream, so the cores do not change the result. Greater ones are quicker."""
    size = min(max(replicates // 8, 50), 125)
    return [min(size, replicates - first) for first in range(0, replicates, size)]


def without_gaps(
    study: Study[MseConfig], tasks: Iterable[Task], count: int, describe: Callable[[Any], str], stage: str
) -> Iterator[Outcome]:
    for outcome in study.outcomes(tasks, count, describe, stage):
        if outcome.error:
            cause = f"{describe(outcome.key)} failed: {outcome.error}"
            raise AssessError(cause, "Nothing was written, since a study with a gap would mislead.")
        yield outcome


def loops_by_truth(
    study: Study[MseConfig], plan: Plan, fits: Posteriors, procedures: Procedures, purpose: str
) -> Iterator[tuple[str, Loops]]:
    """One truth at a time, so that memory does not grow with their number, and always in the order of their names."""
    sizes, seed = block_sizes(study.config.mse.replicates), study.config.sampler.seed

    def tasks() -> Iterator[Task]:
        for name in sorted(plan.truths):
            source, truth = plan.source(name, fits), plan.truths[name].settings
            trial = Trial(source, truth, procedures, past=plan.past, scored=plan.scored, seed=seed, purpose=purpose)
            yield from (Task((name, block), trial, (block, size)) for block, size in enumerate(sizes))

    waiting, blocks = deque(sorted(plan.truths)), defaultdict[str, dict[int, Loops]](dict)
    for outcome in without_gaps(study, tasks(), len(waiting) * len(sizes), lambda key: f"truth {key[0]}", purpose):
        name, block = outcome.key
        blocks[name][block] = outcome.value
        while waiting and len(blocks[waiting[0]]) == len(sizes):
            done = blocks.pop(name := waiting.popleft())
            yield name, {rule: joined([done[block][rule] for block in sorted(done)]) for rule in procedures}


def joined(parts: list[Paths]) -> Paths:
    return {name: np.concatenate([paths[name] for paths in parts]) for name in parts[0]}
