"""What every engine takes and returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from assess.arrays import Array

Progress = Callable[
    [str, float], None
]  # a stage's name or a message that begins "Note: ", and the share of it that is done
Advance = Callable[[float], None]  # the share of one job that is done

# CmdStan's names for the sampler's statistics, and ArviZ's
STATISTICS = {
    "lp__": "lp",
    "accept_stat__": "acceptance_rate",
    "stepsize__": "step_size",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "divergent__": "diverging",
    "energy__": "energy",
}


def no_progress(stage: str, done: float) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Settings:
    chains: int
    seed: int
    warmup: int
    draws: int
    step_size: float
    max_depth: int
    target_acceptance: float | None = None  # None keeps the step size as given


@dataclass(frozen=True)
class Job:
    data: dict[str, Any]
    # Per parameter, chains first, in the program's order. Such parameters must be declared without bounds.
    starts: dict[str, Array]
    outputs: Sequence[str]
    settings: Settings
    inverse_metric: Array | None = None  # a vector, a matrix, or None for the identity

    @property
    def metric(self) -> str:
        return "unit_e" if self.inverse_metric is None else ("diag_e", "dense_e")[self.inverse_metric.ndim - 1]


@dataclass(frozen=True)
class Draws:
    """Arrays have chains and draws as their first two axes."""

    variables: dict[str, Array]
    statistics: dict[str, Array]

    @property
    def length(self) -> int:
        """Of each chain."""
        return self.statistics["lp"].shape[1]

    @property
    def divergence_rate(self) -> float:
        return float(self.statistics["diverging"].mean())

    def then(self, later: "Draws") -> "Draws":
        pairs = ((self.variables, later.variables), (self.statistics, later.statistics))
        return Draws(
            *({name: np.concatenate([first[name], more[name]], axis=1) for name in first} for first, more in pairs)
        )

    def pooled(self, name: str) -> Array:
        """A vector that the program lacks has no entries."""
        values = self.variables[name] if name in self.variables else np.zeros((*self.statistics["lp"].shape, 0))
        return values.reshape(len(values) * values.shape[1], *values.shape[2:])


class Engine(Protocol):
    version: str

    def sample(self, job: Job, cores: int, advance: Advance) -> Draws: ...
