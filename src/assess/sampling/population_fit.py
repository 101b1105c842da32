"""Sample a population model."""

from dataclasses import dataclass

from assess.arrays import reproducible_arithmetic
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.sampling.engine import Progress, no_progress
from assess.sampling.population_target import PopulationTarget
from assess.sampling.strategy import Sampled, sample


@dataclass(frozen=True)
class Fit:
    posterior: Posterior
    sampled: Sampled
    code: str


def fit_population(population: Population, cores: int = 1, progress: Progress = no_progress) -> Fit:
    with reproducible_arithmetic():
        target = PopulationTarget(population)
        sampled = sample(target, population.spec.sampler, cores, progress)
        return Fit(target.posterior(sampled.draws), sampled, target.code)
