"""One posterior's way through a projection. Every scenario meets the same random numbers."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from assess.arrays import Array, random_stream
from assess.model.continuous_posterior import AVERAGING, ContinuousPosterior
from assess.model.forward import Fishing, Outcome, advance
from assess.model.observation import random_errors
from assess.model.posterior import Posterior


class Chance:
    """The random numbers of one posterior's projections, as years ahead by draws."""

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self._process = posterior, np.zeros((0, posterior.n))

    def process(self, ahead: int, horizon: int) -> Array:
        if len(self._process) <= horizon:
            rng = random_stream(self.posterior.population.spec.sampler.seed, "projection")
            self._process = rng.standard_normal((horizon + 1, self.posterior.n))
        return self._process[ahead]

    def drift(self, ahead: int) -> Array | float:
        """The factor by which the random walk would change F on the way into this year."""
        if not isinstance(posterior := self.posterior, ContinuousPosterior):
            return 1.0
        model, rng = posterior.population.spec.model, self._stream("projected F", ahead)
        before = posterior.timeline.lengths[-1] if ahead == 1 else 1
        return np.exp(
            random_errors(
                posterior.values["sigma_F"] * AVERAGING * ((before + 1) / 2) ** 0.5, model.F_steps, model.F_df, rng
            )
        )

    def true_catch(self, stated: float, ahead: int) -> Array:
        """An interim catch is as uncertain as a reported one."""
        error = self.posterior.population.spec.model.catch_error
        sd = self.posterior.values.get("sigma_C", np.full(self.posterior.n, error.sd))
        noise = random_errors(sd, error.errors, error.df, self._stream("interim catch", ahead))
        return stated * np.exp(np.abs(noise) if error.direction == "under" else noise)

    def _stream(self, purpose: str, ahead: int) -> np.random.Generator:
        return random_stream(self.posterior.population.spec.sampler.seed, purpose, ahead)


class Course:
    """Starts at the model's last year. `begin` a year, `attempt` any number of ways to fish it, then `commit` one."""

    def __init__(self, chance: Chance, horizon: int) -> None:
        self.chance, self.horizon, self.posterior = chance, horizon, chance.posterior
        self.population, self.last = self.posterior.population, self.posterior.population.n_years - 1
        self.history = np.zeros((self.posterior.n, self.last + horizon + 2), order="F")
        self.history[:, : self.last + 1] = self.posterior.history[:, : self.last + 1]
        self.ahead, self.deviation = -1, self.posterior.deviations[:, self.last]
        self.predator: float | None = None
        # F in this year if nothing is changed: from the last reported year's, and from the year before's.
        self.status_quo_F = self.continued_F = self._reported_F

    @cached_property
    def _reported_F(self) -> Array:
        posterior = self.posterior
        if self.population.is_trend:
            return np.zeros(posterior.n)
        reported = posterior.trajectories["F"][:, -1]
        return posterior.walk[:, -1] * (reported > 0) if isinstance(posterior, ContinuousPosterior) else reported

    @property
    def is_fitted(self) -> bool:
        """Whether the fit has a state at the end of this year, which its observations have informed."""
        return self.ahead == 0 and self.population.n_states > self.population.n_years

    @property
    def biomass(self) -> Array:
        return self.history[:, self.last + self.ahead] * self.posterior.values["K"]

    @property
    def predation(self) -> Array:
        """The predator's mortality, measured as F is."""
        eaten = self.posterior.dynamics.consumption(
            self.history[:, self.last + self.ahead], self.last + self.ahead, self.predator
        )
        return np.divide(eaten, self.biomass, out=np.zeros_like(eaten), where=self.biomass > 0)

    def begin(self, predator: float | None, drifts: bool) -> None:
        """`drifts` says whether status quo F is still unmanaged, and so wanders on in continuous time."""
        self.ahead, self.predator = self.ahead + 1, predator
        noise = self.chance.process(self.ahead, self.horizon)
        self.deviation = self.posterior.dynamics.next_deviation(self.deviation, noise, self.last + self.ahead + 1)
        if self.is_fitted:
            self.deviation = self.posterior.deviations[:, -1]
        elif drifts and self.ahead:
            self.status_quo_F = self.status_quo_F * self.chance.drift(self.ahead)

    def attempt(self, fishing: Fishing) -> Outcome:
        return advance(
            self.posterior.dynamics, self.history, self.last + self.ahead, fishing, self.deviation, self.predator
        )

    def unmanaged(self) -> Outcome:
        """A year that is reported or interim."""
        posterior, year = self.posterior, self.population.stock.last_year + self.ahead
        stated = self.population.interim.get(year)
        at_status_quo = year in self.population.interim and stated is None
        if self.is_fitted and isinstance(posterior, ContinuousPosterior):
            exposed = posterior.exposure @ posterior.timeline.in_year[:, -1]
            return Outcome(
                posterior.history[:, -1],
                posterior.catch[:, -1],
                posterior.catch[:, -1],
                posterior.mortality[:, -1],
                exposed,
            )
        if at_status_quo:
            return self.attempt(Fishing(F=self.status_quo_F))
        if stated is not None and not self.is_fitted:
            return self.attempt(Fishing(catch=self.chance.true_catch(stated, self.ahead)))
        outcome = self.attempt(Fishing(catch=posterior.catch[:, -1]))
        return replace(outcome, following=posterior.history[:, -1]) if self.is_fitted else outcome

    def commit(self, outcome: Outcome, advice_follows: bool) -> None:
        self.history[:, self.last + self.ahead + 1] = outcome.following
        if advice_follows:
            # A year whose last season is known ends at the walk's own level, not at the year's mean.
            level = self._reported_F if self.is_fitted and self.population.continuous and outcome.F.any() else outcome.F
            self.continued_F = level * self.chance.drift(self.ahead + 1)
