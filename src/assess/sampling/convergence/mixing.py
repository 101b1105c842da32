"""Rank-normalised R-hat and effective sample sizes (Vehtari et al. 2021).

Stan and arviz-stats both have these, and the tests hold this to arviz-stats. Either would take a tenth of a fit's time.
"""

from functools import lru_cache
from itertools import count
from statistics import NormalDist

import numpy as np

from assess.arrays import Array


@lru_cache(maxsize=4)
def _scores(n: int) -> Array:
    """The normal score of every whole and half rank."""
    lower = [NormalDist().inv_cdf((rank - 0.375) / (n + 0.25)) for rank in np.arange(2, n + 1) / 2]
    return np.concatenate([lower, [0], -np.array(lower[::-1])])


def _normalised(ordered: Array, order: Array) -> Array:
    """The normal scores of some values, from the values sorted and the order that sorts them."""
    firsts = np.flatnonzero(np.diff(ordered, prepend=-np.inf))
    ties = np.diff(firsts, append=len(ordered))
    scores = np.empty(len(ordered))
    scores[order] = np.repeat(_scores(len(ordered))[2 * firsts + ties - 1], ties)
    return scores


def _rhat(chains: Array) -> float:
    n, within = chains.shape[1], chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt((n - 1) / n + chains.mean(axis=1).var(ddof=1) / within)) if within > 0 else 1.0


def _ess(chains: Array) -> float:
    """By Geyer's initial monotone sequence of paired autocorrelations."""
    n, means = chains.shape[1], chains.mean(axis=1, keepdims=True)
    size = next(
        length for power in count(1) for length in (2**power, 5 * 2**power // 4, 3 * 2**power // 2) if length >= 2 * n
    )
    spectrum = np.fft.rfft(chains - means, size)  # such lengths are the quick ones
    covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), size)[:n] / n
    total = covariance[0] + means.var(ddof=1)
    if not total > 0:
        return chains.size
    correlation = 1 - (covariance[0] * n / (n - 1) - covariance) / total
    correlation[0] = 1
    pairs = correlation[: (n - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.append(pairs[:-1] <= 0, True).argmax())
    last = correlation[2 * end] if pairs[end] >= 0 else max(correlation[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + last
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def mixing(chains: Array) -> tuple[float, float, float]:
    """R-hat, bulk ESS and tail ESS of chains x draws. All are NaN for a constant."""
    if (chains == chains[0, 0]).all():
        return np.nan, np.nan, np.nan
    if not np.isfinite(chains).all() or not np.ptp(chains, axis=1).all():
        return np.inf, 0.0, 0.0  # a chain that never moves is a failure
    half = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :half], chains[:, -half:]])
    order = np.argsort(halves, axis=None)
    ordered = halves.ravel()[order]
    folded = np.abs(ordered - (ordered[len(ordered) // 2 - 1] + ordered[len(ordered) // 2]) / 2)
    refolding = np.argsort(folded, kind="stable")  # quick, since it merges two sorted runs
    normal = _normalised(ordered, order).reshape(halves.shape)
    rhat = max(_rhat(normal), _rhat(_normalised(folded[refolding], order[refolding]).reshape(halves.shape)))
    whole = ordered if halves.size == chains.size else np.sort(chains, axis=None)
    ends = np.interp(np.array([0.05, 0.95]) * (len(whole) - 1), np.arange(len(whole)), whole)
    return rhat, _ess(normal), min(_ess(1.0 * (halves <= end)) for end in ends)
