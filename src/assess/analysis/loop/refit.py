"""The managers' model, refitted to each replicate's new data by Bayes's rule.

Today's posterior is the prior for all that comes after. Each of its draws follows the new years with an extended
Kalman filter on log biomass, log F and any errors that last, and is weighted by how well it predicted them.
The draws are then renewed, so that they can follow the data to where few of them began (Liu and West 2001).
Arrays are replicates by draws.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from assess.analysis.loop.belief import LEAST, Belief, Value
from assess.analysis.loop.fitted import past_the_data, surveys_of
from assess.analysis.loop.moving_priors import MovingPriors
from assess.analysis.loop.survey import Survey
from assess.arrays import Array, random_stream
from assess.model.dynamics import FLOOR
from assess.model.forward import Fishing, Outcome, Response
from assess.model.posterior import Posterior

MIXING = 0.4  # the weight of a second parent in each renewed draw
DYNAMIC = ("K", "Bmsy", "Bmsy_K", "Fmsy", "r", "m", "sigma", "sigma_F", "sigma_C", "alpha", "survival", "Vmax", "P50")
WIDEST = 4.0  # a variance of log biomass, which a catch near the whole stock would otherwise inflate without end


class Refit:
    def __init__(self, posterior: Posterior, replicates: int, horizon: int) -> None:
        self.surveys, self.priors = surveys_of(posterior), MovingPriors(posterior)
        posterior = posterior.for_projection()
        state, outcome = past_the_data(posterior, horizon)
        self.last, shape = state.last, (replicates, posterior.n)
        self.step = self.last + 1  # the year, counted from 0, at whose start `state` stands
        # Indexed by year in its second axis, as the model's own step expects. Years that are never read take no memory.
        self.history = np.zeros((replicates, self.step + horizon + 2, posterior.n))
        first = max(self.step - posterior.population.spec.model.lag, 0)
        self.history[:, first : self.step] = state.history[:, first : self.step].T
        self.origin = np.log(state.history[:, self.last])
        self.posterior, self.log_weights = replace(posterior, rough=True), np.zeros(shape)
        self.fished = np.full((replicates, 1), np.median(outcome.F) > 0)  # in the latest year
        mortality = outcome.F if self.fished.all() else posterior.values["Fmsy"]
        self.belief = Belief(
            {"start": _log_next(outcome) + self.log_weights, "last F": _log(mortality) + self.log_weights}
        )
        if not self.fished.all():
            self.belief.covariances[frozenset(["last F"])] = WIDEST
        if "rho" in posterior.values:
            self.belief.means["deviation"] = state.deviation + self.log_weights
        for name, survey in self.surveys.items():
            if np.any(survey.autocorrelation):
                self.belief.means[f"error of {name}"] = survey.last_error + self.log_weights
            if np.any(survey.drift):
                self.belief.means[f"drift of {name}"] = self.log_weights
        steps = posterior.fishing_steps
        self.wandering = steps[0].draw(np.ones(posterior.n), self._stream("F")) if steps else np.zeros(1)
        self.effective_draws = np.full(replicates, float(posterior.n))
        self.catch = np.zeros((replicates, 0))  # of the new years
        self.indices = dict.fromkeys(self.surveys, self.catch)

    def _stream(self, purpose: str, number: int = 0) -> np.random.Generator:
        return random_stream(self.posterior.population.spec.sampler.seed, f"refit: {purpose}", number)

    def normals(self, purpose: str, number: int = 0) -> Array:
        """One for each draw, and the same in every replicate and at every advice."""
        return self._stream(purpose, number).standard_normal(self.posterior.n)

    def branch(self) -> "Refit":
        """A copy that can go on without changing this one."""
        other = copy(self)
        other.belief, other.priors, other.history = self.belief.copy(), self.priors.copy(), self.history.copy()
        return other

    @property
    def first_year(self) -> int:
        return self.posterior.population.stock.first_year

    @property
    def state(self) -> Array:
        return np.asarray(self.belief.means["start"])

    @property
    def sd(self) -> Array:
        return self.posterior.dynamics.process_sd(self.step)

    def renew(self) -> None:
        """Equally weighted draws with the weighted ones' mean and covariance. Each is a blend of two of them."""
        weights = np.nan_to_num(np.exp(self.log_weights - np.nanmax(self.log_weights, axis=1, keepdims=True))) + 1e-300
        weights /= weights.sum(axis=1, keepdims=True)
        self.effective_draws, (replicates, n) = 1 / np.sum(weights**2, axis=1), weights.shape
        copies = np.diff(np.floor(np.minimum(weights.cumsum(axis=1), 1) * n + 0.5).astype(int), axis=1, prepend=0)
        parents, partners = (
            np.repeat(np.arange(weights.size), copies.ravel()),
            self._stream("partners", self.step).permutation(n),
        )

        def inherited(draws: Array | float) -> Array:
            return np.broadcast_to(draws, weights.shape).ravel()[parents].reshape(replicates, n)

        def blended(draws: Array | float) -> Array:
            if np.ndim(draws) < 2 and np.ptp(draws) == 0:
                return np.asarray(draws)
            mean = (inherited_draws := inherited(draws)).mean(axis=1, keepdims=True)
            inherited_draws -= mean
            return mean + np.sqrt(1 - MIXING**2) * inherited_draws + MIXING * inherited_draws[:, partners]

        def in_logs(draws: Array) -> Array:
            return np.exp(blended(_log(draws)))

        def as_correlation(draws: Value) -> Value:
            return np.tanh(blended(np.arctanh(np.clip(draws, -0.999, 0.999))))

        values, population = self.posterior.values, self.posterior.population
        moved = {name: in_logs(values[name]) for name in DYNAMIC if name in values}
        moved |= {"rho": np.asarray(as_correlation(values["rho"]))} if "rho" in values else {}
        moved |= {f"r[{year}]": moved["r"] for year in population.regime_starts[-1:]}
        self.posterior = replace(self.posterior, values=values | moved)
        self.surveys = {
            name: replace(
                survey,
                level=blended(survey.level),
                sd=in_logs(survey.sd),
                beta=blended(survey.beta),
                creep=blended(survey.creep),
                autocorrelation=as_correlation(survey.autocorrelation),
                drift=in_logs(np.asarray(survey.drift)),
            )
            for name, survey in self.surveys.items()
        }
        for step in range(max(self.step - population.spec.model.lag, 0), self.step) if "alpha" in values else ():
            self.history[:, step] = in_logs(self.history[:, step])
        self.priors.move(blended)
        self.belief = Belief(
            {name: blended(mean) for name, mean in self.belief.means.items()},
            {pair: inherited(covariance) for pair, covariance in self.belief.covariances.items()},
        )
        self.origin, self.log_weights = blended(self.origin), np.zeros(weights.shape)

    def advance(self, state: Array, step: int, fishing: Fishing, deviation: Array | float = 0.0) -> Outcome:
        self.history[:, step] = np.exp(state)
        return self.posterior.advance(self.history, step, fishing, deviation + np.zeros(1))

    def learn(self, catch: Array, indices: dict[str, Array]) -> None:
        """Take in one more year, by weighting the draws."""
        belief, values = self.belief, self.posterior.values
        outcome = self.advance(self.state, self.step, Fishing(catch=catch[:, None]))
        response, self.fished = self.posterior.response(self.history, self.step, outcome), catch[:, None] > 0
        steepest = np.sqrt(WIDEST / np.maximum(belief.covariance("start"), LEAST))
        slope = np.clip(response.to_start, -steepest, steepest)
        lasting = {name: name for name in belief.means if name not in ("start", "last F")}
        if "deviation" in lasting:
            belief.carry("deviation", values["rho"], self.sd**2 * (1 - values["rho"] ** 2))
            end = _log_next(outcome) + response.to_deviation * belief.means["deviation"]
            belief.add("end", end, {"start": slope, "deviation": response.to_deviation}, 0.0)
        else:
            belief.add("end", _log_next(outcome), {"start": slope}, (response.to_deviation * self.sd) ** 2)
        self._learn_from_catch(outcome.F, response)
        belief.keep(start="start", end="end", F="F", **lasting)
        for name, survey in self.surveys.items():
            self._learn_from_index(name, survey, indices[name])
        self.history[:, self.step] = np.exp(belief.means["start"])
        self.priors.add_year("mean_B_Bmsy", belief.means["start"] + np.log(values["K"] / values["Bmsy"]))
        self.priors.add_year("mean_F_Fmsy", belief.means["F"] - np.log(values["Fmsy"]), self.fished)
        belief.means["end"], self.step = np.clip(belief.means["end"], np.log(FLOOR), 3), self.step + 1
        belief.keep(**{"start": "end", "last F": "F"}, **lasting)

    def _learn_from_index(self, name: str, survey: Survey, observed: Array) -> None:
        belief, noise = self.belief, survey.sd**2
        terms = {"start": survey.beta * (1 - survey.timing), "end": survey.beta * survey.timing}
        terms = {term: factor for term, factor in terms.items() if np.any(factor)} or {"start": 0.0}
        expected = survey.level + np.log1p(survey.creep) * (self.step - self.last)
        expected = expected + sum(factor * (belief.means[term] - self.origin) for term, factor in terms.items())
        if (error := f"error of {name}") in belief.means:
            belief.carry(error, survey.autocorrelation, noise * (1 - survey.autocorrelation**2))
            terms[error], expected, noise = 1.0, expected + belief.means[error], np.asarray(LEAST)
        if (drift := f"drift of {name}") in belief.means:
            belief.carry(drift, 1.0, survey.drift**2)
            terms[drift], expected = 1.0, expected + belief.means[drift]
        if not np.isnan(observed).all():
            total = belief.observe(terms, miss := np.log(observed)[:, None] - expected, noise)
            self.log_weights = self.log_weights - 0.5 * (miss**2 / total + np.log(total))

    def _learn_from_catch(self, implied: Array, response: Response) -> None:
        """Where F is a random walk, a change in the catch is evidence of a change in the stock."""
        belief, steps, fished = self.belief, self.posterior.fishing_steps, self.fished
        end_weight = response.end_weight
        terms: dict[str, Value] = {"start": fished * (end_weight - 1), "end": fished * -end_weight, "last F": ~fished}
        noise = np.where(fished, self.posterior.values.get("sigma_C", 0.0), steps[1] if steps else 0.0) ** 2
        belief.add("F", np.where(fished, _log(implied), belief.means["last F"]), terms, noise)
        if steps:
            (family, scale), terms = steps, {"F": fished * 1.0, "last F": fished * -1.0}
            error = np.asarray(belief.means["last F"] - belief.means["F"])
            sd = np.sqrt(belief.variance(terms) + scale**2)
            # A greater catch also thins the stock, so F rises by more than the catch does.
            stretch = np.log1p(implied * response.to_deviation * end_weight)
            self.log_weights = self.log_weights + fished * (family.log_density(error, sd) + stretch)
            belief.observe(terms, error, scale**2 / family.trust(error / sd))

    def take_in(self, catch: Array | None, indices: dict[str, Array]) -> None:
        """One more year, in which an index may be NaN. A catch of None is the one that status quo F would take."""
        if catch is None:
            unchanged = Fishing(F=self.fished * np.exp(self.belief.means["last F"]))
            catch = _percentile(self.advance(self.state, self.step, unchanged).catch, 50)
        self.learn(catch, indices)
        self.catch = np.column_stack([self.catch, catch])
        self.indices = {name: np.column_stack([values, indices[name]]) for name, values in self.indices.items()}
        self.log_weights = self.log_weights + self.priors.log_ratio(self.catch, self.indices)
        self.renew()

    def estimates(self, interim: Sequence[Array | None], previous: Array, trend: Array) -> "RefitEstimates":
        """For the year after the `interim` catches, of which None stands for status quo F."""
        names = [name for name in ("start", "last F", "deviation") if name in self.belief.means]
        drawn, dynamics = self.belief.drawn({name: self.normals(name) for name in names}), self.posterior.dynamics
        state, mortality = np.asarray(drawn["start"]), self.fished * np.exp(drawn["last F"])
        deviation = dynamics.next_deviation(np.asarray(drawn.get("deviation", 0)), self.normals("process"), self.step)
        for ahead, catch in enumerate(interim):
            fishing = Fishing(F=mortality) if catch is None else Fishing(catch=catch[:, None])
            outcome = self.advance(state, self.step + ahead, fishing, deviation)
            state, mortality = _log_next(outcome), outcome.F
            deviation = dynamics.next_deviation(deviation, self.normals("process", ahead + 1), self.step)
        step, steps = self.step + len(interim), self.posterior.fishing_steps
        unchanged = np.where(
            mortality.min(axis=1, keepdims=True) > 100 * LEAST, mortality, self.posterior.values["Fmsy"]
        )
        drift = np.exp(self.wandering * steps[1]) if steps else 1.0
        return RefitEstimates(
            self, step, state, deviation=deviation, continued_F=unchanged * drift, previous=previous, index_trend=trend
        )


def _percentile(draws: Array, percent: float) -> Array:
    return np.percentile(draws, percent, axis=-1)


def _log(draws: Array) -> Array:
    return np.log(np.maximum(draws, LEAST))


def _log_next(outcome: Outcome) -> Array:
    return np.log(np.maximum(outcome.following, FLOOR))


@dataclass(frozen=True)
class RefitEstimates:
    refit: Refit
    step: int
    state: Array
    deviation: Array
    continued_F: Array
    previous: Array
    index_trend: Array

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
        if quantity == "MSY":
            return _percentile(values["Fmsy"] * values["Bmsy"], percent)
        if quantity == "B_Bmsy":
            return np.exp(_percentile(self.state + np.log(values["K"] / values["Bmsy"]), percent))
        return _percentile(values["Fmsy"] if quantity == "Fmsy" else self.continued_F / values["Fmsy"], percent)

    def catch_at(self, mortality: Array, percent: float) -> Array:
        scaled = self.continued_F * (mortality / _percentile(self.continued_F, 50))[:, None]
        outcome = self.refit.advance(self.state, self.step, Fishing(F=scaled), self.deviation)
        return _percentile(outcome.sought, percent)
