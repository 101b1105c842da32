"""A true stock whose replicates are draws from a fit."""

import math
from copy import copy
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Self

import numpy as np

from assess.analysis.loop.stock import StockYear
from assess.analysis.loop.survey import Survey
from assess.analysis.past import Past
from assess.analysis.projection.state import ProjectionNoise, ProjectionState
from assess.arrays import Array
from assess.model.dynamics import FLOOR
from assess.model.forward import Fishing, Outcome
from assess.model.observations.index_prediction import IndexPrediction, SerialPrediction
from assess.model.observations.kinds import evidence_of
from assess.model.posterior import Posterior

TRIGGER = 0.5  # of Bmsy
RECENT_VALUES = 5  # of an index, whose errors go on


def chosen_draws(posterior: Posterior, rows: Array, seed: int) -> Posterior:
    """With a future of their own."""
    population = posterior.population
    spec = population.spec.model_copy(update={"sampler": population.spec.sampler.model_copy(update={"seed": seed})})
    return replace(posterior.mapped(itemgetter(rows)), population=replace(population, spec=spec))


def surveys_of(posterior: Posterior) -> dict[str, Survey]:
    stock, surveys = posterior.population.stock, {}
    continuing, now = Past.of(posterior.population).indices, np.log(posterior.history[:, len(stock.years) - 1])
    for series in (series for series in evidence_of(posterior.population) if series.name in continuing):
        if isinstance(seen := series.predict(posterior), IndexPrediction):
            beta, creep = seen.scalar("beta")[:, 0], seen.scalar("creep")[:, 0] if seen.index.creep else 0.0
            level = seen.centre[:, -1] + beta * (now - seen.log_state[:, -1])
            level = level + np.log1p(creep) * (stock.last_year - seen.data.years[-1])
            survey = Survey(
                level,
                sd=np.median(seen.error_sd[:, -RECENT_VALUES:], axis=1),
                beta=beta,
                creep=creep,
                timing=seen.data.times[-1] - seen.data.years[-1],
                family=seen.errors,
                residuals=seen.residual,
                years=np.array(seen.data.years) - stock.last_year,
            )
            surveys[series.name] = _lasting(survey, seen) if isinstance(seen, SerialPrediction) else survey
    return surveys


def _lasting(survey: Survey, seen: SerialPrediction) -> Survey:
    """It goes on from the catchability that it has drifted to. A stated error thins the autocorrelation."""
    drifted = seen.serial.expected_drift(seen.residual)
    lasting_sd = seen.serial.tau * np.median(seen.multipliers[-RECENT_VALUES:])
    return replace(
        survey,
        level=survey.level + drifted[:, -1],
        autocorrelation=seen.serial.rho * np.minimum(lasting_sd / survey.sd, 1) ** 2,
        drift=seen.serial.sigma_q,
        residuals=seen.residual - drifted,
    )


def _underreporting(posterior: Posterior) -> Array:
    """That of the last year with a catch goes on. An error that is always upward adds its mean."""
    population = posterior.population
    error, last = population.spec.model.catch_error, population.calendar.fished[-1] - population.stock.first_year
    factor = population.reporting_factor(posterior.values, np.array([last]))[:, 0]
    if error.direction == "under":
        return factor * math.exp(error.sd**2 / 2) * (1 + math.erf(error.sd / math.sqrt(2)))
    return factor


def past_the_data(posterior: Posterior, horizon: int) -> tuple[ProjectionState, Outcome]:
    """At the end of the model's last year, with that year's outcome."""
    state, population = ProjectionState(ProjectionNoise(posterior), horizon + 1), posterior.population
    state.begin(None)
    is_known = state.year in population.calendar.fished or state.year in population.interim
    state.commit(outcome := state.unmanaged() if is_known else state.attempt(Fishing(F=state.status_quo_F)))
    return state, outcome


class FittedStock:
    def __init__(self, posterior: Posterior, horizon: int) -> None:
        self.surveys = surveys_of(posterior)
        self.state, _ = past_the_data(posterior := posterior.for_projection(), horizon)
        self.state.begin(None)
        self.Bmsy: Array | float = posterior.values["Bmsy"]
        self.Fmsy: Array | float = posterior.values["Fmsy"]
        self.Blim: Array | float = posterior.population.spec.status.blim_over_bmsy * self.Bmsy
        self.underreporting: Array | float = _underreporting(posterior)
        population = posterior.population
        self.status = posterior.biomass[:, population.calendar.fished[-1] - population.stock.first_year] / self.Bmsy
        self.past_lengths = np.full((posterior.n, population.n_years), np.nan)

    def copy(self) -> Self:
        other = copy(self)
        other.state = copy(self.state)
        other.state.history = self.state.history.copy(order="F")
        return other

    def status_quo(self) -> Fishing:
        return Fishing(F=self.state.status_quo_F)

    def ideal(self) -> Fishing:
        target = self.Fmsy * np.minimum(self.state.biomass / (TRIGGER * self.Bmsy), 1)
        return Fishing(F=np.maximum(target - self.state.predation, 0))

    def step(self, fishing: Fishing, production: float) -> StockYear:
        state, now = self.state, self.state.last + self.state.ahead
        biomass, start, outcome = state.biomass, np.maximum(state.history[:, now], FLOOR), state.attempt(fishing)
        if production != 1:
            lagged = state.history[:, max(now - state.population.spec.model.lag, 0)]
            lost = (
                (1 - production) * start * np.maximum(state.posterior.dynamics.production_rate(start, lagged, now), 0)
            )
            outcome = replace(outcome, following=np.maximum(outcome.following - lost, 0))
        state.commit(outcome)
        state.begin(None)
        first, last = (
            np.log(biomass / state.history[:, state.last]) for biomass in (start, np.maximum(outcome.following, FLOOR))
        )
        return StockYear(biomass, outcome.F, outcome.catch, dict.fromkeys(self.surveys, (first, last)))


@dataclass(frozen=True)
class Fitted:
    posterior: Posterior

    def stock(self, n: int, rng: np.random.Generator, horizon: int) -> FittedStock:
        rows = rng.integers(self.posterior.n, size=n)
        return FittedStock(chosen_draws(self.posterior, rows, int(rng.integers(2**31))), horizon)
