"""A true stock that goes on from a full assessment's numbers at age."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from assess.analysis.loop.ages import AgedStock, Schedules, surveyed_weights
from assess.analysis.loop.stock import unmanaged
from assess.analysis.past import Past
from assess.arrays import Array
from assess.config.truth import Truth
from assess.inputs.at_age import AtAge
from assess.model.forward import Fishing

RECENT_YEARS = 5
RECRUITMENT_YEARS, UNSETTLED_YEARS = 20, 2
HIGHEST_F = 2.0


@dataclass(frozen=True)
class Assessed:
    data: AtAge
    settings: Truth
    past: Past

    @cached_property
    def _arrays(self) -> dict[str, Array]:
        return {name: np.array(matrix) for name, matrix in self.data.values.items()}

    @cached_property
    def mean_F(self) -> Array:
        assert self.settings.F_ages
        first, last = (age - self.data.ages[0] for age in self.settings.F_ages)
        return self._arrays["F"][:, first : last + 1].mean(axis=1)

    @cached_property
    def yearly(self) -> Schedules:
        """With a row for each year."""
        others = {name: values for name, values in self._arrays.items() if name not in ("N", "F")}
        return Schedules(**others, selectivity=self._arrays["F"] / np.maximum(self.mean_F, 1e-12)[:, None])

    @cached_property
    def spawners(self) -> Array:
        return self.yearly.spawners(self._arrays["N"], self.mean_F)

    @property
    def catches(self) -> dict[int, float]:
        return dict(zip(self.data.years, self.yearly.catch(self._arrays["N"], self.mean_F)))

    def _recruitment(self, limit: float) -> tuple[float, float, float]:
        """Its level, and the SD and autocorrelation of its log."""
        lag = max(self.data.ages[0], 1)
        logs = np.log(self._arrays["N"][lag:, 0] / np.minimum(self.spawners[:-lag] / limit, 1))
        logs = logs[:-UNSETTLED_YEARS][-RECRUITMENT_YEARS:]
        errors = logs - logs.mean()
        return (
            float(np.exp(logs.mean())),
            float(errors.std(ddof=1)),
            float(errors[1:] @ errors[:-1] / max(errors @ errors, 1e-12)),
        )

    def stock(self, n: int, rng: np.random.Generator, horizon: int) -> AgedStock:
        settings, numbers, years = self.settings, self._arrays["N"], self.past.years
        assert settings.Blim and settings.Btrigger and settings.Fmsy
        recent = Schedules(**{name: values[-RECENT_YEARS:].mean(axis=0) for name, values in vars(self.yearly).items()})
        # A year with no fishing says nothing of selectivity.
        recent = replace(recent, selectivity=self.yearly.selectivity[self.mean_F > 0][-RECENT_YEARS:].mean(axis=0))
        level, sd, rho = self._recruitment(limit := settings.Blim)
        noise = rng.standard_normal((years[-1] - self.data.years[-1] + horizon + 2, n))
        for year in range(1, len(noise)):
            noise[year] = rho * noise[year - 1] + np.sqrt(1 - rho**2) * noise[year]
        surveyed = partial(surveyed_weights, self.past, settings.ages, np.array(self.data.ages), recent.selectivity)
        stock = AgedStock(
            schedules=recent,
            numbers=np.tile(numbers[-1], (n, 1)),
            recruitment=lambda spawners: level * np.minimum(spawners / limit, 1),
            noise=list(np.exp(sd * noise)),
            spawners=[np.full(n, value) for value in self.spawners[:-1]],
            recruit_age=self.data.ages[0],
            last_F=np.full(n, self.mean_F[-1]),
            highest_F=HIGHEST_F,
            Blim=settings.Blim,
            Btrigger=settings.Btrigger,
            Bmsy=settings.Bmsy or settings.Btrigger,
            Fmsy=settings.Fmsy,
            surveyed=surveyed(recent.stock_weight),
            past_lengths=np.full((n, len(years)), np.nan),
        )
        biomass = surveyed(numbers * self.yearly.stock_weight)
        abundance = {
            year: {name: np.log(max(at_age[row].sum(), 1e-12)) for name, at_age in biomass.items()}
            for row, year in enumerate(self.data.years)
        }
        catches = dict(zip(years, self.past.filled_catch))
        for year in range(self.data.years[-1], years.stop):
            is_reported = year in catches and year not in self.data.years
            found = stock.step(Fishing(catch=catches[year]) if is_reported else unmanaged(stock, self.past, year), 1)
            abundance.setdefault(year, {name: first for name, (first, _) in found.abundance.items()})
            if year == self.past.last_catch_year:
                stock.status = found.biomass / stock.Bmsy
        stock.tie_to(self.past, [abundance.get(year, dict.fromkeys(biomass, np.nan)) for year in years])
        return stock
