"""An age-structured stock from life history (Fischer et al. 2020), scaled to the real catches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from assess.analysis.loop.ages import AgedStock, Schedules, surveyed_weights
from assess.analysis.loop.stock import unmanaged
from assess.analysis.past import Past
from assess.analysis.rules.lengths import first_capture, mean_length, reference_length
from assess.arrays import Array
from assess.config.truth import LifeHistory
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
    M_over_k: float = 1.5  # that managers assume for their reference length

    @cached_property
    def ages(self) -> Array:
        return np.arange(1, self.settings.oldest_age + 1)

    def length(self, ages: Array) -> Array:
        """In cm, as the formula for natural mortality needs."""
        return self.settings.linf_in_cm * -np.expm1(-self.settings.k * (ages - self.settings.t0))

    @cached_property
    def lengths(self) -> Array:
        """Of each age in the stock and the catch, at spawning time."""
        return self.length(self.ages + self.settings.a50 % 1)

    @cached_property
    def schedules(self) -> Schedules:
        settings, ages = self.settings, self.ages
        spawning = np.full(len(ages), settings.a50 % 1)
        weight = self.lengths**settings.b
        # Gislason et al. (2010)
        natural = math.exp(0.55) * self.length(ages + 0.5) ** -1.61 * settings.linf_in_cm**1.44 * settings.k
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
        return mean / reference_length(self._first_capture, self.settings.linf_in_cm, self.M_over_k)

    @property
    def survey_selectivity(self) -> Array:
        return 1 / (1 + np.exp(self.ages[-1] / 10 - self.ages))

    def stock(self, size: Array, first_F: float, noise: Array) -> AgedStock:
        """In equilibrium at `first_F`. `size` is the unfished SSB of each replicate."""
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
            past_lengths=np.zeros((len(size), 0)),
        )


@dataclass(frozen=True)
class FromLifeHistory:
    biology: Biology
    past: Past
    index_ages: Mapping[str, tuple[int, int]] = field(default_factory=dict)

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
        stock.surveyed = surveyed_weights(
            self.past, self.index_ages, biology.ages, biology.survey_selectivity, biology.schedules.stock_weight
        )
        years = [stock.step(Fishing(catch=catch), 1) for catch in catches]
        stock.status = years[-1].biomass / stock.Bmsy
        years += [stock.step(unmanaged(stock, self.past, year), 1) for year in self.past.years[len(catches) :]]
        stock.past_lengths = np.column_stack([year.mean_length for year in years])
        stock.tie_to(self.past, [{name: ends[0] for name, ends in year.abundance.items()} for year in years])
        return stock
