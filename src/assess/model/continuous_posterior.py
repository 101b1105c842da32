"""Draws of a continuous-time model. They add the states within each year to those that every analysis uses."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assess.arrays import Array, random_stream
from assess.inputs.stock_data import IndexData
from assess.model.continuous_step import Step, mean_state
from assess.model.dynamics import Dynamics, Values
from assess.model.observation import IndexModel, error_log_density
from assess.model.population import EARLY_SIGMA, Population
from assess.model.posterior import Posterior
from assess.model.timeline import Timeline

# The steps of the walk are between means of F over intervals, which differ less than its values at two moments do.
AVERAGING = 0.85
FIRST_F = (math.log(0.8), 10.0)  # the mean and SD of log F in the first step, as in SPiCT: next to no information
LEAST_CATCH_SD = 0.001  # stands in for exact catches


def walk_scales(timeline: Timeline) -> Array:
    """The SD of each step of log F, over sigma_F."""
    return AVERAGING * np.sqrt((timeline.lengths[1:] + timeline.lengths[:-1]) / 2)


def seasonal_pattern(population: Population, values: Values) -> Array:
    """Draws by seasons: F over its mean for the year."""
    levels = [
        values.get(f"season[{season}]", np.ones_like(values["K"])) for season in range(1, population.stock.seasons + 1)
    ]
    return np.column_stack(levels) / np.mean(levels, axis=0)[:, None]


@dataclass(frozen=True)
class ContinuousPosterior(Posterior):
    """Make one with `continuous_posterior`, which works out `history` and `catch`."""

    path: Array  # B/K at each node
    walk: Array  # F in each step, before its season and any closure

    @cached_property
    def timeline(self) -> Timeline:
        return self.population.timeline

    @cached_property
    def sampled_states(self) -> Array:
        return np.log(self.path)

    def pressure(self, step: int) -> Array:
        return self.walk[:, step] / self.dynamics.in_regime("Fmsy", self.timeline.year[step])

    @cached_property
    def open_mortality(self) -> Array:
        """F in each step, were the fishery open."""
        return self.walk * (seasonal_pattern(self.population, self.values) @ self.timeline.season_shares.T)

    @cached_property
    def step_mortality(self) -> Array:
        return self.open_mortality * self.timeline.is_open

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
        return np.column_stack([step.deviation(*own) for step, *own in columns])

    @cached_property
    def deviations(self) -> Array:
        return np.column_stack([np.zeros(self.n), self.step_deviations @ self.timeline.in_year])

    @cached_property
    def mortality(self) -> Array:
        return (self.step_mortality * self.timeline.lengths) @ self.timeline.in_year

    @cached_property
    def step_predation(self) -> Array:
        return np.column_stack([step.predation + np.zeros(self.n) for step in self.steps])

    @cached_property
    def predation(self) -> Array:
        return (self.step_predation * self.timeline.lengths) @ self.timeline.in_year

    @cached_property
    def consumption(self) -> Array:
        return (self.step_predation * self.exposure) @ self.timeline.in_year

    def index_model(self, name: str, data: IndexData) -> IndexModel:
        index = self.population.spec.indices[name]
        if data.ends:
            fished = self.step_mortality @ self.timeline.overlap(data.times, data.ends).T
            return IndexModel(name, index, data, self.values, np.log(fished))
        steps, share = self.timeline.locate(data.times)
        state = (1 - share) * self.sampled_states[:, steps] + share * self.sampled_states[:, steps + 1]
        if data.covariance or not (share * (1 - share)).any():
            return IndexModel(name, index, data, self.values, state)
        sigma = np.where(
            self.population.is_early(self.timeline.year[steps] + 1), EARLY_SIGMA, self.values["sigma"][:, None]
        )
        bridge = sigma**2 * self.timeline.lengths[steps] * share * (1 - share)
        return IndexModel(name, index, data, self.values, state, bridge)

    @cached_property
    def log_expected_catch(self) -> Array:
        """What would be reported without error, in each step with a positive catch."""
        caught = self.timeline.caught
        return np.log((self.step_mortality * self.exposure / reporting_factor(self.population, self.values))[:, caught])

    @cached_property
    def catch_sd(self) -> Array:
        stated = self.population.parameters.get("sigma_C")
        sd = np.full(self.n, LEAST_CATCH_SD) if stated and stated.prior.arguments == (0,) else self.values["sigma_C"]
        return sd[:, None] * self.timeline.multipliers[self.timeline.caught]

    def catch_log_density(self) -> Array:
        error = self.population.spec.model.catch_error
        residual = np.log(self.timeline.reported[self.timeline.caught]) - self.log_expected_catch
        return error_log_density(residual, self.catch_sd, error.errors, error.df)


def reporting_factor(population: Population, values: Values) -> Array:
    """Draws by steps: the true catch over the one that would be reported without error."""
    concerned = population.is_underreported(population.timeline.year + population.stock.first_year)
    return 1 + (values.get("underreporting", np.ones(1))[:, None] - 1) * concerned


def continuous_posterior(
    population: Population, chains: int, values: Values, path: Array, walk: Array
) -> ContinuousPosterior:
    timeline = population.timeline
    posterior = ContinuousPosterior(population, chains, values, path[:, timeline.year_starts], np.empty(0), path, walk)
    return replace(posterior, catch=(posterior.step_mortality * posterior.exposure) @ timeline.in_year)


def simulated_history(population: Population, values: Values) -> ContinuousPosterior:
    """New histories that yield the reported catches. Where none is reported, F stays as it was."""
    timeline, dynamics, n = population.timeline, Dynamics(population, values), len(values["K"])
    rng = random_stream(population.spec.sampler.seed, "unobserved years")
    season = seasonal_pattern(population, values) @ timeline.season_shares.T
    catches = timeline.reported * reporting_factor(population, values) / values["K"][:, None]
    states, walk, deviation = [np.log(values["P0"])], [], np.zeros(n)
    level = catches[:, timeline.caught[0]] / (
        timeline.lengths[timeline.caught[0]] * values["P0"] * season[:, timeline.caught[0]]
    )
    for k, (year, length) in enumerate(zip(timeline.year, timeline.lengths)):
        step = Step(dynamics, year, length, states[-1])
        noise = rng.standard_normal(n)
        deviation = dynamics.next_deviation(deviation, noise, year + 1) if k else dynamics.process_sd(year + 1) * noise
        if timeline.reported[k] > 0:
            change, mortality = step.at_catch(catches[:, k], deviation * length**0.5)
            level = mortality / season[:, k]
        else:
            change = step.at_mortality(level * season[:, k] * timeline.is_open[k], deviation * length**0.5)
        states.append(states[-1] + change)
        walk.append(level)
    return continuous_posterior(population, 1, values, np.exp(np.column_stack(states)), np.column_stack(walk))
