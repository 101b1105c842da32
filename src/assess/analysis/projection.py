"""Stochastic projections. Every scenario meets the same future process deviations."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from assess.arrays import Array, random_stream
from assess.config.projection import HockeyStick, Projection
from assess.model.forward import Fishing, advance
from assess.model.posterior import Posterior

STATUS_QUO_YEARS = 3

Rule = Callable[[int, Array], Fishing]  # from the years since the rule began, and the biomass


@dataclass(frozen=True)
class Scenario:
    name: str
    rule: Rule
    predator: Sequence[float] = ()


@dataclass(frozen=True)
class Future:
    """Draws by year, from the model's last year onward."""

    scenario: str
    biomass: Array
    catch: Array
    harvest: Array  # F


def number_text(value: float) -> str:
    return f"{value:.12g}"


def _schedule_text(schedule: Sequence[float]) -> str:
    return "/".join(map(number_text, schedule))


def _in_year(schedule: Sequence[float], elapsed: int) -> float:
    return schedule[min(elapsed, len(schedule) - 1)]


def catch_rule(schedule: Sequence[float]) -> Rule:
    return lambda elapsed, biomass: Fishing(catch=_in_year(schedule, elapsed))


def _harvest_rule(rate: Array | float) -> Rule:
    return lambda elapsed, biomass: Fishing(F=rate)


def _hockey_stick_rule(stick: HockeyStick, fmsy: Array, bmsy: Array) -> Rule:
    def rule(elapsed: int, biomass: Array) -> Fishing:
        ratio = biomass / bmsy
        return Fishing(F=stick.target * fmsy * np.minimum(1, ratio / stick.trigger) * (ratio >= stick.limit))

    return rule


def with_default_scenarios(settings: Projection) -> Projection:
    if settings.rule_count:
        return settings
    defaults = {"catch": [[0.0]], "status_quo": ["catch"], "Fmsy": [1.0], "hockey_stick": [HockeyStick()]}
    return settings.model_copy(update=defaults)


class Projector:
    def __init__(self, posterior: Posterior, settings: Projection) -> None:
        self.posterior, self.population = posterior, posterior.population
        self.settings = settings if self.population.is_trend else with_default_scenarios(settings)
        self.landed = self.population.stock.fished_years == self.population.n_years
        # Years from the model's last to the first in which a scenario sets the catch.
        self.delay = self.landed + len(settings.interim)
        self._noise = np.zeros((0, posterior.n))

    @property
    def years(self) -> range:
        last = self.population.stock.last_year
        return range(last, last + self.settings.years + 1)

    def scenarios(self) -> list[Scenario]:
        if self.population.is_trend:
            return [Scenario("trend", catch_rule([0]))]
        settings, values = self.settings, self.posterior.values
        rules = [(f"catch={_schedule_text(schedule)}", catch_rule(schedule)) for schedule in settings.catch]
        rules += [(f"F={number_text(rate)}", _harvest_rule(rate)) for rate in settings.F]
        rules += [(f"Fmsy={number_text(share)}", _harvest_rule(share * values["Fmsy"])) for share in settings.Fmsy]
        for kind in settings.status_quo:
            recent = self.posterior.trajectories[kind]
            if kind == "catch":
                landed = recent[:, -STATUS_QUO_YEARS:].mean(axis=1)
                rules.append(("status_quo=catch", lambda elapsed, biomass, landed=landed: Fishing(catch=landed)))  # type: ignore[misc]
            else:
                rules.append(("status_quo=F", _harvest_rule(recent[:, -1])))
        for stick in settings.hockey_stick:
            name = f"hockey_stick={_schedule_text([stick.target, stick.trigger, stick.limit])}"
            rules.append((name, _hockey_stick_rule(stick, values["Fmsy"], values["Bmsy"])))
        return [crossed for name, rule in rules for crossed in self.under_each_predator(Scenario(name, rule))]

    def under_each_predator(self, scenario: Scenario) -> list[Scenario]:
        return [
            replace(scenario, name=f"{scenario.name}, predator={_schedule_text(schedule)}", predator=schedule)
            for schedule in self.settings.predator
        ] or [scenario]

    def futures(self, horizon: int | None = None) -> Iterator[Future]:
        return (self.run(scenario, horizon) for scenario in self.scenarios())

    def run(self, scenario: Scenario, horizon: int | None = None) -> Future:
        posterior, dynamics, horizon = self.posterior, self.posterior.dynamics, horizon or self.settings.years
        if len(self._noise) <= horizon:
            rng = random_stream(self.population.spec.sampler.seed, "projection")
            self._noise = rng.standard_normal((horizon + 1, posterior.n))
        last, capacity = self.population.n_years - 1, posterior.values["K"]
        history = np.zeros((posterior.n, last + horizon + 2), order="F")
        history[:, : last + 1] = posterior.history[:, : last + 1]
        catch, harvest = np.zeros((2, horizon + 1, posterior.n))
        deviation = posterior.deviations[:, last]
        for ahead in range(horizon + 1):
            step = last + ahead
            predator = _in_year(scenario.predator, ahead - 1) if scenario.predator and ahead else None
            fitted = ahead == 0 and self.population.n_states > self.population.n_years
            deviation = dynamics.next_deviation(deviation, self._noise[ahead], step + 1)
            if fitted and (self.landed or self.population.continuous):
                deviation = posterior.deviations[:, -1]  # whatever was observed during the last year has informed it
            fishing = self._fishing(scenario, ahead, history[:, step] * capacity)
            history[:, step + 1], catch[ahead], harvest[ahead] = advance(
                dynamics, history, step, fishing, deviation, predator
            )
            if fitted and self.landed:
                history[:, step + 1], catch[0], harvest[0] = (
                    posterior.history[:, -1],
                    posterior.catch[:, -1],
                    posterior.mortality[:, -1],
                )
        return Future(scenario.name, history[:, last:-1] * capacity[:, None], catch.T, harvest.T)

    def _fishing(self, scenario: Scenario, ahead: int, biomass: Array) -> Fishing:
        if ahead == 0 and self.landed:
            return Fishing(F=0.0) if self.population.continuous else Fishing(catch=self.posterior.catch[:, -1])
        if ahead < self.delay:
            return Fishing(catch=self.settings.interim[ahead - self.landed])
        return scenario.rule(ahead - self.delay, biomass)
