"""A management procedure: its data and their timing, a rule and limits. Loops and advice both use it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from assess.analysis.rules.limits import within_limits
from assess.arrays import Array
from assess.config.management import LONGEST_LAG, Limits

CATCH, LENGTHS = "catch", "lengths"  # the sources that are not indices
USUAL_LAG = 2  # a rule is worked out in the year after the last catch, for the year after that


@dataclass(frozen=True)
class Timing:
    first_year: int  # of the first advice
    interval: int
    lags: dict[str, int]  # by source: the years from its last value to the first year of an advice

    @classmethod
    def of(
        cls,
        last_years: Mapping[str, int],
        usual_lags: Mapping[str, int],
        interval: int,
        lag: int | Mapping[str, int] | None = None,
        year: int | None = None,
    ) -> Self:
        """A stated lag of the catch sets the year. A source with no stated lag is as fresh as it is today."""
        stated = dict.fromkeys(last_years, lag) if isinstance(lag, int) else dict(lag or {})
        waits = {CATCH: stated[CATCH]} if CATCH in stated and CATCH in last_years else {**usual_lags, **stated}
        first = year or max(last_years[source] + wait for source, wait in waits.items() if source in last_years)
        return cls(first, interval, {source: first - last for source, last in last_years.items()} | stated)

    def in_loop(self, earliest: int) -> Self:
        """A simulated year's data exist only once it is over."""
        lags = {source: min(max(lag, 1), LONGEST_LAG) for source, lag in self.lags.items()}
        return replace(self, first_year=max(self.first_year, earliest), lags=lags)

    def is_due(self, year: int) -> bool:
        return year >= self.first_year and (year - self.first_year) % self.interval == 0


@dataclass(frozen=True)
class Known:
    """What managers have to advise on `year`. Series are replicates by years from `first_year`, NaN in gaps."""

    year: int
    first_year: int
    catch: Array
    indices: dict[str, Array]
    mean_length: Array  # over its reference
    previous_advice: Array


Manager = Callable[[Known], Array]  # gives each replicate's catch, or NaN where it fails


class Rule(Protocol):
    def manager(self, replicates: int, horizon: int) -> Manager:
        """A new one for each loop, since it may remember what it has seen."""


@dataclass(frozen=True)
class FixedCatch:
    catch: float

    def manager(self, replicates: int, horizon: int) -> Manager:
        return lambda known: np.full(replicates, self.catch)


@dataclass(frozen=True)
class Decision:
    advice: Array
    before_limits: Array
    failed: Array  # where the rule gave no advice, so that the last one stood


@dataclass(frozen=True)
class Procedure:
    rule: Rule
    timing: Timing
    previous_advice: float
    limits: Limits | None = None
    share: float = 1.0  # the modelled catch in each unit of advice, which may be a total with discards

    def known(self, everything: Known) -> Known:
        """What its lags let it see of all that has been observed."""

        def seen(source: str, series: Array) -> Array:
            last = everything.year - self.timing.lags.get(source, self.timing.lags.get(CATCH, USUAL_LAG))
            return series[:, : max(last - everything.first_year + 1, 0)].copy()

        return replace(
            everything,
            catch=seen(CATCH, everything.catch) / self.share,
            indices={name: seen(name, index) for name, index in everything.indices.items()},
            mean_length=seen(LENGTHS, everything.mean_length),
            previous_advice=everything.previous_advice.copy(),
        )

    def decide(self, proposed: Array, previous: Array | float) -> Decision:
        failed = ~(np.isfinite(proposed) & (proposed >= 0))
        catch = np.where(failed, previous, proposed)
        return Decision(within_limits(self.limits, catch, previous), catch, failed)
