"""The real data by year, as a rule sees them and as every closed loop starts from them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import median_low
from typing import TYPE_CHECKING, Self

import numpy as np

from assess.arrays import Array

if TYPE_CHECKING:
    from assess.model.population import Population

ENDED = 3  # years without a value, after which an index is taken to have stopped
RECENT_GAPS = 5


def rhythm(years: Iterable[int]) -> int:
    """The usual gap between the latest years of a series, which one missed survey does not change."""
    return int(median_low(np.diff(sorted(set(years)))[-RECENT_GAPS:].tolist() or [1]))


@dataclass(frozen=True)
class Past:
    years: range
    last_catch_year: int
    catch: Array  # NaN where it is not known
    indices: dict[str, Array]  # those of biomass that go on
    mean_length: Array | None = None  # over its reference, if lengths were measured
    interim: dict[int, float] = field(default_factory=dict)  # the catches that are stated for years before the advice

    @classmethod
    def of(cls, population: "Population") -> Self:
        stock, calendar, indices = population.stock, population.calendar, {}
        for name, data in stock.indices.items():
            if not data.ends and data.years[-1] >= calendar.indexed[-1] - ENDED:
                seen = np.array(stock.years)[:, None] == data.years
                indices[name] = seen @ data.values / np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)
        interim = {year: catch for year, catch in population.interim.items() if catch is not None}
        return cls(stock.years, calendar.fished[-1], np.array(stock.landings), indices, interim=interim)

    def surveyed(self, index: str) -> list[int]:
        """The years in which it has a value."""
        return np.array(self.years)[~np.isnan(np.atleast_2d(self.indices[index])[0])].tolist()

    @property
    def filled_catch(self) -> Array:
        """To the last reported year, with gaps bridged by straight lines."""
        known = np.flatnonzero(~np.isnan(self.catch))
        return np.interp(np.arange(self.last_catch_year - self.years[0] + 1), known, self.catch[known])
