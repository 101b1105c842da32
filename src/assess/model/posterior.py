"""Draws of a population's parameters, biomass and catch: what every analysis starts from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from assess.arrays import Array, random_stream
from assess.config.prior_keys import STATUS_PRIORS
from assess.config.priors import Prior
from assess.inputs.stock_data import IndexData
from assess.model import distributions
from assess.model.dynamics import Dynamics, Values
from assess.model.observation import IndexModel, normal_log_density
from assess.model.population import Population
from assess.model.reference_points import with_derived

SOFT_SD = 1000**-0.5  # of the logarithm beyond a soft bound, as in JABBA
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
        return {
            name: self.index_model(name, data) for name, data in self.population.stock.indices.items() if data.years
        }

    def index_model(self, name: str, data: IndexData) -> IndexModel:
        """`data` may hold observations that were not fitted."""
        steps, timing = np.array(data.years, dtype=int) - self.population.stock.first_year, data.timing
        state = np.log(self.history[:, steps])
        if timing:
            state = (1 - timing) * state + timing * np.log(self.history[:, steps + 1])
        return IndexModel(name, self.population.spec.indices[name], data, self.values, state)

    def mapped(self, function: Callable[[Array], Array]) -> Self:
        """One chain of other draws: this function of each parameter's, each state's and each catch's."""
        values = with_derived(
            self.population, {name: function(self.values[name]) for name in self.population.parameters}
        )
        arrays = {field.name: function(getattr(self, field.name)) for field in fields(self)[3:]}
        return replace(self, chains=1, values=values, **arrays)  # type: ignore[arg-type]

    @cached_property
    def mortality(self) -> Array:
        """F in each year that has a catch."""
        years = self.catch.shape[1] - int(np.isnan(self.catch[0, -1]))
        return self.catch[:, :years] / self.biomass[:, :years]

    @cached_property
    def predation(self) -> Array:
        """The predator's share of total mortality, measured as F is."""
        return self.consumption / self.biomass

    def status(self, key: str, year: int) -> Array:
        """What a prior under this key of `priors` is on."""
        step = year - self.population.stock.first_year
        if key == "F_Fmsy":
            return self.mortality[:, step] / self.dynamics.in_regime("Fmsy", step)
        return self.history[:, step] * (1 if key == "depletion" else self.values["K"] / self.values["Bmsy"])

    def mean_status(self, key: str) -> Array:
        """The geometric mean that a prior under this key of `priors` is on."""
        stock, weights = self.population.stock, self.population.fishing_weights
        if key == "mean_B_Bmsy":
            return np.exp(np.mean([np.log(self.status("B_Bmsy", year)) for year in stock.indexed_years], axis=0))
        return np.exp(sum(weights[step] * np.log(self.pressure(step)) for step in np.flatnonzero(weights).tolist()))

    def pressure(self, step: int) -> Array:
        """F/Fmsy in one step, before any season."""
        return self.status("F_Fmsy", self.population.stock.first_year + step)

    def status_priors(self) -> list[tuple[str, Prior, Array]]:
        """The name of each quantity that has a prior on status, that prior, and the quantity's draws."""
        priors = self.population.spec.priors
        dated = [
            (f"{STATUS_PRIORS[key]}[{year}]", own, self.status(key, year)) for key, year, own in priors.on_status()
        ]
        return dated + [(key, own, self.mean_status(key)) for key, own in priors.on_mean_status().items()]

    @property
    def sampled_states(self) -> Array:
        """log(B/K), wherever Stan has a state."""
        return np.log(self.history[:, : self.population.n_sampled])

    def log_prior(self) -> Array:
        """Of the parameters and of the stock's status. The process's own randomness is not part of it."""
        priors = self.population.spec.priors
        total = sum(distributions.log_density(p.prior, self.values[p.name]) for p in self.population.free)
        for _, prior, draws in self.status_priors():
            total = total + distributions.log_density(prior, draws) + np.log(draws)
        for name, bound in soft_bounds(self.population).items():
            total = total + distributions.soft_log_density(
                np.log(self.values[name]), -math.inf, math.log(bound), SOFT_SD
            )
        if ends := priors.soft_bounds.B_K:
            total = total + distributions.soft_log_density(self.sampled_states, *np.log(ends), SOFT_SD).sum(axis=1)  # type: ignore[call-arg]
        return np.asarray(total)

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
        known = population.stock.fished_years
        fishing = self.mortality[:, :known]
        fmsy = np.column_stack([self.dynamics.in_regime("Fmsy", step) for step in range(known)])
        quantities = {
            "B": self.biomass,
            "B_K": self.history[:, : population.n_years],
            "B_Bmsy": self.biomass / self.values["Bmsy"][:, None],
            "F": fishing,
            "F_Fmsy": fishing / fmsy,
            "catch": self.catch[:, :known],
        }
        if population.spec.model.predation:
            mortality = fishing + self.predation[:, :known]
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
    values = all_values(population, sampled, n)
    rng = random_stream(population.spec.sampler.seed, "unobserved years")
    reported = np.array(population.modelled_landings)
    catch = np.tile(reported, (n, 1))
    if model.catch_error.cv:
        noise = np.concatenate([catch_noise, rng.standard_normal((n, len(reported) - catch_noise.shape[1]))], axis=1)
        catch *= np.exp(catch_sds(population) * (np.abs(noise) if model.catch_error.direction == "under" else noise))
    if model.catch_error.underreported:
        catch *= 1 + (values["underreporting"][:, None] - 1) * population.is_underreported(
            np.array(population.stock.years)
        )
    history = Dynamics(population, values).continue_history(np.exp(log_states), catch, population.n_states, rng)
    return Posterior(population, chains, values, history, catch)


def all_values(population: Population, sampled: Values, n: int) -> Values:
    constants = {p.name: np.full(n, p.prior.arguments[0]) for p in population.parameters.values() if p.prior.fixed}
    return with_derived(population, {name: (sampled | constants)[name] for name in population.parameters})


def catch_sds(population: Population) -> Array:
    """Of each year's log catch, in discrete time."""
    multipliers = [*population.stock.catches.multipliers, 1.0][: population.n_years]
    return population.spec.model.catch_error.sd * np.array(multipliers)


def soft_bounds(population: Population) -> dict[str, float]:
    """The soft upper bound of each estimated standard deviation that has one, by its reported name."""
    bounds = {}
    for parameter in population.free:
        kind = {"sigma2": "sigma", "tau2": "tau", "tau_over_sigma": "tau"}.get(parameter.kind, parameter.kind)
        if kind in ("sigma", "tau") and (bound := getattr(population.spec.priors.soft_bounds, kind)):
            bounds[parameter.name.replace(parameter.kind, kind, 1)] = bound
    return bounds
