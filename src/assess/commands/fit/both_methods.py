"""What an MCMC fit is checked against: the same assessment at its mode, and its advice with each bound moved."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from assess.analysis.checks.advice_checks import bound_check, bound_table, mode_check, mode_table
from assess.analysis.projection.precision import advice_of
from assess.checks.check import FAIL, UNTESTED, Check
from assess.config.assessment import METHOD_NEEDS
from assess.errors import AssessError
from assess.model.building.builder import by_method
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.tables import Tables
from assess.sampling.fits import Fit
from assess.sampling.population_fit import fit_population

QUICK = "laplace"


def cross_checks(posterior: Posterior, at_mode: Posterior | None) -> tuple[Tables, list[Check]]:
    tables, checks = Tables(), list[Check]()
    advised = advice_of(posterior)
    if len(advised) and advised[0] > 0 and len(bounds := bound_table(posterior, advised[0])):
        tables["bounds"] = bounds
        checks.append(bound_check(bounds))
    if at_mode:
        tables["mode"] = mode_table(posterior, at_mode)
        checks.append(mode_check(tables["mode"], posterior, tables.get("bounds")))
    else:
        checks.append(Check("median_and_mode", UNTESTED, "not tested, since no clear mode was found"))
    return tables, checks


def quick_fit(population: Population, changes: Mapping[str, dict[str, Any]] = {}) -> Fit | None:
    """With few draws, and with any changes to the indices. None if the method cannot fit that model."""
    spec = population.spec
    if spec.model.catch_error.direction == "under" and not METHOD_NEEDS[QUICK].takes_one_signed_errors:
        return None
    sampler = spec.sampler.model_copy(update={"chains": 2, "draws": 500})
    changed = {name: index.model_copy(update=changes.get(name, {})) for name, index in spec.indices.items()}
    with suppress(AssessError):
        other = by_method(
            replace(population, spec=spec.model_copy(update={"sampler": sampler, "indices": changed})), QUICK
        )
        fit = fit_population(other)
        return None if fit.verdict == FAIL else fit
    return None
