"""Draws of a population's parameters, biomass and catch: what every analysis starts from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from assess.arrays import Array
from assess.config.prior_keys import STATUS_PRIORS
from assess.config.priors import Prior
from assess.inputs.stock_data import IndexData
from assess.model.dynamics import Dynamics, Values
from assess.model.forward import Fishing, Outcome
from assess.model.population import Population
from assess.model.priors import distributions
from assess.model.reference_points import with_derived

SOFT_SD = 1000**-0.5  # of the logarithm beyond a soft bound, as in JABBA
NUDGE = 1e-6
LEADING = ("r", "K", "MSY", "Bmsy", "Fmsy", "m", "Bmsy_K", "alpha", "steepness", "survival", "P0", "sigma", "sigma2")


@dataclass(frozen=True)
class Posterior(ABC):
    """Arrays have the draws on their first axis, chain after chain. Each form of time has its own subclass."""

    DRAWN: ClassVar[tuple[str, ...]] = ("history", "catch")  # the fields that have a row for each draw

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

    def mapped(self, function: Callable[[Array], Array]) -> Self:
        """One chain of other draws: this function of each parameter's, each state's and each catch's."""
        values = with_derived(
            self.population, {name: function(self.values[name]) for name in self.population.parameters}
        )
        arrays = {name: function(getattr(self, name)) for name in self.DRAWN}
        return replace(self, chains=1, values=values, **arrays)  # type: ignore[arg-type]

    def status(self, key: str, year: int) -> Array:
        """What a prior under this key of `priors` is on."""
        step = year - self.population.stock.first_year
        if key == "F_Fmsy":
            return self.mortality[:, step] / self.dynamics.fmsy(self.history[:, step], step)
        return self.history[:, step] * (1 if key == "depletion" else self.values["K"] / self.values["Bmsy"])

    def mean_status(self, key: str) -> Array:
        """The geometric mean that a prior under this key of `priors` is on."""
        years = self.population.calendar.indexed if key == "mean_B_Bmsy" else self.population.fishing_years
        return np.exp(np.mean([np.log(self.status(key.removeprefix("mean_"), year)) for year in years], axis=0))

    def status_priors(self) -> list[tuple[str, Prior, Array]]:
        """The name of each quantity that has a prior on status, that prior, and the quantity's draws."""
        priors = self.population.spec.priors
        dated = [
            (f"{STATUS_PRIORS[key]}[{year}]", own, self.status(key, year)) for key, year, own in priors.on_status()
        ]
        return dated + [(key, own, self.mean_status(key)) for key, own in priors.on_mean_status().items()]

    def log_prior(self) -> Array:
        """Of the parameters and of the stock's status. The process's own randomness is not part of it."""
        priors = self.population.spec.priors
        total = sum(distributions.log_density(p.prior, self.values[p.name]) for p in self.population.free)
        for _, prior, draws in self.status_priors():
            total = total + distributions.log_density(prior, draws) + np.log(draws)
        for name, _, bound in soft_bounds(self.population):
            total = total + distributions.soft_log_density(
                np.log(self.values[name]), -math.inf, math.log(bound), SOFT_SD
            )
        if ends := priors.soft_bounds.B_K:
            total = total + distributions.soft_log_density(self.sampled_states, *np.log(ends), SOFT_SD).sum(axis=1)  # type: ignore[call-arg]
        return np.asarray(total)

    @cached_property
    def biomass(self) -> Array:
        return self.history[:, : self.population.n_years] * self.values["K"][:, None]

    def log_likelihood(self) -> Array:
        return sum((own.predict(self).log_likelihood() for own in self.population.evidence), np.zeros(self.n))

    @cached_property
    def trajectories(self) -> dict[str, Array]:
        """Each yearly quantity. Those that need the catch stop at the last known landings."""
        population = self.population
        if population.is_trend:
            return {"B": self.biomass}
        known = len(population.calendar.fished)
        fishing = self.mortality[:, :known]
        fmsy = np.column_stack([self.dynamics.fmsy(self.history[:, step], step) for step in range(known)])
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

    @property
    @abstractmethod
    def mortality(self) -> Array:
        """F in each year that has a catch."""

    @property
    @abstractmethod
    def predation(self) -> Array:
        """The predator's share of total mortality, measured as F is."""

    @property
    @abstractmethod
    def consumption(self) -> Array: ...

    @property
    @abstractmethod
    def deviations(self) -> Array:
        """The process error on the way to each yearly state."""

    @property
    @abstractmethod
    def sampled_states(self) -> Array:
        """log(B/K), wherever Stan has a state."""

    @abstractmethod
    def state_at(self, index: IndexData) -> tuple[Array, Array | None]:
        """log(B/K) at the time of each value and, if it matters, its variance given the states on either side."""

    @abstractmethod
    def stored(self) -> tuple[dict[str, list[float]], dict[str, tuple[tuple[str, ...], Array]]]:
        """What draws.nc needs besides the scalars and the biomass: coordinates, and arrays with their dimensions."""

    @abstractmethod
    def linearised(self) -> tuple["Posterior", Array, Array]:
        """The mean trajectory and its `neighbours` as draws, their independent errors, and those errors' SDs."""

    @abstractmethod
    def under_interim(self, fitted: dict[int, float], population: Population) -> tuple["Posterior", Array | None]:
        """These draws under another population's interim catches, and their log weights if they can be had."""

    def continued(self, full: Population, rng: np.random.Generator) -> "Posterior":
        """With every state that the longer series of `full` observe."""
        return self

    @abstractmethod
    def advance(
        self, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None = None
    ) -> Outcome:
        """One projected year. `history` is filled up to `year`, which is counted from 0."""

    @abstractmethod
    def last_year(self, attempt: Callable[[Fishing], Outcome]) -> Outcome:
        """The model's last year under its fitted catch."""

    def drift(self, year: int) -> Array | float:
        """The factor by which F would wander, unmanaged, on the way into this year."""
        return 1.0

    def neighbours(self, *parts: Array) -> tuple[Values, list[Array]]:
        """The parameters at their means, and these states at theirs: first as they are, and then with each nudged."""
        centre = np.log(np.column_stack(parts)).mean(axis=0)
        states = np.exp(centre + NUDGE * np.eye(len(centre) + 1, len(centre), -1))
        typical = {
            p.name: np.full(len(states), np.exp(np.log(own).mean()) if p.logged else own.mean())
            for p in self.population.free
            for own in [self.values[p.name]]
        }
        return all_values(self.population, typical, len(states)), np.split(states, [parts[0].shape[1]], axis=1)


def all_values(population: Population, sampled: Values, n: int) -> Values:
    constants = {p.name: np.full(n, p.prior.arguments[0]) for p in population.parameters.values() if p.prior.fixed}
    return with_derived(population, {name: (sampled | constants)[name] for name in population.parameters})


def soft_bounds(population: Population) -> list[tuple[str, str, float]]:
    """Of each estimated standard deviation with a soft upper bound: its name as reported and in Stan, and the bound."""
    bounds = []
    for own in population.free:
        kind = {"sigma2": "sigma", "tau2": "tau", "tau_over_sigma": "tau"}.get(own.kind, own.kind)
        if kind in ("sigma", "tau") and (bound := getattr(population.spec.priors.soft_bounds, kind)):
            bounds.append((own.name.replace(own.kind, kind, 1), own.stan.replace(own.kind, kind), bound))
    return bounds
