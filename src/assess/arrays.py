"""Array helpers: posterior summaries, and arithmetic that gives the same digits on every run."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import numpy.typing as npt
from threadpoolctl import threadpool_limits

Array = npt.NDArray[Any]
POSTERIOR_COLUMNS = ("mean", "sd", "q2.5", "median", "q97.5")
QUARTILES = {"q25": 0.25, "q75": 0.75}


def describe(draws: Array, quartiles: bool = False) -> dict[str, Array]:
    """The posterior columns, taken along the first axis."""
    ordered = np.sort(np.moveaxis(np.asarray(draws, dtype=float), 0, -1), axis=-1)
    n = ordered.shape[-1]

    def quantile(share: float) -> Array:
        low, fraction = divmod(share * (n - 1), 1)
        below, above = ordered[..., int(low)], ordered[..., min(int(low) + 1, n - 1)]
        return below + fraction * (above - below)

    with np.errstate(invalid="ignore", over="ignore"):
        # Rounding would give a constant a tiny, machine-dependent spread.
        sd = np.where(ordered[..., 0] == ordered[..., -1], 0.0, ordered.std(axis=-1, ddof=min(1, n - 1)))
        found = (ordered.mean(axis=-1), sd, quantile(0.025), quantile(0.5), quantile(0.975))
        return dict(zip(POSTERIOR_COLUMNS, found)) | {
            name: quantile(QUARTILES[name]) for name in QUARTILES if quartiles
        }


def describe_one(draws: Array) -> dict[str, float]:
    return {column: float(value) for column, value in describe(draws).items()}


def log_mean_exp(values: Array) -> Array:
    """log(mean(exp(values))) along the first axis, without overflow."""
    peak = values.max(axis=0)
    return peak + np.log(np.exp(values - peak).mean(axis=0))


def random_stream(seed: int, purpose: str, *keys: int) -> np.random.Generator:
    """A generator of its own for each purpose, so that adding one analysis changes no other."""
    return np.random.default_rng([seed, *keys, *purpose.encode()])


@contextmanager
def reproducible_arithmetic() -> Iterator[None]:
    """Threaded linear algebra sums in an order that depends on the core count. Wild pilot draws may overflow."""
    with threadpool_limits(1), np.errstate(all="ignore"):
        yield


def resampled_rows(weights: Array, n: int) -> Array:
    """n evenly spaced rows of the weighted draws, which then have equal weights."""
    return np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(n) + 0.5) / n)
