"""Tells the user that a fit will be slow. The clock never alters a result."""

import time

from assess.config.fields import Sampler
from assess.sampling.engines.interface import Progress

SLOW = 30.0  # seconds
USUAL_COST = 8  # gradients a draw


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds >= 90 else f"{max(round(seconds, -1), 10):.0f} seconds"


class Stopwatch:
    def __init__(self, progress: Progress, sampler: Sampler) -> None:
        self.progress, self.sampler, self.began, self.has_told = progress, sampler, time.monotonic(), False

    def foresee(self, spent: int, cost: float, draws: int) -> None:
        """From the gradients that have been evaluated, and those that one more draw in every chain will `cost`."""
        each, coming = (time.monotonic() - self.began) / max(spent, 1), cost * draws
        if self.has_told or (spent + coming) * each < SLOW:
            return
        self.has_told = True
        cause = "it needs many draws, or the model is large"
        if (times := cost / self.sampler.chains / USUAL_COST) > 3:
            cause = f"narrow regions of the posterior need {times:.0f} times the usual steps"
        self.progress(
            f"Note: this fit is slow, because {cause}. The next draws will take about {_duration(coming * each)}, and "
            f"`sampler.budget` lets it go on for about {_duration(max(self.sampler.budget - spent, 0) * each)}. "
            "Tighter priors or a smaller budget would be quicker, and so would `sampler.method: laplace` for a stock.",
            0.0,
        )
