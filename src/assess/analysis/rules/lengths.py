"""Indicators from length frequencies. Length classes run along the last axis."""

import numpy as np

from assess.arrays import Array


def first_capture(classes: Array, counts: Array) -> Array:
    """Lc: the smallest class with at least half the modal count."""
    return classes[np.argmax(counts >= counts.max(axis=-1, keepdims=True) / 2, axis=-1)]


def mean_length(classes: Array, counts: Array, least: Array | float) -> Array:
    """Of the fish of length `least` or more. NaN if there are none."""
    kept = counts * (classes >= np.asarray(least)[..., None] * (1 - 1e-9))
    total = kept.sum(axis=-1)
    return (kept * classes).sum(axis=-1) / np.where(total > 0, total, np.nan)


def reference_length(first: Array | float, linf: float, M_over_k: float = 1.5) -> Array:
    """The mean length at F = M (Jardim et al. 2015)."""
    return (2 * M_over_k * np.asarray(first) + linf) / (2 * M_over_k + 1)
