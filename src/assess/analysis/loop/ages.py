"""A true stock with ages. They run along the last axis, and the last is a plus group."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from assess.analysis.loop.stock import StockYear
from assess.analysis.loop.survey import Survey
from assess.analysis.past import Past
from assess.arrays import Array
from assess.model.forward import Fishing

SURVEY_YEARS = 10  # that set an index's catchability
SURVEY_SD = (0.15, 0.6)
NEWTON_STEPS = 12


@dataclass(frozen=True)
class Schedules:
    M: Array
    maturity: Array
    stock_weight: Array
    catch_weight: Array
    selectivity: Array
    F_before_spawning: Array
    M_before_spawning: Array

    def _fishing(self, mortality: Array | float) -> Array:
        return np.asarray(mortality)[..., None] * self.selectivity

    def spawners(self, numbers: Array, mortality: Array | float) -> Array:
        dying = self._fishing(mortality) * self.F_before_spawning + self.M * self.M_before_spawning
        return np.sum(numbers * np.exp(-dying) * self.maturity * self.stock_weight, axis=-1)

    def caught(self, numbers: Array, mortality: Array | float) -> Array:
        """Baranov's numbers at age."""
        fishing = self._fishing(mortality)
        return numbers * fishing / (fishing + self.M) * -np.expm1(-fishing - self.M)

    def catch(self, numbers: Array, mortality: Array | float) -> Array:
        return np.sum(self.caught(numbers, mortality) * self.catch_weight, axis=-1)

    def mortality_for(self, numbers: Array, catch: Array | float, most: float) -> Array:
        """The catch is concave in F, so Newton's method climbs to it from zero."""
        mortality, weight = np.zeros(numbers.shape[:-1]), numbers * self.catch_weight * self.selectivity
        for _ in range(NEWTON_STEPS):
            total = (fishing := self._fishing(mortality)) + self.M
            dying = -np.expm1(-total) / total
            slope = np.sum(weight * (dying + fishing * (np.exp(-total) - dying) / total), axis=-1)
            step = (catch - mortality * np.sum(weight * dying, axis=-1)) / np.maximum(slope, 1e-300)
            mortality, before = np.clip(mortality + step, 0, most), mortality
            if np.abs(mortality - before).max() < 1e-9:
                break
        return mortality

    def aged(self, numbers: Array, mortality: Array | float, recruits: Array) -> Array:
        alive = numbers * np.exp(-self._fishing(mortality) - self.M)
        following = np.concatenate([recruits[..., None], alive[..., :-1]], axis=-1)
        following[..., -1] += alive[..., -1]
        return following

    def per_recruit(self, mortality: Array | float) -> Array:
        total = self._fishing(mortality) + self.M
        numbers = np.exp(total - np.cumsum(total, axis=-1))
        numbers[..., -1] /= -np.expm1(-total[..., -1])
        return numbers


def surveyed_weights(
    past: Past, stated: Mapping[str, tuple[int, int]], ages: Array, usual: Array, weight: Array
) -> dict[str, Array]:
    """An index with ages of its own takes all of each. Any other has the `usual` selectivity."""
    shares = {name: (ages >= first) & (ages <= last) for name, (first, last) in stated.items()}
    return {name: shares.get(name, usual) * weight for name in past.indices}


def _log_total(at_age: Array) -> Array:
    return np.log(np.maximum(at_age.sum(axis=-1), 1e-12))


@dataclass
class AgedStock:
    schedules: Schedules
    numbers: Array
    recruitment: Callable[[Array], Array]  # its median, from the SSB
    noise: list[Array]  # factors on recruitment, for each year to come
    spawners: list[Array]  # of the years so far
    recruit_age: int
    last_F: Array
    highest_F: float
    Blim: Array | float
    Btrigger: Array | float
    Bmsy: Array | float
    Fmsy: Array | float
    past_lengths: Array
    surveyed: dict[str, Array] = field(default_factory=dict)  # what one fish of each age adds to each index
    surveys: dict[str, Survey] = field(default_factory=dict)
    status: Array = field(default_factory=lambda: np.ones(0))
    underreporting: Array | float = 1.0
    mean_length: Callable[[Array], Array] | None = None  # from the numbers caught

    def copy(self) -> Self:
        return replace(self, noise=list(self.noise), spawners=list(self.spawners))

    def status_quo(self) -> Fishing:
        return Fishing(F=self.last_F)

    def ideal(self) -> Fishing:
        return Fishing(F=self.Fmsy * np.minimum(self.schedules.spawners(self.numbers, self.last_F) / self.Btrigger, 1))

    def step(self, fishing: Fishing, production: float) -> StockYear:
        schedules, numbers = self.schedules, self.numbers
        if fishing.catch is None:
            self.last_F = np.broadcast_to(fishing.F, len(numbers))
        else:
            self.last_F = schedules.mortality_for(numbers, fishing.catch, self.highest_F)
        self.spawners.append(schedules.spawners(numbers, self.last_F))
        parents = self.spawners[-min(max(self.recruit_age, 1), len(self.spawners))]
        self.numbers = schedules.aged(numbers, self.last_F, production * self.recruitment(parents) * self.noise.pop(0))
        abundance = {
            name: (_log_total(numbers * weights), _log_total(self.numbers * weights))
            for name, weights in self.surveyed.items()
        }
        caught = schedules.caught(numbers, self.last_F)
        # With no catch, lengths are sampled from what would have been caught.
        length = (
            self.mean_length(schedules.caught(numbers, np.maximum(self.last_F, 1e-6))) if self.mean_length else np.nan
        )
        return StockYear(self.spawners[-1], self.last_F, caught @ schedules.catch_weight, abundance, length)

    def tie_to(self, past: Past, abundance: Sequence[Mapping[str, Array]]) -> None:
        """Each real index goes on with its recent catchability. `abundance` has each year's log surveyed biomass."""
        for name, values in past.indices.items():
            logs = np.column_stack([np.broadcast_to(year[name], len(self.numbers)) for year in abundance])
            seen = np.flatnonzero(~np.isnan(values + logs[0]))
            ratios = np.log(values[seen]) - logs[:, seen]
            log_q = ratios[:, seen > seen[-1] - SURVEY_YEARS].mean(axis=1)
            self.surveyed[name] = self.surveyed[name] / np.exp(logs[:, -1:])
            self.surveys[name] = Survey(
                level=log_q + logs[:, -1],
                sd=np.clip(ratios.std(axis=1, ddof=1), *SURVEY_SD),
                residuals=ratios - log_q[:, None],
                years=seen - (len(values) - 1),
            )
