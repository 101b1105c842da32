"""The change of coordinates that makes a population's posterior look standard normal to the sampler."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.model import distributions
from assess.model.population import Population
from assess.model.program import fitted_indices, is_anchored
from assess.sampling.tails import SCORE, SHARES, Tails

MAX_SKEW = 0.7
# Each parameter is modelled given those before it. The first few may bend and widen the rest, so the
# parameters that make funnels and curved ridges come first.
ORDER = (
    "sigma",
    "sigma2",
    "r",
    "MSY",
    "alpha",
    "survival",
    "K",
    "beta",
    "m",
    "Bmsy_K",
    "P0",
    "tau",
    "tau2",
    "tau_over_sigma",
)
# In continuous time the shape is often left vague, and then it bends r more than r bends it.
CONTINUOUS_ORDER = ("sigma", "sigma2", "m", "Bmsy_K", "r", "MSY", "K", "P0", "beta", "tau", "tau2", "tau_over_sigma")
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
    def of(cls, data: dict[str, Any]) -> "Transport":
        """The inverse of `data`."""
        tails = Tails(*(data[own.name] for own in fields(Tails)))
        return cls(**{own.name: data[own.name] for own in fields(cls) if own.name != "tails"}, tails=tails)

    def data(self) -> dict[str, Any]:
        return {name: own for name, own in vars(self).items() if name != "tails"} | vars(self.tails)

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


def first_guess(population: Population) -> Transport:
    """From the priors and the smoothed indices alone."""
    start, centre, spread = {name: parameter.start for name, parameter in population.parameters.items()}, [], []
    for parameter in population.free:
        lower, upper = (distributions.quantile(parameter.prior, share) for share in (0.16, 0.84))
        centre.append(float(parameter.unbounded(parameter.start)) + _log_start(start, parameter.partner))
        width = float(parameter.unbounded(upper)) - float(parameter.unbounded(lower))
        spread.append(width / 2 if 0 < width < 1 else 0.5)
    reference = _smoothed_indices(population, np.log(start["P0"]))
    for position, parameter in enumerate(population.free):
        name = parameter.name[2:-1]
        if parameter.partner == "K" and is_anchored(population, name):
            centre[position] = 0
        elif parameter.partner == "K" and name in fitted_indices(population):
            data = population.stock.indices[name]
            seen = reference[np.array(data.years) - population.stock.first_year]
            q = np.exp(np.mean(np.log(data.values) - start[f"beta[{name}]"] * seen)) / start["K"]
            if 0.001 < distributions.cdf(parameter.prior, q) < 0.999 or parameter.prior.family == "uniform":
                fitted = float(parameter.unbounded(q)) + np.log(start["K"])
                centre[position] = fitted if np.isfinite(fitted) else centre[position]
    if population.continuous:
        reference = _continuous_reference(population, reference)
    n, size = len(reference), len(centre)
    centres = np.clip(np.nan_to_num(centre), -300, 300)
    return Transport(
        centres,
        np.array(spread),
        np.zeros(size),
        np.zeros((size, size)),
        np.eye(size),
        np.zeros((size, size)),
        reference,
        np.zeros((n, 2 * size)),
        np.zeros(max(n - 1, 0)),
        Tails.none(size),
    )


def _log_start(start: dict[str, float], name: str) -> float:
    if not name:
        return 0
    return np.log(start[name]) if name in start else np.log(start[f"{name}2"]) / 2


def _continuous_reference(population: Population, yearly: Array) -> Array:
    """The log states after the first, and then each step's log catch, with any gap filled from its neighbours."""
    timeline = population.timeline
    states = np.interp(timeline.nodes[1:], timeline.nodes[timeline.year_starts], yearly)
    rates = np.log((timeline.reported / timeline.lengths)[timeline.caught])
    catches = np.interp(timeline.nodes[:-1], timeline.nodes[timeline.caught], rates) + np.log(timeline.lengths)
    return np.concatenate([states, catches])


def _smoothed_indices(population: Population, first: float) -> Array:
    """A smooth curve with the indices' shape, each index free in level, that starts near `first` and stays below K."""
    n = population.n_states if population.continuous else population.n_sampled
    names = [name for name in fitted_indices(population) if not population.spec.indices[name].is_effort]
    if not names:
        return np.full(n, first)
    difference = np.diff(np.eye(n), axis=0)
    precision, information = 4 * difference.T @ difference, np.zeros(n)
    precision[0, 0] += 1
    for name in names:
        data = population.stock.indices[name]
        years, firsts = np.unique(data.years, return_index=True)
        steps, logged = years - population.stock.first_year, np.log(data.values)[firsts]
        precision[np.ix_(steps, steps)] += np.eye(len(steps)) - 1 / len(steps)
        information[steps] += logged - logged.mean()
    curve = np.linalg.solve(precision, information) + first
    return curve if population.is_trend else np.maximum(curve - max(curve.max(), 0), -5)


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


def ordering(population: Population) -> list[int]:
    kinds, ranked = [own.kind for own in population.free], CONTINUOUS_ORDER if population.continuous else ORDER
    return sorted(range(len(kinds)), key=lambda i: ranked.index(kinds[i]) if kinds[i] in ranked else len(ranked))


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


def with_reference(own: Transport, straight: Array, states: Array, deviations: Array) -> Transport:
    """Regresses the log states on the scalars."""
    n, size = straight.shape
    design = np.column_stack([np.ones(n), straight, hinge(straight)])
    fitted = _ridge(design, states, np.array([0] + [1e-3 * n] * size + [10.0] * size))
    return replace(
        own, reference=fitted[0], reference_slope=fitted[1:].T.copy(), reference_deviation=np.median(deviations, axis=0)
    )
