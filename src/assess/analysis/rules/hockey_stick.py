"""The ICES rule for a production model. It sees estimates, and never the stock itself."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from assess.analysis.rules.limits import within_limits
from assess.arrays import Array
from assess.config.projection import HockeyStick


class Estimates(Protocol):
    """What an assessment says of the year of advice: one number, or one for each of many assessments."""

    @property
    def index_trend(self) -> Array: ...

    def percentile(self, quantity: str, percent: float) -> Array:
        """Of `B_Bmsy`, `Fmsy`, `MSY`, `predation`, `previous_catch`, or the year's `F_Fmsy` if it were unmanaged."""

    def catch_at(self, mortality: Array, percent: float) -> Array:
        """A percentile of the catch, if F is scaled to have this median."""


def index_trend(indices: Iterable[Array]) -> Array:
    """Each index's last two values over the three before, and then their geometric mean. Years are the last axis."""
    seen = [index[..., ~np.isnan(np.atleast_2d(index)[0])] for index in indices]
    ratios = [index[..., -2:].mean(axis=-1) / index[..., -5:-2].mean(axis=-1) for index in seen if index.shape[-1] >= 5]
    return np.exp(np.mean(np.log(ratios or [1.0]), axis=0))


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
    return within_limits(stick.limits, catch, previous)


def advised_catch(stick: HockeyStick, percentile: float, known: Estimates) -> Array:
    """The rule sets a median F, and the advice is a percentile of the catch at that F."""
    ratio = known.percentile("B_Bmsy", stick.biomass_percentile)
    target = share_of_fmsy(stick, ratio) * known.percentile("Fmsy", 50) - known.percentile("predation", 50)
    caution = known.percentile("F_Fmsy", 50) / known.percentile("F_Fmsy", 100 - stick.F_percentile)
    catch = known.catch_at(np.maximum(target, 0) * caution, percentile)
    if stick.max_share_of_msy:
        catch = np.minimum(catch, stick.max_share_of_msy * known.percentile("MSY", 50))
    catch = catch * np.minimum(known.index_trend, 1) ** stick.index_brake
    return capped(stick, catch, ratio, known.percentile("previous_catch", 50))
