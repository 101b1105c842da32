"""Stochastic projections of one posterior, or of a weighted mixture that is managed as one stock."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from assess.analysis.past import Past
from assess.analysis.projection.scenarios import (
    PosteriorEstimates,
    Scenario,
    TrueState,
    fixed_catch,
    in_year,
    listed_scenarios,
)
from assess.analysis.projection.state import ProjectionNoise, ProjectionState
from assess.analysis.rules.hockey_stick import index_trend
from assess.arrays import Array
from assess.model.delta_method import SHRINKAGE, widened_percentile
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
    Fmsy: Array
    predation: Array  # the predator's mortality, measured as F is
    consumption: Array
    exhausted: Array  # whether the stock is gone by the year's end
    central: "Future | None" = field(default=None, kw_only=True)  # under the delta method, the same from shrunk draws


class Projector:
    """The members must share their years and their projection settings. Their draws are laid end to end."""

    def __init__(self, members: Sequence[Posterior], weights: Sequence[float] = (1.0,)) -> None:
        self.members, self.population = [member.for_projection() for member in members], members[0].population
        self.fits, self.noises = members, [ProjectionNoise(member) for member in self.members]
        self.central = CentralProjector(near) if len(members) == 1 and (near := members[0].near) else None
        stated = self.population.spec.projection
        self.settings = stated if self.population.is_trend else stated.with_default_scenarios()
        self.calendar = self.population.calendar
        self.weights = np.concatenate(
            [np.full(member.n, weight / member.n) for member, weight in zip(members, weights)]
        )
        self._ends = np.cumsum([member.n for member in members])
        self.rows: Array | slice = slice(None)  # equally weighted draws, for quantiles
        if len(members) > 1:
            self.rows = np.searchsorted(np.cumsum(self.weights), (np.arange(MIXTURE_DRAWS) + 0.5) / MIXTURE_DRAWS)

    @property
    def years(self) -> range:
        """The model's last, and the projected ones."""
        return range(self.calendar.years[-1], self.calendar.projected.stop)

    @property
    def has_predator(self) -> bool:
        return any(member.population.spec.model.predation for member in self.members)

    @property
    def mixes_forms(self) -> bool:
        """If so, a stated or reported F is the one that both forms of time can share: catch over starting biomass."""
        return len({member.population.form.name for member in self.members}) > 1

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

    def estimate(self, name: str) -> dict[str, float]:
        """The median and 95% interval of a reference point."""
        by, ends = self.central or self, {"median": 50, "q2.5": 2.5, "q97.5": 97.5}
        return {end: by.percentile(by.values[name], percent) for end, percent in ends.items()}

    @property
    def scenarios(self) -> list[Scenario]:
        return [fixed_catch("trend", [0])] if self.population.is_trend else listed_scenarios(self.settings)

    def futures(self, horizon: int | None = None) -> Iterator[Future]:
        return (self.run(scenario, horizon) for scenario in self.scenarios)

    def run(self, scenario: Scenario, horizon: int | None = None) -> Future:
        horizon, delay = horizon or self.settings.years, self.calendar.delay
        reach = min(horizon, self.calendar.ahead(self.calendar.advised.stop))
        central = self.central.run(scenario, reach) if self.central else None
        states, columns = [ProjectionState(noise, horizon) for noise in self.noises], list[list[Array]]()
        previous = self.pooled(lambda member: member.catch[:, len(member.population.calendar.fished) - 1])
        for ahead in range(horizon + 1):
            for state in states:
                predator = in_year(scenario.predator, ahead - 1) if scenario.predator and ahead else None
                state.begin(predator)
            biomass, predation, fmsy = _joined(states, "biomass", "predation", "Fmsy")
            if ahead == delay and self.settings.previous_advice is not None:
                previous = np.full_like(previous, self.settings.previous_advice)
            if ahead < delay or self.population.is_trend:
                outcomes = [state.unmanaged() for state in states]
            elif central and scenario.rule and ahead - delay < self.settings.advice_years:
                outcomes = self._attempt(states, Fishing(catch=central.sought[0, ahead]))
            else:
                outcomes = self._attempt(states, self._decided(scenario, states, ahead - delay, previous))
            for state, outcome in zip(states, outcomes):
                state.commit(outcome)
            following, catch, previous, harvest, exposed = _joined(
                outcomes, "following", "catch", "sought", "F", "exposed"
            )
            columns.append([biomass, catch, previous, harvest, fmsy, predation, predation * exposed, following == 0])
        return Future(scenario, *(np.array(column).T for column in zip(*columns)), central=central)

    def _decided(self, scenario: Scenario, states: list[ProjectionState], elapsed: int, previous: Array) -> Fishing:
        biomass, predation, status_quo, continued = _joined(
            states, "biomass", "predation", "status_quo_F", "continued_F"
        )
        year = TrueState(
            elapsed=elapsed,
            B_Bmsy=biomass / self.values["Bmsy"],
            Fmsy=self.values["Fmsy"],
            MSY=self.values["MSY"],
            present_Fmsy=_joined(states, "Fmsy")[0],
            fixed_F=lambda rate: Fishing(catch=rate * biomass) if self.mixes_forms else Fishing(F=rate),
            predation=predation,
            status_quo_F=status_quo,
            status_quo_catch=self._status_quo_catch,
            continued_F=continued,
            previous_catch=previous,
            catch_at=lambda mortality: _joined(self._attempt(states, Fishing(F=mortality)), "catch")[0],
        )
        if scenario.rule and elapsed < self.settings.advice_years:
            trend = index_trend(Past.of(self.population).indices.values())
            return Fishing(catch=scenario.rule(PosteriorEstimates(year, self.percentile, trend)))
        return scenario.what_if(year)

    @cached_property
    def _status_quo_catch(self) -> Array:
        def recent(member: Posterior) -> Array:
            years = np.array(list(member.population.calendar.status_quo), dtype=int)
            return member.catch[:, years - member.population.stock.first_year].mean(axis=1)

        return self.pooled(recent)

    def _attempt(self, states: list[ProjectionState], fishing: Fishing) -> list[Outcome]:
        value = fishing.F if fishing.catch is None else fishing.catch
        parts = np.split(np.broadcast_to(value, self._ends[-1]), self._ends[:-1])
        return [
            state.attempt(Fishing(F=part) if fishing.catch is None else Fishing(part))
            for state, part in zip(states, parts)
        ]


class CentralProjector(Projector):
    """The delta method: shrunk draws meet shrunk noise, and a percentile is widened again."""

    def __init__(self, near: Posterior) -> None:
        super().__init__([near])
        self.noises = [ProjectionNoise(self.members[0], SHRINKAGE)]

    def percentile(self, draws: Array, percent: float) -> float:
        return widened_percentile(draws, percent)


def _joined(parts: Sequence[object], *names: str) -> list[Array]:
    return [np.concatenate([getattr(part, name) for part in parts]) for name in names]
