"""The ranges that CMSY (Froese et al. 2017, in its version of 2019) reads from the catches alone."""

from dataclasses import dataclass

import numpy as np

from assess.arrays import Array

Range = tuple[float, float]

FEWEST_YEARS = 7  # the rules pass over three years at each end
KERNEL_SD = 1.112  # years: R's ksmooth at a bandwidth of 3
EDGE_SD = 0.1  # of log B/K beyond a range


@dataclass(frozen=True)
class Depletion:
    """Ranges of B/K."""

    start: Range
    middle_year: int
    middle: Range
    end: Range


def smoothed(catches: Array) -> Array:
    distance = np.subtract.outer(*[np.arange(len(catches))] * 2) / KERNEL_SD
    weights = np.exp(-0.5 * distance**2) * (np.abs(distance) < 4)
    return weights @ catches / weights.sum(axis=1)


def depletion_ranges(
    first_year: int,
    catches: Array,
    start: Range | None = None,
    middle: tuple[int, Range] | None = None,
    end: Range | None = None,
) -> Depletion:
    """What is not given follows from the catches, and from the ranges before it."""
    smooth = smoothed(catches)
    lowest, highest = 3 + int(smooth[3:-3].argmin()), 3 + int(smooth[3:-3].argmax())
    start = start or _start(smooth[0] / smooth[highest], first_year)
    position, between = (
        (middle[0] - first_year, middle[1]) if middle else _middle(smooth, lowest, highest, start, first_year)
    )
    return Depletion(start, first_year + position, between, end or _end(smooth, catches[-1], between))


def _start(share_of_peak: float, first_year: int) -> Range:
    for below, low in ((0.1, 0.9), (0.25, 0.8), (0.33, 0.6)):
        if share_of_peak < below:
            return low, 1.0
    return (0.4, 0.8) if share_of_peak < 0.66 or first_year <= 1960 else (0.2, 0.6)


def _middle(smooth: Array, lowest: int, highest: int, start: Range, first_year: int) -> tuple[int, Range]:
    last = len(smooth) - 1
    if smooth.min() > 0.6 * smooth.max():
        return (2 * first_year + last) // 2 - first_year, start
    position, contrast = max(lowest, highest) - 1, smooth[lowest] / smooth[highest]
    early_and_high = start[0] >= 0.5 and position < last - position
    if lowest > highest:
        return position, (0.2, 0.6) if early_and_high and contrast > 0.3 else (0.01, 0.4)
    if early_and_high or 1 - contrast > 0.04 * (highest - lowest):
        return position, (0.5, 0.9)
    return position, (0.4, 0.8) if smooth[max(position - 5, 0)] < 0.33 * smooth[highest] else (0.2, 0.6)


def _end(smooth: Array, last_catch: float, middle: Range) -> Range:
    share = last_catch / smooth.max()
    end = (0.4, 0.8) if smooth[-1] > 0.8 * smooth.max() else (0.01, 0.4) if share < 0.5 else (0.2, 0.6)
    low, high = middle if end[0] > middle[0] else end
    if high == 0.4:
        high = next((top for below, top in ((0.05, 0.1), (0.15, 0.2), (0.35, 0.3)) if share < below), 0.4)
    return (low, high) if low < high else (0.01, high)


def capacity_range(catches: Array, r: Range, end: Range) -> Range:
    unit = smoothed(catches).max() / np.mean(r)
    return 2 * unit, (6 if np.mean(end) <= 0.5 else 10) * unit


def catchability_range(index_over_catch: float, r: Range, end: Range) -> Range:
    """From the recent mean index over the recent mean catch, and the harvest rates that the ranges allow."""
    share = 0.5 if np.mean(end) >= 0.5 else 1.0
    return index_over_catch * share * 0.5 * (r[0] * r[1]) ** 0.5, index_over_catch * share * r[1]
