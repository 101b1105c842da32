"""Draws of a model in yearly steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assess.arrays import Array, random_stream
from assess.inputs.stock_data import IndexData
from assess.model.dynamics import FLOOR, Dynamics, Values, innovations
from assess.model.forward import Fishing, Outcome
from assess.model.population import Population
from assess.model.posterior import Drawn, Posterior
from assess.model.prediction import normal_log_density


@dataclass(frozen=True)
class DiscretePosterior(Posterior):
    @classmethod
    def from_stan(cls, population: Population, chains: int, values: Values, drawn: Drawn) -> Posterior:
        """Adds the catches and the states of years that no datum informs."""
        error, n = population.spec.model.catch_error, len(values["K"])
        rng = random_stream(population.spec.sampler.seed, "unobserved years")
        catch = np.tile(np.array(modelled_landings(population)), (n, 1))
        if error.cv:
            noise = np.column_stack(
                [drawn("z_catch"), rng.standard_normal((n, catch.shape[1] - drawn("z_catch").shape[1]))]
            )
            catch *= np.exp(catch_sds(population) * (np.abs(noise) if error.direction == "under" else noise))
        catch *= population.reporting_factor(values, np.arange(population.n_years))
        history = Dynamics(population, values).continue_history(
            np.exp(drawn("x")), catch, population.form.n_states, rng
        )
        return DiscretePosterior(population, chains, values, history, catch)

    @classmethod
    def from_storage(
        cls, population: Population, chains: int, values: Values, stored: Mapping[str, Array]
    ) -> Posterior:
        stock = population.stock
        biomass = np.column_stack(
            [stored[name] for name in ("B", "B_next")[: 1 + population.form.n_states - population.n_years]]
        )
        # A run with no stored catches had no interim catch in its fit, as in release 0.1.
        known = [*stock.known_landings, stock.known_landings[-1]][: population.n_years]
        catch = np.tile(known if population.form.n_states > population.n_years else stock.landings, (len(biomass), 1))
        return DiscretePosterior(population, chains, values, biomass / values["K"][:, None], stored.get("catch", catch))

    @classmethod
    def simulated(cls, population: Population, values: Values) -> tuple[Posterior, Array]:
        worlds = cls.from_stan(population, 1, values, lambda _: np.zeros((len(values["K"]), 0)))
        floored = (worlds.history / np.exp(worlds.deviations) <= FLOOR * 1.001).sum(axis=1)
        return worlds, (floored == 0) | population.is_trend

    @cached_property
    def mortality(self) -> Array:
        years = self.catch.shape[1] - int(np.isnan(self.catch[0, -1]))
        return self.catch[:, :years] / self.biomass[:, :years]

    @cached_property
    def predation(self) -> Array:
        return self.consumption / self.biomass

    @property
    def sampled_states(self) -> Array:
        return np.log(self.history[:, : self.population.form.n_sampled])

    def _deviations(self) -> Array:
        states = range(self.history.shape[1])
        return np.column_stack([self.dynamics.deviation(self.history, self.catch, state) for state in states])

    @cached_property
    def consumption(self) -> Array:
        steps = range(self.population.n_years)
        return np.column_stack([self.dynamics.consumption(self.history[:, step], step) for step in steps])

    def state_at(self, index: IndexData) -> tuple[Array, Array | None]:
        steps, timing = np.array(index.years, dtype=int) - self.population.stock.first_year, index.timing
        state = np.log(self.history[:, steps])
        return (1 - timing) * state + timing * np.log(self.history[:, steps + 1]) if timing else state, None

    def stored(self) -> tuple[dict[str, list[float]], dict[str, tuple[tuple[str, ...], Array]]]:
        error = self.population.spec.model.catch_error
        differs = self.population.interim_catches or error.cv or error.underreported
        return {}, {"catch": (("year",), self.catch)} if differs else {}

    def linearised(self) -> tuple[Posterior, Array, Array]:
        population, error = self.population, self.population.spec.model.catch_error
        uncertain = np.flatnonzero((self.catch[0] > 0) & (error.cv > 0))
        values, (history, caught) = self.neighbours(self.history, self.catch[:, uncertain])
        factor = population.reporting_factor(values, np.arange(population.n_years))[0]
        catch = np.tile(modelled_landings(population) * factor, (len(history), 1))
        catch_errors, catch_sd = np.log(caught / catch[:, uncertain]), catch_sds(population)[uncertain]
        if error.direction == "under":  # the mean and SD of a half-normal
            catch_errors, catch_sd = catch_errors - catch_sd * np.sqrt(2 / np.pi), catch_sd * np.sqrt(1 - 2 / np.pi)
        catch[:, uncertain] = caught
        near = DiscretePosterior(population, 1, values, history, catch)
        process_sds = np.array([near.dynamics.process_sd(state)[0] for state in range(history.shape[1])])
        errors, sds = innovations(near.deviations, process_sds, values)
        return near, np.column_stack([errors, catch_errors]), np.concatenate([sds, catch_sd])

    def under_interim(self, fitted: dict[int, float], population: Population) -> tuple[Posterior, Array | None]:
        assumed, catch = fitted.get(population.stock.last_year, population.stock.known_landings[-1]), self.catch.copy()
        catch[:, -1] = modelled_landings(population)[-1] * (catch[:, -1] / assumed if assumed else 1)
        moved = replace(self, population=population, catch=catch, near=None)
        possible = population.stochastic and (assumed > 0 or not population.spec.model.catch_error.cv)
        return moved, moved._last_step() - self._last_step() if possible else None

    def _last_step(self) -> Array:
        last, zero, following = self.deviations.shape[1] - 1, np.zeros(1), self.dynamics.next_deviation
        mean, sd = following(self.deviations[:, -2], zero, last), following(zero, zero + 1, last)
        return normal_log_density(self.deviations[:, -1] - mean, sd)

    def continued(self, full: Population, rng: np.random.Generator) -> Posterior:
        catch = np.where(np.isnan(self.catch), modelled_landings(full), self.catch)
        n_states = max(full.form.n_states, self.history.shape[1])
        return replace(self, history=self.dynamics.continue_history(self.history, catch, n_states, rng), near=None)

    def advance(
        self, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None = None
    ) -> Outcome:
        dynamics = self.dynamics
        biomass = history[:, year] * dynamics.values["K"]
        sought = fishing.F * biomass if fishing.catch is None else np.broadcast_to(fishing.catch, biomass.shape)
        expected = dynamics.expected(history, sought, year, predator)
        alive = (biomass > 0) & ((expected > FLOOR) | dynamics.population.is_trend)
        unfished = (
            dynamics.expected(history, 0 * sought, year, predator) * dynamics.values["K"]
            if not alive.all()
            else biomass
        )
        catch = np.where(alive, sought, np.minimum(sought, np.maximum(biomass, unfished) * (biomass > 0)))
        mortality = np.divide(catch, biomass, out=((sought > 0) | (np.asarray(fishing.F) > 0)) * 1.0, where=biomass > 0)
        return Outcome(np.where(alive, expected * np.exp(deviation), 0), catch, sought, mortality, biomass)

    def last_year(self, attempt: Callable[[Fishing], Outcome]) -> Outcome:
        outcome = attempt(Fishing(catch=self.catch[:, -1]))
        return (
            replace(outcome, following=self.history[:, -1])
            if self.history.shape[1] > self.population.n_years
            else outcome
        )


def modelled_landings(population: Population) -> list[float]:
    """If a step past the last year needs landings that it lacks: the interim catch, else the year before's."""
    known, stock = population.stock.known_landings, population.stock
    if population.form.n_states == population.n_years:
        return stock.landings
    return [*known, population.interim_catches.get(stock.last_year, known[-1])][: population.n_years]


def catch_sds(population: Population) -> Array:
    """Of each year's log catch."""
    multipliers = [*population.stock.catches.multipliers, 1.0][: population.n_years]
    return population.spec.model.catch_error.sd * np.array(multipliers)
