"""The truths and rules of a study, checked before anything is fitted."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from assess.analysis.loop.assessed import Assessed
from assess.analysis.loop.fitted import Fitted
from assess.analysis.loop.performance import periods
from assess.analysis.loop.refit_support import left_out
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.analysis.rules.procedure import USUAL_LAG, Procedure
from assess.commands.advise.user_rule import UserRule
from assess.commands.fit.variants import variant
from assess.commands.mse.candidates import Candidate, Key, Managers
from assess.commands.mse.grid import members
from assess.commands.mse.schema import MseConfig
from assess.commands.mse.truths import Sources, unit_notes
from assess.commands.mse.usual import rule_of_advise, usual_rules, usual_truths
from assess.config.document import Document, parse_override
from assess.config.loop import LoopRule
from assess.errors import InputError, SettingError, quoted
from assess.inputs.reader import Reader
from assess.inputs.stated_figures import Yardstick, figure_warnings
from assess.limits import LOOP_YEARS
from assess.model.population import Population
from assess.model.posterior import Posterior
from assess.runs.provenance import fingerprint
from assess.wording import listed

BISECTION_STEPS = 12
Posteriors = Mapping[str, Posterior]  # by the fingerprint of the model


@dataclass
class Plan:
    document: Document
    config: MseConfig
    population: Population
    functions: dict[str, UserRule] = field(default_factory=dict)
    models: dict[str, tuple[str, Population]] = field(default_factory=dict)  # those to fit, with what needs each
    reader: Reader = field(default_factory=Reader)  # its own, so that it knows every file on which the study rests
    uses: list[str] = field(default_factory=list)  # the model of each truth and rule that has one, in order

    def __post_init__(self) -> None:
        settings, calendar = self.config.mse, self.population.calendar
        if self.population.is_trend or calendar.shift or not calendar.whole:
            cause = "a closed loop needs a model with whole years' catches, and advice by calendar year"
            raise SettingError(("mse",), cause, "Add `landings`, and remove any `projection.advice_from`.")
        self.past = Past.of(self.population)
        if not self.past.indices:
            raise SettingError(("indices",), "a closed loop needs an index of biomass that goes on", "Add one.")
        self.truths = members(self.document, self.config, settings.truths or usual_truths(self.config, self.past))
        self.reference_set = {name: member.weight for name, member in self.truths.items() if member.weight}
        truths = [member.settings for member in self.truths.values()]
        self.managers = Managers(self.config, self.population, truths, self.reader)
        self.rules = self._with_functions(settings.rules or self._usual_rules())
        self._check_size()
        self.candidates = {
            name: self.managers.candidate(name, rule) for name, rule in self.rules.items() if not rule.ideal
        }
        self.past = self.managers.with_lengths(self.candidates.values())
        self.periods = self._periods()
        sources = Sources(
            self.past, calendar, self.scored, self.reader, self._model, self.config.advise.life_history.M_over_k
        )
        self.sources = {name: sources.of(member) for name, member in self.truths.items()}
        self.truth_notes = sources.notes
        self.estimators = {
            name: self._model(rule.fit, ("mse", "rules", name)) for name, rule in self.rules.items() if rule.stick
        }
        for name, dial in settings.tune.dials.items() if settings.tune else ():
            for end in dial.range:
                self.turned(name, end)
        self.files = self.reader.every_record()
        stated = settings.model_dump(exclude={"truths": {"__all__": {"fit", "at_age"}}, "rules": {"__all__": {"fit"}}})
        stated["at_age"] = [source.data.checksum for source in self.sources.values() if isinstance(source, Assessed)]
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
        if len(self.truths) * (len(self.rules) + tried) * settings.replicates * settings.years > LOOP_YEARS:
            cause = f"truths x rules x replicates x years is over {LOOP_YEARS:,}"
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
        catches = {"catch": Yardstick("the catch", self.population.calendar.whole)}
        found = [*self.truth_notes, *unit_notes(self.truths)]
        found += figure_warnings(self.config.projection, ("projection",), catches)
        found += figure_warnings(self.config.advise, ("advise",), catches)
        for name, candidate in self.candidates.items():
            yardsticks = candidate.definition.basis.yardsticks
            found += figure_warnings(self.rules[name], ("mse", "rules", name), yardsticks)
            if self.config.mse.stated_timing and candidate.settings.catch is None:
                found += self.managers.timing_notes(name, self.rules[name], candidate.timing)
            if not candidate.can_be_applied:
                found.append(f"{name} takes its target from simulated lengths, so it is not written as a procedure.")
            if name in self.estimators and (keys := left_out(self.models[self.estimators[name]][1])):
                found.append(f"In new years, the refit of {name} leaves out {listed(keys)}.")
        return list(dict.fromkeys(found))

    def is_advise_tested(self, candidates: Iterable[Candidate]) -> bool:
        """Whether the rule that `assess advise` applies to this config, if there is one, is among these."""
        if not (rule := rule_of_advise(self.config)):
            return True
        with suppress(SettingError):
            applied = self.managers.candidate("advise", rule, follows_study=False).settings
            return any(candidate.settings.model_dump() == applied.model_dump() for candidate in candidates)
        return False

    def _usual_rules(self) -> dict[str, LoopRule]:
        """Those that the data can carry."""
        rules = usual_rules(self.config, self.past, self.population.calendar)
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

    def source(self, truth: str, fits: Posteriors) -> StockSource:
        source = self.sources[truth]
        return Fitted(fits[source]) if isinstance(source, str) else source
