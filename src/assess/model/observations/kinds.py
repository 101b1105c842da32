"""Every kind of series, in the order of its parameters and of its statements in Stan."""

from collections.abc import Callable

import numpy as np

from assess.arrays import Array
from assess.model.observations.catch import Catch, Landings
from assess.model.observations.covariate import ProductivityCovariate
from assess.model.observations.index import Abundance
from assess.model.observations.predation import Consumption, Predator
from assess.model.observations.series import ModelSeries, Observation
from assess.model.population import Population
from assess.model.posterior import Posterior

KINDS: tuple[type[ModelSeries], ...] = (ProductivityCovariate, Predator, Catch, Consumption, Landings, Abundance)


def series_of(population: Population) -> list[ModelSeries]:
    found = [series for kind in KINDS for series in kind.found_in(population)]
    return sorted(found, key=lambda series: series.place)


def observations_of(population: Population) -> list[Observation]:
    return [series for series in series_of(population) if isinstance(series, Observation) and series.values]


def evidence_of(population: Population) -> list[Observation]:
    """The observations by which a fit is judged."""
    return [series for series in observations_of(population) if series.is_evidence]


def fitted_of(population: Population) -> list[Observation]:
    """The observations in the likelihood, in the order of Stan's statements."""
    prior_only = population.spec.model.prior_only
    kept = [series for series in observations_of(population) if not (series.is_evidence and prior_only)]
    return [series for kind in KINDS for series in kept if isinstance(series, kind)]


def log_likelihood(posterior: Posterior, chosen: Callable[[Population], list[Observation]] = evidence_of) -> Array:
    terms = [series.predict(posterior).log_likelihood() for series in chosen(posterior.population)]
    return sum(terms, np.zeros(posterior.n))
