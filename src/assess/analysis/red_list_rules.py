"""IUCN criterion A and its agreement with reference points, as Davies (2014, section 5.2) applies them."""

import math

import numpy as np

from assess.arrays import Array
from assess.config.assessment import END_YEARS

CATEGORIES = ("not threatened", "VU", "EN", "CR")
OUTCOMES = ("positive_hit", "negative_hit", "miss", "false_alarm")
BLIM_OVER_BPA = math.exp(-1.645 * 0.3)


def thresholds(criterion: str) -> tuple[float, float, float]:
    """The declines, in percent, at which VU, EN and CR begin."""
    return (50, 70, 90) if criterion == "A1" else (30, 50, 80)


def generation_length(given: float | None, age_maturity: float | None, longevity: float | None) -> float | None:
    if given or not (age_maturity and longevity):
        return given
    return age_maturity + 0.25 * (longevity - age_maturity)


def window_span(generation: float | None, fixed: int | None = None) -> int | None:
    """The years from a window's start to its end. The window holds one year more than this."""
    if fixed or not generation:
        return fixed
    return max(10, round(round(3 * generation, 9)))


def end_mean(window: Array) -> Array:
    return window[..., -END_YEARS:].mean(axis=-1)


def decline_percent(window: Array) -> Array:
    """Along the last axis. Rounded so that a fall from 10 to 3 is 70%, and not a hair less."""
    start = window[..., :END_YEARS].mean(axis=-1)
    return np.round(100 * (1 - end_mean(window) / np.where(start > 0, start, np.nan)), 9)


def category(decline: Array, criterion: str) -> Array:
    """Positions in CATEGORIES."""
    return np.searchsorted(thresholds(criterion), decline, side="right")


def is_below(ratio: Array) -> Array:
    return np.round(ratio, 12) < 1


def outcome(threatened: Array, ratio: Array) -> Array:
    """Positions in OUTCOMES, from the listing and from biomass over a reference point."""
    below = is_below(ratio)
    return np.where(threatened, np.where(below, 0, 3), np.where(below, 2, 1))
