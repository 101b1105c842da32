"""One projected year, in either form of time. A stock that falls to the floor is extinct, and stays at zero."""

from dataclasses import dataclass

import numpy as np

from assess.arrays import Array
from assess.model.continuous_step import HIGHEST_F, Step
from assess.model.dynamics import FLOOR, Dynamics


@dataclass(frozen=True)
class Fishing:
    """What is sought in a year: a catch or, if that is None, an F."""

    catch: Array | float | None = None
    F: Array | float = 0.0


@dataclass(frozen=True)
class Outcome:
    following: Array  # B/K a year later
    catch: Array
    sought: Array  # the catch, had the stock been able to supply it
    F: Array
    exposed: Array  # the biomass on which F and predation act


def advance(
    dynamics: Dynamics, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None = None
) -> Outcome:
    """`history` is filled up to `year`, which is counted from 0."""
    form = _continuous if dynamics.population.continuous else _discrete
    return form(dynamics, history, year, fishing, deviation, predator)


def _discrete(
    dynamics: Dynamics, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None
) -> Outcome:
    biomass = history[:, year] * dynamics.values["K"]
    sought = fishing.F * biomass if fishing.catch is None else np.broadcast_to(fishing.catch, biomass.shape)
    expected = dynamics.expected(history, sought, year, predator)
    alive = (biomass > 0) & ((expected > FLOOR) | dynamics.population.is_trend)
    unfished = (
        dynamics.expected(history, 0 * sought, year, predator) * dynamics.values["K"] if not alive.all() else biomass
    )
    catch = np.where(alive, sought, np.minimum(sought, np.maximum(biomass, unfished) * (biomass > 0)))
    mortality = np.divide(catch, biomass, out=((sought > 0) | (np.asarray(fishing.F) > 0)) * 1.0, where=biomass > 0)
    return Outcome(np.where(alive, expected * np.exp(deviation), 0), catch, sought, mortality, biomass)


def _continuous(
    dynamics: Dynamics, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None
) -> Outcome:
    alive, capacity = history[:, year] > 0, dynamics.values["K"]
    step = Step(dynamics, year, 1.0, np.log(np.where(alive, history[:, year], FLOOR)), predator)
    if fishing.catch is None:
        mortality = fishing.F + np.zeros(len(history))
        change = step.at_mortality(mortality, deviation)
    else:
        change, mortality = step.at_catch(fishing.catch / capacity, deviation)
        mortality = np.where(alive, mortality, HIGHEST_F * (np.asarray(fishing.catch) > 0))
    following = np.exp(step.start + change)
    exposed = alive * step.mean(change) * capacity
    sought = mortality * exposed if fishing.catch is None else fishing.catch + np.zeros(len(history))
    return Outcome(following * (alive & (following > FLOOR)), mortality * exposed, sought, mortality, exposed)
