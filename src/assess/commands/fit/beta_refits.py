"""A fit's finding on beta, beside the same assessment with other errors, and with every index proportional."""

from typing import Any

import pandas as pd

from assess.analysis import proportionality as beta
from assess.checks.check import FAIL
from assess.commands.fit.both_methods import quick_fit
from assess.model.population import Population
from assess.sampling.fits import Fit
from assess.sampling.inference import method_of

QuickFits = dict[str, Fit | None]  # by version


def _changes(population: Population) -> dict[str, dict[str, dict[str, Any]]]:
    """To the indices, for each version. An autocorrelation or a drift that the config has stays as it is."""
    names, indices = beta.tested(population), population.spec.indices
    lasting: dict[str, dict[str, Any]] = {
        name: {"autocorrelation": "free"}
        for name in beta.of_biomass(population)
        if beta.takes_errors_as_independent(population, name) and population.has_extra_error(name)
    }
    drifting = {
        name: lasting.get(name, {}) | {"drift": "free"}
        for name in names
        if not (indices[name].drift or indices[name].covariance)
    }
    versions = {beta.AUTOCORRELATED: lasting, beta.DRIFTING: lasting | drifting if drifting else {}}
    versions[beta.PROPORTIONAL] = {} if population.is_trend else {name: {"beta": 1.0} for name in names}
    return {version: changes for version, changes in versions.items() if changes}


def quick_fits(population: Population) -> QuickFits:
    """All that a fit is checked against. None needs that fit, so they can be made while it runs."""
    versions: dict[str, Any] = {}
    if method_of(population).gives_posterior_medians and not (population.is_trend or population.spec.model.prior_only):
        versions[beta.AT_MODE] = {}
    if population.spec.sampler.beta_refits and beta.tested(population):
        versions |= _changes(population)
    return {version: quick_fit(population, changes) for version, changes in versions.items()}


def proportionality_table(fit: Fit, quick: QuickFits) -> pd.DataFrame:
    population = fit.posterior.population
    names, fits = beta.tested(population), QuickFits({beta.FITTED: fit})
    if population.spec.sampler.beta_refits:
        fits |= {version: refit for version, refit in quick.items() if refit or version != beta.AT_MODE}
    rows = []
    for version, refit in fits.items():
        if refit is None:
            rows += [
                {"version": version, "quantity": f"beta[{name}]", "index": name, "verdict": FAIL} for name in names
            ]
        else:
            found = beta.beta_rows(refit.posterior, names)
            rows += [row | {"version": version, "verdict": refit.verdict} for row in found]
    if surest := fits.get(beta.AUTOCORRELATED, fit):
        found = beta.uncertain_anchor_rows(surest.posterior, names)
        rows += [row | {"version": beta.UNCERTAIN_ANCHOR, "verdict": surest.verdict} for row in found]
    return pd.DataFrame(rows, columns=beta.COLUMNS)
