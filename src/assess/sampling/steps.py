"""How the chains move: by Stan's NUTS where that does not diverge, and otherwise by steps that halve themselves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from assess.sampling.engines.interface import Draws

# NUTS doubles its path until it turns back, at a length near pi in standardised coordinates. A step of
# LONGEST_STEP / 2^k just gets there in a given number of doublings, so it is the safest for its cost.
LONGEST_STEP = 0.48
HALVING_STEP = 0.35  # before it is halved
HALVINGS = (4, 6, 8)  # the most that are allowed at first, and after divergences
STRAY = 1  # divergences that a pilot may have by chance


@dataclass(frozen=True)
class Steps:
    size: float
    depth: int  # of NUTS's tree, or the most halvings
    halving: bool = False

    @classmethod
    def after(cls, pilot: Draws) -> "Steps":
        reach = 1.5 * np.median(pilot.statistics["step_size"][:, -1])  # the pilot's coordinates were a little worse
        shorter = 0 if reach > 0.85 * LONGEST_STEP else min(math.ceil(math.log2(LONGEST_STEP / max(reach, 1e-6))), 6)
        steps = cls(LONGEST_STEP / 2**shorter, min(6 + shorter, 11))
        return steps.safer() if pilot.statistics["diverging"].sum() > STRAY else steps

    def safer(self) -> "Steps":
        if self.halving:
            return replace(self, depth=next((own for own in HALVINGS if own > self.depth), self.depth))
        return Steps(min(max(3 * self.size, HALVING_STEP / 4), HALVING_STEP), HALVINGS[0], True)
