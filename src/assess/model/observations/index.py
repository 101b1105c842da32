"""Indices of biomass, and of fishing effort."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from assess.arrays import Array
from assess.config.prior_keys import TAU_FORMS
from assess.config.priors import fixed, lognormal
from assess.config.series import Totals
from assess.inputs.stock_data import IndexData, Stock
from assess.model.continuous.posterior import ContinuousPosterior, seasonal_pattern
from assess.model.observations.index_prediction import (
    IndexPrediction,
    index_prediction,
    multipliers,
    stated_spectrum,
    stated_variance,
)
from assess.model.observations.series import Observation
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.priors.defaults import typical_catchability
from assess.model.priors.parameter_set import ParameterSet
from assess.model.priors.parameters import checked_prior
from assess.model.stored_series import FORMAT, Columns, StoredSeries, csv_text


class Abundance(Observation):
    kind, place, is_forecast, is_hindcast = "index", 1, True, True

    def __init__(self, population: Population, name: str) -> None:
        super().__init__(population, name)
        self.index, self.data = population.spec.indices[name], population.stock.indices[name]
        self.number = population.number(name)

    @classmethod
    def found_in(cls, population: Population) -> Sequence["Abundance"]:
        return [
            (Effort if index.is_effort else Abundance)(population, name)
            for name, index in population.spec.indices.items()
        ]

    @classmethod
    def add_parameters(cls, parameters: ParameterSet) -> None:
        for name in parameters.spec.indices:
            _add(parameters, name)

    @property
    def times(self) -> Sequence[float]:
        return self.data.times

    @property
    def years(self) -> list[int]:
        return self.data.years

    @property
    def ends(self) -> Sequence[float]:
        return self.data.ends or self.times

    @property
    def values(self) -> list[float]:
        return self.data.values

    @property
    def table(self) -> str:
        return "index_fit"

    @property
    def chart(self) -> tuple[str, str, str]:
        return f"fit_{self.name}", f"Fit to {self.name}", "index"

    def labels(self) -> dict[str, Any]:
        return {"index": self.name, "year": self.years} | ({"time": self.times} if self.population.form.timed else {})

    def stream(self, simulation: bool) -> tuple[Any, ...]:
        return ("simulation", self.number) if simulation else ("replicates", self.number - 1)

    @property
    def is_anchored(self) -> bool:
        """Whether it has its own free q, and observes a first state that has no process error to loosen it."""
        population, q = self.population, self.population.parameters.get(f"q[{self.name}]")
        at_start = population.form.timed and self.times[0] == population.stock.first_year and not self.data.ends
        tau_is_declared = not any(p.prior.fixed and p.partner for p in population.parameters.values() if p.kind != "q")
        return bool(at_start and q and not q.prior.fixed and tau_is_declared)

    def structure(self) -> dict[str, Any]:
        population, index, data = self.population, self.index, self.data
        structure = super().structure() | {
            "number": self.number,
            "q": f"q_{population.number(population.owner(self.name, 'q'))}",
            "tau": f"tau_{population.number(population.owner(self.name, 'tau'))}",
            "stated_error": bool(data.se or data.covariance or index.fixed_sd),
            "covariance": bool(data.covariance),
            "errors": index.errors,
            "robust": index.errors != "normal",
            "effort": index.is_effort,
            "timing": not index.is_effort and population.form.falls_between_states(data),
            "multiplied": bool(index.error_multiplier),
            "steps": [population.parameters[f"q_step[{self.name},{year}]"].stan for year in index.q_steps],
            "creep": f"creep_{self.number}" if index.creep else "",
            "anchored": self.is_anchored,
            "serial": self._is_serial,
            "autocorrelation": bool(index.autocorrelation),
            "drift": bool(index.drift),
        }
        is_gaussian, has_bridge = (
            self._is_serial and index.errors == "normal",
            structure["timing"] and population.form.timed,
        )
        return structure | {
            "latent_drift": is_gaussian and structure["drift"],
            "latent_noise": is_gaussian and structure["autocorrelation"] and (structure["stated_error"] or has_bridge),
        }

    @property
    def latent_states(self) -> int:
        structure, n = self.structure(), len(self.values)
        return (n - 1 if structure["latent_drift"] else 0) + (n if structure["latent_noise"] else 0)

    def stan_data(self) -> dict[str, Any]:
        index, observed, laid_out = self.index, self.data, partial(self.population.form.laid_out, self.data)
        data = {"N": len(self.years), "log_index": laid_out(np.log(self.values)), "df": index.df}
        data |= {"weight": laid_out(1 / multipliers(index, observed))} | self.population.form.placement(observed)
        if observed.se or observed.covariance or index.fixed_sd:
            data["stated_variance"] = laid_out(stated_variance(index, observed), 1.0)
        if observed.covariance:
            data["eigenvalue"], vectors = stated_spectrum(index, observed)
            data["rotation"] = vectors.T.copy()
        if index.creep:
            data["elapsed"] = laid_out(np.array(observed.elapsed))
        if self._is_serial:
            data |= self._serial_data()
        return {f"{key}_{self.number}": value for key, value in data.items()} | {
            f"after_{step}": laid_out(np.array(self.years) >= year)
            for step, year in zip(self.structure()["steps"], index.q_steps)
        }

    @property
    def _is_serial(self) -> bool:
        """A peel may leave a single value."""
        return self.index.has_serial_errors and len(self.values) > 1

    def _serial_data(self) -> dict[str, Any]:
        factors = multipliers(self.index, self.data)
        data = {"gap": np.array(self.data.gaps), "multiplier": factors}
        data["independent"] = factors**2 * stated_variance(self.index, self.data)
        return data | _links(*self.population.form.positions(self.data))

    def whitening_data(self, posterior: Posterior | None) -> dict[str, Any]:
        if self.index.errors == "normal":
            return {}
        trust = np.ones(len(self.years))
        if posterior:
            prediction = self.predict(posterior)
            trust = prediction.errors.trust(prediction.innovations()).mean(axis=0)
        return {f"trust_{self.number}": self.population.form.laid_out(self.data, trust)}

    def _predict(self, posterior: Posterior) -> IndexPrediction:
        return index_prediction(self.name, self.index, self.data, posterior.values, *self._state(posterior))

    def _state(self, posterior: Posterior) -> tuple[Array, Array | None]:
        return posterior.state_at(self.data)

    def course(self, posterior: Posterior) -> tuple[Sequence[float], Array]:
        unseen = set(range(self.years[0], self.years[-1])) - set(self.years)
        dated = sorted(
            [*zip(self.times, self.years), *((year + self.times[0] - self.years[0], year) for year in unseen)]
        )
        times, years = map(list, zip(*dated))
        filled = IndexData(years, [1.0] * len(years), timing=self.data.timing, decimal_times=times)
        index = self.index.model_copy(update={"error_multiplier": {}})
        prediction = IndexPrediction(self.name, index, filled, posterior.values, *posterior.state_at(filled))
        return times if self.population.form.timed else years, prediction.expected

    def with_values(self, stock: Stock, values: Array) -> Stock:
        return replace(
            stock, indices=stock.indices | {self.name: replace(stock.indices[self.name], values=values.tolist())}
        )

    def until(self, stock: Stock, last_year: int) -> Stock:
        return replace(stock, indices=stock.indices | {self.name: self.data.until(last_year)})

    def store(self, stored: StoredSeries) -> None:
        name, data, number, settings = self.name, self.data, self.number, stored.config["indices"][self.name]
        table, times = (Columns(), data.decimal_times) if data.decimal_times else (stored.yearly, data.years)
        column = table.store(name, times, data.values)
        entry = {"column": column} | {key: value for key, value in settings.items() if key not in Totals.model_fields}
        entry |= {"cv": None, "timing": None if data.decimal_times else data.timing}
        if data.se:
            entry["se"] = {"column": table.store(f"{column}_se", times, data.se), "scale": "log"}
        if data.multipliers:
            entry["error_multiplier"] = table.store(f"{column}_multiplier", times, data.multipliers)
        if data.ends:
            entry["end"] = table.store("end", times, data.ends)
        if data.covariance:
            path = f"inputs/covariance_{number}.csv"
            labels = data.years if len(set(data.years)) == len(times) else times
            entry["covariance"] = {"file": path, "scale": "log", "delimiter": ",", "decimal": "."}
            stored.files[path] = csv_text(
                [["year", *labels]] + [[label, *row] for label, row in zip(labels, data.covariance)]
            )
        if data.decimal_times:
            entry |= {"file": f"inputs/index_{number}.csv"} | FORMAT
            stored.files[entry["file"]] = table.text()
        stored.config["indices"][name] = entry


class Effort(Abundance):
    kind = "effort"

    def _state(self, posterior: Posterior) -> tuple[Array, Array | None]:
        """Effort at any moment follows F to the power beta, so that seasons add up to their year."""
        fit, beta = cast(ContinuousPosterior, posterior), posterior.values[f"beta[{self.name}]"][:, None]
        steps, seasons, lengths = fit.timeline.pieces(self.times, self.ends)
        mortality = fit.walk[:, steps] * seasonal_pattern(fit.population, fit.values)[:, seasons]
        return np.log(mortality**beta @ lengths.T) / beta, None

    course = Observation.course


def indices_of(population: Population) -> list[Abundance]:
    return [index for index in Abundance.found_in(population) if index.values]


def _add(parameters: ParameterSet, name: str) -> None:
    index, tag = parameters.spec.indices[name], f"_{list(parameters.spec.indices).index(name) + 1}"
    if not index.share_q:
        parameters.add("q", lognormal(typical_catchability(parameters.stock, name), 5), index=name, label=name, tag=tag)
    if not index.share_tau:
        parameters.add_error(TAU_FORMS[:2] if index.is_effort else TAU_FORMS, name, tag)
    for kind, setting in ((kind, getattr(index, kind)) for kind in ("beta", "creep", "autocorrelation", "drift")):
        if setting == "free":
            parameters.add(kind, index=name, label=name, tag=tag)
        elif kind == "beta" or setting:
            parameters.put(
                kind, checked_prior(fixed(float(setting)), kind, ("indices", name, kind)), label=name, tag=tag
            )
    for number, year in enumerate(index.q_steps, 1):
        parameters.add("q_step", index=name, label=f"{name},{year}", tag=f"{tag}_{number}")


def index_predictions(posterior: Posterior) -> dict[str, IndexPrediction]:
    return {index.name: cast(IndexPrediction, index.predict(posterior)) for index in indices_of(posterior.population)}


def _links(positions: Array, n_states: int) -> dict[str, Any]:
    """For the whitening, a sparse matrix: the share of each step that lies between each value and the next."""
    steps = np.arange(n_states - 1)[:, None]
    shares = np.maximum(np.minimum(positions[1:], steps + 1) - np.maximum(positions[:-1], steps), 0)
    shares[0, 0] += 1e-12  # Stan's sparse matrices cannot be empty
    rows, columns = np.nonzero(shares)
    starts = np.searchsorted(rows, np.arange(n_states)) + 1
    sparse = {"links": len(rows), "link_share": shares[rows, columns], "link_column": columns + 1, "link_start": starts}
    return sparse | {"link_steps": np.diff(positions)}
