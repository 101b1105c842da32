"""One projected year, in either form of time. A stock that falls to the floor is extinct, and stays at zero."""

from dataclasses import dataclass

from assess.arrays import Array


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


@dataclass(frozen=True)
class Response:
    """Of the log of next year's biomass, under a fixed catch."""

    to_start: Array  # the log of this year's
    to_deviation: Array | float
    end_weight: float  # its weight in the biomass on which F acts
