"""Six figures, free of units, that describe the shape of a stock's catches and indices."""

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.inputs.stock_data import Stock
from assess.model.calendar import Calendar

MEANINGS = {
    "first_catch": "log of the first three years' catch over the peak",
    "earlier_catch": "log of 1 + the catch before the first index, in peak years",
    "catch_level": "log of the mean catch over the peak, in the years with an index",
    "catch_trend": "change in log catch over those years",
    "index_trend": "change in the log index",
    "effort_spread": "SD of log(catch / index)",
}
SMOOTHING_YEARS = 1.5  # the SD of the kernel that smooths the catches
STIFFNESS = 2.0  # the variance of an index's error over that of a year's change in biomass
LEAST_SHARE = 1e-3  # of the peak: stands in for a catch of zero


def features(spec: FitSpec, stock: Stock) -> dict[str, float]:
    calendar = Calendar.of(spec, stock)
    years, whole = np.array(calendar.years), calendar.whole or calendar.reported
    catch = np.interp(years, list(whole), list(whole.values()))
    kernel = np.exp(-0.5 * (np.subtract.outer(years, years) / SMOOTHING_YEARS) ** 2)
    smooth = kernel @ catch / kernel.sum(axis=1)
    catch, smooth = (np.maximum(own / smooth.max(), LEAST_SHARE) for own in (catch, smooth))
    span, index = _index_curve(spec, stock)
    indexed = np.isin(years, span)
    log_catch = np.log(smooth[indexed])
    values = (
        np.log(max(catch[:3].mean(), 0.02)),
        np.log1p(catch[years < span[0]].sum()),
        np.log(catch[indexed].mean()),
        np.clip(_change(log_catch), -3, 3),
        _change(index),
        np.std(log_catch - index),
    )
    return dict(zip(MEANINGS, map(float, values)))


def _change(values: Array) -> float:
    """Along a straight line, from the first year to the last."""
    return float(np.polyfit(np.linspace(0, 1, len(values)), values, 1)[0]) if len(values) > 1 else 0.0


def _index_curve(spec: FitSpec, stock: Stock) -> tuple[range, Array]:
    """One smooth curve of log biomass through the indices. Those whose beta is free count only if all are."""
    usable = {name: data for name, data in stock.indices.items() if data.values and not data.ends}
    usable = {name: data for name, data in usable.items() if spec.indices[name].beta != "free"} or usable
    span = range(min(data.years[0] for data in usable.values()), max(data.years[-1] for data in usable.values()) + 1)
    steps = np.diff(np.eye(len(span)), axis=0)
    precision, information = STIFFNESS * steps.T @ steps + 1e-6 * np.eye(len(span)), np.zeros(len(span))
    for name, data in usable.items():
        index, years = spec.indices[name], np.array(data.years)
        values = np.log(data.values) / (1 if index.beta == "free" else float(index.beta))
        era = np.searchsorted(index.q_steps, years, side="right")
        for own in (era == number for number in np.unique(era)):
            # Each stretch with one q has its own level, so only its departures from its mean count.
            seen = 1.0 * (years[own, None] == np.array(span))
            centred = seen - seen.mean(axis=0)
            precision += centred.T @ centred
            information += centred.T @ values[own]
    return span, np.linalg.solve(precision, information)
