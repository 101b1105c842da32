"""The change of coordinates that makes a population's posterior look standard normal to the sampler."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.sampling.coordinates.tails import SCORE, SHARES, Tails

MAX_SKEW = 0.7
LEADERS = 5


@dataclass(frozen=True)
class Transport:
    """The map from w to u in scalars.stan, and a reference trajectory that follows it. Matrices are triangular."""

    centre: Array
    spread: Array
    skew: Array
    stretch: Array
    mix: Array
    curve: Array
    reference: Array
    reference_slope: Array
    reference_deviation: Array
    tails: Tails

    @classmethod
    def straight(cls, centre: Array, spread: Array, reference: Array) -> "Transport":
        """A map that only shifts and scales."""
        n, size = len(reference), len(centre)
        return cls(
            centre=centre,
            spread=spread,
            skew=np.zeros(size),
            stretch=np.zeros((size, size)),
            mix=np.eye(size),
            curve=np.zeros((size, size)),
            reference=reference,
            reference_slope=np.zeros((n, 2 * size)),
            reference_deviation=np.zeros(max(n - 1, 0)),
            tails=Tails.none(size),
        )

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Transport":
        """The inverse of `data`."""
        tails = Tails(*(data[field.name] for field in fields(Tails)))
        return cls(**{field.name: data[field.name] for field in fields(cls) if field.name != "tails"}, tails=tails)

    def data(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tails"} | vars(self.tails)

    def scalars(self, w: Array) -> Array:
        """The u of each row."""
        return self.tails.drawn_out(self.even(w))

    def even(self, w: Array) -> Array:
        """The same, before the tails."""
        root = np.sqrt(1 + w**2)
        straight = (np.exp((w / root) @ self.stretch.T) * (w + self.skew * (root - 1))) @ self.mix.T
        return self.centre + self.spread * (straight + hinge(straight) @ self.curve.T)

    @property
    def log_constant(self) -> float:
        """The part of the Jacobian that the program leaves out, since it is the same everywhere."""
        return float(np.log(self.spread).sum() + np.linalg.slogdet(self.mix)[1])


def hinge(values: Array) -> Array:
    return np.sqrt(1 + values**2) - 1


def unskewed(y: Array, skew: Array) -> Array:
    shifted = y + skew
    return (shifted - skew * np.sqrt(shifted**2 + 1 - skew**2)) / (1 - skew**2)


def _ridge(design: Array, target: Array, penalty: Array, weight: Array | float = 1.0) -> Array:
    weighted = design.T * weight
    return np.linalg.solve(weighted @ design + np.diag(penalty), weighted @ target)


def _conditional_fit(values: Array, linear: Array, hinges: Array, sides: Array) -> tuple[Array, Array, Array]:
    """Regress the mean on linear and hinge terms, and the log SD on `sides`: both coefficients, and the residuals.

    The penalties keep a short pilot run from teaching curves that are not there.
    """
    ones = np.ones(len(values))
    design, spread_design = np.column_stack([ones, linear, hinges]), np.column_stack([ones, sides])
    penalty = np.array([0] + [5.0] * linear.shape[1] + [10.0] * hinges.shape[1])
    shrinkage = np.array([0] + [30.0] * sides.shape[1])
    log_sd = np.zeros(len(shrinkage))
    for _ in range(4):
        scale = np.exp(sides @ log_sd[1:])
        mean = _ridge(design, values, penalty, scale**-2)
        residual = values - design @ mean
        squares = (residual / scale) ** 2
        excess = np.minimum(squares / max(squares.mean(), 1e-16), 9) - 1
        curvature = spread_design.T @ spread_design + np.diag(shrinkage)
        log_sd += np.linalg.solve(curvature, spread_design.T @ excess / 2 - shrinkage * log_sd)
    return mean, log_sd[1:], residual


def _spread_and_skew(centred: Array) -> tuple[float, float]:
    low, _, high = np.quantile(centred, SHARES)
    sd = max((high - low) / (2 * SCORE), 1e-4)
    return sd, np.clip((high + low) / (2 * sd * (np.hypot(1, SCORE) - 1)), -MAX_SKEW, MAX_SKEW)


def fitted_to(even: Array, order: list[int], earlier_map: Transport) -> Transport:
    """The map that suits these draws of the scalars, their tails evened. Its reference is still to be set."""
    n, size = even.shape
    centre, spread = np.median(even, axis=0), np.maximum(even.std(axis=0), 1e-8)
    standard = (even - centre) / spread
    skew, (stretch, mix, curve) = np.zeros(size), np.zeros((3, size, size))
    w, v, straight = np.zeros((3, n, size))
    for position, i in enumerate(order):
        earlier, leaders = order[:position], order[: min(position, LEADERS)]
        sides = w[:, leaders] / np.sqrt(1 + w[:, leaders] ** 2)
        mean, stretch[i, leaders], residual = _conditional_fit(
            standard[:, i], v[:, earlier], hinge(straight[:, leaders]), sides
        )
        scale, shift = np.exp(sides @ stretch[i, leaders]), np.median(residual)
        mix[i, i], skew[i] = _spread_and_skew((residual - shift) / scale)
        mix[i, earlier], curve[i, leaders] = mean[1 : 1 + position], mean[1 + position :]
        centre[i] += spread[i] * (mean[0] + shift)
        v[:, i] = (residual - shift) / mix[i, i]
        w[:, i], straight[:, i] = unskewed(v[:, i] / scale, skew[i]), v @ mix[i]
    return replace(earlier_map, centre=centre, spread=spread, skew=skew, stretch=stretch, mix=mix, curve=curve)


def with_reference(mapping: Transport, straight: Array, states: Array, deviations: Array) -> Transport:
    """Regresses the log states on the scalars."""
    n, size = straight.shape
    design = np.column_stack([np.ones(n), straight, hinge(straight)])
    fitted = _ridge(design, states, np.array([0] + [1e-3 * n] * size + [10.0] * size))
    return replace(
        mapping,
        reference=fitted[0],
        reference_slope=fitted[1:].T.copy(),
        reference_deviation=np.median(deviations, axis=0),
    )
