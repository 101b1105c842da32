"""The layout of a model in continuous time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from assess import limits
from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.config.document import Key
from assess.config.priors import fixed
from assess.errors import SettingError
from assess.inputs.stock_data import TOKEN_SHARE, IndexData, Stock
from assess.model.continuous.posterior import FIRST_F, walk_scales
from assess.model.continuous.timeline import Timeline
from assess.model.population import Population
from assess.model.priors.parameter_set import ParameterSet
from assess.model.time_form import TimeForm
from assess.wording import year_ranges


class ContinuousTime(TimeForm):
    name, timed = "continuous", True

    def __init__(self, population: Population) -> None:
        self.population = population
        stock, catches, self.n_states = population.stock, population.stock.catches, population.n_years + 1
        if (total := population.spec.projection.part_year_total) is not None:
            year = population.calendar.fished[-1]
            catches = catches.plus(catches.ends[-1], year + 1, total - population.calendar.reported[year])
        for year, catch in population.interim.items():
            if catch is not None and year <= stock.last_year:  # it is then an observation like the others
                catches = catches.plus(year, year + 1, catch)
        self.timeline = timeline = Timeline(stock.with_catches(catches), population.spec.model.steps or 1)
        self.n_sampled, self.step_years = len(timeline.nodes), timeline.year

    @staticmethod
    def exclusive_keys(spec: FitSpec) -> dict[Key, object]:
        model = spec.model
        return {
            ("model", "reference_points"): model.is_stochastic,
            ("model", "steps"): model.steps,
            ("model", "seasonal_drift"): model.seasonal_drift,
            ("projection", "part_year_total"): spec.projection.part_year_total is not None,
            ("projection", "advice_from"): (spec.projection.advice_from or 0) % 1,
            ("model", "F_steps"): model.F_steps != "normal",
            ("model", "zero_catch"): model.zero_catch != "closed",
            ("model", "catch_error", "errors"): model.catch_error.errors != "normal",
            **{
                ("priors", key): getattr(spec.priors, key)
                for key in ("sigma_F", "sigma_C", "sigma_C_over_sigma_F", "season")
            },
        }

    @staticmethod
    def check(spec: FitSpec, stock: Stock) -> None:
        timeline = Timeline(stock, spec.model.steps or 1)
        if timeline.steps > 1 and spec.sampler.needs.steps is None:
            cause = "MCMC takes one step for each catch"
            raise SettingError(("model", "steps"), cause, "Write `steps: 1`, or set `sampler.method: laplace`.")
        if len(timeline.lengths) > limits.STEPS:
            cause = f"the model would have {len(timeline.lengths):,} steps, and the limit is {limits.STEPS:,}"
            raise SettingError(("landings",), cause, "Sum the catches over longer seasons.")
        if spec.model.seasonal_drift and not timeline.has_seasons:
            raise SettingError(("model", "seasonal_drift"), "the catches are not by season", "Remove this key.")
        _check_part_year(spec, stock)
        if spec.model.autocorrelation and timeline.lengths.min() < 1:
            remedy = "Use yearly catches and steps, or remove it."
            raise SettingError(("model", "autocorrelation"), "this is from year to year", remedy)
        for name, index in timeline.stock.indices.items():
            for start, end in zip(index.times, index.ends or []):
                if not timeline.has_seasons and (timeline.splits_a_catch(start) or timeline.splits_a_catch(end)):
                    cause = f"the effort from {start:.8g} to {end:.8g} covers only part of a catch's interval"
                    raise SettingError(("indices", name), cause, "Sum the effort over the same intervals as the catch.")
                if not timeline.pieces([start], [end])[2].any():
                    cause = f"there is effort from {start:.8g} to {end:.8g}, but the catch is zero"
                    remedy = "Set `model.zero_catch: unknown`, or remove that effort."
                    raise SettingError(("indices", name), cause, remedy)

    @staticmethod
    def add_parameters(parameters: ParameterSet) -> None:
        error = parameters.spec.model.catch_error
        parameters.add("sigma_F")
        stated = parameters.spec.priors.sigma_C or parameters.spec.priors.sigma_C_over_sigma_F
        if error.cv:
            parameters.put("sigma_C", fixed(error.sd))
        elif "cv" in error.model_fields_set and not stated:
            parameters.in_force[None]["sigma_C"] = fixed(0)
            parameters.put("sigma_C", fixed(0))
        else:
            parameters.add_error(("sigma_C", "sigma_C_over_sigma_F"))
        if (timeline := Timeline(parameters.stock)).has_seasons:
            is_open = timeline.open_seasons.tolist()
            for season, fished in enumerate(is_open, 1):
                if fished and season > is_open.index(True) + 1:
                    parameters.add("season", label=str(season), tag=f"_{season}")
                elif season > 1 or not fished:  # the first that is fished sets the scale
                    parameters.put("season", fixed(fished), label=str(season), tag=f"_{season}")
            if parameters.spec.model.seasonal_drift:
                parameters.add_drift("season", [f"{time:.6g}" for time in timeline.season_starts])

    def notes(self) -> Iterator[str]:
        population, catches = self.population, self.population.stock.catches
        if share := population.calendar.shift:
            yield (
                f"The advice is for the twelve months from {population.calendar.advised.start + share:g}. From then "
                f"on, each projected year starts {share:g} of the way through the calendar year that names it."
            )
        if unknown := [year for year in population.calendar.incomplete if year not in population.interim_catches]:
            yield (
                f"No catch is known for all or part of {year_ranges(unknown)}. "
                "It is estimated from the random walk in F."
            )
        if closed := sorted({int(start) for start, value in zip(catches.starts, catches.values) if not value}):
            yield (
                f"A catch of zero in {year_ranges(closed)} is taken to mean that nothing was fished. "
                "If it means that the catch is not known, set `model.zero_catch: unknown`."
            )
        if tokens := sorted({int(start) for start in population.stock.token_catches}):
            yield (
                f"The catch in {year_ranges(tokens)} is under {TOKEN_SHARE:.1%} of those around it, and is taken to "
                "mean that nothing was fished. If it stands for a catch that is not known, leave the cell blank."
            )
        if population.stock.seasons > 1 and "season[2]" not in population.parameters:
            yield "`model.seasons` has no effect, because every catch covers a whole year."

    def state_of(self, year: int) -> int:
        return int(self.timeline.year_starts[year - self.population.stock.first_year])

    def spans(self, years: Sequence[int]) -> Array:
        return self.timeline.overlap(years, [year + 1 for year in years])

    def falls_between_states(self, index: IndexData) -> bool:
        return bool(self.timeline.locate(index.times)[1].any())

    def placement(self, index: IndexData) -> dict[str, Any]:
        """The matrices that begin with `to` share out each value among the states, for the whitening."""
        timeline = self.timeline
        if index.ends:
            steps, seasons, lengths = timeline.pieces(index.times, index.ends)
            fished = timeline.overlap(index.times, index.ends) * timeline.is_open
            data = {"parts": len(steps), "part_step": steps + 1, "part_season": seasons + 1, "span": lengths}
            return data | {"to_steps": (fished / fished.sum(axis=1, keepdims=True)).T.copy()}
        steps, share = timeline.locate(index.times)
        first, second = (1.0 * (np.arange(self.n_sampled)[:, None] == steps + later) for later in (0, 1))
        # With s the share, (1 - s)^2 = (1 - s) - s (1 - s), and s^2 likewise, so the squares need no matrix.
        weights = {"to_states": first * (1 - share) + second * share, "to_links": first[:-1] * share * (1 - share)}
        return {"step": steps + 1, "share": share} | weights

    def positions(self, index: IndexData) -> tuple[Array, int]:
        if index.ends:
            spans = self.timeline.overlap(index.times, index.ends)
            return spans @ np.arange(self.n_sampled - 1) / spans.sum(axis=1), self.n_sampled - 1
        return np.add(*self.timeline.locate(index.times)), self.n_sampled

    def structure(self) -> dict[str, Any]:
        model = self.population.spec.model
        return {
            "seasons": self.population.stock.seasons if "season[2]" in self.population.parameters else 0,
            "first_season": "season_1" if "season[1]" in self.population.parameters else "1",
            "divided": bool(self.timeline.lengths.min() < 1),
            "seasonal_drift": any(parameter.kind == "season_shock" for parameter in self.population.free),
            "closures": not self.timeline.is_open.all(),
            "student_walk": model.F_steps == "student_t",
            "robust_catch": model.catch_error.errors != "normal",
        }

    def stan_data(self) -> dict[str, Any]:
        timeline = self.timeline
        return {
            "duration": timeline.lengths,
            "walk_scale": walk_scales(timeline),
            "first_walk": np.array(FIRST_F),
            "df_F": self.population.spec.model.F_df,
            "season_share": timeline.season_shares,
            "is_open": timeline.is_open,
            "N_drifting": len(timeline.season_starts),
            "drift_share": timeline.drift_shares,
            "early": 1.0 * self.population.is_early(timeline.year + 1),
        }


def _check_part_year(spec: FitSpec, stock: Stock) -> None:
    if (total := spec.projection.part_year_total) is None:
        return
    key, year, end = ("projection", "part_year_total"), int(stock.catches.starts[-1]), stock.catches.ends[-1]
    if end == year + 1 or math.isnan(
        stock.catches.plus(end, year + 1, 0).whole_years(stock.years)[year - stock.first_year]
    ):
        cause = f"the last year with a catch, {year}, is not reported from its start to some time within it"
        raise SettingError(key, cause, "For the catch of a later year, use `projection.interim`.")
    if total < (reported := stock.catches.yearly()[year]):
        raise SettingError(key, f"{reported:g} is already reported for {year}", "State the whole year's catch.")
    if (spec.projection.advice_from or math.inf) < year + 1:
        raise SettingError(key, f"the advice begins within {year}", "Remove this key, or `advice_from`.")
