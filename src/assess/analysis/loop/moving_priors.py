"""The priors that change as a series grows: those on mean status, and those that are learnt from the data."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Self

import numpy as np

from assess.arrays import Array
from assess.model.posterior import Posterior
from assess.model.priors.distributions import log_density
from assess.model.priors.empirical import LEARNT, factors
from assess.model.priors.series_features import features, features_after


class MovingPriors:
    """By key under `priors`. Each quantity is held as its log, for replicates by draws."""

    def __init__(self, posterior: Posterior) -> None:
        self.population = population = posterior.population
        self.priors = dict(population.spec.priors.on_mean_status())
        self.now = {key: np.log(posterior.mean_status(key)) for key in self.priors}
        self.years: dict[str, Array | int] = {
            "mean_B_Bmsy": len(population.calendar.indexed),
            "mean_F_Fmsy": len(population.fishing_years),
        }
        if (first := population.parameters["P0"].prior).source == LEARNT:
            self.priors["P0"], self.now["P0"] = first, np.log(posterior.values["P0"])
        self.judged = dict(self.now)  # the values behind the present weights, less any shift in the prior's median

    def copy(self) -> Self:
        other = copy(self)
        other.now, other.years, other.judged = dict(self.now), dict(self.years), dict(self.judged)
        return other

    def add_year(self, key: str, log_ratio: Array, counts: Array | bool = True) -> None:
        if key in self.priors:
            self.years[key] = self.years[key] + counts
            self.now[key] = self.now[key] + counts * (log_ratio - self.now[key]) / self.years[key]

    def move(self, function: Callable[[Array], Array]) -> None:
        self.now, self.judged = (
            {key: function(mean) for key, mean in held.items()} for held in (self.now, self.judged)
        )

    def _moved_medians(self, catch: Array, indices: dict[str, Array]) -> dict[str, Array]:
        """The log of each learnt prior's median, for each replicate, less today's."""
        if not (learnt := [key for key, prior in self.priors.items() if prior.source == LEARNT]):
            return {}
        spec, stock = self.population.spec, self.population.stock
        now, later = features(spec, stock), features_after(spec, stock, catch, indices)

        def median(found: Mapping[str, Array | float], key: str) -> Array:
            return np.sum(np.log(list(factors(found, "first_B_Bmsy" if key == "P0" else key).values())), axis=0)

        return {key: (median(later, key) - median(now, key))[:, None] for key in learnt}

    def log_ratio(self, catch: Array, indices: dict[str, Array]) -> Array | float:
        """Of the priors for the longer series to the last ones. The arguments hold the years after the real data."""
        total, moved = np.zeros(()), self._moved_medians(catch, indices)
        for key, prior in self.priors.items():
            before, self.judged[key] = self.judged[key], self.now[key] - moved.get(key, 0.0)
            total = total + sum(
                sign * (log_density(prior, np.exp(status)) + status)
                for sign, status in ((1, self.judged[key]), (-1, before))
            )
        return total
