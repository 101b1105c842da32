"""Sample, check and escalate. Only the sampler changes: never the model, the priors, the chains or the seed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from assess.arrays import Array, random_stream
from assess.config.fields import Sampler
from assess.sampling.convergence.diagnostics import THRESHOLDS, Convergence, diagnose
from assess.sampling.convergence.reach import Reach
from assess.sampling.convergence.verdicts import worst_verdict
from assess.sampling.engines.halving_engine import HalvingEngine
from assess.sampling.engines.interface import Draws, Engine, Job, Progress, Settings
from assess.sampling.slowness import Stopwatch
from assess.sampling.steps import Steps

DISCARDED = ("discarded_draws", "discarded_divergences")  # so far, not counting pilots and warm-up
MAX_ATTEMPTS = 8
MAX_DRAWS = 16_000  # per chain, beyond which none are added
MAX_RESTARTS = 4
FEWEST_TO_JUDGE = 250  # draws per chain, below which the coordinates are not blamed
ALLOWED = THRESHOLDS["divergence_rate"][0]
CRAWLING = 2.0  # times the draws that were asked for, if a pass would need more
LONGEST_EXTENSION = 3.0  # times the draws so far. Chains that need more start again in new coordinates


class Target(Protocol):
    """A Stan program whose coordinates can be tuned from its own draws."""

    code: str
    starts: dict[str, Array]
    outputs: list[str]
    inverse_metric: Array | None
    can_refine: bool

    @property
    def pilots(self) -> Sequence[tuple[int, int, int]]: ...

    def data(self, refined: bool) -> dict[str, Any]: ...

    def learn(self, draws: Draws, data: dict[str, Any]) -> None: ...

    def monitored(self, draws: Draws) -> dict[str, Array]: ...

    def shortfall(self, draws: Draws) -> float:
        """How many times as many draws are wanted, whatever the verdict."""


@dataclass(frozen=True)
class Sampled:
    draws: Draws
    convergence: Convergence
    engine: str
    attempts: list[dict[str, Any]]
    stopped: str
    gradients: int
    data: dict[str, Any]  # as the last attempt gave them to Stan
    missed: dict[str, Any] | None = None  # what discarded draws reached, and these did not
    modes: list[dict[str, Any]] = field(default_factory=list)

    def diagnostics(self) -> dict[str, Any]:
        details = {"checks": self.convergence.checks(), "separated_modes": self.convergence.separated}
        details |= {"missed": self.missed} if self.missed else {}
        work = {"attempts": self.attempts, "stopped_because": self.stopped, "gradient_evaluations": self.gradients}
        last = {attempt.get("mode"): attempt for attempt in self.attempts}.values()
        work |= {key: sum(attempt[key] for attempt in last) for key in DISCARDED}
        return self.convergence.headline() | details | work | ({"modes": self.modes} if self.modes else {})


def make_engine(name: str, code: str) -> Engine:
    if name == "cmdstan":
        from assess.sampling.engines.cmdstan_engine import CmdStanEngine

        return CmdStanEngine(code)
    from assess.sampling.engines.stanli_engine import StanliEngine

    return StanliEngine(code)


def sample(target: Target, sampler: Sampler, cores: int, progress: Progress) -> Sampled:
    chains = Chains(target, sampler, cores, progress)
    chains.tune()
    return chains.sample()


@dataclass(frozen=True)
class _Run:
    """Draws, and all that their chains need in order to go on."""

    job: Job
    steps: Steps
    refined: bool
    draws: Draws
    diagnosis: Callable[[Draws], Convergence]
    was_worth: float = 0  # effective draws, at the attempt that these extend

    @cached_property
    def convergence(self) -> Convergence:
        return self.diagnosis(self.draws)

    @property
    def cost(self) -> float:
        """Of one draw in every chain, in gradients."""
        return float(self.draws.statistics["n_steps"].sum() / self.draws.length)

    @property
    def worth(self) -> float:
        """The least effective size."""
        facts = self.convergence.headline()
        return max(min(facts["min_ess_bulk"], facts["min_ess_tail"]), 1)

    @property
    def needed(self) -> float:
        """The draws per chain that should bring R-hat and the effective sizes within their limits."""
        times = max(1.75 if self.convergence.failed("rhat") else 1.25, 1.3 * THRESHOLDS["ess_bulk"][0] / self.worth)
        return times * self.draws.length


class Chains:
    """`tune` them, and then `sample`. `stream` tells apart the random numbers of several sets of chains."""

    def __init__(self, target: Target, sampler: Sampler, cores: int, progress: Progress, stream: int = 0) -> None:
        self.target, self.sampler, self.cores, self.progress = target, sampler, cores, progress
        self.engine, self.halving_engine = make_engine(sampler.engine, target.code), HalvingEngine(target.code)
        self.seeds = random_stream(sampler.seed, "sampler", stream)
        self.gradients, self.restarts, self.stage = 0, 0, "sampling"
        self.steps = Steps(0.2, 0)
        self._made = np.zeros(2, dtype=int)  # the draws since the pilots, and their divergences
        self._reached = Reach()
        self._stopwatch = Stopwatch(progress, sampler)

    def tune(self) -> tuple[Draws, dict[str, Any]]:
        """Returns the last pilot's draws, and the data that they were made with."""
        target = self.target
        for number, (warmup, kept, depth) in enumerate(target.pilots, 1):
            data, acceptance = target.data(False), self.sampler.target_acceptance
            settings = Settings(self.sampler.chains, self._seed(), warmup, kept, self.steps.size, depth, acceptance)
            job = Job(data, target.starts, target.outputs, settings, target.inverse_metric)
            draws = self._draws(f"pilot {number}", job, self.engine)
            target.learn(draws, data)
        self.steps = Steps.after(draws)
        return draws, data

    def sample(self, precise: bool = True) -> Sampled:
        """If `precise`, chains that pass go on until the target has all the draws that it wants.

        The result is the last attempt with the best verdict, unless a later one showed the chains in separate modes.
        """
        attempts, reason, before = list[dict[str, Any]](), "first attempt", self.gradients
        best, kept = (run := self._afresh()), 1
        while True:
            convergence, number = run.convergence, len(attempts) + 1
            record = {"attempt": number, "reason": reason, "step_size": run.steps.size}
            # The stride is always 1, and is kept because release 0.2 wrote it.
            record |= {"stride": 1.0, "halving": run.steps.halving, "refined": run.refined}
            record |= self._discarded(run) | {"gradient_evaluations": self.gradients - before}
            attempts.append(record | convergence.headline())
            before, self.stage, so_far = self.gradients, f"attempt {number + 1}", best.convergence.verdict
            if convergence.separated or worst_verdict([so_far, convergence.verdict]) == so_far:
                best, kept = run, number
            if convergence.verdict == "pass":
                more = self._wanted(run) if precise and number < MAX_ATTEMPTS else 0
                reason, stopped = "more draws for the advice", "" if more else "the checks passed"
            else:
                more = self._extension(run)
                reason, stopped = "more draws", self._reason_to_stop(run, number, more)
            if stopped:
                break
            if more:
                run = replace(self._extended(run, more), was_worth=run.worth)
            else:
                reason, run = self._restart(run), self._afresh()
        attempts = [own | {"kept": own["attempt"] == kept} for own in attempts]
        attempts[-1] |= self._discarded(best)
        missed, version = self._reached.missed_by(self.target.monitored(best.draws)), self.engine.version
        return Sampled(best.draws, best.convergence, version, attempts, stopped, self.gradients, best.job.data, missed)

    def _afresh(self) -> _Run:
        """The first quarter of the draws is a trial, which is made again in new coordinates if it promises no pass.

        If none does, the chains go on from the trial that gave most effective draws for its gradients.
        """
        wanted, quarter = self.sampler.draws, max(self.sampler.draws // 4, FEWEST_TO_JUDGE)
        if wanted < 2 * quarter:
            return self._started(wanted)
        trials = [trial := self._started(quarter)]
        while trial.draws.divergence_rate > ALLOWED or self._crawls(trial):
            if self.restarts == MAX_RESTARTS or not self._affords(trial, wanted):
                trial = min(trials, key=lambda own: (not own.steps.halving, own.needed * own.cost))
                break
            self._restart(trial)
            trials.append(trial := self._started(quarter))
        return self._extended(trial, wanted - quarter)

    def _crawls(self, run: _Run) -> bool:
        """NUTS is not asked, since it lengthens its paths by itself."""
        return run.steps.halving and run.needed > CRAWLING * max(self.sampler.draws, run.draws.length)

    def _restart(self, run: _Run) -> str:
        """Takes new coordinates from draws that are given up, and says what has changed."""
        self._reached.add(self.target.monitored(run.draws))
        self.target.learn(run.draws, run.job.data)
        self.steps, self.restarts = run.steps.suited_to(run.draws), self.restarts + 1
        # With more halvings a chain that is stuck would only be stuck at a greater cost.
        if run.draws.divergence_rate > ALLOWED and not self._crawls(run):
            self.steps = self.steps.safer()
        changes = {"smaller steps": self.steps != run.steps, "refined whitening": self._refines}
        return ", ".join(["new coordinates", *(change for change, made in changes.items() if made)])

    @property
    def _refines(self) -> bool:
        """It suits some stocks and not others, so every other start has it."""
        return self.target.can_refine and self.restarts % 2 == 1

    def _extension(self, run: _Run) -> int:
        """How many more draws each chain needs, or 0 if more of the same would not do."""
        length, can_restart = run.draws.length, self.restarts < MAX_RESTARTS
        more = math.ceil(min(run.needed - length, LONGEST_EXTENSION * length))
        if run.convergence.failed("divergence_rate") or run.worth < min(run.was_worth, THRESHOLDS["ess_bulk"][0]):
            return 0
        if length < FEWEST_TO_JUDGE:
            return max(2 * FEWEST_TO_JUDGE - length, more)
        most = (1 + LONGEST_EXTENSION) * length if can_restart else math.inf
        return more if run.needed <= min(most, max(MAX_DRAWS, 1.5 * self.sampler.draws)) else 0

    def _wanted(self, run: _Run) -> int:
        """More draws for each chain, within the budget. None are added if they would gain little."""
        length = run.draws.length
        most = min(MAX_DRAWS - length, (self.sampler.budget - self.gradients) / run.cost)
        if most < length / 2 or not (shortfall := self.target.shortfall(run.draws)) > 1:
            return 0
        return int(min(max(1.2 * shortfall - 1, 0.5) * length, most))

    def _reason_to_stop(self, run: _Run, attempts: int, more: int) -> str:
        if run.convergence.separated and attempts > 1:
            return "the chains are in separated modes"
        if attempts == MAX_ATTEMPTS:
            return "the limit on attempts was reached"
        if not self._affords(run, more or self.sampler.draws):
            return "another attempt would pass sampler.budget"
        return "" if more or self.restarts < MAX_RESTARTS else "new coordinates no longer help"

    def _affords(self, run: _Run, length: int) -> bool:
        return self.gradients + run.cost * length <= self.sampler.budget

    def _discarded(self, kept: _Run) -> dict[str, int]:
        return dict(zip(DISCARDED, (self._made - _counts(kept.draws)).tolist()))

    def _started(self, length: int) -> _Run:
        target, sampler, steps = self.target, self.sampler, self.steps
        settings = Settings(sampler.chains, self._seed(), sampler.warmup, length, steps.size, steps.depth)
        job = Job(target.data(self._refines), target.starts, target.outputs, settings, target.inverse_metric)
        return _Run(job, steps, self._refines, self._counted(job, steps.halving), self._diagnosis)

    def _extended(self, run: _Run, more: int) -> _Run:
        self._stopwatch.foresee(self.gradients, run.cost, more)
        starts = {name: run.draws.variables[name][:, -1] for name in run.job.starts}
        settings = replace(run.job.settings, seed=self._seed(), warmup=0, draws=more)
        later = self._counted(replace(run.job, starts=starts, settings=settings), run.steps.halving)
        return replace(run, draws=run.draws.then(later))

    def _counted(self, job: Job, halving: bool) -> Draws:
        draws = self._draws(self.stage, job, self.halving_engine if halving else self.engine)
        self._made += _counts(draws)
        return draws

    def _draws(self, stage: str, job: Job, engine: Engine) -> Draws:
        self.progress(stage, 0.0)
        draws = engine.sample(job, self.cores, lambda done: self.progress(stage, done))
        self.gradients += int(draws.statistics["n_steps"].sum() * (1 + job.settings.warmup / job.settings.draws))
        return draws

    def _diagnosis(self, draws: Draws) -> Convergence:
        return diagnose(self.target.monitored(draws), draws.statistics["diverging"], self.cores)

    def _seed(self) -> int:
        return int(self.seeds.integers(1, 2**31 - 1))


def _counts(draws: Draws) -> tuple[int, int]:
    return draws.statistics["diverging"].size, int(draws.statistics["diverging"].sum())
