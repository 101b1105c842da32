"""The mass of one region of a density, by bridge sampling (Meng and Wong 1996)."""

from collections.abc import Callable

import numpy as np

from assess.arrays import Array, log_mean_exp

ITERATIONS = 50
UNKNOWN = 10.0  # the error of a log mass that the chains cannot each estimate


def log_mass(chains: Array, log_density: Callable[[Array], Array], rng: np.random.Generator) -> tuple[float, float]:
    """The estimate and its standard error.

    `chains` are chains x draws x coordinates, in which the density is near normal.
    `log_density` takes rows of coordinates, and is minus infinity outside the region.
    """
    half = chains.shape[1] // 2
    centre, sd = chains[:, :half].mean(axis=(0, 1)), chains[:, :half].std(axis=(0, 1)) + 1e-9

    def log_ratios(points: Array) -> Array:
        normal = -0.5 * (((points - centre) / sd) ** 2).sum(axis=1) - np.log(sd * np.sqrt(2 * np.pi)).sum()
        return log_density(points) - normal

    inside = [ratios[np.isfinite(ratios)] for ratios in map(log_ratios, chains[:, half:])]
    proposed = [log_ratios(rng.normal(centre, sd, chain.shape)) for chain in chains[:, half:]]
    each = [_solved(*pair) for pair in zip(inside, proposed) if len(pair[0])]
    error = np.std(each, ddof=1) / len(each) ** 0.5 if len(each) > 1 and np.isfinite(each).all() else UNKNOWN
    return _solved(np.concatenate(inside), np.concatenate(proposed)), float(error)


def _solved(drawn: Array, proposed: Array) -> float:
    estimate = float(np.median(drawn))
    for _ in range(ITERATIONS):
        numerator = log_mean_exp(proposed - np.logaddexp(proposed, estimate))
        estimate = float(numerator - log_mean_exp(-np.logaddexp(drawn, estimate)))
    return estimate
