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


def advance(
    dynamics: Dynamics, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None = None
) -> tuple[Array, Array, Array]:
    """The next B/K, the catch taken, and F. `history` is filled up to `year`, which is counted from 0."""
    form = _continuous if dynamics.population.continuous else _discrete
    return form(dynamics, history, year, fishing, deviation, predator)


def _discrete(
    dynamics: Dynamics, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None
) -> tuple[Array, Array, Array]:
    biomass = history[:, year] * dynamics.values["K"]
    sought = fishing.F * biomass if fishing.catch is None else np.broadcast_to(fishing.catch, biomass.shape)
    expected = dynamics.expected(history, sought, year, predator)
    alive = (biomass > 0) & ((expected > FLOOR) | dynamics.population.is_trend)
    catch = np.where(alive, sought, np.minimum(sought, biomass))
    mortality = np.divide(catch, biomass, out=(sought > 0) * 1.0, where=biomass > 0)
    return np.where(alive, expected * np.exp(deviation), 0), catch, mortality


def _continuous(
    dynamics: Dynamics, history: Array, year: int, fishing: Fishing, deviation: Array, predator: float | None
) -> tuple[Array, Array, Array]:
    alive, capacity = history[:, year] > 0, dynamics.values["K"]
    step = Step(dynamics, year, 1.0, np.log(np.where(alive, history[:, year], FLOOR)), predator)
    if fishing.catch is None:
        mortality = fishing.F + np.zeros(len(history))
        change = step.at_mortality(mortality, deviation)
    else:
        change, mortality = step.at_catch(fishing.catch / capacity, deviation)
        mortality = np.where(alive, mortality, HIGHEST_F * (np.asarray(fishing.catch) > 0))
    following = np.exp(step.start + change)
    return following * (alive & (following > FLOOR)), alive * mortality * step.mean(change) * capacity, mortality
