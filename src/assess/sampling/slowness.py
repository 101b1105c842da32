"""Tells the user that a fit is slow, why, and what would be quicker. The clock never alters a result."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from assess.errors import AssessError
from assess.sampling.engines.interface import Progress

PATIENCE = 7.0  # seconds, after which a fit that is still running says why
SLOW = 30.0  # seconds, beyond which it also says how long it will take
USUAL_COST = 8  # gradients a draw

AT_THE_MODE = "For a stock, `sampler.method: laplace` takes seconds."
LARGE = "the model is large", "Fewer seasons, steps or years would be quicker."
MANY_DRAWS = "the model is large or needs many draws", f"Fewer `sampler.draws` would be quicker. {AT_THE_MODE}"
SEVERAL_MODES = "the posterior has several modes", f"A prior that rules one out would be quicker. {AT_THE_MODE}"
POOR_MIXING = "the chains mix slowly", f"Tighter priors, as in `defaults: empirical`, would be quicker. {AT_THE_MODE}"
ROUGH_ADVICE = "the advice needs more draws to be precise", "A larger `sampler.advice_error` would be quicker."


def narrow_regions(cost: float) -> tuple[str, str] | None:
    """From the gradients that one draw takes."""
    cause = f"narrow regions of the posterior need {cost / USUAL_COST:.0f} times the usual steps"
    return (cause, POOR_MIXING[1]) if cost > 3 * USUAL_COST else None


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} minutes" if seconds >= 90 else f"{max(round(seconds, -1), 10):.0f} seconds"


class Stopwatch:
    """Passes on progress. Whoever learns why the fit is slow sets `why`: the cause, and the quicker choice."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.began, self.why = progress, time.monotonic(), LARGE
        self.has_foreseen = False

    def __call__(self, stage: str, done: float) -> None:
        self.progress(stage, done)

    def tell(self, more: str = "") -> None:
        self.progress(f"Note: this fit is slow, because {self.why[0]}.{more} {self.why[1]}", 0.0)

    def foresee(self, spent: int, coming: float, budget: int) -> None:
        """From the gradients that have been evaluated, and those that the next draws will take."""
        each = (time.monotonic() - self.began) / max(spent, 1)
        if not self.has_foreseen and (spent + coming) * each > SLOW:
            self.has_foreseen = True
            self.tell(
                f" The next draws will take about {_duration(coming * each)}, and `sampler.budget` lets it go on for "
                f"about {_duration(max(budget - spent, 0) * each)}."
            )


@contextmanager
def watched(progress: Progress) -> Iterator[Stopwatch]:
    """A thread keeps the time, since a sampler or an optimiser may be silent for long."""
    stopwatch = Stopwatch(progress)

    def when_due() -> None:
        with suppress(AssessError):  # a job that is out of time will learn so at its next step
            if not stopwatch.has_foreseen:
                stopwatch.tell()

    timer = threading.Timer(PATIENCE, when_due)
    timer.daemon = True
    timer.start()
    try:
        yield stopwatch
    finally:
        timer.cancel()
