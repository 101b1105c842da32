"""The data of one assessment, as read."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from assess.inputs.reader import FileRecord

TOKEN_SHARE = 0.002  # of the catches on either side, below which a catch only marks a closure


@dataclass(frozen=True)
class IndexData:
    years: list[int]  # in continuous time a year may repeat
    values: list[float]
    se: list[float] | None = None  # of the log index
    covariance: list[list[float]] | None = None  # of the log index
    timing: float = 0.0
    decimal_times: list[float] | None = (
        None  # decimal times, if one `timing` does not serve for all; for effort, the starts
    )
    ends: list[float] | None = None  # of effort's intervals
    multipliers: list[float] | None = None  # of the error, if a column gives them

    @property
    def times(self) -> list[float]:
        return self.decimal_times or [year + self.timing for year in self.years]

    @property
    def elapsed(self) -> list[float]:
        """Years since the first value."""
        return [time - (self.decimal_times or self.years)[0] for time in self.decimal_times or self.years]

    @property
    def gaps(self) -> list[float]:
        """Years from each value to the next."""
        return [round(later - earlier, 9) for earlier, later in pairwise(self.elapsed)]

    def until(self, last_year: int) -> "IndexData":
        n = sum(year <= last_year for year in self.years)
        lists = {name: column[:n] for name, column in vars(self).items() if isinstance(column, list)}
        return replace(self, **lists | {"covariance": self.covariance and [row[:n] for row in self.covariance[:n]]})  # type: ignore[arg-type]


@dataclass(frozen=True)
class Catches:
    """Each reported catch, in order of time. In discrete time the intervals are years."""

    starts: list[float] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)
    values: list[float] = field(default_factory=list)
    multipliers: list[float] = field(default_factory=list)  # of the error

    def yearly(self) -> dict[int, float]:
        """The sum of what is reported in each year, whether or not that covers the year."""
        totals: dict[int, float] = {}
        for start, value in zip(self.starts, self.values):
            totals[int(start)] = totals.get(int(start), 0.0) + value
        return totals

    def whole_years(self, years: range) -> list[float]:
        """Each year's total, or NaN if part of it is not reported."""
        totals, covered = self.yearly(), dict.fromkeys(years, 0.0)
        for start, end in zip(self.starts, self.ends):
            covered[int(start)] += end - start
        return [totals[year] if covered[year] > 0.999 else math.nan for year in years]

    def plus(self, start: float, end: float, value: float) -> "Catches":
        return Catches([*self.starts, start], [*self.ends, end], [*self.values, value], [*self.multipliers, 1.0])


@dataclass(frozen=True)
class Stock:
    """Yearly lists run from `first_year` to `last_year`. Landings are NaN in a year that is not wholly reported."""

    first_year: int
    last_year: int
    landings: list[float]
    indices: dict[str, IndexData]
    catches: Catches = field(default_factory=Catches)
    seasons: int = 1
    yearly: dict[str, dict[int, float]] = field(default_factory=dict)  # every other series, by its key in the config
    files: list[FileRecord] = field(default_factory=list, compare=False)
    cropped_catch: float = field(default=0.0, compare=False)  # the total from before the first year

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @cached_property
    def predator(self) -> list[float]:
        return list(self.yearly.get("predator", {}).values())

    @cached_property
    def token_catches(self) -> set[float]:
        """The start of each catch in a run that is next to nothing beside its neighbours, unless effort confirms it."""
        catches, tokens = self.catches, set[float]()
        landed = [catch for catch in zip(catches.starts, catches.ends, catches.values) if catch[2]]
        rates = [math.inf, *(value / (end - start) for start, end, value in landed), math.inf]
        for first in range(1, len(rates) - 1):
            highest = 0.0
            for last in range(first, len(rates) - 1):
                if not (highest := max(highest, rates[last])) < TOKEN_SHARE * rates[first - 1]:
                    break
                if highest < TOKEN_SHARE * rates[last + 1] and last - first + 1 < len(landed):
                    tokens |= {start for start, *_ in landed[first - 1 : last]}
        effort = [span for index in self.indices.values() for span in zip(index.times, index.ends or [])]
        return {start for start in tokens if not any(begins <= start < ends for begins, ends in effort)}

    def with_catches(self, catches: Catches) -> "Stock":
        return replace(self, catches=catches, landings=catches.whole_years(self.years))

    def until(self, last_year: int) -> "Stock":
        """As it was known at the end of that year."""
        catches, n = self.catches, sum(start < last_year + 1 for start in self.catches.starts)
        return replace(
            self,
            last_year=last_year,
            landings=self.landings[: last_year - self.first_year + 1],
            indices={name: index.until(last_year) for name, index in self.indices.items()},
            catches=Catches(catches.starts[:n], catches.ends[:n], catches.values[:n], catches.multipliers[:n]),
            yearly={
                name: {year: series[year] for year in series if year <= last_year}
                for name, series in self.yearly.items()
            },
        )

    @property
    def known_landings(self) -> list[float]:
        return [value for value in self.landings if not math.isnan(value)]

    @property
    def peak(self) -> float:
        """The largest yearly landings, which set the scale of default priors."""
        return max(self.catches.yearly().values(), default=0.0)
