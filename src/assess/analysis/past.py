"""The real data by year, as a rule sees them and as every closed loop starts from them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from assess.arrays import Array
from assess.model.population import Population

ENDED = 3  # years without a value, after which an index is taken to have stopped


@dataclass(frozen=True)
class Past:
    years: range
    last_catch_year: int
    catch: Array  # NaN where it is not known
    indices: dict[str, Array]  # those of biomass that go on
    mean_length: Array | None = None  # over its reference, if lengths were measured

    @classmethod
    def of(cls, population: Population) -> Self:
        stock, calendar, indices = population.stock, population.calendar, {}
        for name, data in stock.indices.items():
            if not data.ends and data.years[-1] >= calendar.indexed[-1] - ENDED:
                seen = np.array(stock.years)[:, None] == data.years
                indices[name] = seen @ data.values / np.where(seen.any(axis=1), seen.sum(axis=1), np.nan)
        return cls(stock.years, calendar.fished[-1], np.array(stock.landings), indices)

    @property
    def filled_catch(self) -> Array:
        """To the last reported year, with gaps bridged by straight lines."""
        known = np.flatnonzero(~np.isnan(self.catch))
        return np.interp(np.arange(self.last_catch_year - self.years[0] + 1), known, self.catch[known])
