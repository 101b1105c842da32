"""Six figures, free of units, that describe the shape of a stock's catches and indices."""

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.inputs.stock_data import Stock
from assess.model.calendar import Calendar
from assess.model.priors.parameters import typical_setting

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
    span, index = calendar.indexed, _index_curve(spec, stock, calendar.indexed)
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


def _log_biomass(spec: FitSpec, stock: Stock, name: str) -> tuple[Array, Array]:
    """What one series says of log biomass, up to a constant, and in which years. For effort, that is catch over F."""
    data, catches = stock.indices[name], stock.catches
    years, beta = np.array(data.years), typical_setting(spec, name, "beta")
    logs = np.log(data.values) - np.log1p(typical_setting(spec, name, "creep")) * np.array(data.elapsed)
    if not data.ends:
        return years, logs / beta
    lengths = np.subtract(data.ends, data.times)
    within = (np.array(data.times)[:, None] <= catches.starts) & (catches.ends <= np.array(data.ends)[:, None])
    known = (within @ np.subtract(catches.ends, catches.starts) > 0.999 * lengths) & (within @ catches.values > 0)
    return years[known], np.log((within @ catches.values / lengths)[known]) - (logs - np.log(lengths))[known] / beta


def _index_curve(spec: FitSpec, stock: Stock, span: range) -> Array:
    """One smooth curve of log biomass through every index, over the years to which the priors apply."""
    steps = np.diff(np.eye(len(span)), axis=0)
    precision, information = STIFFNESS * steps.T @ steps + 1e-6 * np.eye(len(span)), np.zeros(len(span))
    for name in (name for name, data in stock.indices.items() if data.values):
        years, values = _log_biomass(spec, stock, name)
        era = np.searchsorted(spec.indices[name].q_steps, years, side="right")
        for own in (era == number for number in np.unique(era)):
            # Each stretch with one q has its own level, so only its departures from its mean count.
            seen = 1.0 * (years[own, None] == np.array(span))
            centred = seen - seen.mean(axis=0)
            precision += centred.T @ centred
            information += centred.T @ values[own]
    return np.linalg.solve(precision, information)
