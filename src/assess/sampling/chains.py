"""Runs the chains as policy.py decides. The model, the priors, the number of chains and the seed never change."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from assess.arrays import Array, random_stream
from assess.config.fields import Sampler
from assess.sampling import slowness
from assess.sampling.convergence.diagnostics import Convergence, diagnose
from assess.sampling.convergence.reach import Reach
from assess.sampling.engines.halving_engine import HalvingEngine
from assess.sampling.engines.interface import Draws, Engine, Job, Progress, Settings
from assess.sampling.policy import Attempt, Policy
from assess.sampling.steps import Steps

DISCARDED = ("discarded_draws", "discarded_divergences")  # so far, not counting pilots and warm-up
SHORTEST_PILOT = 30  # draws. Above this, a pilot is no longer than the run that it prepares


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
        details: dict[str, Any] = {
            "checks": [check.as_diagnostic() for check in self.convergence.checks()],
            "separated_modes": self.convergence.separated,
        }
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


class Chains:
    """`tune` them, and then `sample`. `stream` tells apart the random numbers of several sets of chains."""

    def __init__(self, target: Target, sampler: Sampler, cores: int, progress: Progress, stream: int = 0) -> None:
        self.target, self.sampler, self.cores, self.progress = target, sampler, cores, progress
        self.engine, self.halving_engine = make_engine(sampler.engine, target.code), HalvingEngine(target.code)
        self.seeds = random_stream(sampler.seed, "sampler", stream)
        self.policy, self.stage = Policy(sampler), "sampling"
        self.steps = Steps(0.2, 0)
        self._made = np.zeros(2, dtype=int)  # the draws since the pilots, and their divergences
        self._reached = Reach()
        self._stopwatch = progress if isinstance(progress, slowness.Stopwatch) else slowness.Stopwatch(progress)
        self._stopwatch.why = slowness.MANY_DRAWS

    def tune(self) -> tuple[Draws, dict[str, Any]]:
        """Returns the last pilot's draws, and the data that they were made with."""
        target = self.target
        for number, (warmup, kept, depth) in enumerate(target.pilots, 1):
            data, acceptance = target.data(False), self.sampler.target_acceptance
            settings = Settings(
                self.sampler.chains,
                self._seed(),
                warmup,
                draws=min(kept, max(self.sampler.draws, SHORTEST_PILOT)),
                step_size=self.steps.size,
                max_depth=depth,
                target_acceptance=acceptance,
            )
            job = Job(data, target.starts, target.outputs, settings, target.inverse_metric)
            draws = self._draws(f"pilot {number}", job, self.engine)
            target.learn(draws, data)
        self.steps = Steps.after(draws)
        return draws, data

    def sample(self, is_only_mode: bool = True) -> Sampled:
        """The chains of an only mode, once they pass, go on until the target has all the draws that it wants."""
        policy, shortfall = self.policy, self.target.shortfall if is_only_mode else lambda draws: 1.0
        self._stopwatch.why = self._stopwatch.why if is_only_mode else slowness.SEVERAL_MODES
        attempts, reason, before = list[dict[str, Any]](), "first attempt", policy.gradients
        best, kept = (run := self._afresh()), 1
        while True:
            number = len(attempts) + 1
            record = {"attempt": number, "reason": reason, "step_size": run.steps.size}
            # The stride is always 1, and is kept because release 0.2 wrote it.
            record |= {"stride": 1.0, "halving": run.steps.halving, "refined": run.refined}
            record |= self._discarded(run) | {"gradient_evaluations": policy.gradients - before}
            attempts.append(record | run.convergence.headline())
            before, self.stage = policy.gradients, f"attempt {number + 1}"
            if policy.prefers(run, best):
                best, kept = run, number
            more, stopped = policy.after(run, number, shortfall)
            if stopped:
                break
            has_passed = run.convergence.verdict == "pass"
            self._stopwatch.why = slowness.ROUGH_ADVICE if has_passed else slowness.POOR_MIXING
            if more:
                reason = "more draws for the advice" if has_passed else "more draws"
                run = replace(self._extended(run, more), earlier_ess=run.least_ess)
            else:
                reason, run = self._restart(run), self._afresh()
        attempts = [record | {"kept": record["attempt"] == kept} for record in attempts]
        attempts[-1] |= self._discarded(best)
        return Sampled(
            draws=best.draws,
            convergence=best.convergence,
            engine=self.engine.version,
            attempts=attempts,
            stopped=stopped,
            gradients=policy.gradients,
            data=best.job.data,
            missed=self._reached.missed_by(self.target.monitored(best.draws)),
        )

    def _afresh(self) -> Attempt:
        """A trial that promises no pass is made again in new coordinates."""
        policy, length = self.policy, self.policy.trial_length
        trials = [trial := self._started(length)]
        if length == self.sampler.draws:
            return trial
        while not policy.is_promising(trial):
            if not policy.may_restart(trial):
                trial = policy.best_of(trials)
                break
            self._restart(trial)
            trials.append(trial := self._started(length))
        return self._extended(trial, self.sampler.draws - length)

    @property
    def _refines(self) -> bool:
        return self.target.can_refine and self.policy.refines

    def _restart(self, run: Attempt) -> str:
        """Takes new coordinates from draws that are given up, and says what has changed."""
        self._reached.add(self.target.monitored(run.draws))
        self.target.learn(run.draws, run.job.data)
        self.steps = self.policy.steps_after(run)
        self.policy.restarts += 1
        self._stopwatch.why = slowness.POOR_MIXING
        changes = {"smaller steps": self.steps != run.steps, "refined whitening": self._refines}
        return ", ".join(["new coordinates", *(change for change, made in changes.items() if made)])

    def _discarded(self, kept: Attempt) -> dict[str, int]:
        return dict(zip(DISCARDED, (self._made - _counts(kept.draws)).tolist()))

    def _started(self, length: int) -> Attempt:
        target, sampler, steps = self.target, self.sampler, self.steps
        settings = Settings(sampler.chains, self._seed(), sampler.warmup, length, steps.size, steps.depth)
        job = Job(target.data(self._refines), target.starts, target.outputs, settings, target.inverse_metric)
        return Attempt(job, steps, self._refines, self._counted(job, steps.halving), self._diagnosis)

    def _extended(self, run: Attempt, more: int) -> Attempt:
        self._stopwatch.foresee(self.policy.gradients, run.cost * more, self.sampler.budget)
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
        self.policy.gradients += int(draws.statistics["n_steps"].sum() * (1 + job.settings.warmup / job.settings.draws))
        self._stopwatch.why = slowness.narrow_regions(draws.statistics["n_steps"].mean()) or self._stopwatch.why
        return draws

    def _diagnosis(self, draws: Draws) -> Convergence:
        return diagnose(self.target.monitored(draws), draws.statistics["diverging"], self.cores)

    def _seed(self) -> int:
        return int(self.seeds.integers(1, 2**31 - 1))


def _counts(draws: Draws) -> tuple[int, int]:
    return draws.statistics["diverging"].size, int(draws.statistics["diverging"].sum())
