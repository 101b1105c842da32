"""One rule managing one true stock, in many replicates at once."""

import math

import numpy as np

from assess.analysis.loop.model_rule import ModelManager
from assess.analysis.loop.stock import StockYear, TrueStock, unmanaged
from assess.analysis.past import Past, rhythm
from assess.analysis.rules.procedure import Known, Procedure
from assess.arrays import Array, random_stream
from assess.config.truth import Truth
from assess.model.forward import Fishing

# Replicates by years, to the loop's last. The stock's series begin with the first advice, and the data with the first
# new year. FIRST_STATUS has one column.
Paths = dict[str, Array]
REPORTED, FIRST_STATUS = "reported_catch", "first_status"


class _Monitoring:
    """The data so far. All noise is drawn beforehand, so that every rule meets the same."""

    def __init__(self, stock: TrueStock, truth: Truth, past: Past, horizon: int, rng: np.random.Generator) -> None:
        self.past, n, self.column = past, len(stock.past_lengths), len(past.years)
        self.surveys = {name: survey.under(truth, name) for name, survey in stock.surveys.items()}

        def extended(values: Array) -> Array:
            return np.concatenate([np.broadcast_to(values, (n, self.column)), np.full((n, horizon), np.nan)], axis=1)

        self.catch, self.lengths = extended(past.catch), extended(stock.past_lengths)
        self.indices = {name: extended(values) for name, values in past.indices.items()}
        self.length_errors = np.exp(truth.length_sd * rng.standard_normal(self.catch.shape))
        if past.mean_length is not None:
            self.lengths, self.length_errors[:, : self.column] = extended(past.mean_length), 1
        seed, years, self.errors = int(rng.integers(2**31)), past.years.stop + np.arange(horizon), {}
        for name, survey in self.surveys.items():
            held = past.surveyed(name)
            is_held = (years - held[-1]) % truth.every.get(name, rhythm(held)) == 0
            self.errors[name] = np.where(is_held, survey.errors(horizon, random_stream(seed, name)), np.nan)

    def observe(self, year: StockYear, reported: Array) -> None:
        elapsed = self.column - len(self.past.years) + 1
        self.catch[:, self.column], self.lengths[:, self.column] = reported, year.mean_length
        for name, survey in self.surveys.items():
            first, last = year.abundance[name]
            abundance = (1 - survey.timing) * first + survey.timing * last
            centre = survey.level + survey.beta * abundance + np.log1p(survey.creep) * elapsed
            self.indices[name][:, self.column] = np.exp(centre + self.errors[name][:, elapsed - 1])
        self.column += 1

    def everything(self, year: int, advice: Array) -> Known:
        lengths = self.lengths * self.length_errors
        return Known(year, self.past.years[0], self.catch, self.indices, lengths, advice)

    @property
    def new_data(self) -> Paths:
        series = {REPORTED: self.catch, "mean_length": self.lengths * self.length_errors}
        series |= {f"index[{name}]": values for name, values in self.indices.items()}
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
    sd = math.sqrt(math.log1p(truth.catch_cv**2))
    slips = np.exp(sd * rng.standard_normal((len(years), n)) - sd**2 / 2)
    underreporting = 1 + truth.unreported if "unreported" in truth.model_fields_set else stock.underreporting
    rows, spell = list[Paths](), truth.poor_production
    for year, slip in zip(years, slips):
        row = {"failed": np.full(n, np.nan)}
        if year < first:
            fishing = unmanaged(stock, past, year)
        elif procedure is None:
            fishing = stock.ideal()
        else:
            if procedure.timing.is_due(year):
                decision = procedure.decide(manager(procedure.known(monitoring.everything(year, advice))), advice)
                advice, row["failed"] = decision.advice, 1.0 * decision.failed
            if isinstance(manager, ModelManager) and manager.latest:
                row["effective_draws"] = manager.latest.refit.effective_draws
            row["advice"], fishing = advice, Fishing(catch=advice * procedure.share * slip * underreporting)
        found = stock.step(fishing, spell.factor if spell and min(spell.years) <= year <= max(spell.years) else 1.0)
        monitoring.observe(found, found.catch / (stock.underreporting if year < first else underreporting))
        if year >= first:
            status = {"B_Bmsy": found.biomass / stock.Bmsy, "F_Fmsy": found.F / stock.Fmsy, "catch": found.catch}
            closed = advice == 0 if procedure else (found.catch == 0) & (found.biomass > 0)
            rows.append(status | {"below_blim": found.biomass < stock.Blim, "closed": closed} | row)
    paths = {name: np.column_stack([row[name] for row in rows]) for name in rows[0]}
    return paths | monitoring.new_data | {FIRST_STATUS: stock.status[:, None]}
