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
    return {name: float(values[0]) for name, values in features_after(spec, stock, np.zeros((1, 0)), {}).items()}


def features_after(spec: FitSpec, stock: Stock, later_catch: Array, later: dict[str, Array]) -> dict[str, Array]:
    """For each of many futures. The catch and the indices that follow the stock's own are futures by years."""
    calendar, (futures, ahead) = Calendar.of(spec, stock), later_catch.shape
    years, whole = np.arange(stock.first_year, stock.last_year + 1 + ahead), calendar.whole or calendar.reported
    catch = np.hstack([np.tile(np.interp(stock.years, list(whole), list(whole.values())), (futures, 1)), later_catch])
    kernel = np.exp(-0.5 * (np.subtract.outer(years, years) / SMOOTHING_YEARS) ** 2)
    smooth = catch @ kernel / kernel.sum(axis=0)
    peak = smooth.max(axis=1, keepdims=True)
    catch, smooth = (np.maximum(amounts / peak, LEAST_SHARE) for amounts in (catch, smooth))
    span = range(calendar.indexed.start, years[-1] + 1) if ahead else calendar.indexed
    index, indexed = _index_curve(spec, stock, span, later, futures), np.isin(years, span)
    log_catch = np.log(smooth[:, indexed])
    values = (
        np.log(np.maximum(catch[:, :3].mean(axis=1), 0.02)),
        np.log1p(catch[:, years < span[0]].sum(axis=1)),
        np.log(catch[:, indexed].mean(axis=1)),
        np.clip(_change(log_catch), -3, 3),
        _change(index),
        np.std(log_catch - index, axis=1),
    )
    return dict(zip(MEANINGS, values))


def _change(values: Array) -> Array:
    """Along a straight line, from the first year to the last."""
    years = values.shape[1]
    return np.polyfit(np.linspace(0, 1, years), values.T, 1)[0] if years > 1 else np.zeros(len(values))


def _as_biomass(spec: FitSpec, name: str, values: Array, elapsed: Array) -> Array:
    creep, beta = (typical_setting(spec, name, key) for key in ("creep", "beta"))
    return (np.log(values) - np.log1p(creep) * elapsed) / beta


def _log_biomass(spec: FitSpec, stock: Stock, name: str) -> tuple[Array, Array]:
    """What one series says of log biomass, up to a constant, and in which years. For effort, that is catch over F."""
    data, catches = stock.indices[name], stock.catches
    years, beta = np.array(data.years), typical_setting(spec, name, "beta")
    logs = _as_biomass(spec, name, np.array(data.values), np.array(data.elapsed))
    if not data.ends:
        return years, logs
    lengths = np.subtract(data.ends, data.times)
    within = (np.array(data.times)[:, None] <= catches.starts) & (catches.ends <= np.array(data.ends)[:, None])
    known = (within @ np.subtract(catches.ends, catches.starts) > 0.999 * lengths) & (within @ catches.values > 0)
    return years[known], np.log((within @ catches.values / lengths)[known]) - (logs - np.log(lengths) / beta)[known]


def _index_curve(spec: FitSpec, stock: Stock, span: range, later: dict[str, Array], futures: int) -> Array:
    """One smooth curve of log biomass through every index, over the years to which the priors apply."""
    steps = np.diff(np.eye(len(span)), axis=0)
    precision, information = STIFFNESS * steps.T @ steps + 1e-6 * np.eye(len(span)), np.zeros((len(span), futures))
    for name in (name for name, data in stock.indices.items() if data.values):
        years, values = _log_biomass(spec, stock, name)
        values = np.tile(values, (futures, 1))
        if name in later:
            data, added = stock.indices[name], stock.last_year + 1 + np.arange(later[name].shape[1])
            logs = _as_biomass(spec, name, later[name], data.elapsed[-1] + added - data.years[-1])
            held = ~np.isnan(later[name][0])
            years, values = np.append(years, added[held]), np.hstack([values, logs[:, held]])
        era = np.searchsorted(spec.indices[name].q_steps, years, side="right")
        for in_era in (era == number for number in np.unique(era)):
            # Each stretch with one q has its own level, so only its departures from its mean count.
            seen = 1.0 * (years[in_era, None] == np.array(span))
            centred = seen - seen.mean(axis=0)
            precision += centred.T @ centred
            information += centred.T @ values[:, in_era].T
    return np.linalg.solve(precision, information).T
