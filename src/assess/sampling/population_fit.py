"""Fit a population model."""

from collections.abc import Callable
from dataclasses import dataclass

from assess.arrays import reproducible_arithmetic
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.model.program.problem import Problem
from assess.sampling.chains import Sampled, sample
from assess.sampling.engines.interface import Progress, no_progress
from assess.sampling.engines.processes import in_a_new_process
from assess.sampling.engines.stanli_threads import this_thread_can_sample
from assess.sampling.fits import Fit, Start
from assess.sampling.laplace.approximation import approximate
from assess.sampling.modes import sample_modes
from assess.sampling.peaks import find_peaks
from assess.sampling.population_target import PopulationTarget
from assess.sampling.slowness import watched


@dataclass(frozen=True)
class SampledFit(Fit):
    sampled: Sampled
    target: PopulationTarget

    @property
    def start(self) -> Start:
        return Start([parameter.name for parameter in self.target.problem.free], self.target.transport)

    def mixing(self, quantity: str) -> dict[str, float]:
        return self.sampled.convergence.of(quantity)


def fit_population(
    population: Population,
    cores: int = 1,
    progress: Progress = no_progress,
    start: Start | None = None,
    shortfall: Callable[[Posterior], float] | None = None,
) -> Fit:
    """`shortfall` says how many times as many draws a posterior needs, for a purpose of the caller's."""
    if not this_thread_can_sample():
        return in_a_new_process(lambda: fit_population(population, cores, no_progress, start, shortfall))
    with reproducible_arithmetic(), watched(progress) as progress:
        progress("compiling", 0.0)
        problem = Problem(population)
        if problem.sampler.method == "laplace":
            return approximate(problem, progress)
        return _sampled(PopulationTarget(problem, shortfall), cores, progress, start)


def _sampled(target: PopulationTarget, cores: int, progress: Progress, start: Start | None) -> Fit:
    progress("searching for modes", 0.0)
    problem = target.problem
    if peaks := find_peaks(target.code, target.data(not problem.is_linear), len(problem.free), target.leanings()):
        suits = start and start.parameters == [parameter.name for parameter in problem.free]
        sampled, target = sample_modes(target, peaks, cores, progress, start.transport if start and suits else None)
    else:
        sampled = sample(target, problem.sampler, cores, progress)
    return SampledFit(
        posterior=target.posterior(sampled.draws),
        diagnostics={"method": "mcmc"} | sampled.diagnostics(),
        engine=sampled.engine,
        code=target.code,
        statistics=sampled.draws.statistics,
        sampled=sampled,
        target=target,
    )
