"""Tells the user that a fit will be slow. The clock never alters a result."""

import time

from assess.config.fields import Sampler
from assess.sampling.engines.interface import Progress
from assess.sampling.step_settings import LONGEST_STEP, StepSettings

SLOW = 30.0  # seconds
SHORT_STEP = LONGEST_STEP / 8


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds >= 90 else f"{max(round(seconds, -1), 10):.0f} seconds"


class Stopwatch:
    def __init__(self, progress: Progress) -> None:
        self.progress, self.began, self.has_told = progress, time.monotonic(), False

    def foresee(self, spent: int, coming: float, steps: StepSettings, sampler: Sampler) -> None:
        """From the gradients that have been evaluated, and those that the next draws will need."""
        each = (time.monotonic() - self.began) / max(spent, 1)
        if self.has_told or (spent + coming) * each < SLOW:
            return
        self.has_told = True
        cause = "it needs many draws, or the model is large"
        if steps.step_size <= SHORT_STEP:
            cause = f"narrow regions of the posterior need steps {LONGEST_STEP / steps.step_size:.0f} times as short"
        self.progress(
            f"Note: this fit is slow, because {cause}. The next draws will take about {_duration(coming * each)}, and "
            f"`sampler.budget` lets it go on for about {_duration(max(sampler.budget - spent, 0) * each)}. "
            "Tighter priors or a smaller budget would be quicker, and so would `sampler.method: laplace` for a stock.",
            0.0,
        )
