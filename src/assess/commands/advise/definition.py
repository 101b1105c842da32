"""A rule as it is written, resolved into a procedure from what managers know."""

from dataclasses import dataclass, replace
from typing import Any

from assess.analysis.loop.model_rule import ModelRule, thinned
from assess.analysis.rules.procedure import CATCH, USUAL_LAG, FixedCatch, Procedure, Rule, Timing
from assess.commands.advise.basis import Basis
from assess.commands.advise.calculation import Calculation
from assess.commands.advise.data import AdviceData
from assess.commands.advise.schema import AdviseConfig
from assess.config.empirical_rule import EmpiricalRule
from assess.config.loop import LoopRule
from assess.config.projection import ROBUST_PERCENTILE
from assess.model.posterior import Posterior

USUAL_INTERVAL = 2


def with_rule(config: AdviseConfig, rule: LoopRule, **facts: Any) -> AdviseConfig:
    """With this rule in place of the one under `advise`, whose facts about the stock stay."""
    keys = {key: getattr(rule, key) for key in EmpiricalRule.model_fields}
    return config.model_copy(update={"advise": config.advise.model_copy(update=keys | facts)})


@dataclass
class Definition:
    """`config` holds the rule too: see `with_rule`."""

    config: AdviseConfig
    written: LoopRule
    data: AdviceData
    simulates_lengths: bool = False

    def __post_init__(self) -> None:
        self.calculation = None
        if self.written.rule:
            self.calculation = Calculation(self.config, self.data, self.simulates_lengths, is_procedure=True)
        self.basis = self.calculation.basis if self.calculation else self._basis()

    def _basis(self) -> Basis:
        """A year or a span of advice that is stated under `projection` holds for its kind of rule."""
        projection, lags = self.config.projection, dict.fromkeys(self.data.indices, 1) | {CATCH: USUAL_LAG}
        if projection.advice_from and self.data.landings:
            lags[CATCH] = min(max(int(projection.advice_from) - max(self.data.landings), 1), USUAL_LAG)
        interval = projection.advice_years if "advice_years" in projection.model_fields_set else USUAL_INTERVAL
        return Basis(self.config, self.data, lags, interval)

    @property
    def settings(self) -> LoopRule:
        """With nothing left to a default or to the data."""
        written, timing, found = self.written, self.basis.timing, self.calculation
        keys: dict[str, Any] = {"interval": timing.interval, "lag": timing.lags}
        if found:
            keys = {key: getattr(found.settings, key) for key in EmpiricalRule.model_fields} | found.fixed | keys
            keys |= {"reference_length": found.reference_length} if found.indicators else {}
            keys |= {"reference_years": found.settings.reference_years}
            keys |= {} if found.settings.cap else dict.fromkeys(("max_increase", "max_decrease"))
            keys |= {"trigger_factor": None} if found.settings.trigger else {}
        elif written.stick:
            usual = ROBUST_PERCENTILE if written.robust_rule else self.config.projection.percentiles[0]
            keys |= {"advice_percentile": written.advice_percentile or usual}
            if written.hockey_stick and written.hockey_stick.limits:
                stick = written.hockey_stick.model_copy(update={"limits": None})
                keys |= {"hockey_stick": stick, "limits": written.hockey_stick.limits}
        return written.model_copy(update=keys)

    def procedure(
        self, timing: Timing, posterior: Posterior | None = None, draws: int = 0, function: Rule | None = None
    ) -> Procedure:
        """A model's rule needs its posterior, and a function's rule that function."""
        settings = self.settings
        if self.calculation:
            return replace(self.calculation.procedure, timing=timing)
        rule = function or FixedCatch(settings.catch or 0.0)
        if settings.stick:
            assert posterior and settings.advice_percentile
            rule = ModelRule(settings.stick, settings.advice_percentile, thinned(posterior, draws), timing.first_year)
        is_needed = settings.catch is None or bool(settings.limits and settings.limits.are_relative)
        previous = self.basis.previous_advice(is_needed) * self.basis.share("modelled")
        return Procedure(rule, timing, previous, settings.limits)
