"""Sample a population model."""

from dataclasses import dataclass

from assess.arrays import reproducible_arithmetic
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.sampling.coordinates.transport import Transport
from assess.sampling.engines.interface import Progress, no_progress
from assess.sampling.engines.stanli_threads import in_another_process, this_thread_can_sample
from assess.sampling.modes import sample_modes
from assess.sampling.peaks import find_peaks
from assess.sampling.population_target import PopulationTarget
from assess.sampling.strategy import Sampled, sample


@dataclass(frozen=True)
class Start:
    """The coordinates of one fit, from which a refit of the same parameters can begin."""

    parameters: list[str]
    transport: Transport


@dataclass(frozen=True)
class Fit:
    posterior: Posterior
    sampled: Sampled
    target: PopulationTarget

    @property
    def start(self) -> Start:
        return Start([own.name for own in self.posterior.population.free], self.target.transport)


def fit_population(
    population: Population, cores: int = 1, progress: Progress = no_progress, start: Start | None = None
) -> Fit:
    if not this_thread_can_sample():
        return in_another_process(fit_population, population, cores, no_progress, start)
    with reproducible_arithmetic():
        progress("compiling", 0.0)
        target = PopulationTarget(population)
        progress("searching for modes", 0.0)
        if peaks := find_peaks(target.code, target.data(target.can_refine), len(population.free), target.leanings()):
            suits = start and start.parameters == [own.name for own in population.free]
            sampled, target = sample_modes(target, peaks, cores, progress, start.transport if start and suits else None)
        else:
            sampled = sample(target, population.spec.sampler, cores, progress)
        return Fit(target.posterior(sampled.draws), sampled, target)
