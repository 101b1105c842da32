"""What a loop needs of a true stock. Arrays have a value for each replicate."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from assess.arrays import Array
from assess.model.forward import Fishing


@dataclass(frozen=True)
class Survey:
    """How an index goes on. `level` is its log, without error, at the abundance of the data's last year."""

    level: Array
    sd: Array
    beta: Array | float = 1.0
    creep: Array | float = 0.0
    timing: float = 0.0
    autocorrelation: Array | float = 0.0  # of the whole error, a year apart
    last_error: Array | float = 0.0  # what lasts of it in the data's last year, over `sd`
    drift: Array | float = 0.0  # the SD of a year's change in log catchability

    def errors(self, noise: Array, rng: np.random.Generator) -> Array:
        """Replicates by the years to come, from as many standard normals."""
        errors, latest = np.empty_like(noise), self.last_error
        for year, column in enumerate(noise.T):
            errors[:, year] = latest = self.autocorrelation * latest + np.sqrt(1 - self.autocorrelation**2) * column
        walk = np.cumsum(rng.standard_normal(noise.shape), axis=1)
        return np.reshape(self.sd, (-1, 1)) * errors + np.reshape(self.drift, (-1, 1)) * walk


@dataclass(frozen=True)
class StockYear:
    biomass: Array  # as Blim and Bmsy measure it
    F: Array
    catch: Array
    abundance: tuple[
        Array, Array
    ]  # what an index follows, at the year's two ends, as logs relative to the data's last year
    mean_length: Array | float = np.nan  # in the catch, over its reference


class TrueStock(Protocol):
    """It stands at the start of the year after the data."""

    Blim: Array | float
    Bmsy: Array | float
    Fmsy: Array | float
    surveys: dict[str, Survey]
    past_lengths: Array  # replicates by the years of the data, as in `StockYear`

    def unmanaged(self) -> Fishing:
        """In a year before the first advice."""

    def ideal(self) -> Fishing:
        """Fmsy, reduced in proportion below the true trigger."""

    def step(self, fishing: Fishing, production: float) -> StockYear:
        """`production` multiplies this year's surplus production, or its recruitment."""


class StockSource(Protocol):
    def stock(self, n: int, rng: np.random.Generator, horizon: int) -> TrueStock:
        """The same generator must give the same future, however the stock is then fished."""
