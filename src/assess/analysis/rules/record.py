"""The series that a rule without a model reads. The last axis is years, and any before it are replicates."""

from dataclasses import dataclass

import numpy as np

from assess.arrays import Array


@dataclass(frozen=True)
class Record:
    """What managers have. Each series runs from `first_year` to its own last value, with NaN in any gap."""

    first_year: int
    index: Array
    catch: Array
    mean_length: Array

    def in_years(self, name: str, years: Array) -> Array:
        series, steps = getattr(self, name), np.asarray(years) - self.first_year
        padded = np.concatenate([series, np.full((*series.shape[:-1], 1), np.nan)], axis=-1)
        return padded[..., np.where((steps >= 0) & (steps < series.shape[-1]), steps, -1)]

    def years(self, name: str) -> Array:
        return self.first_year + np.arange(getattr(self, name).shape[-1])


def known_mean(values: Array) -> Array:
    """A missing year drops out. With none left, the mean is NaN."""
    count = np.sum(~np.isnan(values), axis=-1)
    return np.nansum(values, axis=-1) / np.where(count > 0, count, np.nan)


def to_last_value(series: Array) -> Array:
    """Without the years at its end in which no replicate has a value."""
    seen = np.flatnonzero(~np.isnan(np.atleast_2d(series)).all(axis=0))
    return series[..., : seen[-1] + 1] if len(seen) else series
