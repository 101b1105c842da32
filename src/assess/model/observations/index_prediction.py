"""An index under a set of draws, in NumPy. The Stan twin is population/index.stan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from assess.arrays import Array
from assess.config.series import Index, factor_in
from assess.inputs.stock_data import IndexData
from assess.model.dynamics import Values
from assess.model.observations.serial_errors import SerialErrors
from assess.model.prediction import ErrorFamily, Prediction, normal_log_density
from assess.model.priors.parameters import REPORTED_AS


def stated_variance(index: Index, data: IndexData) -> Array:
    """The part of each year's variance that is data, not a parameter."""
    if data.covariance:
        return np.diag(data.covariance) + index.fixed_sd**2
    return np.square(data.se or np.zeros(len(data.years))) + index.fixed_sd**2


def multipliers(index: Index, data: IndexData) -> Array:
    if isinstance(index.error_multiplier, str):
        return np.array(data.multipliers)
    return np.array([factor_in(index.error_multiplier, year) for year in data.years])


def stated_spectrum(index: Index, data: IndexData) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors of the stated covariance, `fixed_sd` included."""
    eigenvalues, vectors = np.linalg.eigh(np.array(data.covariance))
    return np.maximum(eigenvalues, 1e-9 * eigenvalues[-1]) + index.fixed_sd**2, vectors


class IndexPrediction(Prediction):
    """`log_state` is log(B/K) at each observation or, for effort, the log of the F that stands for its interval.

    `bridge` is the variance of log B there, given the states on either side.
    """

    def __init__(
        self, name: str, index: Index, data: IndexData, values: Values, log_state: Array, bridge: Array | None
    ) -> None:
        self.name, self.index, self.data, self.values = name, index, data, values
        self.log_state, self.bridge, self.multipliers = log_state, bridge, multipliers(index, data)
        self.log_catchability_change = change = np.zeros(log_state.shape)
        for year in index.q_steps:
            change += np.log(values[f"q_step[{name},{year}]"])[:, None] * (np.array(data.years) >= year)
        if index.creep and data.years:
            change += np.log1p(self.scalar("creep")) * np.array(data.elapsed)
        level = np.log(self.scalar("q") * (1 if index.is_effort else values["K"][:, None]))
        sd = self.multipliers * np.sqrt(stated_variance(index, data) + self.scalar("tau") ** 2)
        sd = sd if bridge is None else np.sqrt(sd**2 + self.scalar("beta") ** 2 * bridge)
        self.error_sd = np.broadcast_to(sd, log_state.shape)  # without any drift
        super().__init__(
            data.values,
            level + change + self.scalar("beta") * log_state,
            sd,
            ErrorFamily(index.errors, index.df, values),
        )

    def scalar(self, kind: str) -> Array:
        return self.values[f"{kind}[{self.name}]"][:, None]

    def at_posterior_mean(self) -> Prediction:
        """With the mean of tau, and not of the whole error."""
        values = {name: draws.mean(keepdims=True) for name, draws in self.values.items()}
        bridge = None if self.bridge is None else self.bridge.mean(axis=0, keepdims=True)
        plug_in = type(self)(self.name, self.index, self.data, values, self.log_state[:1], bridge)
        plug_in.centre = self.centre.mean(axis=0, keepdims=True)
        return plug_in


class CorrelatedPrediction(IndexPrediction):
    """Of an index whose errors have a stated covariance."""

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        eigenvalues, vectors = stated_spectrum(self.index, self.data)
        return eigenvalues + self.scalar("tau") ** 2, vectors

    def noise(self, rng: np.random.Generator) -> Array:
        variances, vectors = self._spectrum
        return (rng.standard_normal(self.sd.shape) * np.sqrt(variances)) @ vectors.T * self.multipliers

    def pointwise_log_density(self) -> Array:
        (variances, vectors), scale = self._spectrum, self.multipliers
        precision, rotated = (1 / variances) @ (vectors**2).T, (self.residual / scale) @ vectors
        return normal_log_density((rotated / variances) @ vectors.T / precision * scale, scale / np.sqrt(precision))

    def log_likelihood(self) -> Array:
        variances, vectors = self._spectrum
        rotated = (self.residual / self.multipliers) @ vectors
        return normal_log_density(rotated, np.sqrt(variances)).sum(axis=1) - np.log(self.multipliers).sum()

    def standardised(self) -> Array:
        variances, vectors = self._spectrum
        root = np.linalg.cholesky((vectors * variances[0]) @ vectors.T)
        return np.linalg.solve(root, (self.residual / self.multipliers).T).T


class SerialPrediction(IndexPrediction):
    """Of an index with autocorrelated errors or a drifting catchability. Its `errors` are those of the innovations."""

    def __init__(
        self, name: str, index: Index, data: IndexData, values: Values, log_state: Array, bridge: Array | None
    ) -> None:
        super().__init__(name, index, data, values, log_state, bridge)
        tau, none = self.scalar("tau")[:, 0], np.zeros(len(log_state))
        noise = self.multipliers**2 * stated_variance(index, data) + none[:, None]
        noise = noise if bridge is None else noise + self.scalar("beta") ** 2 * bridge
        rho, sigma_q = (values.get(f"{kind}[{name}]", none) for kind in ("rho", "sigma_q"))
        self.serial = SerialErrors(np.array(data.gaps), self.multipliers, tau, rho=rho, sigma_q=sigma_q, noise=noise)
        self.sd = np.sqrt(self.sd**2 + sigma_q[:, None] ** 2 * np.array(data.elapsed))

    def noise(self, rng: np.random.Generator) -> Array:
        return self.serial.errors(self.errors.draw(self.serial.innovation_sd, rng))

    def sequential_log_density(self) -> Array:
        return self.errors.log_density(self.serial.innovations(self.residual), self.serial.innovation_sd)

    def pointwise_log_density(self) -> Array:
        """Exact for normal errors. Others get the normal case's location and scale."""
        products, diagonal = self.serial.weighted(self.residual)
        return self.errors.log_density(products / diagonal, diagonal**-0.5)

    def innovations(self) -> Array:
        return self.serial.innovations(self.residual) / self.serial.innovation_sd

    def standardised(self) -> Array:
        first = {name: getattr(self.serial, name)[:1] for name in ("tau", "rho", "sigma_q", "noise")}
        serial = replace(self.serial, **first)
        return serial.innovations(self.residual) / (serial.innovation_sd * self.errors.spread)

    def given_first(self, seen: int) -> Prediction:
        mean, sd = self.serial.ahead(self.residual, seen)
        return Prediction(self.observed.tolist(), self.centre + mean, sd, self.errors)


def index_prediction(
    name: str, index: Index, data: IndexData, values: Values, log_state: Array, bridge: Array | None
) -> IndexPrediction:
    """The values decide whether the errors are serial, since a simulation may add that to a fit that lacks it."""
    is_serial = any(f"{kind}[{name}]" in values for kind in REPORTED_AS.values())
    kind = CorrelatedPrediction if data.covariance else SerialPrediction if is_serial else IndexPrediction
    return kind(name, index, data, values, log_state, bridge)
