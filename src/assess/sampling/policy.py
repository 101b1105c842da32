"""What to try next, given how the draws so far came out. It decides, and chains.py acts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from assess.checks.check import worst_verdict
from assess.config.fields import Sampler
from assess.sampling.convergence.diagnostics import THRESHOLDS, Convergence
from assess.sampling.engines.interface import Draws, Job
from assess.sampling.steps import Steps

MAX_ATTEMPTS = 8
MAX_DRAWS = 16_000  # per chain, beyond which none are added
MAX_RESTARTS = 4
FEWEST_TO_JUDGE = 250  # draws per chain. With fewer, poor mixing calls for more draws, not for new coordinates
ALLOWED_DIVERGENCES = THRESHOLDS["divergence_rate"][0]
CRAWLING = 2.0  # chains crawl if a pass would need more than this many times the draws that were asked for
LONGEST_EXTENSION = 3.0  # times the draws so far. Chains that need more start again in new coordinates


@dataclass(frozen=True)
class Attempt:
    """Draws, and all that their chains need in order to go on."""

    job: Job
    steps: Steps
    refined: bool
    draws: Draws
    diagnosis: Callable[[Draws], Convergence]
    earlier_ess: float = 0  # effective draws, at the attempt that these extend

    @cached_property
    def convergence(self) -> Convergence:
        return self.diagnosis(self.draws)

    @property
    def cost(self) -> float:
        """Of one draw in every chain, in gradients."""
        return float(self.draws.statistics["n_steps"].sum() / self.draws.length)

    @property
    def least_ess(self) -> float:
        facts = self.convergence.headline()
        return max(min(facts["min_ess_bulk"], facts["min_ess_tail"]), 1)

    @property
    def needed(self) -> float:
        """The draws per chain that should bring R-hat and the effective sizes within their limits."""
        times = max(1.75 if self.convergence.failed("rhat") else 1.25, 1.3 * THRESHOLDS["ess_bulk"][0] / self.least_ess)
        return times * self.draws.length


@dataclass
class Policy:
    sampler: Sampler
    gradients: int = 0  # evaluated so far
    restarts: int = 0

    @property
    def trial_length(self) -> int:
        """The first quarter of the draws is a trial, unless that would be too short to judge."""
        quarter = max(self.sampler.draws // 4, FEWEST_TO_JUDGE)
        return quarter if 2 * quarter <= self.sampler.draws else self.sampler.draws

    @property
    def refines(self) -> bool:
        """A second linearisation suits some stocks and not others, so every other start has it."""
        return self.restarts % 2 == 1

    def is_promising(self, trial: Attempt) -> bool:
        return trial.draws.divergence_rate <= ALLOWED_DIVERGENCES and not self._crawls(trial)

    def may_restart(self, trial: Attempt) -> bool:
        return self.restarts < MAX_RESTARTS and self._affords(trial, self.sampler.draws)

    def best_of(self, trials: list[Attempt]) -> Attempt:
        """If none is promising: the one that gave most effective draws for its gradients."""
        return min(trials, key=lambda trial: (not trial.steps.halving, trial.needed * trial.cost))

    def steps_after(self, given_up: Attempt) -> Steps:
        steps = given_up.steps.suited_to(given_up.draws)
        # With more halvings a chain that is stuck would only be stuck at a greater cost.
        if given_up.draws.divergence_rate > ALLOWED_DIVERGENCES and not self._crawls(given_up):
            return steps.safer()
        return steps

    def prefers(self, later: Attempt, earlier: Attempt) -> bool:
        """The result is the last attempt with the best verdict, unless a later one found separate modes."""
        so_far = earlier.convergence.verdict
        return bool(later.convergence.separated) or worst_verdict([so_far, later.convergence.verdict]) == so_far

    def after(self, attempt: Attempt, number: int, shortfall: Callable[[Draws], float]) -> tuple[int, str]:
        """How many draws to add to each chain, with 0 for a new start; and the reason to stop instead, if any."""
        if attempt.convergence.verdict == "pass":
            more = self._wanted(attempt, shortfall) if number < MAX_ATTEMPTS else 0
            return more, "" if more else "the checks passed"
        more = self._extension(attempt)
        if attempt.convergence.separated and number > 1:
            return more, "the chains are in separated modes"
        if number == MAX_ATTEMPTS:
            return more, "the limit on attempts was reached"
        if not self._affords(attempt, more or self.sampler.draws):
            return more, "another attempt would pass sampler.budget"
        return more, "" if more or self.restarts < MAX_RESTARTS else "new coordinates no longer help"

    def _crawls(self, attempt: Attempt) -> bool:
        """NUTS never counts as crawling, since it lengthens its paths by itself."""
        return attempt.steps.halving and attempt.needed > CRAWLING * max(self.sampler.draws, attempt.draws.length)

    def _extension(self, attempt: Attempt) -> int:
        """How many more draws each chain needs, or 0 if more of the same would not do."""
        length = attempt.draws.length
        more = math.ceil(min(attempt.needed - length, LONGEST_EXTENSION * length))
        got_worse = attempt.least_ess < min(attempt.earlier_ess, THRESHOLDS["ess_bulk"][0])
        if attempt.convergence.failed("divergence_rate") or got_worse:
            return 0
        if length < FEWEST_TO_JUDGE:
            return max(2 * FEWEST_TO_JUDGE - length, more)
        most = (1 + LONGEST_EXTENSION) * length if self.restarts < MAX_RESTARTS else math.inf
        return more if attempt.needed <= min(most, max(MAX_DRAWS, 1.5 * self.sampler.draws)) else 0

    def _wanted(self, attempt: Attempt, shortfall: Callable[[Draws], float]) -> int:
        """More draws for each chain, within the budget. None are added if they would gain little."""
        length = attempt.draws.length
        most = min(MAX_DRAWS - length, (self.sampler.budget - self.gradients) / attempt.cost)
        if most < length / 2 or not (times := shortfall(attempt.draws)) > 1:
            return 0
        return int(min(max(1.2 * times - 1, 0.5) * length, most))

    def _affords(self, attempt: Attempt, length: int) -> bool:
        return self.gradients + attempt.cost * length <= self.sampler.budget
