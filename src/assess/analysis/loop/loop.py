"""One rule managing one true stock, in many replicates at once."""

import math
from dataclasses import replace

import numpy as np

from assess.analysis.loop.model_rule import ModelManager
from assess.analysis.loop.stock import StockYear, TrueStock
from assess.analysis.past import Past
from assess.analysis.rules.procedure import Known, Procedure
from assess.arrays import Array
from assess.config.loop import Truth
from assess.model.forward import Fishing

Paths = dict[
    str, Array
]  # replicates by years, to the loop's last. The data begin before the first advice, if any is new
REPORTED = "reported_catch"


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
        if past.mean_length is not None:
            self.lengths, self.length_errors[:, : self.column] = extended(past.mean_length), 1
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

    def everything(self, year: int, advice: Array) -> Known:
        lengths = self.lengths * self.length_errors
        return Known(year, self.past.years[0], self.catch, self.indices, lengths, advice)

    @property
    def new_data(self) -> Paths:
        series = {REPORTED: self.catch} | {f"index[{name}]": values for name, values in self.indices.items()}
        return {name: values[:, len(self.past.years) :] for name, values in series.items()}


def run_loop(
    stock: TrueStock, truth: Truth, procedure: Procedure | None, past: Past, scored: range, rng: np.random.Generator
) -> Paths:
    """With no procedure, the stock is fished ideally in the scored years: in full knowledge and without error."""
    n, years = len(stock.past_lengths), range(past.years.stop, scored.stop)
    monitoring, first = _Monitoring(stock, truth, past, len(years), rng), scored.start
    if procedure:
        manager, first = procedure.rule.manager(n, len(years)), procedure.timing.first_year
        advice = np.full(n, procedure.previous_advice)
    sd, order = math.sqrt(math.log1p(truth.catch_cv**2)), [*scored, *range(years.start, scored.start)]
    slips = dict(zip(order, np.exp(sd * rng.standard_normal((len(years), n)) - sd**2 / 2)))
    rows, spell = list[Paths](), truth.poor_production
    for year in years:
        row, hidden = {"failed": np.full(n, np.nan)}, 1.0
        if year < first:
            fishing = stock.unmanaged()
        elif procedure is None:
            fishing = stock.ideal()
        else:
            if procedure.timing.is_due(year):
                decision = procedure.decide(manager(procedure.known(monitoring.everything(year, advice))), advice)
                advice, row["failed"] = decision.advice, 1.0 * decision.failed
            if isinstance(manager, ModelManager) and manager.latest:
                row["effective_draws"] = manager.latest.refit.effective_draws
            row["advice"], hidden = advice, 1 + truth.unreported
            fishing = Fishing(catch=advice * procedure.share * slips[year] * hidden)
        found = stock.step(fishing, spell.factor if spell and min(spell.years) <= year <= max(spell.years) else 1.0)
        monitoring.observe(found, found.catch / hidden)
        if year >= first:
            status = {"B_Bmsy": found.biomass / stock.Bmsy, "F_Fmsy": found.F / stock.Fmsy, "catch": found.catch}
            closed = advice == 0 if procedure else (found.catch == 0) & (found.biomass > 0)
            rows.append(status | {"below_blim": found.biomass < stock.Blim, "closed": closed} | row)
    return {name: np.column_stack([row[name] for row in rows]) for name in rows[0]} | monitoring.new_data
