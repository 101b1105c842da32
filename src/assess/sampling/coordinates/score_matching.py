"""Polish a change of coordinates, so that the slope of the density becomes that of a standard normal.

Draws say where the mass lies, but their gradients say where the walls are, and it is at walls that NUTS diverges.
"""

from dataclasses import replace

import numpy as np

from assess.arrays import Array
from assess.sampling.coordinates.transport import LEADERS, Transport, hinge, unskewed

MAX_SKEW = 0.85
STEPS, NUDGE = 2, 1e-5
WILD = 2.0  # times the median misfit. A worse draw gets less weight, or it would narrow every coordinate
PENALTY = 30.0  # in draws, on the square of each change


def _slopes(mapping: Transport, w: Array, of_scalars: Array) -> Array:
    """The gradient in w, with the Jacobian's, from the gradient in the evened scalars."""
    root = np.sqrt(1 + w**2)
    side = w / root
    scale, lean = np.exp(side @ mapping.stretch.T), 1 + mapping.skew * side
    v = scale * (w + mapping.skew * (root - 1))
    straight, outer = v @ mapping.mix.T, of_scalars * mapping.spread
    of_v = (outer + (outer @ mapping.curve) * straight / np.sqrt(1 + straight**2)) @ mapping.mix
    return of_v * scale * lean + ((of_v * v + 1) @ mapping.stretch + mapping.skew / lean) / (root * root * root)


def scalar_slopes(mapping: Transport, w: Array, gradients: Array) -> Array:
    """The gradient in u: the inverse of `_slopes`, which is linear, and then of the tails."""
    constant = _slopes(mapping, w, np.zeros_like(w))
    columns = [_slopes(mapping, w, np.zeros_like(w) + unit) - constant for unit in np.eye(w.shape[1])]
    of_even = np.linalg.solve(np.stack(columns, axis=2), (gradients - constant)[..., None])[..., 0]
    slope, of_jacobian = mapping.tails.slopes(mapping.even(w))
    return (of_even - of_jacobian) / slope


def coordinates(mapping: Transport, even: Array, order: list[int]) -> tuple[Array, Array]:
    """Each row's w, and its `straight`, from its evened scalars."""
    standard = ((even - mapping.centre) / mapping.spread).T
    w, side, v, straight, bent = np.zeros((5, *standard.shape))
    for i in order:
        straight[i] = standard[i] - mapping.curve[i] @ bent
        v[i] = (straight[i] - mapping.mix[i] @ v) / mapping.mix[i, i]
        w[i] = unskewed(v[i] * np.exp(-mapping.stretch[i] @ side), mapping.skew[i])
        side[i], bent[i] = w[i] / np.sqrt(1 + w[i] ** 2), hinge(straight[i])
    return w.T, straight.T


def polished(first: Transport, even: Array, slopes: Array, order: list[int]) -> Transport:
    """A few Gauss-Newton steps on the Fisher divergence. Only the leading scalars are free to bend the others."""
    rank, (steepness, of_jacobian) = np.argsort(order), first.tails.slopes(even)
    slopes = slopes * steepness + of_jacobian
    leads = (rank[:, None] > rank) & (rank < LEADERS)
    free = {
        "centre": rank >= 0,
        "skew": rank >= 0,
        "mix": leads | np.eye(len(rank), dtype=bool),
        "stretch": leads,
        "curve": leads,
    }
    cuts = np.cumsum([mask.sum() for mask in free.values()])

    def moved(changes: Array) -> Transport:
        fields = {name: getattr(first, name).copy() for name in free}
        for (name, mask), part in zip(free.items(), np.split(changes, cuts[:-1])):
            fields[name][mask] += part * (first.spread if name == "centre" else 1)
        return replace(first, **fields | {"skew": np.clip(fields["skew"], -MAX_SKEW, MAX_SKEW)})

    def misfit(changes: Array) -> Array:
        w = coordinates(mapping := moved(changes), even, order)[0]
        return ((_slopes(mapping, w, slopes) + w) * weights[:, None]).ravel()

    def loss(changes: Array) -> float:
        return float(np.sum(misfit(changes) ** 2) + PENALTY * changes @ changes)

    changes, weights = np.zeros(cuts[-1]), np.ones(len(even))
    sizes = np.linalg.norm(misfit(changes).reshape(even.shape), axis=1)
    weights = np.minimum(WILD * np.median(sizes) / sizes, 1)
    for _ in range(STEPS):
        now = misfit(changes)
        jacobian = np.array([misfit(changes + step) - now for step in NUDGE * np.eye(len(changes))]) / NUDGE
        if not np.isfinite(jacobian).all():
            break
        step = np.linalg.solve(
            jacobian @ jacobian.T + PENALTY * np.eye(len(changes)), jacobian @ now + PENALTY * changes
        )
        better = (trial for share in (1, 0.5, 0.2) if loss(trial := changes - share * step) < loss(changes))
        changes = next(better, changes)
    result = moved(changes)
    return result if (np.diag(result.mix) > 0).all() else first
