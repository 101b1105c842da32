"""A population's Stan program with all it needs to run without assess."""

from pathlib import Path
from typing import cast

from assess.arrays import reproducible_arithmetic
from assess.model.building.builder import by_method
from assess.model.population import Population
from assess.model.program.code import definition_code
from assess.model.program.problem import Problem
from assess.resources import available_cores
from assess.runs.folder import new_run, write_json, write_text
from assess.sampling.engines.interface import Progress
from assess.sampling.population_fit import SampledFit, fit_population
from assess.sampling.population_target import PopulationTarget


def export_program(population: Population, folder: Path, tune: bool, progress: Progress) -> None:
    population = by_method(population, "mcmc")
    if tune:
        fit = cast(SampledFit, fit_population(population, available_cores(), progress))
        target, data = fit.target, fit.sampled.data
    else:
        with reproducible_arithmetic():
            target = PopulationTarget(Problem(population))
        data = target.data(False)
    names = {parameter.stan: parameter.name for parameter in population.parameters.values()}
    with new_run(folder, "stan", {"name": population.spec.name, "tuned": tune, "parameters": names}) as scratch:
        write_text(scratch / "model.stan", target.code)
        write_text(scratch / "definition.stan", definition_code(population))
        write_json(scratch / "definition_init.json", Problem(population).plain_starts())
        write_json(scratch / "data.json", data)
        write_json(scratch / "init.json", {name: values[0] for name, values in target.starts.items()})
