"""The priors that change as a series grows: those on mean status, and those that are learnt from the data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assess.arrays import Array
from assess.inputs.stock_data import IndexData, Stock
from assess.model.posterior import Posterior
from assess.model.priors.distributions import log_density
from assess.model.priors.empirical import LEARNT, learnt_priors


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
        self.judged = dict(self.now)  # as the weights last took them, less any shift in the prior's median

    def add_year(self, key: str, ratio: Array, counts: Array | bool = True) -> None:
        if key in self.priors:
            self.years[key] = self.years[key] + counts
            self.now[key] = self.now[key] + counts * (np.log(np.maximum(ratio, 1e-9)) - self.now[key]) / self.years[key]

    def move(self, function: Callable[[Array], Array]) -> None:
        self.now, self.judged = ({key: function(own) for key, own in held.items()} for held in (self.now, self.judged))

    def log_ratio(self, catch: Array, indices: dict[str, Array]) -> Array | float:
        """Of the priors for the longer series to the last ones. The arguments hold the years after the real data."""
        population, total = self.population, np.zeros(())
        learnt = [key for key, prior in self.priors.items() if prior.source == LEARNT]
        stocks = (
            _longer(population.stock, own, {name: values[n] for name, values in indices.items()})
            for n, own in enumerate(catch)
        )
        later = [learnt_priors(population.spec, stock) for stock in stocks] if learnt else []
        for key, prior in self.priors.items():
            median = int(prior.family == "log_student_t")  # its place among the arguments
            factors = (
                [own[key].arguments[median] / prior.arguments[median] for own in later] if key in learnt else [1.0]
            )
            before, self.judged[key] = self.judged[key], self.now[key] - np.log(factors)[:, None]
            total = total + sum(
                sign * (log_density(prior, np.exp(own)) + own) for sign, own in ((1, self.judged[key]), (-1, before))
            )
        return total


def _longer(stock: Stock, catch: Array, indices: dict[str, Array]) -> Stock:
    years, catches, longer = (
        range(stock.last_year + 1, stock.last_year + 1 + len(catch)),
        stock.catches,
        dict(stock.indices),
    )
    for year, value in zip(years, catch.tolist()):
        catches = catches.plus(year, year + 1, value)
    for name, values in indices.items():
        longer[name] = IndexData([*longer[name].years, *years], [*longer[name].values, *values.tolist()])
    return replace(stock, last_year=years[-1], indices=longer).with_catches(catches)
