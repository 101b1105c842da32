"""Draws of a population's parameters, biomass and catch: what every analysis starts from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from assess.arrays import Array
from assess.config.prior_keys import ON_FISHING, STATUS_PRIORS
from assess.config.priors import Prior
from assess.inputs.stock_data import IndexData
from assess.model.delta_method import shrunk, widened
from assess.model.dynamics import FLOOR, Dynamics, Values
from assess.model.forward import Fishing, Outcome, Response
from assess.model.population import Population
from assess.model.prediction import ErrorFamily
from assess.model.priors import distributions
from assess.model.reference_points import with_derived

SOFT_SD = 1000**-0.5  # of the logarithm beyond a soft bound, as in JABBA
NUDGE = 1e-6
PROJECTED_SHAPES = (0.02, 20.0)
LEADING = ("r", "K", "MSY", "Bmsy", "Fmsy", "m", "Bmsy_K", "alpha", "steepness", "survival", "P0", "sigma", "sigma2")
Drawn = Callable[[str], Array]  # the draws of a variable, by its name in Stan


@dataclass(frozen=True)
class Posterior(ABC):
    """Arrays have the draws on their first axis, chain after chain. Each form of time has its own subclass."""

    DRAWN: ClassVar[tuple[str, ...]] = ("history", "catch")  # the fields that have a row for each draw

    population: Population
    chains: int
    values: Values
    history: Array  # B/K at each state
    catch: Array  # the true catch of each year; NaN if the last is unknown and was not needed
    near: "Posterior | None" = field(default=None, kw_only=True)  # under the delta method, the shrunk draws
    rough: bool = field(default=False, kw_only=True)  # `advance` may stop solving early, as suits a filter

    @classmethod
    @abstractmethod
    def from_stan(cls, population: Population, chains: int, values: Values, drawn: Drawn) -> "Posterior": ...

    @classmethod
    @abstractmethod
    def from_storage(
        cls, population: Population, chains: int, values: Values, stored: Mapping[str, Array]
    ) -> "Posterior":
        """Raises a KeyError if the stored arrays are not of this population."""

    @classmethod
    @abstractmethod
    def simulated(cls, population: Population, values: Values) -> tuple["Posterior", Array]:
        """New histories under the reported catches, and whether each could supply them."""

    @property
    def can_be_reweighted(self) -> bool:
        """Draws of a normal approximation do not follow the density, so importance weights mean nothing for them."""
        return self.near is None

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
        moved = replace(self, chains=1, values=values, near=None, **arrays)  # type: ignore[arg-type]
        return moved.by_delta_method() if self.near else moved

    def by_delta_method(self) -> Self:
        """These draws of the parameters and the states, with all else that follows taken as linear in them."""
        population = self.population
        near = self._rebuilt(
            {name: shrunk(self.values[name], parameter.logged) for name, parameter in population.parameters.items()}
        )
        derived = {name: widened(draws) for name, draws in near.values.items() if name not in population.parameters}
        return replace(self, values=self.values | derived, catch=widened(near.catch), near=near)

    def _rebuilt(self, shrunk_values: Values) -> Self:
        arrays = {name: shrunk(getattr(self, name)) for name in self.DRAWN}
        return replace(self, values=with_derived(self.population, shrunk_values), near=None, **arrays)  # type: ignore[arg-type]

    def for_projection(self) -> Self:
        """Under the delta method a draw's K and r do not quite give its Bmsy and Fmsy, so here they are made to."""
        if not self.near or self.population.production != "pella_tomlinson":
            return self
        values, shape = dict(self.values), np.clip(self.values["m"], *PROJECTED_SHAPES)
        suffix = "_deterministic" if self.population.stochastic_reference else ""
        values["m"], values["Bmsy_K"] = shape, shape ** (1 / (1 - shape))
        values["K"] = values[f"Bmsy{suffix}"] / values["Bmsy_K"]
        values |= {
            name: draws * shape / self.values["m"] for name, draws in values.items() if name.partition("[")[0] == "r"
        }
        ratio = (self.values["K"] / values["K"])[:, None]
        arrays = {name: getattr(self, name) * ratio for name in ("history", "path") if name in self.DRAWN}
        return replace(self, values=values, **arrays)  # type: ignore[arg-type]

    def status(self, key: str, year: int) -> Array:
        """What a prior under this key of `priors` is on."""
        step = year - self.population.stock.first_year
        if key in ON_FISHING:
            return self.mortality[:, step] / (self.dynamics.fmsy(self.history[:, step], step) if key == "F_Fmsy" else 1)
        if key == "depletion":
            return self.history[:, step]
        return self.history[:, step] * (self.values["K"] / (self.values["Bmsy"] if key == "B_Bmsy" else 1))

    def mean_status(self, key: str) -> Array:
        """The geometric mean that a prior under this key of `priors` is on."""
        years = self.population.calendar.indexed if key == "mean_B_Bmsy" else self.population.fishing_years
        return np.exp(np.mean([np.log(self.status(key.removeprefix("mean_"), year)) for year in years], axis=0))

    def status_priors(self) -> list[tuple[str, Prior, Array]]:
        """The name of each quantity that has a prior but is no parameter, that prior, and the quantity's draws."""
        priors = self.population.spec.priors
        dated = [
            (f"{STATUS_PRIORS[key]}[{year}]", prior, self.status(key, year)) for key, year, prior in priors.on_status()
        ]
        ratios = [
            (
                ratio.name,
                ratio.prior,
                self.values[ratio.name.replace(f"_over_{ratio.partner}", "", 1)] / self.values[ratio.partner],
            )
            for ratio in self.population.ratios
        ]
        return dated + [(key, prior, self.mean_status(key)) for key, prior in priors.on_mean_status().items()] + ratios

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
        if population.spec.model.productivity.varies:
            quantities["MSY"] = np.column_stack([self.values[f"MSY[{year}]"] for year in population.stock.years])
        if population.spec.model.predation:
            mortality = fishing + self.predation[:, :known]
            quantities |= {"consumption": self.consumption, "Z": mortality, "Z_Zmsy": mortality / fmsy}
        return quantities

    @cached_property
    def reported(self) -> Values:
        """The scalars of summary.csv, in its order."""
        hidden = {"K", "P0"} if self.population.is_trend else set()
        hidden |= {"Bmsy_K"} if self.population.production in ("schaefer", "fox") else set()
        if self.population.spec.model.productivity.varies:
            hidden |= {
                name for name in self.values if name.startswith(("r[", "MSY[", "Fmsy[")) or "_deterministic[" in name
            }
        hidden |= {parameter.name for parameter in self.population.free if parameter.is_shock}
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

    @cached_property
    def deviations(self) -> Array:
        """The process error on the way to each yearly state."""
        return widened(self.near.deviations, logged=False) if self.near else self._deviations()

    @abstractmethod
    def _deviations(self) -> Array: ...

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
        """These draws under another population's interim catches, and the change in the log density of their states.

        That is None if the draws cannot stand for the other population's.
        """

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

    def response(self, history: Array, year: int, outcome: Outcome) -> Response:
        """Near what `advance` gave for a catch with no deviation."""
        start = history[:, year].copy()
        history[:, year] *= np.exp(NUDGE)
        nudged = self.advance(history, year, Fishing(catch=outcome.sought), np.zeros(1)).following
        history[:, year] = start
        return Response(np.log(np.maximum(nudged, FLOOR) / np.maximum(outcome.following, FLOOR)) / NUDGE, 1.0, 0.0)

    @property
    def fishing_steps(self) -> tuple[ErrorFamily, Array] | None:
        """The family and the scale of the change in log F from one year to the next, if the model has one."""
        return None

    def drift(self, year: int) -> Array | float:
        """The factor by which F would wander, unmanaged, on the way into this year."""
        return 1.0

    def partway(self, history: Array, year: int, mortality: Array, noise: Array, predator: float | None) -> Array:
        """B/K where the advice begins within this year, if the year's F would be `mortality` without it."""
        return history[:, year]

    def neighbours(self, *parts: Array) -> tuple[Values, list[Array]]:
        """The parameters at their means, and these states at theirs: first as they are, and then with each nudged."""
        centre = np.log(np.column_stack(parts)).mean(axis=0)
        states = np.exp(centre + NUDGE * np.eye(len(centre) + 1, len(centre), -1))
        typical = {
            p.name: np.full(len(states), np.exp(np.log(draws).mean()) if p.logged else draws.mean())
            for p in self.population.free
            for draws in [self.values[p.name]]
        }
        return all_values(self.population, typical, len(states)), np.split(states, [parts[0].shape[1]], axis=1)


def all_values(population: Population, sampled: Values, n: int) -> Values:
    constants = {p.name: np.full(n, p.prior.arguments[0]) for p in population.parameters.values() if p.prior.fixed}
    return with_derived(population, {name: (sampled | constants)[name] for name in population.parameters})


def soft_bounds(population: Population) -> list[tuple[str, str, float]]:
    """Of each estimated standard deviation with a soft upper bound: its name as reported and in Stan, and the bound."""
    bounds = []
    for parameter in population.free:
        kind = {"sigma2": "sigma", "tau2": "tau", "tau_over_sigma": "tau"}.get(parameter.kind, parameter.kind)
        if kind in ("sigma", "tau") and (bound := getattr(population.spec.priors.soft_bounds, kind)):
            bounds.append(
                (parameter.name.replace(parameter.kind, kind, 1), parameter.stan.replace(parameter.kind, kind), bound)
            )
    return bounds
