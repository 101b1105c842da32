"""Rules as a loop uses them. None of them can reach the true stock."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from assess.analysis.loop.refit import Refit
from assess.analysis.rules import empirical
from assess.analysis.rules.hockey_stick import advised_catch, index_trend
from assess.arrays import Array
from assess.config.empirical_rule import EmpiricalRule
from assess.config.projection import HockeyStick
from assess.model.posterior import Posterior


@dataclass(frozen=True)
class Known:
    """What managers have when they advise on `year`. Series are replicates by years, with NaN in gaps."""

    year: int
    first_year: int
    catch: Array
    indices: dict[str, Array]
    mean_length: Array  # over its reference
    previous_advice: Array
    assumed: dict[int, Array | None]  # the catch of each year after the series, or None for status quo F


Manager = Callable[[Known], Array]  # gives each replicate's catch, or NaN where it fails


class Rule(Protocol):
    def manager(self, replicates: int, horizon: int) -> Manager:
        """A new one for each loop, since it may remember what it has seen."""


@dataclass(frozen=True)
class FixedCatch:
    catch: float

    def manager(self, replicates: int, horizon: int) -> Manager:
        return lambda known: np.full(replicates, self.catch)


@dataclass(frozen=True)
class IndexRule:
    settings: EmpiricalRule  # with its index named and its defaults filled in

    def manager(self, replicates: int, horizon: int) -> Manager:
        fixed: list[empirical.References] = []

        def advise(known: Known) -> Array:
            index = known.indices[str(self.settings.index)]
            index = index[:, : np.flatnonzero(~np.isnan(index[0]))[-1] + 1]
            record = empirical.Record(known.first_year, index, known.catch, known.mean_length)
            fixed[:] = fixed or [empirical.first_references(self.settings, record, 1.0)]
            return empirical.components(self.settings, fixed[0], record, known.previous_advice)["advice"]

        return advise


@dataclass
class ModelManager:
    rule: "ModelRule"
    refit: Refit
    effective_draws: list[Array] = field(default_factory=list)

    def __call__(self, known: Known) -> Array:
        first = self.refit.posterior.population.stock.first_year
        new = slice(first + self.refit.last + 1 - known.first_year, None)
        self.refit.catch_up(known.catch[:, new], {name: values[:, new] for name, values in known.indices.items()})
        interim = [known.assumed[year] for year in range(first + self.refit.step, known.year)]
        estimates = self.refit.estimates(interim, known.previous_advice, index_trend(known.indices.values()))
        self.effective_draws.append(self.refit.effective_draws)
        return advised_catch(self.rule.stick, self.rule.percentile, estimates)


@dataclass(frozen=True)
class ModelRule:
    stick: HockeyStick
    percentile: float
    posterior: Posterior

    def manager(self, replicates: int, horizon: int) -> Manager:
        return ModelManager(self, Refit(self.posterior, replicates, horizon))
