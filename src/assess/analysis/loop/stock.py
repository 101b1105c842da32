"""What a loop needs of a true stock. Arrays have a value for each replicate."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from assess.analysis.loop.survey import Survey
from assess.analysis.past import Past
from assess.arrays import Array
from assess.model.forward import Fishing


@dataclass(frozen=True)
class StockYear:
    biomass: Array  # as Blim and Bmsy measure it
    F: Array
    catch: Array
    abundance: dict[str, tuple[Array, Array]]  # the log of what each index follows, at the year's two ends
    mean_length: Array | float = np.nan  # in the catch, over its reference


class TrueStock(Protocol):
    """It stands at the start of the year after the data. Abundance is relative to that of the data's last year."""

    Blim: Array | float
    Bmsy: Array | float
    Fmsy: Array | float
    status: Array  # biomass over Bmsy, in the last year with a catch
    underreporting: Array | float  # the true catch over the reported one
    surveys: dict[str, Survey]
    past_lengths: Array  # replicates by the years of the data, as in `StockYear`

    def copy(self) -> Self:
        """The same stock with the same future, to be fished another way."""

    def status_quo(self) -> Fishing:
        """At the last F."""

    def ideal(self) -> Fishing:
        """Fmsy, reduced in proportion below the true trigger."""

    def step(self, fishing: Fishing, production: float) -> StockYear:
        """`production` multiplies this year's surplus production, or its recruitment."""


class StockSource(Protocol):
    def stock(self, n: int, rng: np.random.Generator, horizon: int) -> TrueStock:
        """The same generator must give the same future, however the stock is then fished."""


def unmanaged(stock: TrueStock, past: Past, year: int) -> Fishing:
    """In a year between the last catch and the first advice."""
    if year in past.interim:
        return Fishing(catch=past.interim[year] * stock.underreporting)
    return stock.status_quo()
