"""The catches. In yearly steps they drive the stock, and in continuous time they are observations of F times B."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from assess.arrays import Array
from assess.inputs.stock_data import Stock
from assess.model.continuous.form import ContinuousTime
from assess.model.continuous.posterior import ContinuousPosterior
from assess.model.forms import FORMS
from assess.model.observations.series import ModelSeries, Observation
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.prediction import ErrorFamily, Prediction
from assess.model.priors.parameter_set import ParameterSet
from assess.model.stored_series import FORMAT, Columns, StoredSeries

LEAST_CATCH_SD = 0.001  # stands in for exact catches


class Landings(ModelSeries):
    kind, place = "landings", 0

    @classmethod
    def found_in(cls, population: Population) -> Sequence[Self]:
        return [cls(population, cls.kind)] if population.spec.landings else []

    @classmethod
    def add_parameters(cls, parameters: ParameterSet) -> None:
        FORMS[parameters.spec.model.time].add_parameters(parameters)

    @property
    def times(self) -> Sequence[float]:
        return self.population.stock.catches.starts

    @property
    def values(self) -> list[float]:
        return self.population.stock.catches.values

    def store(self, stored: StoredSeries) -> None:
        catches, config = self.population.stock.catches, stored.config
        table = Columns() if self.population.form.timed else stored.yearly
        config["landings"] = table.store("landings", catches.starts, catches.values)
        if isinstance((error := config["model"]["catch_error"])["multiplier"], str):
            error["multiplier"] = table.store("landings_multiplier", catches.starts, catches.multipliers)
        if table is not stored.yearly:
            end, path = table.store("end", catches.starts, catches.ends), "inputs/catches.csv"
            config["landings"] = {"file": path, "column": config["landings"], "end": end} | FORMAT
            stored.files[path] = table.text()


class Catch(Observation):
    """The positive catches of a continuous-time model, with any interim catch that falls within it."""

    kind, place, is_evidence, is_forecast = "catch", 0, False, True

    def __init__(self, population: Population, name: str) -> None:
        super().__init__(population, name)
        self.timeline, self.error = cast(ContinuousTime, population.form).timeline, population.spec.model.catch_error
        self.data_end = sum(time < population.stock.catches.ends[-1] for time in self.times)

    @classmethod
    def found_in(cls, population: Population) -> Sequence[Self]:
        return [cls(population, "")] if population.form.timed else []

    @property
    def times(self) -> Sequence[float]:
        return self.timeline.observed.starts

    @property
    def ends(self) -> Sequence[float]:
        return self.timeline.observed.ends

    @property
    def values(self) -> list[float]:
        return self.timeline.observed.values

    @property
    def chart(self) -> tuple[str, str, str]:
        return self.table, "Fit to the catch", "catch per year"

    def labels(self) -> dict[str, Any]:
        return {"time": self.times, "end": self.ends}

    def stream(self, simulation: bool) -> tuple[Any, ...]:
        return ("simulated catches" if simulation else "catch replicates",)

    def structure(self) -> dict[str, Any]:
        return super().structure() | {
            "errors": self.error.errors,
            "multiplied": bool(self.error.multiplier),
            "summed": len(self.timeline.caught) > len(self.values),
        }

    def stan_data(self) -> dict[str, Any]:
        caught = self.timeline.caught
        return {
            "N_catch": len(self.values),
            "N_caught": len(caught),
            "first_caught": np.append(self.timeline.first_steps, len(caught)) + 1,
            "catch_step": caught + 1,
            "log_catch": np.log(self.values),
            "catch_multiplier": np.array(self.timeline.observed.multipliers),
            "df_catch": self.error.df,
        } | ({"sigma_C": LEAST_CATCH_SD} if self._is_exact else {})

    @property
    def _is_exact(self) -> bool:
        stated = self.population.parameters.get("sigma_C")
        return bool(stated and stated.prior.arguments == (0,))

    def _predict(self, posterior: Posterior) -> Prediction:
        fit, caught = cast(ContinuousPosterior, posterior), self.timeline.caught
        factor = self.population.reporting_factor(fit.values, self.timeline.year)
        sd = np.full(fit.n, LEAST_CATCH_SD) if self._is_exact else fit.values["sigma_C"]
        return Prediction(
            self.values,
            np.log(
                np.add.reduceat(
                    (fit.step_mortality * fit.exposure / factor)[:, caught], self.timeline.first_steps, axis=1
                )
            ),
            sd[:, None] * self.timeline.observed.multipliers,
            ErrorFamily(self.error.errors, self.error.df, fit.values),
        )

    def course(self, posterior: Posterior) -> tuple[Sequence[float], Array]:
        """As a rate, at the middle of each step up to the last with a catch."""
        fit, timeline = cast(ContinuousPosterior, posterior), self.timeline
        rates = (
            fit.step_mortality
            * fit.exposure
            / self.population.reporting_factor(fit.values, timeline.year)
            / timeline.lengths
        )
        shown = timeline.year < len(self.population.calendar.fished)
        return (timeline.nodes[:-1] + timeline.lengths / 2)[shown].tolist(), rates[:, shown]

    def with_values(self, stock: Stock, values: Array) -> Stock:
        """An interim catch stays as stated."""
        new = dict(zip(self.times, values.tolist()))
        return stock.with_catches(
            replace(
                stock.catches, values=[new.get(*catch) for catch in zip(stock.catches.starts, stock.catches.values)]
            )
        )

    def until(self, stock: Stock, last_year: int) -> Stock:
        return stock

    def store(self, stored: StoredSeries) -> None:
        """`Landings` does, with the zeros and without the interim catches."""
