"""Errors that last from one value of an index to the next, in NumPy. The Stan twin is population/serial.stan.

An error is the sum of three parts: an autoregression, a random walk in log catchability that starts at the first
value, and independent noise. A Kalman filter on the first two turns the errors into independent innovations.
Arrays are draws by values.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from assess.arrays import Array


@dataclass(frozen=True)
class SerialErrors:
    gaps: Array  # years from each value to the next
    multipliers: Array  # of the autoregression, for each value
    tau: Array  # the autoregression's SD, for each draw
    rho: Array
    sigma_q: Array
    noise: Array  # the independent part's variance

    @cached_property
    def _persistence(self) -> Array:
        """Of the autoregression, into each value from the one before."""
        return np.column_stack([np.zeros(len(self.rho)), self.rho[:, None] ** self.gaps])

    @cached_property
    def _walk_variance(self) -> Array:
        return self.sigma_q[:, None] ** 2 * np.append(0, self.gaps)

    def _filter(self, seen: int) -> tuple[Array, Array, Array]:
        """The variance of each error given those before it among the first `seen`, and the two parts' gains."""
        variance, error_gain, drift_gain = np.zeros((3, *self.noise.shape))
        of_error, shared, of_drift = np.zeros((3, len(self.tau)))  # the two parts' variances, and their covariance
        for n, multiplier in enumerate(self.multipliers):
            persistence = self._persistence[:, n]
            of_error = persistence**2 * of_error + (1 - persistence**2) * self.tau**2
            shared, of_drift = persistence * shared, of_drift + self._walk_variance[:, n]
            with_error, with_drift = multiplier * of_error + shared, multiplier * shared + of_drift
            variance[:, n] = np.maximum(multiplier * with_error + with_drift + self.noise[:, n], 1e-300)
            if n < seen:
                error_gain[:, n], drift_gain[:, n] = with_error / variance[:, n], with_drift / variance[:, n]
                of_error = of_error - error_gain[:, n] * with_error
                shared = shared - error_gain[:, n] * with_drift
                of_drift = of_drift - drift_gain[:, n] * with_drift
        return variance, error_gain, drift_gain

    @cached_property
    def _steps(self) -> tuple[Array, Array, Array]:
        return self._filter(len(self.multipliers))

    @property
    def innovation_sd(self) -> Array:
        return np.sqrt(self._steps[0])

    def _forecasts(self, innovation: Callable[[int, Array], Array]) -> Array:
        """Of each error from those before it. `innovation` is given a value's position and its forecast."""
        _, error_gain, drift_gain = self._steps
        error, drift, forecasts = np.zeros(1), np.zeros(1), []
        for n, multiplier in enumerate(self.multipliers):
            error = self._persistence[:, n] * error
            forecasts.append(multiplier * error + drift)
            news = innovation(n, forecasts[-1])
            error, drift = error + error_gain[:, n] * news, drift + drift_gain[:, n] * news
        return np.column_stack(np.broadcast_arrays(*forecasts))

    def innovations(self, errors: Array) -> Array:
        return errors - self._forecasts(lambda n, forecast: errors[:, n] - forecast)

    def errors(self, innovations: Array) -> Array:
        """The inverse of `innovations`."""
        return innovations + self._forecasts(lambda n, forecast: innovations[:, n])

    def ahead(self, errors: Array, seen: int) -> tuple[Array, Array]:
        """The mean and SD of each later error, given the first `seen`."""
        innovations = np.where(np.arange(errors.shape[1]) < seen, self.innovations(errors), 0)
        return self._forecasts(lambda n, forecast: innovations[:, n]), np.sqrt(self._filter(seen)[0])

    def weighted(self, errors: Array) -> tuple[Array, Array]:
        """The precision matrix times the errors, and its diagonal, by the smoother of de Jong (1989)."""
        (variance, *gains), innovations = self._steps, self.innovations(errors)
        products, diagonal = np.zeros((2, *errors.shape))
        pull, firmness = np.zeros((len(errors), 2)), np.zeros((len(errors), 2, 2))  # of later values, on the two parts
        for n in reversed(range(errors.shape[1])):
            gain, loading = np.column_stack([part[:, n] for part in gains]), np.array([self.multipliers[n], 1.0])
            spread = (firmness * gain[:, None, :]).sum(axis=2)
            products[:, n] = innovations[:, n] / variance[:, n] - (gain * pull).sum(axis=1)
            diagonal[:, n] = 1 / variance[:, n] + (gain * spread).sum(axis=1)
            cross, carry = (
                spread[:, :, None] * loading,
                np.column_stack([self._persistence[:, n], np.ones(len(errors))]),
            )
            firmness = firmness - cross - cross.swapaxes(1, 2) + diagonal[:, n, None, None] * np.outer(loading, loading)
            firmness *= carry[:, :, None] * carry[:, None, :]
            pull = carry * (pull + products[:, n, None] * loading)
        return products, diagonal

    def expected_drift(self, errors: Array) -> Array:
        """The random walk at each value, given all the errors."""
        from_here_on = np.cumsum(self.weighted(errors)[0][:, ::-1], axis=1)[:, ::-1]
        return np.cumsum(self._walk_variance * from_here_on, axis=1)

    def drawn_drift(self, errors: Array, rng: np.random.Generator) -> Array:
        """A draw of it: one from its prior, moved by what its own simulated errors miss (Durbin and Koopman 2002)."""
        walk = np.cumsum(np.sqrt(self._walk_variance) * rng.standard_normal(errors.shape), axis=1)
        steady = replace(self, sigma_q=0 * self.sigma_q)
        rest = steady.errors(steady.innovation_sd * rng.standard_normal(errors.shape))
        return walk + self.expected_drift(errors - walk - rest)
