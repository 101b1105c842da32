"""The last step of the change of coordinates, for scalars whose prior is flat at zero.

Once such a scalar is too small to matter, the density of its logarithm falls only exponentially. A chain can then
wander a dozen SDs out, where every other learnt coordinate is wrong. Adding a parabola makes that tail normal.
"""

from dataclasses import dataclass

import numpy as np

from assess.arrays import Array

SCORE, SHARES = 1.75, (0.04, 0.5, 0.96)  # the normal score of the outer two
MOST_LOPSIDED = 8.0  # the greatest ratio of the lower gap between those quantiles to the upper gap


def _depth(standard: Array) -> Array:
    """How far below zero, smoothly."""
    return (np.sqrt(1 + standard**2) - standard) / 2


@dataclass(frozen=True)
class Tails:
    knee: Array
    width: Array
    droop: Array  # 0 leaves a scalar as it is

    @classmethod
    def none(cls, size: int) -> "Tails":
        return cls(np.zeros(size), np.ones(size), np.zeros(size))

    @classmethod
    def fitted_to(cls, u: Array, open_to_zero: Array) -> "Tails":
        """Those that make three quantiles of these draws a normal's."""
        low, middle, high = np.quantile(u, SHARES, axis=0)
        below, at, above = _depth(SCORE * np.array([-1.0, 0, 1])) ** 2
        upper = np.maximum(high - middle, 1e-8)
        ratio = np.where(open_to_zero, np.clip((middle - low) / upper, 1, MOST_LOPSIDED), 1)
        droop = SCORE * (ratio - 1) / (below - at - ratio * (at - above))
        width = upper / (SCORE + droop * (at - above))
        return cls(middle + width * droop * at, width, droop)

    def drawn_out(self, even: Array) -> Array:
        return even - self.width * self.droop * _depth((even - self.knee) / self.width) ** 2

    def evened(self, u: Array) -> Array:
        """The inverse, by Newton's method, which cannot overshoot a concave curve from below."""
        even = u
        for _ in range(60):
            step = (u - self.drawn_out(even)) / self.slopes(even)[0]
            even = even + step
            if not np.abs(step / self.width).max() > 1e-10:
                break
        return even

    def slopes(self, even: Array) -> tuple[Array, Array]:
        """Of `drawn_out`, and of the logarithm of that slope."""
        standard = (even - self.knee) / self.width
        root = np.sqrt(1 + standard**2)
        extra = 2 * self.droop * _depth(standard) ** 2 / root
        return 1 + extra, -extra * (2 + standard / root) / (root * self.width * (1 + extra))
