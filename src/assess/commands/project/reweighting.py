"""A stored posterior under another interim catch than it was fitted with, by importance resampling."""

from dataclasses import replace

import numpy as np

from assess.arrays import Array
from assess.errors import InputError
from assess.model.continuous_posterior import ContinuousPosterior
from assess.model.observation import normal_log_density
from assess.model.population import Population
from assess.model.posterior import Posterior

LEAST_EFFECTIVE_SHARE = 0.1


def under_interim(posterior: Posterior, fitted: dict[int, float], population: Population) -> Posterior:
    """`fitted` are the interim catches that the fit saw, and `population` has those now wanted."""
    moved = replace(posterior, population=population)
    if fitted == population.interim_catches:
        return moved
    if isinstance(posterior, ContinuousPosterior) and isinstance(moved, ContinuousPosterior):
        possible = (posterior.timeline.is_open == moved.timeline.is_open).all()
        log_weights = moved.catch_log_density().sum(axis=1) - posterior.catch_log_density().sum(axis=1)
    else:
        assumed = fitted.get(population.stock.last_year, population.stock.known_landings[-1])
        catch, possible = (
            posterior.catch.copy(),
            population.stochastic and (assumed > 0 or not population.spec.model.catch_error.cv),
        )
        catch[:, -1] = population.modelled_landings[-1] * (catch[:, -1] / assumed if assumed else 1)
        moved = replace(moved, catch=catch)
        log_weights = _last_step(moved) - _last_step(posterior)
    weights = np.exp(log_weights - log_weights.max())
    if not possible or not weights.sum() ** 2 / (weights @ weights) >= LEAST_EFFECTIVE_SHARE * posterior.n:
        cause = "an index was observed in an interim year, and this catch is too far from the one that the fit assumed"
        raise InputError(cause, "Fit again with this `projection.interim`.", "projection.interim")
    rows = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(posterior.n) + 0.5) / posterior.n)
    return moved.mapped(lambda draws: draws[rows])


def _last_step(posterior: Posterior) -> Array:
    deviations, dynamics = posterior.deviations, posterior.dynamics
    last, zero = deviations.shape[1] - 1, np.zeros(1)
    mean, sd = dynamics.next_deviation(deviations[:, -2], zero, last), dynamics.next_deviation(zero, zero + 1, last)
    return normal_log_density(deviations[:, -1] - mean, sd)
