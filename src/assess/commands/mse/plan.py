"""The truths and rules of a study, checked before anything is fitted."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from assess.analysis.loop.assessed import Assessed
from assess.analysis.loop.fitted import Fitted, chosen_draws
from assess.analysis.loop.life_history import Biology, FromLifeHistory
from assess.analysis.loop.loop import Cycle
from assess.analysis.loop.managers import FixedCatch, IndexRule, ModelRule, Rule
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.analysis.rules.empirical import with_defaults
from assess.commands.fit.variants import variant
from assess.commands.mse.schema import MseConfig
from assess.config.document import Document
from assess.config.loop import LoopRule, Truth
from assess.config.projection import ROBUST_PERCENTILE, HockeyStick
from assess.config.yaml_file import REMOVE
from assess.errors import SettingError, quoted, suggest
from assess.inputs.at_age import read_at_age
from assess.inputs.reader import Reader
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.provenance import fingerprint

BETAS = {"proportional": 1.0, "hyperstable": 0.5, "hyperdepleted": 2.0}
STORED_VALUES = 20_000_000  # truths x rules x replicates x years
Posteriors = dict[str, Posterior]  # by the fingerprint of the model
Key = tuple[str, ...]


@dataclass
class Plan:
    document: Document
    config: MseConfig
    population: Population
    reader: Reader
    models: dict[str, tuple[str, Population]] = field(default_factory=dict)  # those to fit, with what needs each
    uses: list[str] = field(default_factory=list)  # the model of each truth and rule that has one, in order

    def __post_init__(self) -> None:
        settings, calendar = self.config.mse, self.population.calendar
        if self.population.is_trend or calendar.shift or not calendar.whole:
            cause = "a closed loop needs a model with whole years' catches, and advice by calendar year"
            raise SettingError(("mse",), cause, "Add `landings`, and remove any `projection.advice_from`.")
        self.past = Past.of(self.population)
        if not self.past.indices:
            raise SettingError(("indices",), "a closed loop needs an index of biomass that goes on", "Add one.")
        first = max(calendar.fished[-1] + settings.lag, calendar.years.stop, calendar.advised.start)
        previous = self.config.projection.previous_advice
        previous = float(np.mean(list(calendar.status_quo.values()))) if previous is None else previous
        self.cycle = Cycle(range(first, first + settings.years), settings.interval, settings.lag, previous)
        self.truths, self.rules = settings.truths or self._usual_truths(), settings.rules or self._usual_rules()
        if len(self.truths) * len(self.rules) * settings.replicates * settings.years > STORED_VALUES:
            cause = f"truths x rules x replicates x years is over {STORED_VALUES:,}"
            raise SettingError(("mse", "replicates"), cause, "Split the study.")
        self.sources = {name: self._source(name, truth) for name, truth in self.truths.items()}
        self.makers = {name: self.maker(name, rule) for name, rule in self.rules.items()}
        self.files = self.reader.take_records()
        stated = settings.model_dump(
            exclude={"truths": {"__all__": {"fit": True, "at_age": {"file"}}}, "rules": {"__all__": {"fit"}}}
        )
        self.fingerprint = fingerprint(self.population, stated, self.uses, [file.sha256 for file in self.files])

    def _with_beta(self, beta: float | str) -> dict[str, Any]:
        unused = {} if beta == "free" else {"priors": {"beta": REMOVE}}
        return {"indices": {name: {"beta": beta} | unused for name in self.past.indices}}

    def _usual_truths(self) -> dict[str, Truth]:
        stated = {self.config.indices[name].beta for name in self.past.indices}
        others = {name: Truth(fit=self._with_beta(beta)) for name, beta in BETAS.items() if stated != {beta}}
        return {"fitted": Truth()} | others

    def _usual_rules(self) -> dict[str, LoopRule]:
        stick, index = (self.config.projection.hockey_stick or [HockeyStick()])[0], next(iter(self.past.indices))
        usual: dict[str, dict[str, Any]] = {
            "ices_beta_1": {"hockey_stick": stick, "fit": self._with_beta(1.0)},
            "ices_beta_free": {"hockey_stick": stick, "fit": self._with_beta("free")},
            "robust": {"robust_rule": True},
            "2_over_3": {"rule": "2_over_3", "index": index},
            "recent_catch": {"catch": np.mean(list(self.population.calendar.status_quo.values()))},
            "ideal": {"ideal": True},
        }
        return {name: LoopRule.model_validate(rule) for name, rule in usual.items()}

    def _model(self, override: dict[str, Any] | None, key: Key) -> str:
        model = variant(self.document, self.config, override or {}, self.config.name, self.reader)
        if (
            model.is_trend
            or model.stock.last_year != self.past.years[-1]
            or set(Past.of(model).indices) != set(self.past.indices)
        ):
            cause = "this model does not end in the same year, with the same indices, as the config's"
            raise SettingError((*key, "fit"), cause, "Change the model and the priors here, and not the data.")
        self.models.setdefault(identity := fingerprint(model), (key[-1], model))
        self.uses.append(identity)
        return identity

    def _source(self, name: str, truth: Truth) -> Callable[[Posteriors], StockSource]:
        key = ("mse", "truths", name)
        for kind in ("beta", "creep"):
            for index in getattr(truth, kind):
                self._check_index(index, (*key, kind, index))
        if (spell := truth.poor_production) and not (
            min(spell.years) < self.cycle.managed.stop and max(spell.years) > self.past.years[-1]
        ):
            remedy = f"Give years from {self.past.years.stop} to {self.cycle.managed[-1]}."
            raise SettingError((*key, "poor_production"), "these years are outside the loop", remedy)
        if truth.life_history:
            return lambda _, history=truth.life_history: FromLifeHistory(Biology(history), self.past)  # type: ignore[misc]
        if truth.at_age:
            assessed = self._assessed(truth, key)
            return lambda _: assessed
        identity = self._model(truth.fit, key)
        return lambda posteriors: Fitted(posteriors[identity])

    def _assessed(self, truth: Truth, key: Key) -> Assessed:
        assert truth.at_age and truth.F_ages and truth.Blim
        data = read_at_age(truth.at_age, self.reader, self.past.last_catch_year)
        if not data.ages[0] <= truth.F_ages[0] <= truth.F_ages[1] <= data.ages[-1]:
            cause = "these are not ages of the table"
            raise SettingError((*key, "F_ages"), cause, f"It has {data.ages[0]} to {data.ages[-1]}.")
        for name, values in self.past.indices.items():
            if sum(year in data.years for year in np.array(self.past.years)[~np.isnan(values)]) < 3:
                cause = f"it shares fewer than three years with {name}"
                raise SettingError((*key, "at_age"), cause, "Check the stock.")
        found, whole = Assessed(data, truth, self.past), self.population.calendar.whole
        ratio = np.median(
            [catch / whole[year] for year, catch in found.catches.items() if whole.get(year)][-10:] or [0]
        )
        if not 0.5 < ratio < 2:
            cause = f"its numbers, F and weights give {ratio:.3g} times the config's recent catches"
            raise SettingError((*key, "at_age"), cause, "Put numbers times weights in the catch's units.")
        if not 0.01 < truth.Blim / found.spawners.max() < 10:
            cause = f"the table's SSB is at most {found.spawners.max():.4g}"
            raise SettingError((*key, "Blim"), cause, "Give Blim in the catch's units.")
        return found

    def _check_index(self, index: str, key: Key) -> None:
        if index not in self.past.indices:
            cause = f"{quoted(index)} is not an index of biomass that goes on"
            raise SettingError(key, cause, suggest(index, self.past.indices))

    def maker(self, name: str, rule: LoopRule) -> Callable[[Posteriors], Rule | None]:
        key, settings = ("mse", "rules", name), self.config.mse
        if stick := rule.stick:
            identity = self._model(rule.fit, key)
            percentile = rule.advice_percentile or (
                ROBUST_PERCENTILE if rule.robust_rule else self.config.projection.percentiles[0]
            )
            return lambda fits: ModelRule(stick, percentile, _thinned(fits[identity], settings.refit_draws))
        made = self._index_rule(rule, key) if rule.rule else None if rule.catch is None else FixedCatch(rule.catch)
        return lambda _: made

    def _index_rule(self, rule: LoopRule, key: Key) -> IndexRule:
        assert rule.rule
        if rule.index is None and len(self.past.indices) > 1:
            remedy = f"Name one of {', '.join(self.past.indices)}."
            raise SettingError((*key, "index"), "a rule follows one index", remedy)
        self._check_index(index := rule.index or next(iter(self.past.indices)), (*key, "index"))
        for unused in (name for name in ("Lc", "reference_length") if getattr(rule, name)):
            raise SettingError((*key, unused), "in a loop this follows from the true stock's growth", "Remove it.")
        growth = [truth.life_history.k if truth.life_history else None for truth in self.truths.values()]
        if None in growth and {"rfb": rule.f is None, "chr": not (rule.harvest_rate or rule.harvest_rate_years)}.get(
            rule.rule
        ):
            remedy = "Keep to truths with `life_history`, or state `f` for rfb and `harvest_rate_years` for chr."
            raise SettingError((*key, "rule"), f"{rule.rule} needs lengths, which not every truth has", remedy)
        filled = with_defaults(rule, rule.rule, growth[0]).model_copy(update={"index": index})
        if filled.m is None:
            raise SettingError((*key, "m"), "rfb's multiplier depends on the growth rate", "State it.")
        if not self.cycle.previous_advice:
            cause = "from an advice of zero, the rule can only give zero"
            raise SettingError(key, cause, "Set `projection.previous_advice`.")
        return IndexRule(filled)


def _thinned(posterior: Posterior, draws: int) -> Posterior:
    rows = np.linspace(0, posterior.n - 1, min(draws, posterior.n)).astype(int)
    return chosen_draws(posterior, rows, posterior.population.spec.sampler.seed)
