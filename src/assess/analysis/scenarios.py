"""The ways of fishing that a projection compares, the ICES advice rule among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from assess.arrays import Array
from assess.config.projection import HockeyStick, Projection
from assess.model.forward import Fishing

# What a year's catch rests on
FIXED, ADVISED, AT_F, KNOWN = "fixed catch", "advised catch", "fixed F", "true state known"


@dataclass(frozen=True)
class Year:
    """What a rule may use. Arrays run over draws."""

    elapsed: int  # since the scenario began
    B_Bmsy: Array
    Fmsy: Array
    predation: Array  # the predator's mortality, which takes its share of Fmsy first
    status_quo_F: Array
    status_quo_catch: Array
    continued_F: Array  # the year before's F, carried into this one
    previous_catch: Array | float
    catch_at: Callable[[Array], Array]  # the catch that an F would give
    percentile: Callable[[Array, float], float]


@dataclass(frozen=True)
class Scenario:
    name: str
    rule: Callable[[Year], Fishing]
    kind: Literal["catch", "F", "Fmsy", "advice"] = "catch"
    percentile: float = np.nan  # of the catch, for advice
    predator: Sequence[float] = ()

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
    name: str, kind: Literal["F", "Fmsy"], mortality: Callable[[Year, float], Array | float], value: float
) -> Scenario:
    return Scenario(name, lambda year: Fishing(F=mortality(year, value)), kind)


def _share_of_fmsy(year: Year, share: Array | float) -> Array:
    return np.maximum(share * year.Fmsy - year.predation, 0)


def _share(stick: HockeyStick, ratio: Array | float) -> Array:
    return stick.target * np.minimum(1, ratio / stick.trigger) * (ratio >= stick.limit)


def _capped(stick: HockeyStick, catch: Array | float, ratio: Array | float, previous: Array | float) -> Array:
    """No cap holds a catch up while the stock is below the trigger, or keeps a closed fishery closed."""
    if stick.max_increase is not None:
        catch = np.where(np.asarray(previous) > 0, np.minimum(catch, (1 + stick.max_increase) * previous), catch)
    if stick.max_decrease is not None:
        catch = np.where(
            np.asarray(ratio) >= stick.trigger, np.maximum(catch, (1 - stick.max_decrease) * previous), catch
        )
    return np.asarray(catch)


def advised_catch(stick: HockeyStick, percentile: float, year: Year) -> float:
    """The rule acts once, on medians. One multiplier scales F in every draw, and a percentile of the catch is taken."""
    ratio = year.percentile(year.B_Bmsy, stick.biomass_percentile)
    target = _share(stick, ratio) * year.percentile(year.Fmsy, 50) - year.percentile(year.predation, 50)
    # After a year with no fishing there is no F to scale, so each draw's Fmsy stands in.
    current = year.continued_F if year.percentile(year.continued_F, 50) > 0 else year.Fmsy
    pressure = current / year.Fmsy
    caution = year.percentile(pressure, 50) / year.percentile(pressure, 100 - stick.F_percentile)
    catch = year.percentile(
        year.catch_at(np.maximum(target, 0) * caution / year.percentile(current, 50) * current), percentile
    )
    previous = year.percentile(year.previous_catch + 0 * current, 50)
    return float(_capped(stick, catch, ratio, previous))


def _hockey_stick(stick: HockeyStick, percentile: float, settings: Projection) -> Scenario:
    def rule(year: Year) -> Fishing:
        if year.elapsed < settings.advice_years:
            return Fishing(catch=advised_catch(stick, percentile, year))
        mortality = _share_of_fmsy(year, _share(stick, year.B_Bmsy))
        if stick.max_increase is None and stick.max_decrease is None:
            return Fishing(F=mortality)
        return Fishing(catch=_capped(stick, year.catch_at(mortality), year.B_Bmsy, year.previous_catch))

    options = stick.model_dump(exclude={"target", "trigger", "limit"}, exclude_defaults=True)
    options |= {"percentile": percentile} if percentile != settings.percentiles[0] else {}
    name = f"hockey_stick={schedule_text([stick.target, stick.trigger, stick.limit])}"
    return Scenario(
        name + "".join(f", {key}={number_text(value)}" for key, value in options.items()), rule, "advice", percentile
    )


def scenarios(settings: Projection) -> list[Scenario]:
    listed = [fixed_catch(f"catch={schedule_text(schedule)}", schedule) for schedule in settings.catch]
    listed += [_at_f(f"F={number_text(rate)}", "F", lambda year, rate: rate, rate) for rate in settings.F]
    listed += [_at_f(f"Fmsy={number_text(share)}", "Fmsy", _share_of_fmsy, share) for share in settings.Fmsy]
    multiples = {f"F_status_quo={number_text(multiple)}": multiple for multiple in settings.F_status_quo}
    for name, multiple in ({f"status_quo={kind}": 1.0 for kind in settings.status_quo} | multiples).items():
        if name == "status_quo=catch":
            listed.append(Scenario(name, lambda year: Fishing(catch=year.status_quo_catch)))
        else:
            listed.append(_at_f(name, "F", lambda year, multiple: multiple * year.status_quo_F, multiple))
    listed += [_hockey_stick(stick, own, settings) for stick in settings.hockey_stick for own in settings.percentiles]
    return [crossed for scenario in listed for crossed in under_each_predator(scenario, settings)]


def under_each_predator(scenario: Scenario, settings: Projection) -> list[Scenario]:
    return [
        replace(scenario, name=f"{scenario.name}, predator={schedule_text(schedule)}", predator=schedule)
        for schedule in settings.predator
    ] or [scenario]
