"""The rules of a study, each resolved into the procedure that `assess advise` would apply."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from assess.analysis.past import Past, rhythm
from assess.analysis.rules.empirical import rfb_multiplier
from assess.analysis.rules.procedure import CATCH, LENGTHS, Timing
from assess.commands.advise.data import by_column, read_data
from assess.commands.advise.definition import Definition, with_rule
from assess.commands.mse.schema import MseConfig
from assess.config.empirical_rule import RULE_KEYS, EmpiricalRule
from assess.config.loop import LoopRule
from assess.config.truth import Truth
from assess.errors import SettingError, quoted, suggest
from assess.inputs.reader import Reader
from assess.model.population import Population
from assess.wording import every, listed

Key = tuple[str, ...]


@dataclass(frozen=True)
class Candidate:
    definition: Definition
    timing: Timing

    @property
    def settings(self) -> LoopRule:
        return self.definition.settings.model_copy(update={"lag": self.timing.lags})

    @property
    def can_be_applied(self) -> bool:
        return not (self.definition.calculation and self.definition.calculation.awaits_lengths)


class Managers:
    """What they know: the config and its data. The truths only say which data there will be."""

    def __init__(self, config: MseConfig, population: Population, truths: list[Truth], reader: Reader) -> None:
        calendar, self.past, self.truths = population.calendar, Past.of(population), truths
        if config.projection.previous_advice is None:
            recent = {"previous_advice": float(np.mean(list(calendar.status_quo.values())))}
            config = config.model_copy(update={"projection": config.projection.model_copy(update=recent)})
        self.config, self.data = config, read_data(config, reader, self.past.indices)
        self.earliest = max(calendar.years.stop, calendar.advised.start)

    def candidate(self, name: str, rule: LoopRule, follows_study: bool = True) -> Candidate:
        """Without `follows_study`, any `mse.interval` or `mse.lag` is passed over."""
        key, facts = ("mse", "rules", name), dict[str, Any](year=None)
        if rule.rule:
            rule, facts = self._with_what_advise_knows(rule, key)
        if follows_study:
            rule = rule.model_copy(update=self.config.mse.stated_timing)
        try:
            definition = Definition(with_rule(self.config, rule, **facts), rule, self.data, simulates_lengths=True)
        except SettingError as error:
            if error.key[0] != "advise" or error.key[1] not in EmpiricalRule.model_fields:
                raise
            raise SettingError((*key, *error.key[1:]), error.cause, error.remedy) from None
        timing = self._in_loop(definition.basis.timing, rule)
        if definition.calculation and definition.calculation.reads_lengths:
            timing = replace(timing, lags=timing.lags | {LENGTHS: timing.lags.get(LENGTHS, timing.lags[CATCH])})
        return Candidate(definition, timing)

    def _in_loop(self, timing: Timing, rule: LoopRule) -> Timing:
        """A survey that was not due in the latest year is no slower to arrive for that."""
        lags = dict(timing.lags)
        for name in (name for name in self.past.indices if name in lags and not isinstance(rule.lag, int)):
            is_between_surveys = 0 < lags[name] - lags[CATCH] < rhythm(self.past.surveyed(name))
            if is_between_surveys and name not in (rule.lag or ()):
                lags[name] = lags[CATCH]
        return replace(timing, lags=lags).in_loop(self.earliest)

    def _with_what_advise_knows(self, rule: LoopRule, key: Key) -> tuple[LoopRule, dict[str, Any]]:
        assert rule.rule
        advise, indices, keys, year = self.config.advise, list(self.past.indices), dict[str, Any](), None
        for unused in (name for name in ("Lc", "reference_length") if getattr(rule, name)):
            raise SettingError((*key, unused), "in a loop this follows from the true stock's growth", "Remove it.")
        if "Lc" in RULE_KEYS[rule.rule]:
            keys |= {"Lc": advise.Lc, "reference_length": advise.reference_length}
        if advise.rule in (None, rule.rule):
            keys |= {"interval": rule.interval or advise.interval, "lag": rule.lag or advise.lag}
            year = None if "lag" in self.config.mse.stated_timing else advise.year
        if not (rule.index or rule.weights):
            if rule.rule == "index_target" and len(indices) > 1:
                keys["weights"] = dict.fromkeys(indices, 1.0)
            elif advise.index or len(indices) == 1:
                keys["index"] = advise.index or indices[0]
            else:
                raise SettingError((*key, "index"), "a rule follows one index", f"Name one of {', '.join(indices)}.")
        rule = rule.model_copy(update=keys)
        for index in rule.weights or [str(rule.index)]:
            check_index(self.past, index, (*key, "weights" if rule.weights else "index"))
        self._check_lengths(rule, key)
        if rule.rule == "rfb" and rule.m is None and advise.life_history.k is None:
            rule = rule.model_copy(update={"m": self._undisputed_multiplier(key)})
        return rule, {"year": year}

    def _check_lengths(self, rule: LoopRule, key: Key) -> None:
        has_target = rule.harvest_rate or rule.harvest_rate_years or self.data.lengths
        is_needed = (rule.rule == "rfb" and rule.f is None) or (rule.rule == "chr" and not has_target)
        if is_needed and not all(truth.life_history for truth in self.truths):
            remedy = "Keep to truths with `life_history`, or state `f` for rfb and `harvest_rate_years` for chr."
            raise SettingError((*key, "rule"), f"{rule.rule} needs lengths, which not every truth has", remedy)

    def _undisputed_multiplier(self, key: Key) -> float:
        """What holds under every truth is known."""
        found = {truth.life_history and rfb_multiplier(truth.life_history.k) for truth in self.truths}
        if len(found) > 1 or not (multiplier := found.pop()):
            remedy = "State `m`, or the growth rate that managers would use, as `advise.life_history.k`."
            raise SettingError((*key, "m"), "rfb's multiplier depends on the growth rate", remedy)
        return multiplier

    def with_lengths(self, candidates: Iterable[Candidate]) -> Past:
        """Real lengths take the place of those that a truth would simulate for the past."""
        for found in (candidate.definition.calculation for candidate in candidates):
            if found and found.indicators:
                ratios = dict(found.indicators.yearly.set_index("year").f)
                return replace(self.past, mean_length=by_column(ratios, self.past.years[0], self.past.years[-1]))
        return self.past

    def timing_notes(self, name: str, rule: LoopRule, tested: Timing) -> Iterator[str]:
        usual = self.candidate(name, rule, follows_study=False).timing
        if tested.interval != usual.interval:
            applied = every(usual.interval)
            yield f"`mse.interval` has {name} tested {every(tested.interval)}, but it is applied {applied}."
        if tested.lags != usual.lags:
            yield f"`mse.lag` has {name} tested with lags of {_lags(tested)}, but it is applied with {_lags(usual)}."


def check_index(past: Past, index: str, key: Key) -> None:
    if index not in past.indices:
        raise SettingError(
            key, f"{quoted(index)} is not an index of biomass that goes on", suggest(index, past.indices)
        )


def _lags(timing: Timing) -> str:
    return listed(f"{lag} for {source}" for source, lag in timing.lags.items())
