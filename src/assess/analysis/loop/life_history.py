"""An age-structured stock from life history (Fischer et al. 2020), scaled to the real catches."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.analysis.loop.ages import AgedStock, Schedules
from assess.analysis.past import Past
from assess.analysis.rules.lengths import first_capture, mean_length, reference_length
from assess.arrays import Array
from assess.config.loop import LifeHistory
from assess.model.forward import Fishing

HIGHEST_F = 5.0
IMPAIRED = 0.7  # of unfished recruitment, at Blim
TRIGGER = 1.4  # of Blim
FIRST_F = 0.5  # of Fmsy, in the equilibrium before the data, if the first catches are as high as any
HALVINGS = 16


@dataclass(frozen=True)
class Biology:
    """Of a stock whose unfished SSB is 1. F is the mean over `F_ages`, or else that of the fully selected."""

    settings: LifeHistory
    F_ages: tuple[int, int] | None = None

    @cached_property
    def ages(self) -> Array:
        return np.arange(1, max(math.ceil(self.settings.t0 - math.log(0.05) / self.settings.k), 2) + 1)

    def length(self, ages: Array) -> Array:
        return self.settings.linf * -np.expm1(-self.settings.k * (ages - self.settings.t0))

    @cached_property
    def lengths(self) -> Array:
        """Of each age in the stock and the catch, at spawning time."""
        return self.length(self.ages + self.settings.a50 % 1)

    @cached_property
    def schedules(self) -> Schedules:
        settings, ages = self.settings, self.ages
        spawning = np.full(len(ages), settings.a50 % 1)
        weight = self.lengths**settings.b
        natural = (
            math.exp(0.55) * self.length(ages + 0.5) ** -1.61 * settings.linf**1.44 * settings.k
        )  # Gislason et al. 2010
        selected = 2 ** -((np.minimum(ages + 0.5 - settings.a50, 0) / 2) ** 2)
        selected /= selected[self.F_ages[0] - 1 : self.F_ages[1]].mean() if self.F_ages else 1
        maturity = 1 / (1 + 19 ** (settings.a50 - ages - spawning))
        return Schedules(
            natural,
            maturity,
            weight,
            catch_weight=weight,
            selectivity=selected,
            F_before_spawning=spawning,
            M_before_spawning=spawning,
        )

    @cached_property
    def _half_saturation(self) -> float:
        return (1 - self.settings.steepness) / (5 * self.settings.steepness - 1)

    @cached_property
    def _most_recruits(self) -> float:
        return (1 + self._half_saturation) / float(self.schedules.spawners(self.schedules.per_recruit(0.0), 0.0))

    def recruits(self, spawners: Array) -> Array:
        return self._most_recruits * spawners / (self._half_saturation + spawners)

    def equilibrium(self, mortality: Array | float) -> Array:
        numbers = self.schedules.per_recruit(mortality)
        recruits = self._most_recruits - self._half_saturation / self.schedules.spawners(numbers, mortality)
        return numbers * np.maximum(recruits, 0)[..., None]

    @cached_property
    def Fmsy(self) -> float:
        grid = np.geomspace(1e-3, HIGHEST_F, 200)
        for _ in range(4):
            best = int(np.argmax(self.schedules.catch(self.equilibrium(grid), grid)))
            grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 41)
        return float(grid[20])

    @property
    def MSY(self) -> float:
        return float(self.schedules.catch(self.equilibrium(self.Fmsy), self.Fmsy))

    @property
    def Bmsy(self) -> float:
        return float(self.schedules.spawners(self.equilibrium(self.Fmsy), self.Fmsy))

    @property
    def Blim(self) -> float:
        return IMPAIRED * self._half_saturation / (1 + self._half_saturation - IMPAIRED)

    @cached_property
    def _first_capture(self) -> Array:
        return first_capture(self.lengths, self.schedules.caught(self.equilibrium(self.Fmsy), self.Fmsy))

    def relative_length(self, caught: Array) -> Array:
        """rfb's f."""
        mean = mean_length(self.lengths, caught, self._first_capture)
        return mean / reference_length(self._first_capture, self.settings.linf)

    def stock(self, size: Array, first_F: float, noise: Array) -> AgedStock:
        """In equilibrium at `first_F`. `size` is the unfished SSB of each replicate."""
        selected = 1 / (1 + np.exp(self.ages[-1] / 10 - self.ages))
        return AgedStock(
            schedules=self.schedules,
            numbers=size[:, None] * self.equilibrium(first_F),
            recruitment=lambda spawners: size * self.recruits(spawners / size),
            noise=list(noise),
            spawners=[],
            recruit_age=1,
            last_F=np.full(len(size), first_F),
            highest_F=HIGHEST_F,
            Blim=size * self.Blim,
            Btrigger=size * self.Blim * TRIGGER,
            Bmsy=size * self.Bmsy,
            Fmsy=self.Fmsy,
            surveyed=selected * self.schedules.stock_weight,
            past_lengths=np.zeros((len(size), 0)),
        )


@dataclass(frozen=True)
class FromLifeHistory:
    biology: Biology
    past: Past

    def stock(self, n: int, rng: np.random.Generator, horizon: int) -> AgedStock:
        """Each replicate has its own recruitments and status, and the size at which the real catches lead to it."""
        biology, catches = self.biology, self.past.filled_catch
        noise = np.exp(biology.settings.recruitment_sd * rng.standard_normal((len(self.past.years) + horizon + 1, n)))
        wanted = np.exp(rng.uniform(math.log(min(biology.settings.status)), math.log(max(biology.settings.status)), n))
        first_F = FIRST_F * biology.Fmsy * catches[:3].mean() / catches.max()
        low, high = (np.full(n, math.log(factor * catches.max() / biology.MSY)) for factor in (0.03, 100))
        for _ in range(HALVINGS):
            stock, middle = biology.stock(np.exp((low + high) / 2), first_F, noise), (low + high) / 2
            taken = [stock.step(Fishing(catch=catch), 1).catch >= 0.999 * catch for catch in catches]
            is_enough = np.all(taken, axis=0) & (stock.spawners[-1] >= wanted * stock.Bmsy)
            low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
        stock = biology.stock(np.exp(high), first_F, noise)
        stock.mean_length = biology.relative_length
        years = [stock.step(Fishing(catch=catch), 1) for catch in catches]
        years += [stock.step(stock.unmanaged(), 1) for _ in self.past.years[len(catches) :]]
        stock.past_lengths = np.column_stack([year.mean_length for year in years])
        stock.tie_to(self.past.indices, np.exp(np.column_stack([year.abundance[0] for year in years])))
        return stock
