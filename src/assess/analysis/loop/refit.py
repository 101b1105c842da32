"""The managers' model, refitted to each replicate's new data by Bayes's rule.

Today's posterior is the prior for all that comes after. Each of its draws follows the new years with an extended
Kalman filter on log biomass, and is weighted by how well it predicted them. The draws are then renewed, so that
they can follow the data to where few of them began (Liu and West 2001).
Arrays are replicates by draws.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from assess.analysis.loop.fitted import past_the_data, surveys_of
from assess.analysis.loop.moving_priors import MovingPriors
from assess.arrays import Array, random_stream
from assess.model.dynamics import FLOOR
from assess.model.forward import Fishing, Outcome
from assess.model.posterior import Posterior

NUDGE = 1e-4
MIXING = 0.4  # the weight of a second parent in each renewed draw
LEAST = 1e-9  # stands in for zero in a logarithm
DYNAMIC = ("K", "Bmsy", "Bmsy_K", "Fmsy", "r", "m", "sigma", "alpha", "survival", "Vmax", "P50")
WIDEST = 4.0  # a variance of log biomass, which a catch near the whole stock would otherwise inflate without end


class Refit:
    def __init__(self, posterior: Posterior, replicates: int, horizon: int) -> None:
        self.surveys, self.priors = surveys_of(posterior), MovingPriors(posterior)
        self.posterior = posterior = posterior.for_projection()
        state, outcome = past_the_data(posterior, horizon)
        self.last, shape = state.last, (replicates, posterior.n)
        self.step = self.last + 1  # the year, counted from 0, at whose start `state` stands
        # Indexed by year in its second axis, as the model's own step expects. Years that are never read take no memory.
        self.history = np.zeros((replicates, self.step + horizon + 2, posterior.n))
        first = max(self.step - posterior.population.spec.model.lag, 0)
        self.history[:, first : self.step] = state.history[:, first : self.step].T
        self.origin = np.log(state.history[:, self.last])
        self.state, self.variance = (
            np.broadcast_to(np.log(np.maximum(outcome.following, FLOOR)), shape),
            np.zeros(shape),
        )
        self.F, self.log_weights = np.broadcast_to(outcome.F, shape), np.zeros(shape)
        self.rng = random_stream(posterior.population.spec.sampler.seed, "refit")
        self.noise = self.rng.standard_normal((horizon + 2, posterior.n))
        self.drift, self.effective_draws = posterior.drift, np.full(replicates, float(posterior.n))

    @property
    def sd(self) -> Array:
        return self.posterior.dynamics.process_sd(self.step)

    def renew(self) -> None:
        """Equally weighted draws with the weighted ones' mean and covariance. Each is a blend of two of them."""
        weights = np.nan_to_num(np.exp(self.log_weights - np.nanmax(self.log_weights, axis=1, keepdims=True))) + 1e-300
        weights /= weights.sum(axis=1, keepdims=True)
        self.effective_draws, (replicates, n) = 1 / np.sum(weights**2, axis=1), weights.shape
        copies = np.diff(np.floor(np.minimum(weights.cumsum(axis=1), 1) * n + 0.5).astype(int), axis=1, prepend=0)
        parents, partners = np.repeat(np.arange(weights.size), copies.ravel()), self.rng.permutation(n)

        def inherited(draws: Array | float) -> Array:
            return np.broadcast_to(draws, weights.shape).ravel()[parents].reshape(replicates, n)

        def blended(draws: Array | float) -> Array:
            if np.ndim(draws) < 2 and np.ptp(draws) == 0:
                return np.asarray(draws)
            mean = (own := inherited(draws)).mean(axis=1, keepdims=True)
            own -= mean
            return mean + np.sqrt(1 - MIXING**2) * own + MIXING * own[:, partners]

        def in_logs(draws: Array) -> Array:
            return np.exp(blended(np.log(np.maximum(draws, LEAST))))

        values, population = self.posterior.values, self.posterior.population
        moved = {name: in_logs(values[name]) for name in DYNAMIC if name in values}
        moved |= {f"r[{year}]": moved["r"] for year in population.regime_starts[-1:]}
        self.posterior = replace(self.posterior, values=values | moved)
        self.surveys = {
            name: replace(
                own, level=blended(own.level), sd=in_logs(own.sd), beta=blended(own.beta), creep=blended(own.creep)
            )
            for name, own in self.surveys.items()
        }
        for step in range(max(self.step - population.spec.model.lag, 0), self.step) if "alpha" in values else ():
            self.history[:, step] = in_logs(self.history[:, step])
        self.state, self.origin, self.F = blended(self.state), blended(self.origin), in_logs(self.F)
        self.priors.move(blended)
        self.variance, self.log_weights = inherited(self.variance), np.zeros(weights.shape)

    def advance(self, state: Array, step: int, fishing: Fishing, deviation: Array | float = 0.0) -> Outcome:
        self.history[:, step] = np.exp(state)
        return self.posterior.advance(self.history, step, fishing, deviation + np.zeros(1))

    def learn(self, catch: Array, indices: dict[str, Array]) -> None:
        """Take in one more year, by weighting the draws."""
        fishing, elapsed = Fishing(catch=catch[:, None]), self.step - self.last
        nudged = _log_next(self.advance(self.state + NUDGE, self.step, fishing))
        outcome = self.advance(self.state, self.step, fishing)
        start, end = self.state, _log_next(outcome)
        slope = (nudged - end) / NUDGE
        slope = np.sign(slope) * np.minimum(np.abs(slope), np.sqrt(WIDEST / np.maximum(self.variance, 1e-12)))
        first, shared, second = self.variance, slope * self.variance, slope**2 * self.variance + self.sd**2
        for name, survey in self.surveys.items():
            early, late = survey.beta * (1 - survey.timing), survey.beta * survey.timing
            expected = survey.level + np.log1p(survey.creep) * elapsed
            error = (
                np.log(indices[name])[:, None] - expected - early * (start - self.origin) - late * (end - self.origin)
            )
            on_start, on_end = early * first + late * shared, early * shared + late * second
            total = early * on_start + late * on_end + survey.sd**2
            self.log_weights = self.log_weights - 0.5 * (error**2 / total + np.log(total))
            start, end = start + on_start * error / total, end + on_end * error / total
            first, shared, second = (
                first - on_start**2 / total,
                shared - on_start * on_end / total,
                second - on_end**2 / total,
            )
        self.F, self.history[:, self.step] = outcome.F * np.exp(self.state - start), np.exp(start)
        values = self.posterior.values
        self.priors.add_year("mean_B_Bmsy", np.exp(start) * values["K"] / values["Bmsy"])
        self.priors.add_year("mean_F_Fmsy", self.F / values["Fmsy"], catch[:, None] > 0)
        self.state, self.variance, self.step = np.clip(end, np.log(FLOOR), 3), np.maximum(second, 0), self.step + 1

    def catch_up(self, catch: Array, indices: dict[str, Array]) -> None:
        """The arguments hold every year since the real data, of which the last few are new."""
        for column in range(self.step - self.last - 1, catch.shape[1]):
            self.learn(catch[:, column], {name: own[:, column] for name, own in indices.items()})
            if column == catch.shape[1] - 1:
                self.log_weights = self.log_weights + self.priors.log_ratio(catch, indices)
            self.renew()

    def estimates(self, interim: Sequence[Array | None], previous: Array) -> "RefitEstimates":
        """For the year after the `interim` catches, of which None stands for status quo F."""
        state, mortality = self.state + np.sqrt(self.variance) * self.noise[0], self.F
        for ahead, catch in enumerate(interim):
            fishing = Fishing(F=mortality) if catch is None else Fishing(catch=catch[:, None])
            outcome = self.advance(state, self.step + ahead, fishing, self.sd * self.noise[ahead + 1])
            state, mortality = _log_next(outcome), outcome.F
        step, population = self.step + len(interim), self.posterior.population
        unchanged = np.where(
            mortality.min(axis=1, keepdims=True) > 100 * LEAST, mortality, self.posterior.values["Fmsy"]
        )
        drift = self.drift(population.stock.first_year + step)
        return RefitEstimates(self, step, state, unchanged * drift, previous)


def _percentile(draws: Array, percent: float) -> Array:
    return np.percentile(draws, percent, axis=-1)


def _log_next(outcome: Outcome) -> Array:
    return np.log(np.maximum(outcome.following, FLOOR))


@dataclass(frozen=True)
class RefitEstimates:
    refit: Refit
    step: int
    state: Array
    continued_F: Array
    previous: Array

    def percentile(self, quantity: str, percent: float) -> Array:
        posterior = self.refit.posterior
        values = posterior.values
        if quantity == "previous_catch":
            return self.previous
        if quantity == "predation":
            if not posterior.population.spec.model.predation:
                return np.zeros(1)
            biomass = np.exp(self.state)
            return _percentile(posterior.dynamics.consumption(biomass, self.step) / (biomass * values["K"]), percent)
        if quantity == "B_Bmsy":
            return np.exp(_percentile(self.state + np.log(values["K"] / values["Bmsy"]), percent))
        return _percentile(values["Fmsy"] if quantity == "Fmsy" else self.continued_F / values["Fmsy"], percent)

    def catch_at(self, mortality: Array, percent: float) -> Array:
        scaled = self.continued_F * (mortality / _percentile(self.continued_F, 50))[:, None]
        outcome = self.refit.advance(self.state, self.step, Fishing(F=scaled), self.refit.sd * self.refit.noise[-1])
        return _percentile(outcome.sought, percent)
