"""Stochastic projections of one posterior, or of a weighted mixture that is managed as one stock."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.analysis import scenarios
from assess.analysis.course import Chance, Course
from assess.analysis.scenarios import Scenario
from assess.arrays import Array
from assess.inputs.stock_data import STATUS_QUO_YEARS
from assess.model.forward import Fishing, Outcome
from assess.model.posterior import Posterior

MIXTURE_DRAWS = 10_000


@dataclass(frozen=True)
class Future:
    """Draws by year, from the model's last year onward."""

    scenario: Scenario
    biomass: Array
    catch: Array
    sought: Array  # the catch, had the stock been able to supply it
    harvest: Array  # F
    predation: Array  # the predator's mortality, measured as F is
    consumption: Array
    exhausted: Array  # whether the stock is gone by the year's end


class Projector:
    """The members must share their years and their projection settings. Their draws are laid end to end."""

    def __init__(self, members: Sequence[Posterior], weights: Sequence[float] = (1.0,)) -> None:
        self.members, self.population = members, members[0].population
        self.chances = [Chance(member) for member in members]
        stated = self.population.spec.projection
        self.settings = stated if self.population.is_trend else stated.with_default_scenarios()
        # Years from the model's last to the first in which a scenario sets the catch.
        self.delay = max(self.population.stock.fished_years + len(stated.interim) + 1 - self.population.n_years, 0)
        self.weights = np.concatenate(
            [np.full(member.n, weight / member.n) for member, weight in zip(members, weights)]
        )
        self._ends = np.cumsum([member.n for member in members])
        self.rows: Array | slice = slice(None)  # equally weighted draws, for quantiles
        if len(members) > 1:
            self.rows = np.searchsorted(np.cumsum(self.weights), (np.arange(MIXTURE_DRAWS) + 0.5) / MIXTURE_DRAWS)

    @property
    def years(self) -> range:
        last = self.population.stock.last_year
        return range(last, last + self.settings.years + 1)

    @property
    def has_predator(self) -> bool:
        return any(member.population.spec.model.predation for member in self.members)

    def pooled(self, of: Callable[[Posterior], Array]) -> Array:
        return np.concatenate([of(member) for member in self.members])

    @cached_property
    def values(self) -> dict[str, Array]:
        names = ("K",) if self.population.is_trend else ("K", "Bmsy", "Fmsy", "MSY")
        return {name: np.concatenate([member.values[name] for member in self.members]) for name in names}

    def share(self, event: Array) -> Array:
        return event.mean(axis=0) if len(self.members) == 1 else np.minimum(self.weights @ event, 1)

    def percentile(self, draws: Array, percent: float) -> float:
        return float(np.percentile(draws[self.rows], percent))

    def futures(self, horizon: int | None = None) -> Iterator[Future]:
        trend = [scenarios.fixed_catch("trend", [0])]
        return (
            self.run(own, horizon)
            for own in (trend if self.population.is_trend else scenarios.scenarios(self.settings))
        )

    def run(self, scenario: Scenario, horizon: int | None = None) -> Future:
        horizon = horizon or self.settings.years
        courses, columns = [Course(chance, horizon) for chance in self.chances], list[list[Array]]()
        previous: Array | float = self.pooled(lambda member: member.catch[:, member.population.stock.fished_years - 1])
        for ahead in range(horizon + 1):
            for course in courses:
                predator = scenarios.in_year(scenario.predator, ahead - 1) if scenario.predator and ahead else None
                course.begin(predator, drifts=ahead <= self.delay)
            biomass, predation = (
                np.concatenate([getattr(own, name) for own in courses]) for name in ("biomass", "predation")
            )
            if ahead == self.delay and self.settings.previous_advice is not None:
                previous = self.settings.previous_advice
            if ahead < self.delay or self.population.is_trend:
                outcomes = [course.unmanaged() for course in courses]
            else:
                outcomes = self._attempt(
                    courses, scenario.rule(self._year(courses, ahead, biomass, predation, previous))
                )
            for course, outcome in zip(courses, outcomes):
                course.commit(outcome, advice_follows=ahead + 1 < self.delay + self.settings.advice_years)
            following, catch, previous, harvest, exposed = map(
                np.concatenate, zip(*(vars(own).values() for own in outcomes))
            )
            columns.append(
                [biomass, catch, np.asarray(previous), harvest, predation, predation * exposed, following == 0]
            )
        return Future(scenario, *(np.array(column).T for column in zip(*columns)))

    def _year(
        self, courses: list[Course], ahead: int, biomass: Array, predation: Array, previous: Array | float
    ) -> scenarios.Year:
        return scenarios.Year(
            ahead - self.delay,
            biomass / self.values["Bmsy"],
            self.values["Fmsy"],
            predation,
            np.concatenate([course.status_quo_F for course in courses]),
            self._status_quo_catch,
            np.concatenate([course.continued_F for course in courses]),
            previous,
            lambda mortality: np.concatenate([own.catch for own in self._attempt(courses, Fishing(F=mortality))]),
            self.percentile,
        )

    @cached_property
    def _status_quo_catch(self) -> Array:
        return self.pooled(lambda member: member.trajectories["catch"][:, -STATUS_QUO_YEARS:].mean(axis=1))

    def _attempt(self, courses: list[Course], fishing: Fishing) -> list[Outcome]:
        value = fishing.F if fishing.catch is None else fishing.catch
        parts = np.split(np.broadcast_to(value, self._ends[-1]), self._ends[:-1])
        return [
            course.attempt(Fishing(F=own) if fishing.catch is None else Fishing(own))
            for course, own in zip(courses, parts)
        ]
