"""A config and its data, resolved into one model: which parameters exist, and the prior in force for each."""

from dataclasses import astuple, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.config.priors import fixed
from assess.inputs.stock_data import Catches, Stock
from assess.model.parameters import Parameter
from assess.model.timeline import Timeline

EARLY_SIGMA = 0.01  # before `process_error_from`, as in JABBA


@dataclass(frozen=True)
class Population:
    spec: FitSpec  # with every prior spelled out
    stock: Stock
    parameters: dict[str, Parameter]
    production: str
    notes: list[str] = field(default_factory=list)

    @cached_property
    def free(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters.values() if not parameter.prior.fixed]

    @property
    def is_trend(self) -> bool:
        return self.production == "trend"

    @property
    def continuous(self) -> bool:
        return self.spec.model.continuous

    @cached_property
    def timeline(self) -> Timeline:
        """With any interim catch of a year within the model, which is then an observation like the others."""
        own, years = self.stock.catches, list(self.interim_catches)
        more: list[list[Any]] = [
            years,
            [year + 1 for year in years],
            [*self.interim_catches.values()],
            [1.0] * len(years),
        ]
        return Timeline(self.stock.with_catches(Catches(*([*old, *new] for old, new in zip(astuple(own), more)))))

    @cached_property
    def interim(self) -> dict[int, float | None]:
        """The catch of each year between the last landings and the advice, or None for status quo F."""
        named = {"status_quo_F": None, "status_quo_catch": self.stock.status_quo_catch}
        entries = enumerate(self.spec.projection.interim, self.stock.first_year + self.stock.fished_years)
        return {year: named.get(entry, entry) for year, entry in entries}

    @cached_property
    def interim_catches(self) -> dict[int, float]:
        """Those that the fit needs, because something was observed in or after their year."""
        last = self.stock.first_year + self.n_states - 2
        return {year: catch for year, catch in self.interim.items() if year <= last and catch is not None}

    @property
    def stochastic_reference(self) -> bool:
        return self.spec.model.reference_points == "stochastic"

    @property
    def has_observations(self) -> bool:
        """Whether any index or consumption is fitted. If not, the results rest on the priors and the catches."""
        return not self.spec.model.prior_only and bool(self.spec.indices or self.stock.consumption)

    def is_early(self, states: Array | int) -> Array:
        """Whether the step to each of these yearly states, counted from 0, comes before `process_error_from`."""
        return np.asarray(states) + self.stock.first_year < (self.spec.model.process_error_from or 0)

    def is_underreported(self, years: Array) -> Array:
        first, last = self.spec.model.catch_error.underreported or (0, -1)
        return 1.0 * ((first <= years) & (years <= last))

    @property
    def stochastic(self) -> bool:
        return (self.parameters.get("sigma") or self.parameters["sigma2"]).prior != fixed(0)

    @property
    def regime_starts(self) -> list[int]:
        return [self.stock.first_year, *self.spec.model.regimes] if self.spec.model.regimes else []

    @property
    def n_years(self) -> int:
        return len(self.stock.years)

    @cached_property
    def n_states(self) -> int:
        """Yearly states: one more than the years, if anything is known of what happened during the last one."""
        if self.continuous or self.stock.last_year in self.spec.priors.F_Fmsy:
            return self.n_years + 1
        late = any(index.timing and self.stock.last_year in index.years for index in self.stock.indices.values())
        return self.n_years + late

    @cached_property
    def fishing_weights(self) -> Array:
        """Each step's share in the mean of log F: by its length, among those that were fished while there was an index.

        In discrete time the last year is left out, since it has no step.
        """
        if self.continuous:
            years, weights = self.timeline.year, self.timeline.lengths * self.timeline.is_open
        else:
            years, weights = np.arange(self.n_years - 1), 1.0 * (np.array(self.stock.landings[:-1]) > 0)
        weights = weights * np.isin(years + self.stock.first_year, self.stock.indexed_years)
        return weights / (weights.sum() or 1)

    @cached_property
    def n_sampled(self) -> int:
        """The states that Stan samples. Later ones are informed by nothing, so they are simulated forward."""
        if self.continuous:
            return len(self.timeline.nodes)
        years = [year + (key == "F_Fmsy") for key, year, _ in self.spec.priors.on_status()]
        if "mean_B_Bmsy" in (means := self.spec.priors.on_mean_status()):
            years += self.stock.indexed_years
        if "mean_F_Fmsy" in means:
            years += [self.stock.first_year + step + 1 for step in np.flatnonzero(self.fishing_weights).tolist()]
        if not self.spec.model.prior_only:
            years += [index.years[-1] + bool(index.timing) for index in self.stock.indices.values() if index.years]
            years += self.stock.consumption
        return max(max(years) - self.stock.first_year + 1, 2) if years else 0

    @property
    def modelled_landings(self) -> list[float]:
        """If a step past the last year needs landings that it lacks: the interim catch, else the year before's."""
        known = self.stock.known_landings
        return (
            (known + [self.interim_catches.get(self.stock.last_year, known[-1])])[: self.n_years]
            if self.n_states > self.n_years
            else self.stock.landings
        )

    def owner(self, index: str, what: str) -> str:
        """The index whose q or tau this one uses."""
        return getattr(self.spec.indices[index], f"share_{what}") or index

    def number(self, index: str) -> int:
        return list(self.spec.indices).index(index) + 1
