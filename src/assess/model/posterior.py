"""Draws of a population's parameters, biomass and catch: what every analysis starts from."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.arrays import Array, random_stream
from assess.model.dynamics import Dynamics, Values, with_derived
from assess.model.observation import IndexModel, normal_log_density
from assess.model.population import Population

LEADING = ("r", "K", "MSY", "Bmsy", "Fmsy", "m", "Bmsy_K", "alpha", "steepness", "survival", "P0", "sigma", "sigma2")


@dataclass(frozen=True)
class Posterior:
    """Arrays have the draws on their first axis, chain after chain."""

    population: Population
    chains: int
    values: Values
    history: Array  # B/K at each state
    catch: Array  # the true catch of each year; NaN if the last is unknown and was not needed

    @property
    def n(self) -> int:
        return len(self.history)

    @cached_property
    def dynamics(self) -> Dynamics:
        return Dynamics(self.population, self.values)

    @cached_property
    def indices(self) -> dict[str, IndexModel]:
        spec, stock = self.population.spec, self.population.stock
        return {
            name: IndexModel(name, spec.indices[name], data, self.values, self.history, stock.first_year)
            for name, data in stock.indices.items()
            if data.years
        }

    @cached_property
    def biomass(self) -> Array:
        return self.history[:, : self.population.n_years] * self.values["K"][:, None]

    @cached_property
    def deviations(self) -> Array:
        states = range(self.history.shape[1])
        return np.column_stack([self.dynamics.deviation(self.history, self.catch, state) for state in states])

    @cached_property
    def consumption(self) -> Array:
        steps = range(self.population.n_years)
        return np.column_stack([self.dynamics.consumption(self.history[:, step], step) for step in steps])

    def consumption_log_density(self) -> Array:
        observed, first = self.population.stock.consumption, self.population.stock.first_year
        if not observed:
            return np.zeros((self.n, 0))
        predicted = self.consumption[:, [year - first for year in observed]]
        return normal_log_density(np.array(list(observed.values())) - predicted, self.values["omega"][:, None])

    def log_likelihood(self) -> Array:
        return sum(
            (index.log_likelihood() for index in self.indices.values()), self.consumption_log_density().sum(axis=1)
        )

    @cached_property
    def trajectories(self) -> dict[str, Array]:
        """Each yearly quantity. Those that need the catch stop at the last known landings."""
        population = self.population
        if population.is_trend:
            return {"B": self.biomass}
        known = len(population.stock.known_landings)
        catch, biomass = self.catch[:, :known], self.biomass[:, :known]
        fmsy = np.column_stack([self.dynamics.in_regime("Fmsy", step) for step in range(known)])
        quantities = {
            "B": self.biomass,
            "B_K": self.history[:, : population.n_years],
            "B_Bmsy": self.biomass / self.values["Bmsy"][:, None],
            "F": catch / biomass,
            "F_Fmsy": catch / biomass / fmsy,
            "catch": catch,
        }
        if population.spec.model.predation:
            mortality = (catch + self.consumption[:, :known]) / biomass
            quantities |= {"consumption": self.consumption, "Z": mortality, "Z_Zmsy": mortality / fmsy}
        return quantities

    @cached_property
    def reported(self) -> Values:
        """The scalars of summary.csv, in its order."""
        hidden = {"K", "P0"} if self.population.is_trend else set()
        hidden |= {"Bmsy_K"} if self.population.production in ("schaefer", "fox") else set()
        names = [name for name in LEADING if name in self.values] + [
            name for name in self.values if name not in LEADING
        ]
        reported = {name: self.values[name] for name in names if name not in hidden}
        for name in ("B", "B_K", "B_Bmsy", "F_Fmsy"):
            if name in self.trajectories:
                yearly = self.trajectories[name]
                reported[f"{name}[{self.population.stock.years[yearly.shape[1] - 1]}]"] = yearly[:, -1]
        return reported

    def by_chain(self, draws: Array) -> Array:
        return draws.reshape(self.chains, -1, *draws.shape[1:])


def complete_posterior(
    population: Population, chains: int, sampled: Values, log_states: Array, catch_noise: Array
) -> Posterior:
    """Add to what Stan sampled the fixed values, and the catches and states of years that no datum informs."""
    n, model = len(log_states), population.spec.model
    constants = {p.name: np.full(n, p.prior.arguments[0]) for p in population.parameters.values() if p.prior.fixed}
    values = with_derived(population, {name: (sampled | constants)[name] for name in population.parameters})
    rng = random_stream(population.spec.sampler.seed, "unobserved years")
    reported = np.array(population.modelled_landings)
    catch = np.tile(reported, (n, 1))
    if model.catch_error.cv:
        noise = np.concatenate([catch_noise, rng.standard_normal((n, len(reported) - catch_noise.shape[1]))], axis=1)
        catch *= np.exp(catch_sd(population) * noise)
    if model.catch_error.underreported:
        catch *= 1 + (values["underreporting"][:, None] - 1) * underreported_years(population)
    history = Dynamics(population, values).continue_history(np.exp(log_states), catch, population.n_states, rng)
    return Posterior(population, chains, values, history, catch)


def catch_sd(population: Population) -> float:
    return math.sqrt(math.log1p(population.spec.model.catch_error.cv**2))


def underreported_years(population: Population) -> Array:
    first, last = population.spec.model.catch_error.underreported or (0, -1)
    return np.array([float(first <= year <= last) for year in population.stock.years])
