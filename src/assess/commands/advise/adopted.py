"""An adopted procedure beside today's data: the year that it advises on, and whether its test still holds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from assess.analysis.loop.model_rule import ModelManager
from assess.analysis.loop.refit_support import left_out
from assess.analysis.loop.safety import SAFE
from assess.analysis.past import rhythm
from assess.analysis.rules.procedure import CATCH, Known, Timing
from assess.arrays import reproducible_arithmetic
from assess.commands.advise.basis import refusal
from assess.commands.advise.circumstances import ROUNDING
from assess.commands.advise.data import AdviceData, by_column, read_data
from assess.commands.advise.definition import Definition, with_rule
from assess.commands.advise.procedure_file import read_procedure
from assess.commands.advise.schema import AdviseConfig
from assess.commands.advise.user_rule import UserRule
from assess.config.empirical_rule import EmpiricalRule
from assess.errors import InputError, SettingError, quoted, suggest
from assess.inputs.reader import Reader
from assess.model.posterior import Posterior
from assess.sampling.population_fit import fit_population
from assess.wording import listed, year_ranges

SAME_FIT = 0.03  # of MSY


@dataclass
class Adopted:
    config: AdviseConfig
    path: Path
    reader: Reader
    function: str | Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        self.file = file = read_procedure(self.path)
        self.reader.text(self.path, "a procedure")
        assert file.rule.interval
        self.timing, self.verdict = Timing(file.first_year, file.rule.interval, file.rule.lag), ""
        if file.units and self.config.units and file.units != self.config.units:
            cause = f"the procedure's catches are in {quoted(file.units)}"
            raise SettingError(("units",), cause, "Give the catches in those, or test the procedure again.")
        self.data = self._data()
        self.year, stated = self._year(), self.config.advise
        has_previous = stated.previous_advice is not None or self.config.projection.previous_advice is not None
        previous = stated.previous_advice if has_previous or self.year > file.first_year else file.previous_advice
        lags = {source: lag for source, lag in self.timing.lags.items() if source in self.data.last_years}
        config = with_rule(self.config, file.rule, year=self.year, previous_advice=previous, lag=lags)
        self.definition, self.user_rule = Definition(config, file.rule, self.data), self._user_rule()
        self.definition.basis.warnings.extend(self._warnings())

    @property
    def _read(self) -> list[str]:
        """The sources on which the advice rests."""
        rule = self.file.rule
        if rule.rule:
            return list(rule.weights or [str(rule.index)])
        return [CATCH] if rule.catch is not None else list(self.file.past)

    def _data(self) -> AdviceData:
        """With every index that the test followed, if the config still has it."""
        for name in (name for name in self._read if name not in (CATCH, *self.config.indices)):
            raise SettingError(("indices",), f"the procedure needs {quoted(name)}", suggest(name, self.config.indices))
        data = read_data(self.config, self.reader, [name for name in self.file.past if name in self.config.indices])
        if CATCH in self._read and not data.landings:
            raise SettingError(("landings",), "the procedure needs the catches", "Name their column.")
        return data

    def _year(self) -> int:
        """The first that is due once its data are in, unless the config states one."""
        if stated := self.config.advise.year:
            if stated < self.timing.first_year:
                cause = f"the procedure's first advice is for {self.timing.first_year}"
                raise refusal("year", cause, "Remove this key, or bring it up to date.")
            return stated
        ready = {source: last + self.timing.lags.get(source, 0) for source, last in self.data.last_years.items()}
        # A survey that is not held every year serves until the next one is due.
        served = min(ready[source] + rhythm(self.file.futures.get(source, ())) - 1 for source in self._read)
        latest = max(year - self._held_back(source) for source, year in ready.items())
        earliest = max(min(served, latest), self.timing.first_year)
        return next(filter(self.timing.is_due, range(earliest, latest + 1)), earliest)

    def _held_back(self, source: str) -> int:
        """The years of it that were at hand at the test, and that its lag kept from the first advice."""
        last = max(self.file.past.get(source, [0]))
        return max(last + self.timing.lags.get(source, 0) - self.timing.first_year, 0)

    def _user_rule(self) -> UserRule | None:
        name, given = self.file.rule.function, UserRule.of(self.function) if self.function else None
        if name != (given and given.name):
            cause = f"the procedure calls the function {quoted(name)}" if name else "the procedure calls no function"
            raise InputError(cause, f"Give it as --rule FILE:{name}." if name else "Remove --rule.", str(self.path))
        return given and replace(given, arguments=self.file.rule.arguments)

    def _warnings(self) -> Iterator[str]:
        file, stated = self.file, self.config.advise
        if file.is_edited or (self.user_rule and self.user_rule.checksum != file.tested.function):
            yield "The rule has been edited since it was tested, so that test says nothing of it."
        elif file.tested.verdict != SAFE:
            yield f"Its test did not show this procedure to be safe. Its risk 3 was {file.tested.risk_3:.1%}."
        if not self.timing.is_due(self.year):
            due = self.year - (self.year - file.first_year) % self.timing.interval
            yield (
                f"No advice is due for {self.year}: as tested, that for {due} stands for {self.timing.interval} years. "
                "Applying the rule more often is a procedure that was not tested."
            )
        previous = self.definition.basis.previous_advice(False)
        if self.year > file.first_year and math.isclose(previous, file.previous_advice) and file.rule.catch is None:
            yield f"The previous advice is still {previous:g}, as at the test. Check that it is up to date."
        if any(getattr(stated, key) not in (None, True, getattr(file.rule, key)) for key in EmpiricalRule.model_fields):
            yield "The rule under `advise` is set aside, since the procedure has its own."
        for source, values in self.data.series.items():
            then = file.past.get(source, {})
            if revised := [
                year for year in then if not math.isclose(values.get(year, -1), then[year], rel_tol=ROUNDING)
            ]:
                yield f"Since the test, {source} has been revised for {year_ranges(revised)}." + (
                    " The model keeps the old values." if file.estimator else ""
                )

    def _posterior(self) -> Posterior | None:
        if not (estimator := self.file.estimator):
            return None
        fit, warnings = fit_population(population := estimator.population(self.path)), self.definition.basis.warnings
        self.verdict = fit.verdict
        if not math.isclose(msy := np.median(fit.posterior.values["MSY"]), estimator.MSY, rel_tol=SAME_FIT):
            warnings.append(
                f"The tested model had an MSY of {estimator.MSY:.4g}, but now gives {msy:.4g}. Test it again."
            )
        if keys := left_out(population):
            warnings.append(f"As in the test, the refit leaves out {listed(keys)}.")
        return fit.posterior

    def terms(self) -> dict[str, float]:
        """Of a rule that has no calculation sheet."""
        basis, estimator = self.definition.basis, self.file.estimator
        draws = estimator.refit_draws if estimator else 0
        procedure = self.definition.procedure(self.timing, self._posterior(), draws, self.user_rule)
        first, previous = min(min(values) for values in self.data.series.values()), procedure.previous_advice
        series = {source: by_column(values, first, self.year)[None] for source, values in self.data.series.items()}
        catch = series.pop(CATCH)
        known = procedure.known(
            Known(self.year, first, catch, series, np.full_like(catch, np.nan), np.array([previous]))
        )
        with reproducible_arithmetic():
            manager = procedure.rule.manager(1, self.year - min(max(values) for values in self.file.past.values()))
            decision, terms = procedure.decide(manager(known), previous), {}
        if decision.failed.any():
            basis.warnings.append("The rule gave no advice from these data, so the last advice stands.")
        if isinstance(manager, ModelManager) and (estimates := manager.latest):
            terms = {name: estimates.percentile(name, 50).item() for name in ("B_Bmsy", "Fmsy", "MSY")}
            terms["effective_draws"] = estimates.refit.effective_draws.item()
        share = basis.share("modelled")
        terms |= {"before_limits": decision.before_limits.item() / share} if procedure.limits else {}
        terms |= basis.outcome(decision.advice.item() / share, previous / share)
        return {name: value for name, value in terms.items() if not math.isnan(value)}
