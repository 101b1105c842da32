"""One posterior's way through a projection. Every scenario meets the same random numbers."""

import numpy as np

from assess.arrays import Array, random_stream
from assess.model.forward import Fishing, Outcome
from assess.model.posterior import Posterior
from assess.model.prediction import ErrorFamily


class ProjectionNoise:
    """The random numbers of one posterior's projections, as years ahead by draws. `scale` shrinks them all."""

    def __init__(self, posterior: Posterior, scale: float = 1.0) -> None:
        self.posterior, self.scale, self._process = posterior, scale, np.zeros((0, posterior.n))

    def drift(self, year: int) -> Array | float:
        return self.posterior.drift(year) ** self.scale

    def partway(self) -> Array:
        return self.scale * random_stream(
            self.posterior.population.spec.sampler.seed, "part of a year"
        ).standard_normal(self.posterior.n)

    def process(self, ahead: int, horizon: int) -> Array:
        if len(self._process) <= horizon:
            rng = random_stream(self.posterior.population.spec.sampler.seed, "projection")
            self._process = rng.standard_normal((horizon + 1, self.posterior.n))
        return self._process[ahead] * self.scale

    def true_catch(self, stated: float, year: int) -> Array:
        """An interim catch is as uncertain, and as underreported, as one in the data."""
        population, values = self.posterior.population, self.posterior.values
        error, step = population.spec.model.catch_error, np.array([year - population.stock.first_year])
        rng = random_stream(population.spec.sampler.seed, "interim catch", population.calendar.ahead(year))
        noise = self.scale * ErrorFamily(error.errors, error.df, values).draw(
            values.get("sigma_C", np.full(self.posterior.n, error.sd)), rng
        )
        return (
            stated
            * np.exp(np.abs(noise) if error.direction == "under" else noise)
            * population.reporting_factor(values, step)[:, 0]
        )


class ProjectionState:
    """Starts at the model's last year. `begin` a year, `attempt` any number of ways to fish it, then `commit` one."""

    def __init__(self, noise: ProjectionNoise, horizon: int) -> None:
        self.noise, self.horizon, self.posterior = noise, horizon, noise.posterior
        self.population, self.last = self.posterior.population, self.posterior.population.n_years - 1
        self.history = np.zeros((self.posterior.n, self.last + horizon + 2), order="F")
        self.history[:, : self.last + 1] = self.posterior.history[:, : self.last + 1]
        self.ahead, self.deviation = -1, self.posterior.deviations[:, self.last]
        self.predator: float | None = None
        # F in this year if nothing is changed: from the last reported year's, and from the year before's.
        self.status_quo_F = self.posterior.trajectories.get("F", np.zeros((self.posterior.n, 1)))[:, -1]
        for year in range(self.population.calendar.fished.stop, self.population.stock.last_year):
            self.status_quo_F = self.status_quo_F * self.noise.drift(year)
        self.continued_F = self.status_quo_F * self.noise.drift(self.population.stock.last_year)

    @property
    def year(self) -> int:
        return self.population.stock.last_year + self.ahead

    @property
    def Fmsy(self) -> Array:
        """As this year's F is set against it."""
        if self.population.is_trend:
            return np.full(self.posterior.n, np.nan)
        return self.posterior.dynamics.fmsy(self.history[:, self.last + self.ahead], self.last + self.ahead)

    @property
    def is_fitted(self) -> bool:
        """Whether the fit has a state at the end of this year, which its observations have informed."""
        return self.ahead == 0 and self.population.form.n_states > self.population.n_years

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

    def begin(self, predator: float | None) -> None:
        self.ahead, self.predator = self.ahead + 1, predator
        noise = self.noise.process(self.ahead, self.horizon)
        self.deviation = self.posterior.dynamics.next_deviation(self.deviation, noise, self.last + self.ahead + 1)
        if self.population.calendar.shift and self.year == self.population.calendar.advised.start:
            step = self.last + self.ahead
            self.history[:, step] = self.posterior.partway(
                self.history, step, self.continued_F, self.noise.partway(), predator
            )
        elif self.is_fitted:
            self.deviation = self.posterior.deviations[:, -1]
        if self.population.calendar.fished[-1] < self.year <= self.population.calendar.advised.start:
            self.status_quo_F = self.status_quo_F * self.noise.drift(self.year)

    def attempt(self, fishing: Fishing) -> Outcome:
        return self.posterior.advance(self.history, self.last + self.ahead, fishing, self.deviation, self.predator)

    def unmanaged(self) -> Outcome:
        """A year that is reported or interim."""
        year = self.year
        if year not in self.population.interim or (
            self.is_fitted and (self.population.form.timed or year in self.population.interim_catches)
        ):
            return self.posterior.last_year(self.attempt)
        if (stated := self.population.interim[year]) is None:
            return self.attempt(Fishing(F=self.status_quo_F))
        return self.attempt(Fishing(catch=self.noise.true_catch(stated, year)))

    def commit(self, outcome: Outcome) -> None:
        self.history[:, self.last + self.ahead + 1] = outcome.following
        if self.year + 1 < self.population.calendar.advised.stop:
            self.continued_F = outcome.F * self.noise.drift(self.year + 1)
