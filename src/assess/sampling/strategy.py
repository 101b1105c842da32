"""Sample, check and escalate. Only the sampler changes: never the model, the priors, the chains or the seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from assess.arrays import Array, random_stream
from assess.config.fields import Sampler
from assess.sampling.diagnostics import Convergence, diagnose
from assess.sampling.engine import Draws, Engine, Job, Progress, Settings

# NUTS doubles its path until it turns back, at a length near pi in standardised coordinates. A step of
# LONGEST_STEP / 2^k just gets there in a given number of doublings, so it is the safest for its cost.
LONGEST_STEP = 0.48
MAX_ATTEMPTS = 6
MAX_DRAWS = 16_000  # per chain, beyond which escalation adds none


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

    def learn(self, draws: Draws) -> None: ...

    def monitored(self, draws: Draws) -> dict[str, Array]: ...


@dataclass(frozen=True)
class Sampled:
    draws: Draws
    convergence: Convergence
    engine: str
    attempts: list[dict[str, Any]]
    stopped: str
    gradients: int
    data: dict[str, Any]  # as the last attempt gave them to Stan

    def diagnostics(self) -> dict[str, Any]:
        details = {"checks": self.convergence.checks(), "separated_modes": self.convergence.separated}
        work = {"attempts": self.attempts, "stopped_because": self.stopped, "gradient_evaluations": self.gradients}
        return self.convergence.headline() | details | work


@dataclass(frozen=True)
class _Plan:
    step_size: float
    draws: int
    refined: bool = False
    reason: str = "first attempt"

    def cost_relative_to(self, other: "_Plan") -> float:
        return self.draws / other.draws * other.step_size / self.step_size


def make_engine(name: str, code: str) -> Engine:
    if name == "cmdstan":
        from assess.sampling.cmdstan_engine import CmdStanEngine

        return CmdStanEngine(code)
    from assess.sampling.stanli_engine import StanliEngine

    return StanliEngine(code)


class _Runner:
    def __init__(self, target: Target, sampler: Sampler, cores: int, progress: Progress) -> None:
        self.target, self.sampler, self.cores, self.progress = target, sampler, cores, progress
        progress("compiling", 0.0)
        self.engine = make_engine(sampler.engine, target.code)
        progress("compiling", 1.0)
        self.seeds = random_stream(sampler.seed, "sampler")
        self.gradients = 0

    def run(self, stage: str, refined: bool = False, **settings: Any) -> Draws:
        target, seed = self.target, int(self.seeds.integers(1, 2**31 - 1))
        job = Job(
            target.data(refined),
            target.starts,
            target.outputs,
            Settings(self.sampler.chains, seed, **settings),
            target.inverse_metric,
        )
        self.progress(stage, 0.0)
        draws = self.engine.sample(job, self.cores, lambda done: self.progress(stage, done))
        self.gradients += int(draws.statistics["n_steps"].sum() * (1 + settings["warmup"] / settings["draws"]))
        return draws


def sample(target: Target, sampler: Sampler, cores: int, progress: Progress) -> Sampled:
    runner = _Runner(target, sampler, cores, progress)
    for number, (warmup, kept, depth) in enumerate(target.pilots, 1):
        draws = runner.run(
            f"pilot {number}",
            warmup=warmup,
            draws=kept,
            step_size=0.2,
            max_depth=depth,
            target_acceptance=sampler.target_acceptance,
        )
        target.learn(draws)
    plan, attempts = _first_plan(draws, sampler.draws), list[dict[str, Any]]()
    while True:
        before, depth = runner.gradients, min(math.ceil(math.log2(math.pi / plan.step_size)) + 3, 11)
        stage = f"attempt {len(attempts) + 1}" if attempts else "sampling"
        draws = runner.run(
            stage, plan.refined, warmup=sampler.warmup, draws=plan.draws, step_size=plan.step_size, max_depth=depth
        )
        convergence, cost = (
            diagnose(target.monitored(draws), draws.statistics["diverging"], cores),
            runner.gradients - before,
        )
        record = {
            "attempt": len(attempts) + 1,
            "reason": plan.reason,
            "step_size": plan.step_size,
            "refined": plan.refined,
        }
        attempts.append(record | {"gradient_evaluations": cost} | convergence.headline())
        following = _escalate(plan, convergence, target.can_refine and len(attempts) >= 2)
        if convergence.verdict == "pass":
            stopped = "the checks passed"
        elif convergence.separated and len(attempts) > 1:
            stopped = "the chains are in separated modes"
        elif len(attempts) == MAX_ATTEMPTS:
            stopped = "the limit on attempts was reached"
        elif runner.gradients + cost * following.cost_relative_to(plan) > sampler.budget:
            stopped = "another attempt would pass sampler.budget"
        else:
            target.learn(draws)
            plan = following
            continue
        return Sampled(
            draws, convergence, runner.engine.version, attempts, stopped, runner.gradients, target.data(plan.refined)
        )


def _first_plan(pilot: Draws, draws: int) -> _Plan:
    """The longest such step that the pilot's suggests, and shorter the more it diverged."""
    rate = pilot.statistics["diverging"].mean()
    safe = np.median(pilot.statistics["step_size"][:, -1]) * (1.35 if rate == 0 else 0.9 if rate < 0.015 else 0.45)
    halvings = min(max(math.ceil(math.log2(LONGEST_STEP / max(safe, 1e-6))), 0), 6)
    return _Plan(LONGEST_STEP / 2**halvings, draws)


def _escalate(plan: _Plan, convergence: Convergence, may_refine: bool) -> _Plan:
    changes = ["new coordinates"]
    if diverged := convergence.failed("divergence_rate"):
        plan = replace(plan, step_size=plan.step_size / 2)
        changes.append("smaller steps")
    if may_refine and not plan.refined:
        plan = replace(plan, refined=True)
        changes.append("refined whitening")
    # Divergences spoil mixing too, so they are cured first, unless the draws are too few in any case.
    if (not diverged or plan.draws < 500) and plan.draws < MAX_DRAWS:
        plan = replace(plan, draws=min(max(2 * plan.draws, 500), MAX_DRAWS))
        changes.append("more draws")
    return replace(plan, reason=", ".join(changes))
