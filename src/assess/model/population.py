"""A config and its data, resolved into one model: which parameters exist, and the prior in force for each."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from assess.arrays import Array
from assess.config.assessment import Driver, FitSpec, series_in
from assess.config.prior_keys import TAU_FORMS
from assess.config.priors import fixed
from assess.inputs.stock_data import Stock
from assess.model.calendar import Calendar
from assess.model.priors.parameters import Parameter
from assess.model.time_form import TimeForm

EARLY_SIGMA = 0.01  # before `process_error_from`, as in JABBA


@dataclass(frozen=True)
class Population:
    spec: FitSpec  # with every prior spelled out
    stock: Stock
    parameters: dict[str, Parameter]
    production: str
    lay_out: Callable[["Population"], TimeForm]
    ratios: list[Parameter]  # of two errors, where each has a prior as well
    notes: list[str] = field(default_factory=list)

    @cached_property
    def free(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters.values() if not parameter.prior.fixed]

    @cached_property
    def shown(self) -> list[Parameter]:
        """The free parameters that tables and figures list."""
        return [parameter for parameter in self.free if not parameter.is_shock]

    @property
    def is_trend(self) -> bool:
        return self.production == "trend"

    @cached_property
    def form(self) -> TimeForm:
        return self.lay_out(self)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.spec, self.stock)

    @cached_property
    def interim(self) -> dict[int, float | None]:
        """The catch of each year between the last landings and the advice, or None for status quo F."""
        named = {"status_quo_F": None, "status_quo_catch": statistics.fmean(self.calendar.status_quo.values())}
        return {
            year: named[entry] if isinstance(entry, str) else entry for year, entry in self.calendar.interim.items()
        }

    @cached_property
    def interim_catches(self) -> dict[int, float]:
        """Those that the fit needs, because something was observed in or after their year."""
        last = self.stock.first_year + self.form.n_states - 2
        stated = {self.calendar.fished[-1]: self.spec.projection.part_year_total} | self.interim
        return {year: catch for year, catch in stated.items() if year <= last and catch is not None}

    @property
    def stochastic_reference(self) -> bool:
        return self.spec.model.is_stochastic

    @cached_property
    def observed_times(self) -> list[float]:
        """Of every index value, and of every other series that is observed and does not drive the stock."""
        named = series_in(self.spec.model, "model")
        others = [self.stock.yearly.get(key[-1], {}) for key, series in named.items() if not isinstance(series, Driver)]
        indices = [index.times for index in self.stock.indices.values()]
        return [time for times in (*indices, *others) for time in times]

    @property
    def has_observations(self) -> bool:
        """If not, the results rest on the priors and the catches."""
        return not self.spec.model.prior_only and bool(self.observed_times)

    def is_early(self, states: Array | int) -> Array:
        """Whether the step to each of these yearly states, counted from 0, comes before `process_error_from`."""
        return np.asarray(states) + self.stock.first_year < (self.spec.model.process_error_from or 0)

    def is_underreported(self, steps: Array) -> Array:
        """For each of these years, counted from 0. A status quo catch is as underreported as its own years."""
        first, last = self.spec.model.catch_error.underreported or (0, -1)
        years, recent = steps + self.stock.first_year, self.calendar.status_quo
        share = sum(catch for year, catch in recent.items() if first <= year <= last) / (sum(recent.values()) or 1)
        at_status_quo = np.isin(
            years, [year for year, entry in self.calendar.interim.items() if entry == "status_quo_catch"]
        )
        return np.where(at_status_quo, share, (first <= years) & (years <= last))

    @cached_property
    def fishing_years(self) -> list[int]:
        """Those that a prior on the mean of F covers: with an index around them, a catch, and a step that follows."""
        last = self.stock.last_year - (not self.form.timed)
        closed = self.calendar.closed | {year for year, catch in self.interim.items() if catch == 0}
        return [year for year in self.calendar.indexed if year <= last and year not in closed]

    def reporting_factor(self, values: dict[str, Array], steps: Array) -> Array:
        """Draws by these years: the true catch over the one that would be reported without error."""
        return 1 + (values.get("underreporting", np.ones(1))[:, None] - 1) * self.is_underreported(steps)

    @property
    def stochastic(self) -> bool:
        return (self.parameters.get("sigma") or self.parameters["sigma2"]).prior != fixed(0)

    @property
    def regime_starts(self) -> list[int]:
        """Productivity that varies has a regime for every year."""
        if self.spec.model.productivity.varies:
            return list(self.stock.years)
        return [self.stock.first_year, *self.spec.model.regimes] if self.spec.model.regimes else []

    @property
    def n_years(self) -> int:
        return len(self.stock.years)

    def owner(self, index: str, what: str) -> str:
        """The index whose q or tau this one uses."""
        return getattr(self.spec.indices[index], f"share_{what}") or index

    def has_extra_error(self, index: str) -> bool:
        """Whether its tau is other than fixed at 0."""
        names = (f"{kind}[{self.owner(index, 'tau')}]" for kind in TAU_FORMS)
        return next(self.parameters[name] for name in names if name in self.parameters).prior.arguments != (0,)

    def number(self, index: str) -> int:
        return list(self.spec.indices).index(index) + 1
