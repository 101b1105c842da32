"""The layout of a model in yearly steps."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.config.document import Key
from assess.config.prior_keys import ON_FISHING
from assess.errors import SettingError
from assess.inputs.stock_data import IndexData, Stock
from assess.model.discrete.posterior import catch_sds, modelled_landings
from assess.model.population import Population
from assess.model.time_form import TimeForm


class DiscreteTime(TimeForm):
    name, timed = "discrete", False

    def __init__(self, population: Population) -> None:
        self.population = population
        stock, priors = population.stock, population.spec.priors
        late = any(index.timing and stock.last_year in index.years for index in stock.indices.values())
        self.n_states = population.n_years + (late or stock.last_year in priors.fishing_years)

    @cached_property
    def n_sampled(self) -> int:  # type: ignore[override]
        population, priors, first = self.population, self.population.spec.priors, self.population.stock.first_year
        years = [year + (key in ON_FISHING) for key, year, _ in priors.on_status()]
        if "mean_B_Bmsy" in (means := priors.on_mean_status()):
            years += population.calendar.indexed
        if "mean_F_Fmsy" in means:
            years += [year + 1 for year in population.fishing_years]
        if population.has_observations:
            years.append(math.ceil(max(population.observed_times)))
        return max(max(years) - first + 1, 2) if years else 0

    @property
    def step_years(self) -> Array:  # type: ignore[override]
        return np.arange(self.n_sampled - 1)

    @staticmethod
    def exclusive_keys(spec: FitSpec) -> dict[Key, object]:
        return {
            ("model", "catch_equation"): spec.model.catch_equation != "discrete",
            ("model", "catch_error", "direction"): spec.model.catch_error.direction != "both",
        }

    @staticmethod
    def check(spec: FitSpec, stock: Stock) -> None:
        if not (error := spec.model.catch_error).cv and (error.multiplier or error.direction != "both"):
            raise SettingError(("model", "catch_error"), "the catch has no error to act on", "Add `cv`.")
        if error.direction == "under" and not spec.sampler.needs.takes_one_signed_errors:
            cause = "an error of one sign is too far from normal for `laplace`"
            raise SettingError(("model", "catch_error", "direction"), cause, "Use `underreported`, or `method: mcmc`.")

    def notes(self) -> Iterator[str]:
        population, last = self.population, self.population.stock.last_year
        if self.n_states > population.n_years and last not in population.calendar.whole | population.interim_catches:
            yield (
                f"An index is taken partway through {last}, whose landings are unknown. To predict it, the landings "
                f"of {last - 1} are assumed. If you know better, state `projection.interim`."
            )

    def state_of(self, year: int) -> int:
        return year - self.population.stock.first_year

    def spans(self, years: Sequence[int]) -> Array:
        return 1.0 * (np.array(years)[:, None] - self.population.stock.first_year == self.step_years)

    def falls_between_states(self, index: IndexData) -> bool:
        return bool(index.timing)

    def placement(self, index: IndexData) -> dict[str, Any]:
        return {"year": np.array(index.years) - self.population.stock.first_year + 1, "timing": index.timing}

    def positions(self, index: IndexData) -> tuple[Array, int]:
        return np.array(index.times) - self.population.stock.first_year, self.n_sampled

    def laid_out(self, index: IndexData, values: Array, elsewhere: float = 0.0) -> Array:
        """With an entry for every year."""
        spread = np.full(self.n_sampled, elsewhere)
        spread[np.array(index.years) - self.population.stock.first_year] = values
        return spread

    def structure(self) -> dict[str, Any]:
        model, error = self.population.spec.model, self.population.spec.model.catch_error
        return {
            "discrete": model.catch_equation == "discrete" and not self.population.is_trend,
            "catch_cv": bool(error.cv),
            "catch_multiplied": bool(error.multiplier),
            "catch_under": error.direction == "under",
        }

    def stan_data(self) -> dict[str, Any]:
        population, error, n = self.population, self.population.spec.model.catch_error, self.n_sampled
        return {
            "landings": np.array(modelled_landings(population)[: n - 1]),
            "catch_sd": catch_sds(population)[: n - 1] if error.multiplier else error.sd,
            "early": 1.0 * population.is_early(np.arange(n)),
            "lagged": np.maximum(np.arange(1, n) - population.spec.model.lag, 1),
        }
