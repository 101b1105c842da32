"""The peaks of a posterior, sought by optimisation from dispersed starts.

The states are whitened, so a peak is nearly one of the scalars' marginal density, and not the spike at sigma = 0 that
a state-space model's joint density has. The starts do not depend on the seed, so neither does what is found.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.arrays import Array, random_stream
from assess.sampling.engines.processes import within_time
from assess.sampling.engines.stanli_model import Optimum, StanModel, stan_model

STARTS = 12
SCATTER = 5.0  # in the first guess's coordinates, which is a factor of 12 either way in most parameters
ITERATIONS = 200
ENDLESS, LEAST_PATIENCE = 10_000, 1.0  # gradients and seconds, beyond both of which one search is given up
SAME_PEAK = 2.0  # SDs
VALLEY = 2.0  # log units, which chains cross with ease
FLATTEST = 0.1  # curvature: the normal approximation is at most three times as wide as the first guess
UNFINISHED = 4.0  # twice the log density still to be gained. Above this the optimiser stalled short of a peak
NUDGE = 1e-4


@dataclass
class Peak:
    point: Array  # in the coordinates of the search
    covariance: Array  # of the scalars
    precision: Array  # of all coordinates
    log_mass: float  # by Laplace's approximation
    values: dict[str, float]  # of everything that the program declares
    found_by: int = 1  # starts

    def distance(self, position: Array) -> float:
        offset = position - self.point
        return float(np.sqrt(offset @ self.precision @ offset))

    def vector(self, name: str) -> Array:
        return np.array([value for key, value in self.values.items() if key.startswith(f"{name}[")])


def find_peaks(code: str, data: dict[str, Any], scalars: int, leanings: Sequence[dict[str, Any]] = ()) -> list[Peak]:
    """The heaviest first. The program's first `scalars` coordinates are dispersed, and the rest start at 0.

    Each of the `leanings` changes the data of the whitening, and the states that it then favours are one more start.
    """
    model, rng = stan_model(code, data), random_stream(0, "peaks")
    # A Latin hypercube: each scalar takes every level once.
    levels = rng.permuted(np.tile(np.linspace(-SCATTER, SCATTER, STARTS - 1), (scalars, 1)), axis=1).T
    starts = np.pad([np.zeros(scalars), *levels], ((0, 0), (0, model.size - scalars)))
    if not leanings:
        return climb(model, starts, scalars)
    origin = np.zeros((1, model.size))
    states = model.declared_at(np.vstack([origin, np.eye(origin.size)[scalars:]]), ["x"])["x"]
    aims = np.vstack([stan_model(code, data | leaning).declared_at(origin, ["x"])["x"] for leaning in leanings])
    shifts = np.linalg.lstsq((states[1:] - states[0]).T, (aims - states[0]).T)[0].T
    return climb(model, np.vstack([starts, np.pad(shifts, ((0, 0), (scalars, 0)))]), scalars)


def climb(model: StanModel, starts: Array, scalars: int) -> list[Peak]:
    """The distinct peaks above these starts, the heaviest first."""
    began = time.process_time()
    model.density(starts[0])
    patience = max(LEAST_PATIENCE, ENDLESS * (time.process_time() - began))

    def tops_above(group: Array) -> list[Optimum] | None:
        return within_time(lambda: [top for start in group for top in _top(model, start)], patience * len(group) ** 0.5)

    # Stan's line search can go round for ever, and cannot be stopped from within. A start that does so is dropped.
    tops = tops_above(starts) or [top for start in starts for top in tops_above(start[None]) or []]
    peaks: list[Peak] = []
    for top in sorted((top for top in tops if np.isfinite(top.log_density)), key=lambda top: -top.log_density):
        if known := next((peak for peak in peaks if _is_on(peak, model, top)), None):
            known.found_by += 1
        elif peak := _measured(model, top, scalars):
            peaks.append(peak)
    return sorted(peaks, key=lambda peak: -peak.log_mass)


def _top(model: StanModel, start: Array) -> list[Optimum]:
    for share in (1, 0.5):  # so far out, the density may not be finite
        with suppress(RuntimeError):
            return [model.optimum(share * start, ITERATIONS)]
    return []


def _is_on(peak: Peak, model: StanModel, top: Optimum) -> bool:
    """Whether a lower top is this peak again, or a point on its flank with no valley between them."""
    if peak.distance(top.point) < SAME_PEAK:
        return True
    way = np.linspace(top.point, peak.point, 10)[1:-1]
    return all(model.log_density(point) > top.log_density - VALLEY for point in way)


def _measured(model: StanModel, top: Optimum, scalars: int) -> Peak | None:
    point = top.point
    try:
        slope = model.log_densities(point[None])[1][0]
        curvature = (slope - model.log_densities(point + NUDGE * np.eye(len(point)))[1]) / NUDGE
        values, axes = np.linalg.eigh((curvature + curvature.T) / 2)
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    if not np.isfinite(values).all():
        return None
    values = np.maximum(np.abs(values), FLATTEST)  # at a kink the curvature may have either sign
    if np.sum((slope @ axes) ** 2 / values) > UNFINISHED:
        return None
    covariance = (axes[:scalars] / values) @ axes[:scalars].T
    return Peak(point, covariance, (axes * values) @ axes.T, top.log_density - np.log(values).sum() / 2, top.values)
