"""The schema of projections and catch advice."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from assess import limits
from assess.config.fields import (
    Amounts,
    BadValue,
    Count,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Year,
    as_list,
    one_or_many,
)

Risk = Literal["p_extinct", "p_below_blim", "p_below_bmsy", "p_above_fmsy", "p_not_green"]
Schedules = Annotated[
    list[Annotated[Amounts, Field(min_length=1)]],
    BeforeValidator(as_list),
    one_or_many({"type": ["number", "array"], "items": {"type": "number"}}),
]


def _switch(*when_on: Any) -> BeforeValidator:
    """Let `true` stand for the usual choices, and `false` for none."""

    def expand(value: Any) -> Any:
        word = str(value).lower()
        return list(when_on) if word in ("true", "yes") else [] if word in ("false", "no") else as_list(value)

    return BeforeValidator(expand)


class HockeyStick(Section):
    """F = target x Fmsy x min(1, B / (trigger x Bmsy)), and 0 below limit x Bmsy."""

    target: Positive = 1.0
    trigger: Positive = 0.5
    limit: NonNegative = 0.3

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit > self.trigger:
            raise BadValue("the limit is above the trigger", "Lower `limit` or raise `trigger`.", "limit")
        return self


class RiskLimit(Section):
    risk: Risk = "p_below_blim"
    level: Share = 0.05
    year: Year | None = None
    """The year in which the risk is held down. By default, every projected year that the catch can affect."""


class Projection(Section):
    years: Annotated[Count, Field(le=limits.PROJECTION_YEARS)] = 10
    catch: Schedules = []
    """One scenario each: a constant catch, or a list of yearly catches whose last value continues."""
    F: Annotated[list[Annotated[Number, Field(ge=0, le=5)]], BeforeValidator(as_list)] = []
    Fmsy: Amounts = []
    """Multiples of Fmsy."""
    status_quo: Annotated[
        list[Literal["catch", "F"]], _switch("catch", "F"), WithJsonSchema({"type": ["boolean", "string", "array"]})
    ] = []
    hockey_stick: Annotated[
        list[HockeyStick], _switch({}), WithJsonSchema({"type": ["boolean", "object", "array"]})
    ] = []
    interim: Amounts = []
    """Catches already decided, for the years after the last landings."""
    predator: Schedules = []
    """Predator biomass scenarios, each crossed with every fishing scenario."""
    advice_percentile: Annotated[Number, Field(gt=0, lt=100)] = 35.0
    max_catch: Annotated[list[RiskLimit], BeforeValidator(as_list), WithJsonSchema({"type": ["object", "array"]})] = []

    @property
    def rule_count(self) -> int:
        return len([*self.catch, *self.F, *self.Fmsy, *self.status_quo, *self.hockey_stick])

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        if max(self.rule_count, 1) * max(len(self.predator), 1) > limits.SCENARIOS:
            raise BadValue(f"there are more than {limits.SCENARIOS} scenarios", "Use `assess project` for the rest.")
        if len(self.interim) >= self.years:
            raise BadValue("the interim catches fill the whole projection", "Raise `years`.", "interim")
        for key in ("catch", "F", "Fmsy", "status_quo", "hockey_stick", "predator"):
            if len(set(map(repr, getattr(self, key)))) < len(getattr(self, key)):
                raise BadValue("a scenario is listed twice", "List each once.", key)
        for key in ("catch", "predator"):
            if any(len(schedule) > self.years + 1 for schedule in getattr(self, key)):
                raise BadValue("a yearly list is longer than the projection", "Raise `years`.", key)
        return self
