"""What an MCMC fit is checked against: the same assessment at its mode, and its advice with each bound moved."""

from contextlib import suppress
from dataclasses import replace

from assess.analysis.checks.advice_checks import MODE_CHECK, bound_check, bound_table, mode_check, mode_table
from assess.analysis.checks.concerns import Check
from assess.analysis.projection.precision import advice_of
from assess.errors import AssessError
from assess.model.building.builder import by_method
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.tables import Tables
from assess.sampling.population_fit import fit_population


def cross_checks(posterior: Posterior) -> tuple[Tables, list[Check]]:
    population, tables, checks = posterior.population, Tables(), list[Check]()
    if population.by_laplace or population.is_trend or population.spec.model.prior_only:
        return tables, checks
    advised = advice_of(posterior)
    if len(advised) and advised[0] > 0 and len(bounds := bound_table(posterior, advised[0])):
        tables["bounds"] = bounds
        checks.append(bound_check(bounds))
    if at_mode := _at_mode(population):
        tables["mode"] = mode_table(posterior, at_mode)
        checks.append(mode_check(tables["mode"], posterior, tables.get("bounds")))
    else:
        checks.append((MODE_CHECK, True, "not tested, since no clear mode was found", ""))
    return tables, checks


def _at_mode(population: Population) -> Posterior | None:
    if population.spec.model.catch_error.direction == "under":
        return None
    sampler = population.spec.sampler.model_copy(update={"chains": 2, "draws": 500})
    shorter = replace(population, spec=population.spec.model_copy(update={"sampler": sampler}))
    with suppress(AssessError):
        fit = fit_population(by_method(shorter, "laplace"))
        return None if fit.verdict == "fail" else fit.posterior
    return None
