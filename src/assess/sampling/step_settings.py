"""How boldly the sampler moves, and how much more carefully it must after divergences."""

import math
from dataclasses import dataclass

import numpy as np

from assess.sampling.engines.interface import Draws

# NUTS doubles its path until it turns back, at a length near pi in standardised coordinates. A step of
# LONGEST_STEP / 2^k just gets there in a given number of doublings, so it is the safest for its cost.
LONGEST_STEP = 0.48
MOST_HALVINGS = 6
FIRST_EASING = 0.6  # the least share of the longest step's reach that is tried next, since the states slow down too
STEEPNESS = 2.7  # the rate of divergences goes roughly as this power of the reach
AIM = 0.0004  # divergences per draw


@dataclass(frozen=True)
class StepSettings:
    """Nearly all divergences arise in the scalars, so their steps have a length of their own.

    The states decide when a path turns back. Halving their step doubles the gradients, and carries the scalars twice as
    far, which about triples their effective size. The first halving is cheap enough always to be worth that.
    """

    reach: float  # of one step, in the scalars
    shortest_stride: float  # 1 if they cannot be told from the other coordinates

    @classmethod
    def after(cls, pilot: Draws, shortest_stride: float) -> "StepSettings":
        step, diverging = np.median(pilot.statistics["step_size"][:, -1]), pilot.statistics["diverging"]
        rate = max(diverging.sum() - 2, 0) / diverging.size  # the pilot's coordinates were a little worse
        reach = step * min(1.5, (4 * AIM / rate) ** (1 / STEEPNESS) if rate else math.inf)
        return cls(LONGEST_STEP if reach > 0.85 * LONGEST_STEP else max(reach, 1e-6), shortest_stride)

    @property
    def step_size(self) -> float:
        halvings = math.ceil(math.log2(LONGEST_STEP * self.shortest_stride / self.reach) - 1e-9)
        return LONGEST_STEP / 2 ** min(max(halvings, self.reach < LONGEST_STEP), MOST_HALVINGS)

    @property
    def stride(self) -> float:
        """The scalars' step, as a share of the others'."""
        return max(self.reach / self.step_size, self.shortest_stride) if self.shortest_stride < 1 else 1.0

    @property
    def depth(self) -> int:
        return min(math.ceil(math.log2(math.pi / self.step_size)) + 3, 11)

    def safer(self, divergence_rate: float, least_share: float = 0.35) -> "StepSettings":
        least_share = max(least_share, FIRST_EASING * (self.step_size == LONGEST_STEP))
        factor = (AIM / max(divergence_rate, AIM)) ** (1 / STEEPNESS)
        return StepSettings(self.step_size * self.stride * min(max(factor, least_share), 0.8), self.shortest_stride)
