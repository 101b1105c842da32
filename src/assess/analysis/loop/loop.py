"""One rule managing one true stock, in many replicates at once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from assess.analysis.loop.managers import Known, ModelManager, Rule
from assess.analysis.loop.stock import StockYear, TrueStock
from assess.analysis.past import Past
from assess.arrays import Array
from assess.config.loop import Truth
from assess.model.forward import Fishing

Paths = dict[str, Array]  # each is replicates by managed years


@dataclass(frozen=True)
class Cycle:
    managed: range
    interval: int
    lag: int  # from the last year of data to the first year of the advice
    previous_advice: float

    def horizon(self, past: Past) -> int:
        return self.managed[-1] - past.years[-1]


class _Monitoring:
    """The data so far. All noise is drawn beforehand, so that every rule meets the same."""

    def __init__(self, stock: TrueStock, truth: Truth, past: Past, horizon: int, rng: np.random.Generator) -> None:
        self.past, n, self.column = past, len(stock.past_lengths), len(past.years)
        self.surveys = {
            name: replace(survey, beta=truth.beta.get(name, survey.beta), creep=truth.creep.get(name, survey.creep))
            for name, survey in stock.surveys.items()
        }

        def extended(values: Array) -> Array:
            return np.concatenate([np.broadcast_to(values, (n, self.column)), np.full((n, horizon), np.nan)], axis=1)

        self.catch, self.lengths = extended(past.catch), extended(stock.past_lengths)
        self.indices = {name: extended(values) for name, values in past.indices.items()}
        self.length_errors = np.exp(truth.length_sd * rng.standard_normal(self.catch.shape))
        noise = {name: rng.standard_normal(self.catch.shape)[:, self.column :] for name in past.indices}
        self.errors = {name: survey.errors(noise[name], *rng.spawn(1)) for name, survey in self.surveys.items()}

    def observe(self, year: StockYear, reported: Array) -> None:
        elapsed = self.column - len(self.past.years) + 1
        self.catch[:, self.column], self.lengths[:, self.column] = reported, year.mean_length
        for name, survey in self.surveys.items():
            abundance = (1 - survey.timing) * year.abundance[0] + survey.timing * year.abundance[1]
            centre = survey.level + survey.beta * abundance + np.log1p(survey.creep) * elapsed
            self.indices[name][:, self.column] = np.exp(centre + self.errors[name][:, elapsed - 1])
        self.column += 1

    def known(self, year: int, lag: int, advice: Array, assumed: dict[int, Array | None]) -> Known:
        first = self.past.years[0]
        seen = slice(year - lag - first + 1)
        return Known(
            year,
            first,
            self.catch[:, seen].copy(),
            indices={name: values[:, seen].copy() for name, values in self.indices.items()},
            mean_length=(self.lengths * self.length_errors)[:, seen],
            previous_advice=advice.copy(),
            assumed={later: assumed.get(later) for later in range(year - lag + 1, year)},
        )


def run_loop(
    stock: TrueStock, truth: Truth, rule: Rule | None, past: Past, cycle: Cycle, rng: np.random.Generator
) -> Paths:
    """With no rule, the stock is fished ideally: every year, in full knowledge and without error."""
    n, horizon = len(stock.past_lengths), cycle.horizon(past)
    monitoring, manager = _Monitoring(stock, truth, past, horizon, rng), rule.manager(n, horizon) if rule else None
    sd = math.sqrt(math.log1p(truth.catch_cv**2))
    slips = dict(zip(cycle.managed, np.exp(sd * rng.standard_normal((len(cycle.managed), n)) - sd**2 / 2)))
    assumed = {year: None if catch is None else np.full(n, catch) for year, catch in past.interim.items()}
    advice, rows, spell = np.full(n, cycle.previous_advice), list[Paths](), truth.poor_production
    for year in range(past.years.stop, cycle.managed.stop):
        failed, hidden = np.full(n, np.nan), 1.0
        if year not in cycle.managed:
            fishing = stock.unmanaged()
        elif manager is None:
            fishing = stock.ideal()
        else:
            if (year - cycle.managed.start) % cycle.interval == 0:
                new = manager(monitoring.known(year, cycle.lag, advice, assumed))
                failed = 1.0 * ~(np.isfinite(new) & (new >= 0))
                advice = np.where(failed, advice, new)
            assumed[year], hidden = advice, 1 + truth.unreported
            fishing = Fishing(catch=advice * slips[year] * hidden)
        found = stock.step(fishing, spell.factor if spell and min(spell.years) <= year <= max(spell.years) else 1.0)
        monitoring.observe(found, found.catch / hidden)
        if year in cycle.managed:
            row = {"B_Bmsy": found.biomass / stock.Bmsy, "F_Fmsy": found.F / stock.Fmsy, "catch": found.catch}
            row |= {"below_blim": found.biomass < stock.Blim, "failed": failed}
            row |= {f"index[{name}]": values[:, monitoring.column - 1] for name, values in monitoring.indices.items()}
            rows.append(
                row | ({"effective_draws": manager.effective_draws[-1]} if isinstance(manager, ModelManager) else {})
            )
    return {name: np.column_stack([row[name] for row in rows]) for name in rows[0]}
