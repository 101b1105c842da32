"""The ICES rule for a production model. It sees estimates, and never the stock itself."""

from typing import Protocol

import numpy as np

from assess.arrays import Array
from assess.config.projection import HockeyStick


class Estimates(Protocol):
    """What an assessment says of the year of advice: one number, or one for each of many assessments."""

    def percentile(self, quantity: str, percent: float) -> Array:
        """Of `B_Bmsy`, `Fmsy`, `predation`, `previous_catch`, or the `F_Fmsy` that the year would have unmanaged."""

    def catch_at(self, mortality: Array, percent: float) -> Array:
        """A percentile of the catch, if F is scaled to have this median."""


def share_of_fmsy(stick: HockeyStick, ratio: Array) -> Array:
    return (
        stick.target * np.clip((ratio - stick.zero_at) / (stick.trigger - stick.zero_at), 0, 1) * (ratio >= stick.limit)
    )


def capped(stick: HockeyStick, catch: Array, ratio: Array, previous: Array) -> Array:
    """No cap holds a catch up while the stock is below the trigger, or keeps a closed fishery closed."""
    if stick.max_increase is not None:
        catch = np.where(previous > 0, np.minimum(catch, (1 + stick.max_increase) * previous), catch)
    if stick.max_decrease is not None:
        catch = np.where(ratio >= stick.trigger, np.maximum(catch, (1 - stick.max_decrease) * previous), catch)
    return catch


def advised_catch(stick: HockeyStick, percentile: float, known: Estimates) -> Array:
    """The rule sets a median F, and the advice is a percentile of the catch at that F."""
    ratio = known.percentile("B_Bmsy", stick.biomass_percentile)
    target = share_of_fmsy(stick, ratio) * known.percentile("Fmsy", 50) - known.percentile("predation", 50)
    caution = known.percentile("F_Fmsy", 50) / known.percentile("F_Fmsy", 100 - stick.F_percentile)
    catch = known.catch_at(np.maximum(target, 0) * caution, percentile)
    return capped(stick, catch, ratio, known.percentile("previous_catch", 50))
