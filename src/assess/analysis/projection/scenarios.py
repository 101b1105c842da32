"""The ways of fishing that a projection compares, the ICES advice rule among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from assess.analysis.rules.hockey_stick import Estimates, advised_catch, capped, share_of_fmsy
from assess.arrays import Array
from assess.config.projection import ROBUST_PERCENTILE, ROBUST_RULE, HockeyStick, Projection
from assess.model.forward import Fishing

# What a year's catch rests on
FIXED, ADVISED, AT_F, KNOWN = "fixed catch", "advised catch", "fixed F", "true state known"


@dataclass(frozen=True)
class TrueState:
    """Each draw's own stock in one year. Only a what-if may use it: a rule gets `Estimates`."""

    elapsed: int  # since the scenario began
    B_Bmsy: Array
    Fmsy: Array
    MSY: Array
    present_Fmsy: Array  # less, if it falls with production below the limit
    fixed_F: Callable[[float], Fishing]
    predation: Array  # the predator's mortality, which takes its share of Fmsy first
    status_quo_F: Array
    status_quo_catch: Array
    continued_F: Array  # the year before's F, carried into this one
    previous_catch: Array
    catch_at: Callable[[Array], Array]  # the catch that an F would give


class PosteriorEstimates:
    """Today's assessment, carried forward to a year of advice. One multiplier scales F in every draw."""

    def __init__(self, year: TrueState, percentile: Callable[[Array, float], float], index_trend: Array) -> None:
        self._year, self._percentile, self.index_trend = year, percentile, index_trend
        # After a year with no fishing there is no F to scale, so each draw's Fmsy stands in.
        self._current = year.continued_F if percentile(year.continued_F, 50) > 0 else year.Fmsy

    def percentile(self, quantity: str, percent: float) -> Array:
        draws = self._current / self._year.Fmsy if quantity == "F_Fmsy" else getattr(self._year, quantity)
        return np.asarray(self._percentile(draws, percent))

    def catch_at(self, mortality: Array, percent: float) -> Array:
        catch = self._year.catch_at(mortality / self._percentile(self._current, 50) * self._current)
        return np.asarray(self._percentile(catch, percent))


@dataclass(frozen=True)
class Scenario:
    name: str
    what_if: Callable[[TrueState], Fishing]
    kind: Literal["catch", "F", "Fmsy", "advice"] = "catch"
    percentile: float = np.nan  # of the catch, for advice
    predator: Sequence[float] = ()
    states_F: bool = False  # and so means something else in each form of time
    rule: Callable[[Estimates], Array] | None = None  # in the years of advice, in place of `what_if`

    def basis(self, elapsed: int, advice_years: int) -> str:
        if self.kind == "advice":
            return ADVISED if elapsed < advice_years else KNOWN
        return {"catch": FIXED, "F": AT_F, "Fmsy": KNOWN}[self.kind]


def number_text(value: float) -> str:
    return f"{value:.12g}"


def schedule_text(schedule: Sequence[float]) -> str:
    return "/".join(map(number_text, schedule))


def in_year(schedule: Sequence[float], elapsed: int) -> float:
    return schedule[min(elapsed, len(schedule) - 1)]


def fixed_catch(name: str, schedule: Sequence[float], predator: Sequence[float] = ()) -> Scenario:
    return Scenario(name, lambda year: Fishing(catch=in_year(schedule, year.elapsed)), predator=predator)


def _at_f(
    name: str, kind: Literal["F", "Fmsy"], mortality: Callable[[TrueState, float], Array | float], value: float
) -> Scenario:
    return Scenario(name, lambda year: Fishing(F=mortality(year, value)), kind)


def _share_of_fmsy(year: TrueState, share: Array | float) -> Array:
    return np.maximum(share * year.Fmsy - year.predation, 0)


def share_of_present_fmsy(year: TrueState, share: float) -> Array:
    return np.maximum(share * year.present_Fmsy - year.predation, 0)


def _at_stated_f(rate: float) -> Scenario:
    return Scenario(f"F={number_text(rate)}", lambda year: year.fixed_F(rate), "F", states_F=True)


def _hockey_stick(stick: HockeyStick, percentile: float, settings: Projection) -> Scenario:
    stick = stick.model_copy(update={"limits": stick.limits or settings.limits})

    def with_perfect_knowledge(year: TrueState) -> Fishing:
        mortality = _share_of_fmsy(year, share_of_fmsy(stick, year.B_Bmsy))
        if stick.max_increase is stick.max_decrease is stick.max_share_of_msy is stick.limits is None:
            return Fishing(F=mortality)
        catch = np.minimum(year.catch_at(mortality), (stick.max_share_of_msy or np.inf) * year.MSY)
        return Fishing(catch=capped(stick, catch, year.B_Bmsy, year.previous_catch))

    options = stick.model_dump(exclude={"target", "trigger", "limit"}, exclude_defaults=True)
    options |= {f"always_{key}": value for key, value in options.pop("limits", {}).items()}
    options |= {"percentile": percentile} if percentile != settings.percentiles[0] else {}
    name = f"hockey_stick={schedule_text([stick.target, stick.trigger, stick.limit])}"
    name += "".join(f", {key}={number_text(value)}" for key, value in options.items())
    return Scenario(name, with_perfect_knowledge, "advice", percentile, rule=partial(advised_catch, stick, percentile))


def listed_scenarios(settings: Projection) -> list[Scenario]:
    listed = [fixed_catch(f"catch={schedule_text(schedule)}", schedule) for schedule in settings.catch]
    listed += [_at_stated_f(rate) for rate in settings.F]
    listed += [_at_f(f"Fmsy={number_text(share)}", "Fmsy", share_of_present_fmsy, share) for share in settings.Fmsy]
    multiples = {f"F_status_quo={number_text(multiple)}": multiple for multiple in settings.F_status_quo}
    for name, multiple in ({f"status_quo={kind}": 1.0 for kind in settings.status_quo} | multiples).items():
        if name == "status_quo=catch":
            listed.append(Scenario(name, lambda year: Fishing(catch=year.status_quo_catch)))
        else:
            listed.append(_at_f(name, "F", lambda year, multiple: multiple * year.status_quo_F, multiple))
    listed += [
        _hockey_stick(stick, percentile, settings)
        for stick in settings.hockey_stick
        for percentile in settings.percentiles
    ]
    if settings.robust_rule:
        listed.append(replace(_hockey_stick(ROBUST_RULE, ROBUST_PERCENTILE, settings), name="robust_rule"))
    return [crossed for scenario in listed for crossed in under_each_predator(scenario, settings)]


def under_each_predator(scenario: Scenario, settings: Projection) -> list[Scenario]:
    return [
        replace(scenario, name=f"{scenario.name}, predator={schedule_text(schedule)}", predator=schedule)
        for schedule in settings.predator
    ] or [scenario]
