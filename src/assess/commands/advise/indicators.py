"""Lc, the mean lengths and their reference, checked against the growth curve."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.analysis.rules.lengths import first_capture, mean_length, reference_length
from assess.commands.advise.schema import Advise
from assess.config.empirical_rule import MILLIMETRES
from assess.errors import SettingError
from assess.inputs.lengths import LengthData

POOLED_YEARS = 5
# The length that 99% of the catch is under, over Linf: what is credible, and what is usual.
CREDIBLE, USUAL = (0.25, 2.2), (0.45, 1.4)


@dataclass(frozen=True)
class Indicators:
    first_capture: float
    reference: float  # NaN if there is no Linf
    yearly: pd.DataFrame
    frequencies: pd.DataFrame
    warnings: list[str]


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
    total = counts.sum(axis=0).cumsum()
    large = classes[np.searchsorted(total, 0.99 * total[-1])]
    for key in ("Lc", "reference_length"):
        if (stated := getattr(settings, key)) and not large / 8 < stated <= classes[-1]:
            cause = f"{stated:g} does not suit lengths from {classes[0]:g} to {classes[-1]:g}"
            raise SettingError(("advise", key), cause, "Give it in the unit of the lengths.")
    linf, warnings = _linf(settings, data, large, least)
    reference = settings.reference_length or float(reference_length(least, linf))
    means = mean_length(classes, counts, least)
    if np.isnan(means[-1]):
        raise SettingError(("advise", "lengths"), f"no fish of {years[-1]} reaches Lc, {least:g}", "Check that year.")
    yearly = pd.DataFrame({"year": years, "Lc": yearly_Lc, "mean_length": means, "f": means / reference})
    rows = [(year, *pair) for year, by_class in data.counts.items() for pair in by_class.items()]
    return Indicators(least, reference, yearly, pd.DataFrame(rows, columns=["year", "length", "count"]), warnings)


def _linf(settings: Advise, data: LengthData, large: float, least: float) -> tuple[float, list[str]]:
    """In the unit of the lengths."""
    growth, key = settings.life_history, ("advise", "life_history", "linf")
    if growth.linf is None:
        return np.nan, []
    if growth.unit and not data.unit:
        raise SettingError(("advise", "lengths"), "the unit of the lengths is not known", "Add `unit: mm`, or `cm`.")
    linf = growth.linf * (MILLIMETRES[growth.unit] / MILLIMETRES[data.unit] if growth.unit else 1)
    comparison = f"Linf is {linf:g}, and 99% of the fish measure {large:g} or less"
    if not CREDIBLE[0] < large / linf < CREDIBLE[1]:
        remedy = "Give both in one unit, or state `unit` under `lengths` and under `life_history`."
        raise SettingError(key, f"{comparison}, so the two seem to be in different units", remedy)
    if least >= linf:
        raise SettingError(key, f"Linf is {linf:g}, which is not above Lc, {least:g}", "Check both, and their units.")
    return linf, [] if USUAL[0] < large / linf < USUAL[1] else [f"{comparison}. Check Linf and its unit."]
