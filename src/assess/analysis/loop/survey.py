"""How an index goes on after the data. Arrays have a value for each replicate."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from assess.analysis.past import rhythm
from assess.arrays import Array
from assess.config.truth import RESIDUALS, Truth
from assess.model.prediction import NORMAL, ErrorFamily

MOST_AUTOCORRELATION = 0.9  # of past residuals, which a trend in them would otherwise bring near to 1


@dataclass(frozen=True)
class Survey:
    """`level` is its log, without error, at the abundance of the data's last year."""

    level: Array
    sd: Array
    beta: Array | float = 1.0
    creep: Array | float = 0.0
    timing: float = 0.0
    autocorrelation: Array | float = 0.0  # of the whole error, a year apart
    drift: Array | float = 0.0  # the SD of a year's change in log catchability
    family: ErrorFamily = NORMAL
    residuals: Array = field(default_factory=lambda: np.zeros((1, 1)))  # replicates by the values of the past
    years: Array = field(default_factory=lambda: np.zeros(1, int))  # of those, with the data's last year as 0

    @property
    def last_error(self) -> Array:
        """What lasts of the latest residual in the data's last year."""
        return self.autocorrelation ** -self.years[-1] * self.residuals[:, -1]

    def under(self, truth: Truth, name: str) -> Self:
        """With whatever the truth states for this index."""
        stated = {key: getattr(truth, key)[name] for key in ("beta", "creep", "drift") if name in getattr(truth, key)}
        if (rho := truth.autocorrelation_of(name)) is not None:
            stated["autocorrelation"] = self._past_autocorrelation() if rho == RESIDUALS else rho
        return replace(self, **stated)

    def _past_autocorrelation(self) -> Array | float:
        """From the pairs of values that are the usual gap apart. One below zero counts as zero."""
        gap = rhythm(self.years)
        pairs = np.flatnonzero(np.diff(self.years) == gap)
        if len(pairs) < 2:
            return 0.0
        errors = self.residuals - self.residuals.mean(axis=1, keepdims=True)
        covariance = (errors[:, pairs] * errors[:, pairs + 1]).mean(axis=1)
        correlation = covariance / np.maximum(errors.var(axis=1), 1e-12)
        return np.minimum(np.maximum(correlation, 0) ** (1 / gap), MOST_AUTOCORRELATION)

    def errors(self, horizon: int, rng: np.random.Generator) -> Array:
        """Replicates by the years to come."""
        news = self.family.draw(np.tile(self.sd[:, None], horizon), rng)
        errors, latest = np.empty_like(news), self.last_error
        for year in range(horizon):
            latest = self.autocorrelation * latest + np.sqrt(1 - self.autocorrelation**2) * news[:, year]
            errors[:, year] = latest
        return errors + np.reshape(self.drift, (-1, 1)) * np.cumsum(rng.standard_normal(news.shape), axis=1)
