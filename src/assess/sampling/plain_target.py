"""Any Stan program whose parameters are declared without bounds, for the strategy that `fit` uses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.arrays import Array, describe_one, random_stream, reproducible_arithmetic
from assess.config.fields import Sampler
from assess.sampling.chains import Sampled, sample
from assess.sampling.engines.interface import Draws, Progress, no_progress
from assess.sampling.engines.processes import in_a_new_process
from assess.sampling.engines.stanli_threads import this_thread_can_sample
from assess.sampling.slowness import watched

DENSE_UP_TO = 80  # parameters, beyond which pilot runs are too short to learn correlations


@dataclass(frozen=True)
class Program:
    code: str
    data: dict[str, Any]
    centres: dict[str, Array]  # a rough value of each parameter vector, in the program's order
    outputs: list[str]  # transformed parameters to keep
    report: Callable[[Draws], dict[str, Array]]  # the named quantities, pooled over chains


class PlainTarget:
    pilots = ((50, 40, 4), (25, 60, 5), (30, 120, 6))
    can_refine = False

    def __init__(self, program: Program, sampler: Sampler) -> None:
        self.program, self.code, self.outputs = program, program.code, program.outputs
        rng = random_stream(sampler.seed, "starting values")
        self.starts = {
            name: centre + rng.uniform(-0.5, 0.5, (sampler.chains, len(centre)))
            for name, centre in program.centres.items()
        }
        self.inverse_metric: Array | None = None

    def data(self, refined: bool) -> dict[str, Any]:
        return self.program.data

    def learn(self, draws: Draws, data: dict[str, Any]) -> None:
        position = np.column_stack([draws.pooled(name) for name in self.starts])
        (n, size), variance = position.shape, position.var(axis=0) + 1e-10
        self.inverse_metric = variance
        if size <= DENSE_UP_TO:
            shrinkage = size / (size + n)
            covariance = (1 - shrinkage) * np.atleast_2d(np.cov(position.T)) + shrinkage * np.diag(variance)
            self.inverse_metric = (covariance + covariance.T) / 2
        self.starts = {name: draws.variables[name][:, -1] for name in self.starts}

    def monitored(self, draws: Draws) -> dict[str, Array]:
        return {
            name: values.reshape(draws.statistics["lp"].shape) for name, values in self.program.report(draws).items()
        }

    def shortfall(self, draws: Draws) -> float:
        return 1.0


@dataclass(frozen=True)
class Fitted:
    sampled: Sampled
    values: dict[str, Array]
    code: str

    @property
    def verdict(self) -> str:
        return self.sampled.convergence.verdict

    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(
            [
                {"quantity": name, **describe_one(draws), **self.sampled.convergence.of(name)}
                for name, draws in self.values.items()
            ]
        )


def fit_program(program: Program, sampler: Sampler, cores: int, progress: Progress) -> Fitted:
    if not this_thread_can_sample():
        return in_a_new_process(lambda: fit_program(program, sampler, cores, no_progress))
    with reproducible_arithmetic(), watched(progress) as progress:
        progress("compiling", 0.0)
        sampled = sample(PlainTarget(program, sampler), sampler, cores, progress)
        return Fitted(sampled, program.report(sampled.draws), program.code)


def labelled(name: str, labels: Any, draws: Array) -> dict[str, Array]:
    """One named quantity for each column of draws."""
    return {f"{name}[{label}]": column for label, column in zip(labels, draws.T)}
