"""The truths and rules of a study, checked before anything is fitted."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assess.analysis.loop.assessed import Assessed
from assess.analysis.loop.fitted import Fitted
from assess.analysis.loop.life_history import Biology, FromLifeHistory
from assess.analysis.loop.performance import periods
from assess.analysis.loop.refit_support import left_out
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.analysis.rules.empirical import ices_choice
from assess.analysis.rules.procedure import USUAL_LAG, Procedure
from assess.commands.advise.user_rule import UserRule
from assess.commands.fit.variants import variant
from assess.commands.mse.candidates import Candidate, Key, Managers
from assess.commands.mse.schema import MseConfig
from assess.config.document import Document, parse_override
from assess.config.empirical_rule import EmpiricalRule
from assess.config.loop import LoopRule, Truth
from assess.config.projection import HockeyStick
from assess.config.yaml_file import REMOVE
from assess.errors import InputError, SettingError, quoted
from assess.inputs.at_age import read_at_age
from assess.inputs.reader import Reader
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.provenance import fingerprint
from assess.wording import listed

BETAS = {"proportional": 1.0, "hyperstable": 0.5, "hyperdepleted": 2.0}
BISECTION_STEPS = 12
STORED_VALUES = 20_000_000  # truths x rules x replicates x years
Posteriors = dict[str, Posterior]  # by the fingerprint of the model


@dataclass
class Plan:
    document: Document
    config: MseConfig
    population: Population
    reader: Reader
    functions: dict[str, UserRule] = field(default_factory=dict)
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
        self.truths, files = settings.truths or self._usual_truths(), Reader()
        self.managers = Managers(self.config, self.population, self.truths, files)
        self.rules = self._with_functions(settings.rules or self._usual_rules())
        self._check_size()
        self.candidates = {
            name: self.managers.candidate(name, rule) for name, rule in self.rules.items() if not rule.ideal
        }
        self.past = self.managers.with_lengths(self.candidates.values())
        self.periods = self._periods()
        self.sources = {name: self._source(name, truth) for name, truth in self.truths.items()}
        self.estimators = {
            name: self._model(rule.fit, ("mse", "rules", name)) for name, rule in self.rules.items() if rule.stick
        }
        for name, dial in settings.tune.dials.items() if settings.tune else ():
            for end in dial.range:
                self.turned(name, end)
        known = {file.sha256 for file in self.population.stock.files}
        self.files = self.reader.take_records() + [file for file in files.take_records() if file.sha256 not in known]
        stated = settings.model_dump(
            exclude={"truths": {"__all__": {"fit": True, "at_age": {"file"}}}, "rules": {"__all__": {"fit"}}}
        )
        advise = self.config.advise.model_dump(exclude={"lengths": {"file"}, "discards": {"file"}})
        checksums = [file.sha256 for file in self.files]
        self.fingerprint = fingerprint(self.population, stated, settings.stated_timing, advise, self.uses, checksums)

    @property
    def scored(self) -> range:
        return self.periods["all"]

    def _periods(self) -> dict[str, range]:
        """They begin once every rule has given its first advice."""
        settings, starts = self.config.mse, [candidate.timing.first_year for candidate in self.candidates.values()]
        first = max(starts or [self.past.last_catch_year + settings.lag, self.managers.earliest])
        scored = range(first, first + settings.years)
        for name, (start, end) in settings.periods.items():
            if not scored.start <= start <= end < scored.stop:
                remedy = f"Give a first and a last year from {scored[0]} to {scored[-1]}, or raise `mse.years`."
                raise SettingError(("mse", "periods", name), "these years are not all in the loop", remedy)
        return periods(scored) | {name: range(start, end + 1) for name, (start, end) in settings.periods.items()}

    def _check_size(self) -> None:
        settings, tune = self.config.mse, self.config.mse.tune
        tried = 0 if tune is None else len(tune.rules) * BISECTION_STEPS or tune.steps
        if len(self.truths) * (len(self.rules) + tried) * settings.replicates * settings.years > STORED_VALUES:
            cause = f"truths x rules x replicates x years is over {STORED_VALUES:,}"
            cause += f", with the {tried} rules that tuning tries" if tried else ""
            raise SettingError(("mse", "replicates"), cause, "Split the study.")

    def _with_functions(self, rules: dict[str, LoopRule]) -> dict[str, LoopRule]:
        """A function that no rule names is a rule of its own, to which every series is equally old."""
        added = [name for name in self.functions if name not in {rule.function for rule in rules.values()}]
        for name in (name for name in added if name in rules):
            raise InputError(f"two rules have the name {quoted(name)}", "Rename the function.", "--rule")
        return rules | {name: LoopRule(function=name, lag=USUAL_LAG) for name in added}

    def turned(self, name: str, value: float) -> Candidate:
        """A tuned rule, with its key at this value."""
        assert self.config.mse.tune
        setting = f"{self.config.mse.tune.dials[name].key}={value:.6g}"
        change = parse_override(setting, self.document.path.parent, "mse.tune")
        changed = self.document.merged({"mse": {"rules": {name: change}}}).validate(type(self.config))
        return self.managers.candidate(name, changed.mse.rules[name])

    def procedure(self, name: str, candidate: Candidate, fits: Posteriors) -> Procedure:
        rule, posterior = candidate.settings, fits.get(self.estimators.get(name, ""))
        function = replace(self.functions[rule.function], arguments=rule.arguments) if rule.function else None
        return candidate.definition.procedure(candidate.timing, posterior, self.config.mse.refit_draws, function)

    @property
    def notes(self) -> list[str]:
        found: list[str] = []
        for name, candidate in self.candidates.items():
            if self.config.mse.stated_timing and candidate.settings.catch is None:
                found += self.managers.timing_notes(name, self.rules[name], candidate.timing)
            if not candidate.can_be_applied:
                found.append(f"{name} takes its target from simulated lengths, so it is not written as a procedure.")
            if name in self.estimators and (keys := left_out(self.models[self.estimators[name]][1])):
                found.append(f"In new years, the refit of {name} leaves out {listed(keys)}.")
        return found

    def is_advise_tested(self, candidates: Iterable[Candidate]) -> bool:
        """Whether the rule that `assess advise` applies to this config, if there is one, is among these."""
        if not (own := self._rule_of_advise()):
            return True
        with suppress(SettingError):
            applied = self.managers.candidate("advise", own, follows_study=False).settings
            return any(candidate.settings.model_dump() == applied.model_dump() for candidate in candidates)
        return False

    def _rule_of_advise(self) -> LoopRule | None:
        advise = self.config.advise
        if not advise.model_fields_set:
            return None
        keys: dict[str, Any] = {
            key: getattr(advise, key) for key in EmpiricalRule.model_fields if key not in ("Lc", "reference_length")
        }
        keys["rule"] = advise.rule or ices_choice(advise.lengths is not None, advise.life_history.k)
        return LoopRule.model_construct(**keys)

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
        rules = {name: LoopRule.model_validate(rule) for name, rule in usual.items()}
        limited = {
            "limits": stick.limits or self.config.projection.limits,
            "hockey_stick": stick.model_copy(update={"limits": None}),
        }
        rules |= {name: rules[name].model_copy(update=limited) for name in ("ices_beta_1", "ices_beta_free")}
        rules["robust"] = rules["robust"].model_copy(update={"limits": self.config.projection.limits})
        if (own := self._rule_of_advise()) and own.rule != "2_over_3":
            rules["advise"] = own
        elif own:
            rules["2_over_3"] = own
        return {name: rule for name, rule in rules.items() if self._can_be_tried(name, rule)}

    def _can_be_tried(self, name: str, rule: LoopRule) -> bool:
        with suppress(SettingError):
            return rule.ideal or bool(self.managers.candidate(name, rule))
        return False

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
                self.managers.check_index(index, (*key, kind, index))
        if (spell := truth.poor_production) and not (
            min(spell.years) < self.scored.stop and max(spell.years) > self.past.years[-1]
        ):
            remedy = f"Give years from {self.past.years.stop} to {self.scored[-1]}."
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
