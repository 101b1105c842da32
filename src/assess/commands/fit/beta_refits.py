"""A fit's finding on beta, beside the same assessment with other errors, and with every index proportional."""

from typing import Any

import pandas as pd

from assess.analysis import proportionality as beta
from assess.checks.check import FAIL
from assess.commands.fit.both_methods import quick_fit
from assess.model.population import Population
from assess.sampling.fits import Fit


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


def proportionality_table(fit: Fit, at_mode: Fit | None) -> pd.DataFrame:
    population = fit.posterior.population
    names, fits = beta.tested(population), dict[str, Fit | None]({beta.FITTED: fit})
    if population.spec.sampler.beta_refits:
        fits |= {beta.AT_MODE: at_mode} if at_mode else {}
        fits |= {version: quick_fit(population, changes) for version, changes in _changes(population).items()}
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
