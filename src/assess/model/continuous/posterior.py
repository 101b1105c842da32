"""Draws of a continuous-time model. They add the states within each year to those that every analysis uses."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from assess.arrays import Array, random_stream
from assess.inputs.stock_data import IndexData
from assess.model.continuous.step import HIGHEST_F, Step, mean_state
from assess.model.continuous.timeline import Timeline, timeline_of
from assess.model.delta_method import widened
from assess.model.drifts import drifted
from assess.model.dynamics import FLOOR, Dynamics, Values, innovations
from assess.model.forward import Fishing, Outcome, Response
from assess.model.population import EARLY_SIGMA, Population
from assess.model.posterior import Drawn, Posterior
from assess.model.prediction import ErrorFamily

# The steps of the walk are between means of F over intervals, which differ less than its values at two moments do.
AVERAGING = 0.85
FIRST_F = (math.log(0.8), 10.0)  # the mean and SD of log F in the first step, as in SPiCT: next to no information


def walk_scales(timeline: Timeline) -> Array:
    """The SD of each step of log F, over sigma_F."""
    return (AVERAGING if timeline.steps == 1 else 1) * np.sqrt((timeline.lengths[1:] + timeline.lengths[:-1]) / 2)


def seasonal_pattern(population: Population, values: Values) -> Array:
    """Draws by seasons: F over its mean for the year."""
    levels = [
        values.get(f"season[{season}]", np.ones_like(values["K"])) for season in range(1, population.stock.seasons + 1)
    ]
    return np.column_stack(levels) / np.mean(levels, axis=0)[:, None]


@dataclass(frozen=True)
class ContinuousPosterior(Posterior):
    """Make one with `continuous_posterior`, which works out `history` and `catch`."""

    DRAWN = (*Posterior.DRAWN, "path", "walk")

    path: Array  # B/K at each node
    walk: Array  # F in each step, before its season and any closure

    @classmethod
    def from_stan(cls, population: Population, chains: int, values: Values, drawn: Drawn) -> Posterior:
        return continuous_posterior(population, chains, values, np.exp(drawn("x")), np.exp(drawn("walk")))

    @classmethod
    def from_storage(
        cls, population: Population, chains: int, values: Values, stored: Mapping[str, Array]
    ) -> Posterior:
        if list(stored["time"]) != list(timeline_of(population).nodes):
            raise KeyError("time")
        return continuous_posterior(population, chains, values, stored["B_K_path"], stored["F_walk"])

    @classmethod
    def simulated(cls, population: Population, values: Values) -> tuple[Posterior, Array]:
        """Where no catch is reported, F stays as it was."""
        timeline, n = timeline_of(population), len(values["K"])
        dynamics = Dynamics(population, values)
        rng = random_stream(population.spec.sampler.seed, "unobserved years")
        season = seasonal_pattern(population, values) @ timeline.season_shares.T
        catches = timeline.reported * population.reporting_factor(values, timeline.year) / values["K"][:, None]
        states, walk, deviation = [np.log(values["P0"])], [], np.zeros(n)
        level = catches[:, timeline.caught[0]] / (
            timeline.lengths[timeline.caught[0]] * values["P0"] * season[:, timeline.caught[0]]
        )
        for k, (year, length) in enumerate(zip(timeline.year, timeline.lengths)):
            step = Step(dynamics, year, length, states[-1])
            noise = rng.standard_normal(n)
            deviation = (
                dynamics.next_deviation(deviation, noise, year + 1) if k else dynamics.process_sd(year + 1) * noise
            )
            if timeline.reported[k] > 0:
                change, mortality = step.at_catch(catches[:, k], deviation * length**0.5)
                level = mortality / season[:, k]
            else:
                change = step.at_mortality(level * season[:, k] * timeline.is_open[k], deviation * length**0.5)
            states.append(states[-1] + change)
            walk.append(level)
        worlds = continuous_posterior(population, 1, values, np.exp(np.column_stack(states)), np.column_stack(walk))

        return worlds, np.asarray((worlds.step_mortality < HIGHEST_F).all(axis=1))

    @cached_property
    def timeline(self) -> Timeline:
        return timeline_of(self.population)

    @cached_property
    def sampled_states(self) -> Array:
        return np.log(self.path)

    def _rebuilt(self, shrunk_values: Values) -> Self:
        near = super()._rebuilt(shrunk_values)
        return replace(near, catch=(near.step_mortality * near.exposure) @ self.timeline.in_year)

    @cached_property
    def open_mortality(self) -> Array:
        """F in each step, were the fishery open."""
        return self.walk * (seasonal_pattern(self.population, self.values) @ self.timeline.season_shares.T)

    @cached_property
    def step_mortality(self) -> Array:
        return self.open_mortality * self.timeline.is_open

    @property
    def log_walk(self) -> Array:
        """The part of log F that is a random walk."""
        if not any(parameter.kind == "season_shock" for parameter in self.population.free):
            return np.log(self.walk)
        drift = drifted(self.population, self.values, "season", self.population.stock.seasons)
        return np.log(self.walk) - drift @ self.timeline.drift_shares.T

    @cached_property
    def mean_path(self) -> Array:
        return np.exp(mean_state(self.sampled_states[:, :-1], np.diff(self.sampled_states)))

    @cached_property
    def exposure(self) -> Array:
        """The catch of each step for each unit of F."""
        return self.timeline.lengths * self.mean_path * self.values["K"][:, None]

    @cached_property
    def steps(self) -> list[Step]:
        spans = zip(self.timeline.year, self.timeline.lengths, self.sampled_states.T)
        return [Step(self.dynamics, year, length, start) for year, length, start in spans]

    @cached_property
    def step_deviations(self) -> Array:
        columns = zip(self.steps, np.diff(self.sampled_states).T, self.step_mortality.T, self.mean_path.T)
        return np.column_stack([step.deviation(*arguments) for step, *arguments in columns])

    def _deviations(self) -> Array:
        return np.column_stack([np.zeros(self.n), self.step_deviations @ self.timeline.in_year])

    @cached_property
    def mortality(self) -> Array:
        return (
            widened(self.near.mortality)
            if self.near
            else (self.step_mortality * self.timeline.lengths) @ self.timeline.in_year
        )

    @cached_property
    def step_predation(self) -> Array:
        return np.column_stack([step.predation + np.zeros(self.n) for step in self.steps])

    @cached_property
    def predation(self) -> Array:
        return (self.step_predation * self.timeline.lengths) @ self.timeline.in_year

    @cached_property
    def consumption(self) -> Array:
        return (self.step_predation * self.exposure) @ self.timeline.in_year

    def state_at(self, index: IndexData) -> tuple[Array, Array | None]:
        steps, share = self.timeline.locate(index.times)
        state = (1 - share) * self.sampled_states[:, steps] + share * self.sampled_states[:, steps + 1]
        if index.covariance or not (share * (1 - share)).any():
            return state, None
        early = self.population.is_early(self.timeline.year[steps] + 1)
        sigma = np.where(early, EARLY_SIGMA, self.values["sigma"][:, None])
        return state, sigma**2 * self.timeline.lengths[steps] * share * (1 - share)

    def stored(self) -> tuple[dict[str, list[float]], dict[str, tuple[tuple[str, ...], Array]]]:
        nodes = self.timeline.nodes.tolist()
        arrays = {
            "B_K_path": (("time",), self.path),
            "F_walk": (("interval",), self.walk),
            "catch": (("year",), self.catch),
        }
        return {"time": nodes, "interval": nodes[:-1]}, dict(arrays)

    @property
    def _walk_errors(self) -> ErrorFamily:
        return ErrorFamily(self.population.spec.model.F_steps, self.population.spec.model.F_df)

    def linearised(self) -> tuple[Posterior, Array, Array]:
        values, (later, walk) = self.neighbours(self.path[:, 1:], self.walk)
        near = continuous_posterior(self.population, 1, values, np.column_stack([values["P0"], later]), walk)
        errors, sds = innovations(near.step_deviations, np.array([step.sd[0] for step in near.steps]), values)
        walk_sds = values["sigma_F"][0] * self._walk_errors.spread * walk_scales(self.timeline)
        return (
            near,
            np.column_stack([errors, np.diff(near.log_walk, prepend=FIRST_F[0])]),
            np.concatenate([sds, [FIRST_F[1]], walk_sds]),
        )

    def under_interim(self, fitted: dict[int, float], population: Population) -> tuple[Posterior, Array | None]:
        """An interim catch is an observation here, so the states' own density is unchanged."""
        moved = replace(self, population=population)
        old, new = self.timeline, moved.timeline
        has_same_steps = np.array_equal(old.nodes, new.nodes) and np.array_equal(old.is_open, new.is_open)
        return moved, np.zeros(self.n) if has_same_steps else None

    def advance(
        self, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None = None
    ) -> Outcome:
        dynamics = self.dynamics
        alive, capacity = history[:, year] > 0, dynamics.values["K"]
        step = Step(dynamics, year, 1.0, np.log(np.where(alive, history[:, year], FLOOR)), predator, self.rough)
        if fishing.catch is None:
            mortality = fishing.F + np.zeros(alive.shape)
            change = step.at_mortality(mortality, deviation)
        else:
            change, mortality = step.at_catch(fishing.catch / capacity, deviation)
            mortality = np.where(alive, mortality, HIGHEST_F * (np.asarray(fishing.catch) > 0))
        following = np.exp(step.start + change)
        exposed = alive * step.mean(change) * capacity
        sought = mortality * exposed if fishing.catch is None else fishing.catch + np.zeros(alive.shape)
        return Outcome(following * (alive & (following > FLOOR)), mortality * exposed, sought, mortality, exposed)

    def response(self, history: Array, year: int, outcome: Outcome) -> Response:
        step, mean = Step(self.dynamics, year, 1.0, np.log(history[:, year])), outcome.exposed / self.values["K"]
        pull = np.maximum(step.stiffness(mean) - outcome.F, -1)
        gain = 1 / (1 + pull / 2)
        return Response(1 - pull * gain, gain, 0.5)

    @property
    def fishing_steps(self) -> tuple[ErrorFamily, Array]:
        return self._walk_errors, self.values["sigma_F"] * (
            AVERAGING if self.population.stock.seasons == 1 else (2 / 3) ** 0.5
        )

    def last_year(self, attempt: Callable[[Fishing], Outcome]) -> Outcome:
        catch, exposed = self.catch[:, -1], self.exposure @ self.timeline.in_year[:, -1]
        return Outcome(self.history[:, -1], catch, catch, self.mortality[:, -1], exposed)

    def drift(self, year: int) -> Array | float:
        rng = random_stream(
            self.population.spec.sampler.seed, "projected F", year - self.population.calendar.fished[-1]
        )
        return np.exp(self._walk_errors.draw(self.values["sigma_F"] * AVERAGING, rng))

    def partway(self, history: Array, year: int, mortality: Array, noise: Array, predator: float | None) -> Array:
        share, stock = self.population.calendar.shift, self.population.stock
        if year < self.population.n_years:
            return np.exp(self.state_at(IndexData([stock.first_year + year], [1.0], timing=share))[0][:, 0])
        seasons = np.clip(share * stock.seasons - np.arange(stock.seasons), 0, 1) / (share * stock.seasons)
        step = Step(self.dynamics, year, share, np.log(np.maximum(history[:, year], FLOOR)), predator)
        change = step.at_mortality(
            mortality * (seasonal_pattern(self.population, self.values) @ seasons), step.sd * noise
        )
        return history[:, year] * np.exp(change)


def continuous_posterior(
    population: Population, chains: int, values: Values, path: Array, walk: Array
) -> ContinuousPosterior:
    timeline = timeline_of(population)
    posterior = ContinuousPosterior(population, chains, values, path[:, timeline.year_starts], np.empty(0), path, walk)
    return replace(posterior, catch=(posterior.step_mortality * posterior.exposure) @ timeline.in_year)
