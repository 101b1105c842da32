"""How the chains move: by Stan's NUTS where that does not diverge, and otherwise by steps that halve themselves."""

import math
from dataclasses import dataclass, replace

import numpy as np

from assess.sampling.engines.interface import Draws

# NUTS doubles its path until it turns back, at a length near pi in standardised coordinates. A step of
# LONGEST_STEP / 2^k just gets there in a given number of doublings, so it is the safest for its cost.
LONGEST_STEP = 0.48
SHORTEST_WHOLE, LONGEST_WHOLE = 0.06, 0.35  # of a step that may be halved
HALVINGS = (4, 6, 8)  # the most that are allowed at first, and after divergences
STRAY = 1  # divergences that a pilot may have by chance
REFUSED = 0.06  # the share of steps that turn a path back, above which shorter ones give more for their cost


@dataclass(frozen=True)
class Steps:
    size: float
    depth: int  # of NUTS's tree, or the most halvings
    halving: bool = False

    @classmethod
    def after(cls, pilot: Draws) -> "Steps":
        reach = 1.5 * np.median(pilot.statistics["step_size"][:, -1])  # the pilot's coordinates were a little worse
        if pilot.statistics["diverging"].sum() > STRAY:
            return cls(_whole(reach), HALVINGS[0], True)
        shorter = 0 if reach > 0.85 * LONGEST_STEP else min(math.ceil(math.log2(LONGEST_STEP / max(reach, 1e-6))), 6)
        return cls(LONGEST_STEP / 2**shorter, min(6 + shorter, 11))

    def safer(self) -> "Steps":
        """After divergences."""
        if self.halving:
            return replace(self, depth=next((most for most in HALVINGS if most > self.depth), self.depth))
        return Steps(_whole(self.size), HALVINGS[0], True)

    def suited_to(self, draws: Draws) -> "Steps":
        """These were made with the present steps."""
        refused = 1 - draws.statistics["acceptance_rate"].mean()
        if not self.halving or refused < 1.5 * REFUSED:
            return self
        return replace(self, size=_whole(self.size * (REFUSED / refused) ** 0.7))


def _whole(step: float) -> float:
    return round(float(np.clip(step, SHORTEST_WHOLE, LONGEST_WHOLE)), 3)
