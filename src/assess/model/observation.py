"""The observation model in NumPy. The Stan twin is observation.stan."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assess.arrays import Array
from assess.config.series import Index
from assess.inputs.stock_data import IndexData
from assess.model.dynamics import Values


def stated_variance(index: Index, data: IndexData) -> Array:
    """The part of each year's variance that is data, not a parameter."""
    if data.covariance:
        return np.diag(data.covariance) + index.fixed_sd**2
    return np.square(data.se or np.zeros(len(data.years))) + index.fixed_sd**2


def multipliers(index: Index, data: IndexData) -> Array:
    if isinstance(index.error_multiplier, str):
        return np.array(data.multipliers)
    return np.array([index.error_multiplier.get(year, 1.0) for year in data.years])


def elapsed_years(data: IndexData) -> Array:
    return np.array(data.own_times or data.years) - (data.own_times or data.years)[0]


def stated_spectrum(index: Index, data: IndexData) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors of the stated covariance, `fixed_sd` included."""
    eigenvalues, vectors = np.linalg.eigh(np.array(data.covariance))
    return np.maximum(eigenvalues, 1e-9 * eigenvalues[-1]) + index.fixed_sd**2, vectors


def normal_log_density(residual: Array, sd: Array) -> Array:
    return -0.5 * (residual / sd) ** 2 - np.log(sd) - 0.5 * math.log(2 * math.pi)


def error_log_density(residual: Array, sd: Array, errors: str, df: float) -> Array:
    if errors == "normal":
        return normal_log_density(residual, sd)
    constant = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - 0.5 * math.log(df * math.pi)
    return constant - np.log(sd) - (df + 1) / 2 * np.log1p((residual / sd) ** 2 / df)


def random_errors(sd: Array, errors: str, df: float, rng: np.random.Generator) -> Array:
    return sd * (rng.standard_t(df, sd.shape) if errors == "student_t" else rng.standard_normal(sd.shape))


@dataclass(frozen=True)
class IndexModel:
    """One index under a set of draws. Arrays are draws by observations."""

    name: str
    index: Index
    data: IndexData
    values: Values
    log_state: Array  # log(B/K) at the time of each observation or, for effort, the log of F summed over its interval
    bridge: Array | None = None  # the variance of log B there, given the states on either side

    def scalar(self, kind: str) -> Array:
        return self.values[f"{kind}[{self.name}]"][:, None]

    @cached_property
    def log_catchability_change(self) -> Array:
        years = np.array(self.data.years)
        change = np.zeros((len(self.log_state), len(years)))
        for year in self.index.q_steps:
            change += np.log(self.values[f"q_step[{self.name},{year}]"])[:, None] * (years >= year)
        if self.index.creep and len(years):
            change += np.log1p(self.scalar("creep")) * elapsed_years(self.data)
        return change

    @cached_property
    def log_expected(self) -> Array:
        scale = 1 if self.index.is_effort else self.values["K"][:, None]
        return np.log(self.scalar("q") * scale) + self.log_catchability_change + self.scalar("beta") * self.log_state

    @cached_property
    def residual(self) -> Array:
        return np.log(self.data.values) - self.log_expected

    @cached_property
    def sd(self) -> Array:
        own = multipliers(self.index, self.data) * np.sqrt(
            stated_variance(self.index, self.data) + self.scalar("tau") ** 2
        )
        return own if self.bridge is None else np.sqrt(own**2 + self.scalar("beta") ** 2 * self.bridge)

    def errors(self, rng: np.random.Generator) -> Array:
        """Simulated observation errors."""
        shape = self.sd.shape
        if self.data.covariance:
            eigenvalues, vectors = stated_spectrum(self.index, self.data)
            rotated = rng.standard_normal(shape) * np.sqrt(eigenvalues + self.scalar("tau") ** 2)
            return rotated @ vectors.T * multipliers(self.index, self.data)
        return random_errors(self.sd, self.index.errors, self.index.df, rng)

    def marginal_log_density(self) -> Array:
        """Of each log observation, ignoring the others."""
        return error_log_density(self.residual, self.sd, self.index.errors, self.index.df)

    def pointwise_log_density(self) -> Array:
        """Of each log observation given the others, as leave-one-out needs."""
        if not self.data.covariance:
            return self.marginal_log_density()
        rotated, variances, vectors = self._rotated()
        precision = (1 / variances) @ (vectors**2).T
        scale = multipliers(self.index, self.data)
        return normal_log_density((rotated / variances) @ vectors.T / precision * scale, scale / np.sqrt(precision))

    def log_likelihood(self) -> Array:
        if not self.data.covariance:
            return self.marginal_log_density().sum(axis=1)
        rotated, variances, _ = self._rotated()
        return (
            normal_log_density(rotated, np.sqrt(variances)).sum(axis=1)
            - np.log(multipliers(self.index, self.data)).sum()
        )

    def at_posterior_mean(self) -> "IndexModel":
        """One draw that has the mean residuals and the mean tau."""
        values = {name: draws.mean(keepdims=True) for name, draws in self.values.items()}
        bridge = None if self.bridge is None else self.bridge.mean(axis=0, keepdims=True)
        plug_in = replace(self, values=values, log_state=self.log_state[:1], bridge=bridge)
        shifted = np.exp(plug_in.log_expected[0] + self.residual.mean(axis=0))
        return replace(plug_in, data=replace(self.data, values=shifted.tolist()))

    def _rotated(self) -> tuple[Array, Array, Array]:
        eigenvalues, vectors = stated_spectrum(self.index, self.data)
        rotated = (self.residual / multipliers(self.index, self.data)) @ vectors
        return rotated, eigenvalues + self.scalar("tau") ** 2, vectors
