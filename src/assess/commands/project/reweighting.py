"""A stored posterior under another interim catch than it was fitted with, by importance resampling."""

from dataclasses import replace

import numpy as np

from assess.arrays import resampled_rows
from assess.errors import InputError
from assess.model.observations.kinds import fitted_of, log_likelihood
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.sampling.population_fit import fit_population

LEAST_EFFECTIVE_SHARE = 0.1


def under_interim(posterior: Posterior, fitted: dict[int, float], population: Population) -> Posterior:
    """`fitted` are the interim catches that the fit saw, and `population` has those now wanted."""
    if fitted == population.interim_catches:
        near = posterior.near and replace(posterior.near, population=population)
        return replace(posterior, population=population, near=near)
    if not posterior.can_be_reweighted:
        return fit_population(population).posterior
    moved, log_weights = posterior.under_interim(fitted, population)
    if log_weights is not None:
        log_weights = log_weights + log_likelihood(moved, fitted_of) - log_likelihood(posterior, fitted_of)
        weights = np.exp(log_weights - log_weights.max())
        if weights.sum() ** 2 / (weights @ weights) >= LEAST_EFFECTIVE_SHARE * posterior.n:
            rows = resampled_rows(weights, posterior.n)
            return moved.mapped(lambda draws: draws[rows])
    cause = "an index was observed in an interim year, and this catch is too far from the one that the fit assumed"
    raise InputError(cause, "Fit again with this `projection.interim`.", "projection.interim")
