"""Lc, the mean lengths and their reference."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.analysis.rules.lengths import first_capture, mean_length, reference_length
from assess.commands.advise.schema import Advise
from assess.config.empirical_rule import conversion
from assess.errors import SettingError
from assess.inputs.lengths import LengthData

POOLED_YEARS = 5


@dataclass(frozen=True)
class Indicators:
    first_capture: float
    reference: float
    yearly: pd.DataFrame
    frequencies: pd.DataFrame


def length_indicators(settings: Advise, data: LengthData) -> Indicators:
    years, classes = np.array(list(data.counts)), np.array(data.classes)
    counts = np.array([[by_class.get(length, 0.0) for length in classes] for by_class in data.counts.values()])
    first, last = settings.Lc_years or (years[-POOLED_YEARS:][0], years[-1])
    if not (pooled := (years >= first) & (years <= last)).any():
        remedy = f"The lengths run from {years[0]} to {years[-1]}."
        raise SettingError(("advise", "Lc_years"), "there are no lengths in these years", remedy)
    yearly_Lc = first_capture(classes, counts)
    found = (
        yearly_Lc[pooled].mean() if settings.Lc_method == "mean" else first_capture(classes, counts[pooled].sum(axis=0))
    )
    least = float(settings.Lc or found)
    reference = settings.reference_length or float(
        reference_length(least, _linf(settings, data, least), settings.life_history.M_over_k)
    )
    means = mean_length(classes, counts, least)
    if np.isnan(means[-1]):
        raise SettingError(("advise", "lengths"), f"no fish of {years[-1]} reaches Lc, {least:g}", "Check that year.")
    yearly = pd.DataFrame({"year": years, "Lc": yearly_Lc, "mean_length": means, "f": means / reference})
    rows = [(year, *pair) for year, by_class in data.counts.items() for pair in by_class.items()]
    return Indicators(least, reference, yearly, pd.DataFrame(rows, columns=["year", "length", "count"]))


def _linf(settings: Advise, data: LengthData, least: float) -> float:
    """In the unit of the lengths."""
    growth = settings.life_history
    assert growth.linf
    if growth.unit and not data.unit:
        raise SettingError(("advise", "lengths"), "the unit of the lengths is not known", "Add `unit: mm`, or `cm`.")
    if least >= (linf := growth.linf * conversion(growth.unit, data.unit)):
        cause = f"Linf is {linf:g}, which is not above Lc, {least:g}"
        raise SettingError(("advise", "life_history", "linf"), cause, "Check both, and their units.")
    return linf
