"""The schema of the rules that a closed loop tries, and of their tuning."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from assess.config.empirical_rule import EmpiricalRule
from assess.config.fields import (
    BadValue,
    Count,
    Name,
    NonNegative,
    Number,
    Override,
    Positive,
    Section,
    switched,
)
from assess.config.management import Management
from assess.config.measures import ANY_CATCH
from assess.config.projection import ROBUST_RULE, HockeyStick, Percentile


def _on_or_settings(value: Any) -> Any:
    return {True: {}, False: None, None: value}[switched(value)]


class LoopRule(EmpiricalRule):
    hockey_stick: Annotated[
        HockeyStick | None, BeforeValidator(_on_or_settings), WithJsonSchema({"type": ["boolean", "object"]})
    ] = None
    robust_rule: bool = False
    advice_percentile: Percentile | None = None
    fit: Override | None = None
    """Changes to the model that this rule's managers use."""
    catch: Annotated[NonNegative | None, ANY_CATCH] = None
    ideal: bool = False
    function: Name | None = None
    """A Python function of your own, which `--rule` gives."""
    arguments: dict[Name, Number] = {}
    """Its keyword arguments."""

    @property
    def stick(self) -> HockeyStick | None:
        return ROBUST_RULE if self.robust_rule else self.hockey_stick

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [self.rule, self.hockey_stick, self.robust_rule, self.catch is not None, self.ideal, self.function]
        if sum(map(bool, kinds)) != 1:
            cause = "a rule is of exactly one kind"
            raise BadValue(cause, "Give `hockey_stick`, `robust_rule`, `rule`, `catch`, `function` or `ideal`.")
        idle = [] if self.stick else [key for key in ("fit", "advice_percentile") if getattr(self, key) is not None]
        idle += ["arguments"] if self.arguments and not self.function else []
        of_others = set(EmpiricalRule.model_fields) - set(() if self.ideal else Management.model_fields)
        idle += self.idle_keys(self.rule) if self.rule else sorted(self.model_fields_set & of_others)
        if self.limits and self.hockey_stick and self.hockey_stick.limits:
            raise BadValue("`hockey_stick` has limits too", "Keep one of the two.", "limits")
        if idle:
            raise BadValue("this kind of rule does not use it", "Remove it.", idle[0])
        return self


class Dial(Section):
    key: Name
    """Under that rule, such as `hockey_stick.target`, `m` or `arguments.gain`."""
    range: tuple[NonNegative, Positive]


class Tuning(Section):
    rules: dict[Name, Dial] = {}
    """Each is tuned by bisection, until it just meets the objective."""
    rule: Name | None = None
    """In place of `rules`: one rule, which is tried at `steps` values of its `key` over `range`."""
    key: Name | None = None
    range: tuple[NonNegative, Positive] | None = None
    steps: Annotated[Count, Field(ge=2, le=41)] = 9
    measure: Literal["risk_1", "risk_2", "risk_3", "p_green"] = "risk_1"
    level: Annotated[Number, Field(gt=0, lt=1)] = 0.05
    """The greatest risk, or the least chance of green."""
    period: Literal["all", "first_half", "second_half"] | Name = "second_half"
    """Or one of `mse.periods`."""

    @property
    def dials(self) -> dict[str, Dial]:
        return self.rules or {str(self.rule): Dial.model_construct(key=self.key, range=self.range)}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        stated = self.model_fields_set
        if self.rules and (idle := sorted(stated & {"rule", "key", "range", "steps"})):
            raise BadValue("this does not go with `rules`", "Give each rule its `key` and `range` there.", idle[0])
        if self.rules and "measure" not in stated:
            raise BadValue("the objective is not stated", "Add `measure: risk_3`, or `p_green` and its `level`.")
        for key in (key for key in ("rule", "key", "range") if not self.rules and getattr(self, key) is None):
            raise BadValue("this key is required", "Add it, or list the rules to tune under `rules`.", key)
        if self.measure == "p_green" and "level" not in stated:
            raise BadValue("a chance of green has no usual level", "State it, as in `level: 0.6`.", "level")
        for name, dial in self.dials.items():
            if dial.key.partition(".")[0] in ("fit", "lag"):
                place = ("rules", name, "key") if self.rules else ("key",)
                raise BadValue("neither the model nor its data can be tuned", "Name a key of the rule.", *place)
        return self
