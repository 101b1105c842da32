"""What a set of draws predicts for one series, and the errors around that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from assess.arrays import Array
from assess.model.delta_method import widened


def normal_log_density(residual: Array, sd: Array) -> Array:
    return -0.5 * (residual / sd) ** 2 - np.log(sd) - 0.5 * math.log(2 * math.pi)


@dataclass(frozen=True)
class ErrorFamily:
    """`values` are draws, which only a mixture needs: of the share of outliers, and of their scale."""

    name: str = "normal"
    df: float = 4.0
    values: Mapping[str, Array] = field(default_factory=dict)

    def _outliers(self, like: Array) -> tuple[Array, Array]:
        share, scale = (
            self.values[f"outlier_{kind}"].reshape(-1, *[1] * (like.ndim - 1)) for kind in ("share", "scale")
        )
        return share, scale

    def log_density(self, residual: Array, sd: Array) -> Array:
        if self.name == "normal":
            return normal_log_density(residual, sd)
        if self.name == "mixture":
            share, scale = self._outliers(residual)
            return np.logaddexp(
                np.log1p(-share) + normal_log_density(residual, sd),
                np.log(share) + normal_log_density(residual, scale * sd),
            )
        constant = math.lgamma((self.df + 1) / 2) - math.lgamma(self.df / 2) - 0.5 * math.log(self.df * math.pi)
        return constant - np.log(sd) - (self.df + 1) / 2 * np.log1p((residual / sd) ** 2 / self.df)

    def draw(self, sd: Array, rng: np.random.Generator) -> Array:
        if self.name == "mixture":
            share, scale = self._outliers(sd)
            sd = sd * np.where(rng.random(sd.shape) < share, scale, 1)
        return sd * (rng.standard_t(self.df, sd.shape) if self.name == "student_t" else rng.standard_normal(sd.shape))

    def trust(self, standardised: Array) -> Array:
        """How hard each residual pulls, over how hard it would under normal errors."""
        above, below = (self.log_density(np.abs(standardised) + nudge, np.ones(1)) for nudge in (1e-3, 0))
        return (below - above) / (1e-3 * (np.abs(standardised) + 5e-4))

    @property
    def spread(self) -> float:
        """The SD of an error whose scale is 1, under the first draw."""
        if self.name == "mixture":
            return math.sqrt(1 + self.values["outlier_share"][0] * (self.values["outlier_scale"][0] ** 2 - 1))
        return 1.0 if self.name == "normal" else math.sqrt(self.df / (self.df - 2))


NORMAL = ErrorFamily()


class Prediction:
    """`centre` and `sd` are draws by observations, on the scale of the errors: that of the logarithm, if `logged`."""

    def __init__(
        self, observed: Sequence[float], centre: Array, sd: Array, errors: ErrorFamily = NORMAL, logged: bool = True
    ) -> None:
        self.observed, self.centre, self.sd = np.array(observed), centre, np.broadcast_to(sd, centre.shape)
        self.errors, self.logged = errors, logged

    @property
    def residual(self) -> Array:
        return (np.log(self.observed) if self.logged else self.observed) - self.centre

    @property
    def expected(self) -> Array:
        return np.exp(self.centre) if self.logged else self.centre

    def noise(self, rng: np.random.Generator) -> Array:
        return self.errors.draw(self.sd, rng)

    def widened_from(self, near: "Prediction") -> Self:
        """Under the delta method."""
        self.centre = widened(near.centre, not self.logged)
        return self

    def simulate(self, rng: np.random.Generator) -> Array:
        values = self.centre + self.noise(rng)
        return np.exp(values) if self.logged else values

    def marginal_log_density(self) -> Array:
        """Of each observation, ignoring the others."""
        return self.errors.log_density(self.residual, self.sd)

    def pointwise_log_density(self) -> Array:
        """Of each observation given the others, as leave-one-out needs."""
        return self.marginal_log_density()

    def sequential_log_density(self) -> Array:
        """Of each observation given those before it."""
        return self.marginal_log_density()

    def log_likelihood(self) -> Array:
        return self.sequential_log_density().sum(axis=1)

    def innovations(self) -> Array:
        """What is new in each residual, over its scale."""
        return self.residual / self.sd

    def given_first(self, seen: int) -> "Prediction":
        """For the later observations, once this many have been seen."""
        return self

    def standardised(self) -> Array:
        """The residuals, made independent with an SD of 1 under the first draw's errors."""
        return self.residual / (self.sd[0] * self.errors.spread)

    def at_posterior_mean(self) -> "Prediction":
        """One draw, with the mean prediction and the mean error."""
        centre, sd = (draws.mean(axis=0, keepdims=True) for draws in (self.centre, self.sd))
        return Prediction(self.observed.tolist(), centre, sd, self.errors, self.logged)
