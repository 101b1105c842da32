"""The draws of a fit whose draws.nc was left out, made again from its own config."""

import logging
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from assess.analysis.projection.precision import draws_wanted
from assess.errors import InputError
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.resources import available_cores
from assess.runs.folder import write_bytes
from assess.runs.netcdf import posterior_bytes
from assess.sampling.population_fit import fit_population

STANDARD_ERRORS = 5


def redraw(path: Path, population: Population, summary: pd.DataFrame) -> Posterior:
    """They are stored again only if they are the very draws that the run's tables came from."""
    log = logging.getLogger("assess")
    log.warning("%s is absent, so it is sampled again from the run's own config.", path)
    fit = fit_population(population, available_cores(), shortfall=draws_wanted)
    reported, rows = fit.posterior.reported, list(summary.itertuples())
    if all(
        row.quantity in reported and np.isclose(np.median(reported[row.quantity]), row.median, 1e-5, 0) for row in rows
    ):
        with suppress(OSError):  # the folder may be read-only
            write_bytes(path, posterior_bytes(fit.posterior, fit.statistics))
        return fit.posterior
    for row in rows:
        draws = reported.get(row.quantity, np.full(1, np.nan))
        if row.ess_bulk > 0:
            # The share of draws below the stored median is a half, give or take both Monte Carlo errors.
            size = 1 / (1 / row.ess_bulk + 1 / max(fit.diagnostics["min_ess_bulk"], 1))
            agrees = abs(np.mean(draws < row.median) - 0.5) < STANDARD_ERRORS * 0.5 / size**0.5
        else:
            agrees = np.isclose(np.median(draws), row.median, fit.inference.repeats_within, 0)
        if not agrees:
            cause = f"is absent, and the run's config no longer gives its {row.quantity}"
            raise InputError(cause, "Restore the run's files, or fit it again.", str(path))
    log.warning("This processor or version gives other draws than the run had. They agree within Monte Carlo error.")
    return fit.posterior
