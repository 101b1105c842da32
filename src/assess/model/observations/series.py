"""What every kind of series offers. The kinds are in model/observations, and nothing else needs to name them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, ClassVar, Self

import numpy as np

from assess.arrays import Array
from assess.config.assessment import series_in
from assess.inputs.stock_data import Stock
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.prediction import Prediction
from assess.model.priors.parameter_set import ParameterSet
from assess.model.stored_series import StoredSeries


class ModelSeries:
    """A series that a model takes. By default it is yearly, and under a key of `model` that has the kind's name."""

    kind: ClassVar[str]
    place: ClassVar[int] = 2  # in listings and stored files

    def __init__(self, population: Population, name: str) -> None:
        self.population, self.name = population, name

    @classmethod
    def found_in(cls, population: Population) -> Sequence[Self]:
        return [cls(population, cls.kind)] if cls.kind in population.stock.yearly else []

    @classmethod
    def add_parameters(cls, parameters: ParameterSet) -> None:
        """Those that this kind brings to a model."""

    @property
    def times(self) -> Sequence[float]:
        """For a total over an interval, its start."""
        return list(self.population.stock.yearly[self.name])

    @property
    def values(self) -> list[float]:
        return list(self.population.stock.yearly[self.name].values())

    @property
    def years(self) -> list[int]:
        return [int(time) for time in self.times]

    def store(self, stored: StoredSeries) -> None:
        key = next(key for key in series_in(self.population.spec.model, "model") if key[-1] == self.name)
        reduce(dict.__getitem__, key[:-1], stored.config)[self.name] = stored.yearly.store(
            self.name, self.times, self.values
        )


class Observation(ModelSeries):
    """A series that the model predicts. Its Stan fragment has the macros `data` and `density`."""

    is_evidence: ClassVar[bool] = True  # whether it counts in the criteria, and `prior_only` leaves it out
    is_forecast: ClassVar[bool] = False  # whether it has one-step-ahead residuals
    is_hindcast: ClassVar[bool] = False  # whether `retro` scores its withheld values
    shown_on: ClassVar[str] = ""  # the trajectory on whose chart its values are drawn, if it has no chart of its own
    data_end: int | None = None  # any values from this position on are assumptions, and are not scored
    in_stan: ClassVar[str] = "{form}/{kind}.stan"

    @property
    def ends(self) -> Sequence[float]:
        """When each value is known."""
        return self.times

    @property
    def table(self) -> str:
        return f"{self.kind}_fit"

    @property
    def chart(self) -> tuple[str, str, str]:
        """Its name, title and axis label."""
        return self.table, f"Fit to the {self.name}", self.name

    def labels(self) -> dict[str, Any]:
        """The columns that tell its rows of a table apart."""
        return {"year": self.years}

    def rows(self, columns: dict[str, Any], kept: slice = slice(None)) -> dict[str, Any]:
        """These columns with the labels of the `kept` values. A third label comes last."""
        labels = [(name, label if isinstance(label, str) else label[kept]) for name, label in self.labels().items()]
        return dict(labels[:2]) | columns | dict(labels[2:])

    def stream(self, simulation: bool) -> tuple[Any, ...]:
        """Names the random numbers of its replicates, or of a simulation study."""
        return (("simulated " if simulation else "") + self.kind,)

    def structure(self) -> dict[str, Any]:
        """What its fragment needs to know."""
        return {"fragment": self.in_stan.format(form=self.population.form.name, kind=self.kind)}

    @property
    def latent_states(self) -> int:
        """How many values its fragment's macro `latent` adds to the optimiser's states."""
        return 0

    def stan_data(self) -> dict[str, Any]:
        form, kind = self.population.form, self.kind
        states = np.array([form.state_of(year) + 1 for year in self.years])
        return {
            f"N_{kind}": len(states),
            kind: np.array(self.values),
            f"{kind}_year": states,
            f"{kind}_span": form.spans(self.years),
        }

    def whitening_data(self, posterior: Posterior | None) -> dict[str, Any]:
        """What its fragment's whitening can learn from the draws so far. It alters the sampler's speed only."""
        return {}

    def predict(self, posterior: Posterior) -> Prediction:
        """`posterior` may be from a fit that saw fewer of the values."""
        prediction = self._predict(posterior)
        return prediction.widened_from(self._predict(posterior.near)) if posterior.near else prediction

    def _predict(self, posterior: Posterior) -> Prediction:
        raise NotImplementedError

    def course(self, posterior: Posterior) -> tuple[Sequence[float], Array]:
        """For its chart: times, with those in its gaps if the model can fill them, and draws of what is expected."""
        return self.times, self.predict(posterior).expected

    def with_values(self, stock: Stock, values: Array) -> Stock:
        return replace(stock, yearly=stock.yearly | {self.name: dict(zip(self.years, values.tolist()))})

    def until(self, stock: Stock, last_year: int) -> Stock:
        kept = {year: value for year, value in stock.yearly[self.name].items() if year <= last_year}
        return replace(stock, yearly=stock.yearly | {self.name: kept})
