"""Criterion A, by IUCN's guidelines or by Davies (2014, section 5.2), and its agreement with reference points."""

import math
from dataclasses import dataclass, replace

import numpy as np

from assess.arrays import Array
from assess.config.assessment import END_YEARS

CATEGORIES = ("not threatened", "VU", "EN", "CR")
OUTCOMES = ("positive_hit", "negative_hit", "miss", "false_alarm")
NEAR_THREATENED = 10  # percentage points below the threshold of VU, as in JARA
SHORTEST_PERIOD, FURTHEST_FUTURE = 10, 100  # years
A1_CONDITION = (
    "A1 applies only if the causes of the decline are clearly reversible, understood and ceased. Otherwise use A2."
)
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
    return max(SHORTEST_PERIOD, round(round(3 * generation, 9)))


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


@dataclass(frozen=True)
class Window:
    """Years are positions in the series. `first` is negative if the series had to be extrapolated."""

    first: float
    last: int
    decline: Array  # in percent, by draw
    biomass: Array  # what is set against a reference point


@dataclass(frozen=True)
class Method:
    """Biomass is draws by years throughout."""

    name: str
    criterion: str
    extrapolation: str = "exponential"

    @property
    def is_iucn(self) -> bool:
        return self.name == "iucn"

    @property
    def as_iucn(self) -> "Method":
        return replace(self, name="iucn")

    @property
    def looks_ahead(self) -> bool:
        return self.criterion in ("A3", "A4")

    def period(self, generation: float | None, fixed: int | None) -> float | None:
        if self.is_iucn and generation and not fixed:
            return max(SHORTEST_PERIOD, round(3 * generation, 9))
        return window_span(generation, fixed)

    def is_near_threatened(self, decline: Array) -> Array:
        vulnerable = thresholds(self.criterion)[0]
        return self.is_iucn & (decline >= vulnerable - NEAR_THREATENED) & (decline < vulnerable)

    def label(self, decline: float) -> str:
        declines = np.array(decline)
        return "NT" if self.is_near_threatened(declines) else CATEGORIES[int(category(declines, self.criterion))]

    def declines(self, biomass: Array, period: float, ends: Array) -> Array:
        """Draws by windows, one for each of these last years."""
        if not self.is_iucn:
            first = np.maximum(ends - int(period), 0)[:, None] + np.arange(END_YEARS)
            return decline_percent(biomass[:, np.column_stack([first, ends[:, None] + np.arange(1 - END_YEARS, 1)])])
        before, share = np.divmod(np.maximum(ends - period, 0), 1)
        start = biomass[:, before.astype(int)] ** (1 - share) * biomass[:, before.astype(int) + 1] ** share
        left, stretch = biomass[:, ends] / np.where(start > 0, start, np.nan), np.maximum(period / ends, 1)
        extended = left**stretch
        if self.extrapolation == "linear":
            # A line through a rising series would reach zero in the past, so a rise stays exponential.
            extended = np.where(left < 1, left / (left + np.maximum(1 - left, 0) * stretch), extended)
        return np.round(100 * (1 - extended), 9)

    def worst(self, biomass: Array, period: float, ends: range, extinct: float = math.nan) -> Window:
        """The window of the greatest median decline, and of equal ones the latest.

        `extinct` is the decline of a population that was already gone when a window began.
        """
        declines = self.declines(biomass, period, np.array(ends))
        declines = np.where(np.isnan(declines), extinct, declines)
        central = np.nan_to_num(np.median(declines, axis=0) if len(declines) > 1 else declines[0], nan=-np.inf)
        chosen = len(ends) - 1 - int(central[::-1].argmax())
        last = ends[chosen]
        if self.is_iucn:
            return Window(last - period, last, declines[:, chosen], biomass[:, last])
        return Window(max(last - period, 0), last, declines[:, chosen], end_mean(biomass[:, : last + 1]))

    def past(self, biomass: Array, period: float, extinct: float = math.nan) -> Window:
        return self.worst(biomass, period, range(biomass.shape[1] - 1, biomass.shape[1]), extinct)

    def greatest(self, biomass: Array, period: float) -> Window:
        n = biomass.shape[1]
        return self.worst(biomass, period, range(min(math.ceil(period), n - 1), n))

    def future(self, biomass: Array, now: int, period: float) -> Window:
        """A3 starts now, and A4 is the worst window with both past and future years. Both end within 100 years.

        `biomass` must run `horizon(period)` years beyond `now`.
        """
        if self.criterion == "A3":
            length = min(period, FURTHEST_FUTURE)
            if not self.is_iucn:
                return self.worst(biomass, length, range(now + int(length), now + int(length) + 1), 100.0)
            whole, share = int(length), length % 1
            end = biomass[:, now + whole] ** (1 - share) * biomass[:, now + math.ceil(length)] ** share
            left = np.divide(end, biomass[:, now], out=np.zeros_like(end), where=biomass[:, now] > 0)
            return Window(now, now + math.ceil(length), np.round(100 * (1 - left), 9), end)
        latest = now + min(math.ceil(period) - 1, FURTHEST_FUTURE)
        # Windows that the series covers wholly are preferred to those that reach back before it.
        return self.worst(biomass, period, range(min(max(now + 1, math.ceil(period)), latest), latest + 1), 100.0)

    def continued(self, biomass: Array, span: float, years: int) -> Array:
        """With more years, if the change over the last `span` years goes on. For want of a model to project."""
        span = min(math.ceil(span), biomass.shape[1] - 1)
        now, then, ahead = biomass[:, -1:], biomass[:, -1 - span, None], np.arange(1, years + 1) / span
        if self.extrapolation == "linear":
            return np.column_stack([biomass, np.maximum(now + (now - then) * ahead, 0)])
        return np.column_stack([biomass, now * np.divide(now, then, out=np.ones_like(now), where=then > 0) ** ahead])


def horizon(period: float) -> int:
    return min(math.ceil(period), FURTHEST_FUTURE)
