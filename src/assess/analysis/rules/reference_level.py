"""Rules that set the index against its level in reference years: `index_target` and `smoothed_index`."""

from collections.abc import Mapping

import numpy as np

from assess.analysis.rules.record import Record, known_mean
from assess.arrays import Array
from assess.config.empirical_rule import EmpiricalRule

HOLDING_UP = 0.8  # of the reference index
HIGHEST_CLIMB = 1.5


def _in_reference_years(settings: EmpiricalRule, first_year: int, series: Array) -> Array:
    assert settings.reference_years
    first, last = (year - first_year for year in settings.reference_years)
    return series[..., max(first, 0) : last + 1]


def followed_index(settings: EmpiricalRule, first_year: int, indices: Mapping[str, Array]) -> Array:
    """The rule's one index, or the weighted mean of those that have a value in each year."""
    if not settings.weights:
        return indices[str(settings.index)]
    longest = max((indices[name] for name in settings.weights), key=lambda index: index.shape[-1])
    total, weights = np.zeros((2, *longest.shape))
    for name, weight in settings.weights.items():
        scaled = indices[name] / known_mean(_in_reference_years(settings, first_year, indices[name]))[..., None]
        total[..., : scaled.shape[-1]] += weight * np.nan_to_num(scaled)
        weights[..., : scaled.shape[-1]] += weight * ~np.isnan(scaled)
    return total / np.where(weights > 0, weights, np.nan)


def _logs(index: Array) -> Array:
    """A zero counts as half of the lowest value above zero."""
    lowest = np.min(np.where(index > 0, index, np.inf), axis=-1, keepdims=True)
    return np.log(np.where(index == 0, lowest / 2, index))


def _slope(values: Array) -> Array:
    years = np.arange(values.shape[-1]) + 0 * values
    years = years - known_mean(years)[..., None]
    spread = known_mean(years**2)
    return known_mean(years * values) / np.where(spread > 0, spread, np.nan)


def index_target(settings: EmpiricalRule, record: Record, previous: Array | float) -> dict[str, Array]:
    assert settings.slope_years and settings.index_years and settings.target and settings.m

    def gained(signal: Array, name: str) -> Array:
        up, down = getattr(settings, name), getattr(settings, f"{name}_down")
        return signal * np.where(signal > 0, up, up if down is None else down)

    slope = _slope(_logs(record.index)[..., -settings.slope_years :])
    latest = known_mean(record.index[..., -settings.index_years :])
    reference = known_mean(_in_reference_years(settings, record.first_year, record.index))
    factor = 1 + gained(slope, "slope_gain") + gained(latest / reference - settings.target, "target_gain")
    terms = {"A": previous, "slope": slope, "I": latest, "reference_index": reference, "x": latest / reference}
    terms |= {"target": settings.target, "factor": factor, "m": settings.m}
    terms["advice"] = np.maximum(previous * factor * settings.m, 0)
    return {name: np.asarray(value) for name, value in terms.items()}


def smoothed_index(settings: EmpiricalRule, record: Record, previous: Array | float) -> dict[str, Array]:
    """After the reference years, the catch climbs in each year that the index holds up, and steps back in any other."""
    assert settings.smoothing and settings.reference_catch and settings.reference_years and settings.m
    logs, step = _logs(record.index), 1 + (settings.climb or 0)
    reference = known_mean(_in_reference_years(settings, record.first_year, logs))
    level, climbed = logs[..., 0], np.ones_like(reference)
    for year, value in zip(record.years("index"), np.moveaxis(logs, -1, 0)):
        moved = level + settings.smoothing * (value - level)
        level = np.where(np.isnan(level), value, np.where(np.isnan(value), level, moved))
        if year > settings.reference_years[1]:
            holds_up = np.exp(level - reference) >= HOLDING_UP
            climbed = np.clip(np.where(holds_up, climbed * step, climbed / step), 1, HIGHEST_CLIMB)
    x = np.exp(level - reference)
    power = np.where(x < 1, settings.power_below or 0, settings.power_above or 0)
    terms = {"smoothed": np.exp(level), "reference_index": np.exp(reference), "x": x, "power": power}
    terms |= {"reference_catch": settings.reference_catch, "climbed": climbed, "m": settings.m}
    terms["advice"] = settings.m * climbed * settings.reference_catch * x**power
    return {name: np.asarray(value) for name, value in terms.items()}


RULES = {"index_target": index_target, "smoothed_index": smoothed_index}
