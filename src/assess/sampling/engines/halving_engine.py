"""Runs the chains of halving.py on a Stan program's gradients."""

from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from assess.arrays import Array, random_stream
from assess.sampling import halving
from assess.sampling.engines.interface import Advance, Draws, Job
from assess.sampling.engines.processes import side_by_side
from assess.sampling.engines.stanli_model import StanModel, stan_model

REPORT_EVERY = 100  # draws


class HalvingEngine:
    """A job's `max_depth` is the most halvings of a step. Its draws have a tree depth of 0."""

    version = "halving"

    def __init__(self, code: str) -> None:
        self.code = code

    def sample(self, job: Job, cores: int, advance: Advance) -> Draws:
        work = partial(_chain, stan_model(self.code, job.data), job)
        variables, statistics = (
            {name: np.array([chain[name] for chain in chains]) for name in chains[0]}
            for chains in zip(*side_by_side(work, job.settings.chains, cores, advance))
        )
        return Draws(variables, statistics | {"tree_depth": np.zeros_like(statistics["lp"])})


def _chain(model: StanModel, job: Job, number: int, advance: Advance) -> tuple[dict[str, Array], dict[str, Array]]:
    settings = job.settings
    density: halving.Density = model.density
    start, root = np.concatenate([start[number] for start in job.starts.values()]), None
    if (metric := job.inverse_metric) is not None:
        root = np.linalg.cholesky(metric) if metric.ndim == 2 else np.sqrt(metric)
        density = _standardised(density, root)
        start = np.linalg.solve(root, start) if root.ndim == 2 else start / root
    rng, length = random_stream(settings.seed, "halving", number), settings.warmup + settings.draws
    draws, made = halving.Chain(density, settings.step_size, settings.max_depth, rng).draws(start), list[Any]()
    while len(made) < length:
        made += islice(draws, min(REPORT_EVERY, length - len(made)))
        advance(len(made) / length)
    positions, statistics = (np.array(column, dtype=float) for column in zip(*made[settings.warmup :]))
    points = positions if root is None else _times(positions, root.T)
    return model.declared_at(points, (*job.starts, *job.outputs)), dict(zip(halving.STATISTICS, statistics.T))


def _times(rows: Array, root: Array) -> Array:
    """`root` is a matrix, or its diagonal."""
    return rows @ root if root.ndim == 2 else rows * root


def _standardised(density: halving.Density, root: Array) -> halving.Density:
    def standardised(position: Array) -> tuple[float, Array]:
        value, slope = density(_times(position, root.T))
        return value, _times(slope, root)

    return standardised
