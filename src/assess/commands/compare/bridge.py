"""From one assessment of a stock to the next, with one change at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from assess.analysis.projection.precision import draws_wanted
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.summaries import trajectory_table
from assess.arrays import reproducible_arithmetic
from assess.commands.compare.differences import as_stated, changed_settings, revisions, series_of, settings_of
from assess.commands.fit.advice_page import advised
from assess.config.assessment import FitSpec
from assess.config.series import factor_in
from assess.errors import InputError, SettingError
from assess.inputs.stock_data import Catches, Stock
from assess.model.building.builder import build_population
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.parallel.executor import Executor
from assess.parallel.tasks import Task
from assess.runs.provenance import fingerprint
from assess.runs.run import Run, stored_population
from assess.runs.tables import Tables
from assess.sampling.engines.interface import Progress
from assess.sampling.population_fit import fit_population
from assess.wording import listed

# Keys of `projection` that say when the advice is for, and so move on with the catches. The others are the rule.
DATED = ("interim", "part_year_total", "advice_from", "previous_advice", "years", "predator")
Result = dict[str, Any]


def _result(tables: Tables, verdict: str, year: int) -> Result:
    medians, advice = tables["trajectory"].set_index(["quantity", "year"])["median"], advised(tables).head(1)
    first = advice.iloc[0] if len(advice) else {}
    return {name: medians.get((name, year), math.nan) for name in ("B_Bmsy", "F_Fmsy")} | {
        "advice": first.get("catch", math.nan),
        "year": year,
        "advice_year": first.get("year"),
        "mc_error": first.get("mc_error", math.nan),
        "verdict": verdict,
    }


def _tables(posterior: Posterior) -> Tables:
    with reproducible_arithmetic():
        return {"trajectory": trajectory_table(posterior)} | projection_tables(Projector([posterior]))


def _refit(population: Population, year: int, cores: int, progress: Progress) -> Result:
    fit = fit_population(population, cores, progress, shortfall=draws_wanted)
    return _result(_tables(fit.posterior), fit.verdict, year)


@dataclass
class Bridge:
    previous: Run
    present: Run

    def __post_init__(self) -> None:
        self.old, self.new = (stored_population(run.path) for run in (self.previous, self.present))
        self.before, self.after = as_stated(self.old), as_stated(self.new)
        self.year = min(population.calendar.fished[-1] for population in (self.old, self.new))

    def _stock(self, renewed: set[str | None]) -> Stock:
        """The present values of the earlier series. Only those `renewed` have later ones, and None is the catch."""
        old, new = self.old.stock, self.new.stock
        kept = len(new.catches.starts) if None in renewed else sum(t < old.catches.ends[-1] for t in new.catches.starts)
        catches = Catches(*(column[:kept] for column in vars(new.catches).values()))
        if not isinstance(stated := self.before.model.catch_error.multiplier, str):
            catches = replace(catches, multipliers=[factor_in(stated, int(start)) for start in catches.starts])
        indices = {
            name: index
            if name not in new.indices
            else new.indices[name].until(9999 if name in renewed else index.years[-1])
            for name, index in old.indices.items()
        }
        seen = [*map(int, catches.starts), *(year for index in indices.values() for year in index.years)]
        years = range(min(seen), max(seen) + 1)
        yearly = {
            name: {year: value for year, value in new.yearly.get(name, series).items() if year in years}
            for name, series in old.yearly.items()
        }
        return replace(new, first_year=years[0], last_year=years[-1], indices=indices, yearly=yearly).with_catches(
            catches
        )

    def _with_rule_of(self, spec: FitSpec, rule: FitSpec) -> FitSpec:
        dated = {key: getattr(self.after.projection, key) for key in DATED}
        return spec.model_copy(update={"projection": rule.projection.model_copy(update=dated)})

    def _changes(self) -> Iterator[tuple[str, FitSpec, Stock]]:
        """Each with all those before it."""
        yield "revised data", self.before, self._stock(set())
        spec, renewed = self._with_rule_of(self.before, self.before), set[str | None]([None])
        later = self.new.stock.catches.ends[-1] > self.old.stock.catches.ends[-1]
        yield "new catches" if later else "changed interim years", spec, self._stock(renewed)
        for name in (name for name in self.old.stock.indices if name in self.new.stock.indices):
            renewed.add(name)
            yield f"new values of {name}", spec, self._stock(renewed)
        if spec.indices.keys() != self.after.indices.keys():
            indices = {name: spec.indices.get(name, index) for name, index in self.after.indices.items()}
            yield "indices added or dropped", spec.model_copy(update={"indices": indices}), self.new.stock
        yield "changed settings", self._with_rule_of(self.after, self.before), self.new.stock
        yield "changed rule", self.after, self.new.stock

    def _population(self, spec: FitSpec, stock: Stock) -> Population | None:
        """None if the settings so far cannot take these data, as when yearly catches became seasonal."""
        timed = any(index.decimal_times for index in stock.indices.values()) or any(
            map(math.isnan, stock.landings[:-1])
        )
        seasons = self.new.stock.seasons if spec.model == self.after.model else self.old.stock.seasons
        if stock.seasons != seasons or (timed and not spec.model.continuous):
            return None
        try:
            return build_population(spec, stock) if all(index.years for index in stock.indices.values()) else None
        except (InputError, SettingError):
            return None

    def steps(self) -> list[tuple[str, Population | None]]:
        """Those that change something. The last is the present model."""
        found, last = [], _identity(self.before, self.old.stock)
        for label, spec, stock in self._changes():
            if last != (last := _identity(spec, stock)):
                found.append((label, self._population(spec, stock)))
        return found

    def tables(self, executor: Executor, progress: Progress) -> Tables:
        steps = self.steps()
        if self.previous.manifest["fingerprint"] != fingerprint(self.old):
            steps.insert(0, ("refitted by this software", self.old))
        present, results = _result(self.present.tables, self.present.verdict, self.year), dict[Any, Result]()
        if self.present.manifest["fingerprint"] != fingerprint(self.new):
            steps.append(("as stored by other software", None))
        elif len(steps) > 1 and steps[-1][0] == "changed rule" and (model := steps[-2][1]):
            redone = _tables(replace(self.present.posterior, population=model))  # the same draws, under the old rule
            results[len(steps) - 2] = _result(redone, self.present.verdict, self.year)
        results[len(steps) - 1] = present
        tasks = [
            Task(n, _refit, (change, self.year)) for n, (_, change) in enumerate(steps) if change and n not in results
        ]
        for done, outcome in enumerate(executor.run(tasks, len(tasks)), 1):
            progress(f"bridging\t{done}/{len(tasks)}", done / len(tasks))
            results |= {} if outcome.error else {outcome.key: outcome.value}
        rows, labels = [{"step": "previous run"} | _result(self.previous.tables, self.previous.verdict, self.year)], []
        for number, (label, _) in enumerate(steps or [("no change", None)]):
            labels.append(label)  # a step that could not be fitted joins the next
            if result := results.get(number if steps else -1):
                rows.append({"step": listed(labels)} | result)
                labels = []
        return {
            "bridge": pd.DataFrame(rows).astype({"advice_year": "Int64"}),
            "revisions": revisions(self.old.stock, self.new.stock),
            "changes": changed_settings(self.before, self.after),
        }


def _identity(spec: FitSpec, stock: Stock) -> object:
    settings = settings_of(spec)
    caps = [(stick.max_increase, stick.max_decrease, stick.limits) for stick in spec.projection.hockey_stick]
    if not spec.projection.limits and all(cap == (None, None, None) for cap in caps):
        settings.pop("projection.previous_advice", None)  # which matters only to a cap
    return settings, series_of(stock), {name: (index.timing, index.covariance) for name, index in stock.indices.items()}
