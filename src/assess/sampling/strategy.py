"""Sample, check and escalate. Only the sampler changes: never the model, the priors, the chains or the seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from assess.arrays import Array, random_stream
from assess.config.fields import Sampler
from assess.sampling.convergence.diagnostics import THRESHOLDS, Convergence, diagnose
from assess.sampling.convergence.verdicts import worst_verdict
from assess.sampling.engines.interface import Draws, Engine, Job, Progress, Settings
from assess.sampling.slowness import Stopwatch
from assess.sampling.step_settings import AIM, StepSettings

DISCARDED = ("discarded_draws", "discarded_divergences")  # so far, not counting pilots and warm-up
MAX_ATTEMPTS = 8
MAX_DRAWS = 16_000  # per chain, beyond which none are added
SHORTEST_STRIDE = 0.5
FEWEST_FOR_TRIAL = 600  # draws per chain, below which they are made in one go
MOST_TRIALS = 5
ALLOWED = THRESHOLDS["divergence_rate"][0]
FAR_OVER = 2.5 * ALLOWED
DILUTED = 1.6 * ALLOWED  # the highest rate that more draws with safer steps can bring within the limit
LONGEST_EXTENSION = 3.0  # times the draws so far. Chains that need more start again in new coordinates


class Target(Protocol):
    """A Stan program whose coordinates can be tuned from its own draws."""

    code: str
    starts: dict[str, Array]
    outputs: list[str]
    inverse_metric: Array | None
    can_refine: bool
    scalars: int  # the leading coordinates, if their steps may be shorter than the others'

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
    modes: list[dict[str, Any]] = field(default_factory=list)

    def diagnostics(self) -> dict[str, Any]:
        details = {"checks": self.convergence.checks(), "separated_modes": self.convergence.separated}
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
        self.engine = make_engine(sampler.engine, target.code)
        self.seeds = random_stream(sampler.seed, "sampler", stream)
        self.gradients, self.refined, self.stage = 0, False, "sampling"
        self.steps = StepSettings(0.2, 1.0)
        self._made = np.zeros(2, dtype=int)  # the draws since the pilots, and their divergences
        self._stopwatch = Stopwatch(progress)
        self._cost = 0.0  # of one draw in every chain, in gradients times the step size

    def tune(self) -> tuple[Draws, dict[str, Any]]:
        """Returns the last pilot's draws, and the data that they were made with."""
        for number, (warmup, kept, depth) in enumerate(self.target.pilots, 1):
            data, acceptance = self.target.data(False), self.sampler.target_acceptance
            settings = Settings(self.sampler.chains, self._seed(), warmup, kept, 0.2, depth, acceptance)
            draws = self._run(f"pilot {number}", data, self.target.starts, settings, self.target.inverse_metric)
            self.target.learn(draws, data)
        self.steps = StepSettings.after(draws, SHORTEST_STRIDE if self.target.scalars else 1.0)
        return draws, data

    def sample(self, precise: bool = True) -> Sampled:
        """If `precise`, chains that pass go on until the target has all the draws that it wants.

        The result is the last attempt with the best verdict, unless a later one showed the chains in separate modes.
        """
        attempts, reason, before = list[dict[str, Any]](), "first attempt", self.gradients
        draws, best = self._first_attempt(), None
        while True:
            convergence = diagnose(self.target.monitored(draws), draws.statistics["diverging"], self.cores)
            record = {"attempt": len(attempts) + 1, "reason": reason, "step_size": self.steps.step_size}
            record |= {"stride": round(self.steps.stride, 3), "refined": self.refined}
            record |= dict(zip(DISCARDED, (self._made - (convergence.draws, convergence.divergences)).tolist()))
            attempts.append(record | {"gradient_evaluations": self.gradients - before} | convergence.headline())
            before, data, self.stage = self.gradients, self.target.data(self.refined), f"attempt {len(attempts) + 1}"
            if (
                not best
                or convergence.separated
                or worst_verdict([best[1].verdict, convergence.verdict]) == best[1].verdict
            ):
                best = draws, convergence, data, len(attempts)
            more, steps = self._extension(convergence, draws.length)
            stopped = self._reason_to_stop(convergence, len(attempts), more or self.sampler.draws, steps)
            if (
                precise
                and convergence.verdict == "pass"
                and len(attempts) < MAX_ATTEMPTS
                and (more := self._wanted(draws))
            ):
                reason, draws = "more draws for the advice", draws.then(self._block(more, draws))
                continue
            if stopped:
                draws, convergence, data, kept = best
                attempts = [own | {"kept": own["attempt"] == kept} for own in attempts]
                made = zip(DISCARDED, (self._made - (convergence.draws, convergence.divergences)).tolist())
                attempts[-1] |= dict(made)
                return Sampled(draws, convergence, self.engine.version, attempts, stopped, self.gradients, data)
            changes, self.steps = ["smaller steps"] * (steps != self.steps), steps
            if more:
                draws, changes = draws.then(self._block(more, draws)), ["more draws", *changes]
            else:
                changes = ["new coordinates", *changes]
                if self.target.can_refine and not self.refined and len(attempts) > 1:
                    self.refined, changes = True, [*changes, "refined whitening"]
                self.target.learn(draws, data)
                draws = self._block(self.sampler.draws)
            reason = ", ".join(changes)

    def _first_attempt(self) -> Draws:
        """The draws come in quarters, and the steps are shortened as soon as they diverge too often.

        A first quarter that is far over the limit counts as warm-up, and is made again in coordinates learnt from it.
        So do all the quarters made with longer steps, if only they keep the whole from passing.
        """
        wanted = self.sampler.draws
        if wanted < FEWEST_FOR_TRIAL:
            return self._block(wanted)
        draws = latest = self._block(wanted // 4)
        for trial in range(MOST_TRIALS):
            if draws.divergence_rate <= FAR_OVER or not self._ease(draws.divergence_rate, wanted):
                break
            if not trial:
                self.target.learn(draws, self.target.data(self.refined))
            draws = latest = self._block(wanted // 4, draws if trial else None)
        steady = draws  # those made with the present steps
        for quarter in (2, 3, 4):
            before = self.steps
            if min(draws.divergence_rate, latest.divergence_rate) > ALLOWED:
                self._ease(latest.divergence_rate, wanted - draws.length)
            draws = draws.then(latest := self._block(quarter * wanted // 4 - draws.length, draws))
            steady = steady.then(latest) if self.steps == before else latest
        lacking = wanted - steady.length
        if steady.divergence_rate <= ALLOWED and draws.divergence_rate > DILUTED and self._affords(lacking, self.steps):
            return steady.then(self._block(lacking, steady))
        return draws

    def _ease(self, divergence_rate: float, length: int) -> bool:
        """Whether the budget allows safer steps for so many draws."""
        safer = self.steps.safer(divergence_rate)
        if allowed := safer.step_size == self.steps.step_size or self._affords(length, safer):
            self.steps = safer
        return allowed

    def _extension(self, convergence: Convergence, length: int) -> tuple[int, StepSettings]:
        """How many more draws each chain needs, or 0 if it had better start again; and with what steps."""
        facts, steps, growth = convergence.headline(), self.steps, 0.25
        if (rate := convergence.divergences / convergence.draws) > ALLOWED:
            steps, growth = steps.safer(rate), max(growth, (rate - 0.9 * ALLOWED) / (0.9 * ALLOWED - AIM))
        least, needed = min(facts["min_ess_bulk"], facts["min_ess_tail"]), THRESHOLDS["ess_bulk"][0]
        if least < needed:
            growth = max(growth, 1.3 * needed / max(least, 1) - 1)
        growth = max(growth, 0.75 * convergence.failed("rhat"))
        if length < FEWEST_FOR_TRIAL / 2 and rate <= 10 * ALLOWED and least:  # too few to judge the coordinates by
            return max(500 - length, math.ceil(min(growth, LONGEST_EXTENSION) * length)), steps
        if (
            rate > DILUTED
            or growth > LONGEST_EXTENSION
            or (1 + growth) * length > max(MAX_DRAWS, 1.5 * self.sampler.draws)
        ):
            # One stuck chain inflates the rate, so a new start never more than halves the steps.
            return 0, self.steps.safer(rate, 0.5) if steps != self.steps or least <= 20 else steps
        return math.ceil(growth * length), steps

    def _affords(self, length: int, steps: StepSettings) -> bool:
        return self.gradients + self._cost * length / steps.step_size <= self.sampler.budget

    def _wanted(self, draws: Draws) -> int:
        """More draws for each chain, within the budget. None are added if they would gain little."""
        most = min(MAX_DRAWS - draws.length, (self.sampler.budget - self.gradients) * self.steps.step_size / self._cost)
        if most < draws.length / 2 or not (shortfall := self.target.shortfall(draws)) > 1:
            return 0
        return int(min(max(1.2 * shortfall - 1, 0.5) * draws.length, most))

    def _reason_to_stop(self, convergence: Convergence, attempts: int, length: int, steps: StepSettings) -> str:
        if convergence.verdict == "pass":
            return "the checks passed"
        if convergence.separated and attempts > 1:
            return "the chains are in separated modes"
        if attempts == MAX_ATTEMPTS:
            return "the limit on attempts was reached"
        return "" if self._affords(length, steps) else "another attempt would pass sampler.budget"

    def _block(self, length: int, after: Draws | None = None) -> Draws:
        """Each chain goes on from its last draw in `after`, or else warms up from the target's starts."""
        steps, target, before = self.steps, self.target, self.gradients
        starts = {name: after.variables[name][:, -1] if after else own for name, own in target.starts.items()}
        metric, size = target.inverse_metric, sum(own.shape[1] for own in starts.values())
        if steps.stride != 1:
            metric = np.where(np.arange(size) < target.scalars, steps.stride**2, 1.0)
        warmup = 0 if after else self.sampler.warmup
        settings = Settings(self.sampler.chains, self._seed(), warmup, length, steps.step_size, steps.depth)
        self._stopwatch.foresee(self.gradients, self._cost * length / steps.step_size, steps, self.sampler)
        draws = self._run(self.stage, target.data(self.refined), starts, settings, metric)
        self._made += draws.statistics["diverging"].size, int(draws.statistics["diverging"].sum())
        self._cost = (self.gradients - before) / (length + warmup) * steps.step_size
        return draws

    def _seed(self) -> int:
        return int(self.seeds.integers(1, 2**31 - 1))

    def _run(
        self, stage: str, data: dict[str, Any], starts: dict[str, Array], settings: Settings, metric: Array | None
    ) -> Draws:
        self.progress(stage, 0.0)
        job = Job(data, starts, self.target.outputs, settings, metric)
        draws = self.engine.sample(job, self.cores, lambda done: self.progress(stage, done))
        self.gradients += int(draws.statistics["n_steps"].sum() * (1 + settings.warmup / settings.draws))
        return draws
