"""A hockey stick on the managers' model, which is refitted at each advice."""

from dataclasses import dataclass

import numpy as np

from assess.analysis.loop.fitted import chosen_draws
from assess.analysis.loop.refit import Refit, RefitEstimates
from assess.analysis.rules.hockey_stick import advised_catch, index_trend
from assess.analysis.rules.procedure import Known
from assess.arrays import Array
from assess.config.projection import HockeyStick
from assess.model.posterior import Posterior


@dataclass(frozen=True)
class ModelRule:
    stick: HockeyStick
    percentile: float
    posterior: Posterior
    first_year: int  # of advice

    def manager(self, replicates: int, horizon: int) -> "ModelManager":
        return ModelManager(self, Refit(self.posterior, replicates, horizon))


def thinned(posterior: Posterior, draws: int) -> Posterior:
    rows = np.linspace(0, posterior.n - 1, min(draws, posterior.n)).astype(int)
    return chosen_draws(posterior, rows, posterior.population.spec.sampler.seed)


@dataclass
class ModelManager:
    """Its advice depends on the data and the previous advice alone, and not on when it was last asked."""

    rule: ModelRule
    refit: Refit  # with the years that every source has reported
    latest: RefitEstimates | None = None

    def __call__(self, known: Known) -> Array:
        first = self.refit.first_year
        ends = [known.first_year + series.shape[1] for series in (known.catch, *known.indices.values())]
        self._take_in(self.refit, known, min(ends))
        refit = self.refit.branch() if max(ends) > first + self.refit.step else self.refit
        self._take_in(refit, known, max(ends))
        interim = [self._assumed(known, year) for year in range(first + refit.step, known.year)]
        self.latest = refit.estimates(interim, known.previous_advice, index_trend(known.indices.values()))
        return advised_catch(self.rule.stick, self.rule.percentile, self.latest)

    def _assumed(self, known: Known, year: int) -> Array | None:
        """The catch of a year that has not been reported, or None for status quo F."""
        if year >= self.rule.first_year:
            return known.previous_advice
        stated = self.rule.posterior.population.interim.get(year)
        return None if stated is None else np.full_like(known.previous_advice, stated)

    def _take_in(self, refit: Refit, known: Known, end: int) -> None:
        for year in range(refit.first_year + refit.step, end):
            column, absent = year - known.first_year, np.full_like(known.previous_advice, np.nan)
            catch, *values = (
                series[:, column] if 0 <= column < series.shape[1] else absent
                for series in (known.catch, *known.indices.values())
            )
            is_reported = not np.isnan(catch).all()
            refit.take_in(catch if is_reported else self._assumed(known, year), dict(zip(known.indices, values)))
