"""What an MCMC fit is checked against: the same assessment at its mode, and its advice with each bound moved."""

from contextlib import suppress
from dataclasses import replace

from assess.analysis.checks.advice_checks import bound_check, bound_table, mode_check, mode_table
from assess.analysis.projection.precision import advice_of
from assess.checks.check import UNTESTED, Check
from assess.config.assessment import METHOD_NEEDS
from assess.errors import AssessError
from assess.model.building.builder import by_method
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.tables import Tables
from assess.sampling.inference import method_of
from assess.sampling.population_fit import fit_population


def cross_checks(posterior: Posterior) -> tuple[Tables, list[Check]]:
    population, tables, checks = posterior.population, Tables(), list[Check]()
    other = method_of(population).second_opinion
    if not other or population.is_trend or population.spec.model.prior_only:
        return tables, checks
    advised = advice_of(posterior)
    if len(advised) and advised[0] > 0 and len(bounds := bound_table(posterior, advised[0])):
        tables["bounds"] = bounds
        checks.append(bound_check(bounds))
    if at_mode := _by_other_method(population, other):
        tables["mode"] = mode_table(posterior, at_mode)
        checks.append(mode_check(tables["mode"], posterior, tables.get("bounds")))
    else:
        checks.append(Check("median_and_mode", UNTESTED, "not tested, since no clear mode was found"))
    return tables, checks


def _by_other_method(population: Population, method: str) -> Posterior | None:
    if population.spec.model.catch_error.direction == "under" and not METHOD_NEEDS[method].takes_one_signed_errors:
        return None
    sampler = population.spec.sampler.model_copy(update={"chains": 2, "draws": 500})
    shorter = replace(population, spec=population.spec.model_copy(update={"sampler": sampler}))
    with suppress(AssessError):
        fit = fit_population(by_method(shorter, method))
        return None if fit.verdict == "fail" else fit.posterior
    return None
