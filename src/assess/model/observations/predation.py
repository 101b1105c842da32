"""A predator's abundance, which drives the stock, and observations of what it eats."""

import statistics
from typing import Any

import numpy as np

from assess.config.priors import lognormal
from assess.model.observations.series import ModelSeries, Observation
from assess.model.posterior import Posterior
from assess.model.prediction import Prediction
from assess.model.priors.parameter_set import ParameterSet


class Predator(ModelSeries):
    kind = "predator"

    @classmethod
    def add_parameters(cls, parameters: ParameterSet) -> None:
        if predator := parameters.stock.predator:
            parameters.add("Vmax", lognormal(parameters.stock.peak / (statistics.fmean(predator) or 1), 1.5))
            parameters.add("P50")


class Consumption(Observation):
    kind = shown_on = "consumption"

    @classmethod
    def add_parameters(cls, parameters: ParameterSet) -> None:
        if (eaten := parameters.stock.yearly.get(cls.kind)) is not None:
            parameters.add(
                "omega", lognormal(0.25 * (statistics.fmean(eaten.values() or [0]) or parameters.stock.peak), 0.5)
            )

    def stream(self, simulation: bool) -> tuple[Any, ...]:
        return ("simulation", 0) if simulation else (self.kind,)

    def _predict(self, posterior: Posterior) -> Prediction:
        eaten = posterior.consumption[:, np.array(self.years) - self.population.stock.first_year]
        return Prediction(self.values, eaten, posterior.values["omega"][:, None], logged=False)
