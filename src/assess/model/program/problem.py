"""A population as a method of inference is handed it: Stan programs, their data, guesses, and the way back."""

from functools import cached_property
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.checks.check import Check
from assess.model.dynamics import Values
from assess.model.forms import posterior_type
from assess.model.observations.kinds import evidence_of, fitted_of
from assess.model.plausibility import plausibility_checks
from assess.model.population import Population
from assess.model.posterior import Drawn, Posterior, all_values
from assess.model.priors.parameters import REPORTED_AS, Parameter
from assess.model.program.code import mode_code, stan_code
from assess.model.program.data import stan_data
from assess.model.program.first_guess import first_guess, scaled_guess
from assess.model.program.states import COORDINATES


class Problem:
    def __init__(self, population: Population) -> None:
        self._population, self._fitted = population, fitted_of(population)
        self.sampler, self.free, self.shown = population.spec.sampler, population.free, population.shown
        self.data, self.states = stan_data(population), COORDINATES[population.form.name](population)
        self.is_linear = population.is_trend
        self.has_rival_series = len(evidence_of(population)) > 1
        self.latent_states = sum(series.latent_states for series in self._fitted)
        is_serial = any(parameter.kind in REPORTED_AS for parameter in self.free)
        self.is_restricted = is_serial if self.sampler.restricted is None else self.sampler.restricted

    @cached_property
    def sampling_code(self) -> str:
        return stan_code(self._population)

    @cached_property
    def mode_code(self) -> str:
        return mode_code(self._population)

    def first_guess(self) -> tuple[Array, Array, Array]:
        return first_guess(self.states)

    def scaled_guess(self, factors: dict[str, float]) -> Array:
        return np.append(scaled_guess(self.states, factors), np.zeros(self.latent_states))

    def plain_starts(self) -> dict[str, Any]:
        """Starting values of the parameters that definition.stan declares."""
        states = self.states.plain(self.first_guess()[2], self._population.parameters["K"].start)
        return {parameter.stan: parameter.start for parameter in self.free} | states

    def is_state(self, parameter: Parameter) -> bool:
        """Whether Laplace's method integrates it out. In continuous time P0 is the first state."""
        return parameter.is_shock or (
            parameter.kind == "P0" and self._population.form.timed and not parameter.bound_kind
        )

    def whitening_data(self, posterior: Posterior | None) -> dict[str, Any]:
        """What the whitening learns from the draws so far."""
        return {key: value for series in self._fitted for key, value in series.whitening_data(posterior).items()}

    def values(self, sampled: Values, n: int) -> Values:
        """Every scalar, from n draws of the free ones."""
        return all_values(self._population, sampled, n)

    def plausibility(self, posterior: Posterior) -> list[Check]:
        return list(plausibility_checks(posterior))

    def posterior(self, chains: int, values: Values, drawn: Drawn) -> Posterior:
        return posterior_type(self._population).from_stan(self._population, chains, values, drawn)
