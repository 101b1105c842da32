"""The schema of projections and catch advice."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    PlainSerializer,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from assess.config.fields import (
    SCALAR,
    Amounts,
    BadValue,
    Count,
    DiscardRate,
    Fraction,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Year,
    as_list,
    one_or_many,
    switched,
    to_number,
)
from assess.config.management import Limits
from assess.config.measures import ANY_CATCH, LAST_ADVICE, NEXT_CATCH
from assess.errors import quoted
from assess.limits import PROJECTION_YEARS, SCENARIOS

Risk = Literal["p_extinct", "p_below_blim", "p_below_bmsy", "p_above_fmsy", "p_above_zmsy", "p_not_green"]
Schedules = Annotated[
    list[Annotated[Amounts, Field(min_length=1)]],
    BeforeValidator(as_list),
    one_or_many({"type": ["number", "array"], "items": {"type": "number"}}),
]


Percentile = Annotated[Number, Field(gt=0, lt=100)]
STATUS_QUO = ("status_quo_F", "status_quo_catch")
SCENARIO_KEYS = ("catch", "F", "Fmsy", "status_quo", "F_status_quo", "hockey_stick")


def _interim(value: Any) -> float | str:
    if value in STATUS_QUO:
        return str(value)
    try:
        if (catch := to_number(value)) >= 0:
            return catch
    except BadValue:
        pass
    cause = f"{quoted(value)} is not an interim catch"
    raise BadValue(cause, f"Write a catch of 0 or more, or {' or '.join(STATUS_QUO)}.")


def _one_or_list(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    values = validate(as_list(value))
    return values[0] if len(values) == 1 else values


Interim = Annotated[list[Annotated[Any, PlainValidator(_interim)]], BeforeValidator(as_list), one_or_many(SCALAR)]
Percentiles = Annotated[
    Any,
    GetPydanticSchema(lambda _, schema_of: schema_of(Annotated[list[Percentile], Field(min_length=1)])),
    WrapValidator(_one_or_list),
    PlainSerializer(lambda value: value),
    one_or_many({"type": "number"}),
]


def _switch(*when_on: Any) -> BeforeValidator:
    """Let `true` stand for the usual choices, and `false` for none."""

    def expand(value: Any) -> Any:
        if (on := switched(value)) is None:
            return as_list(value)
        return list(when_on) if on else []

    return BeforeValidator(expand)


class HockeyStick(Section):
    """F = target x Fmsy x min(1, B / (trigger x Bmsy)), and 0 below limit x Bmsy."""

    target: Positive = 1.0
    trigger: Positive = 0.5
    limit: NonNegative = 0.3
    zero_at: NonNegative = 0.0
    """The B/Bmsy toward which F falls in a straight line from the trigger."""
    biomass_percentile: Percentile = 50.0
    """The percentile of B/Bmsy that the rule is applied to. Below 50 is cautious."""
    F_percentile: Percentile = 50.0
    """Below 50 is cautious: at 35, F is lowered until only 35% of draws pass what the median would have been."""
    max_share_of_msy: Annotated[Number, Field(gt=0, le=5)] | None = None
    """The catch is at most this multiple of the median MSY."""
    index_brake: Annotated[Number, Field(ge=0, le=5)] = 0.0
    """If the indices are falling, the catch is multiplied by their 2 over 3 ratio to this power."""
    max_increase: NonNegative | None = None
    """The most by which the catch may rise from one year to the next, as a share."""
    max_decrease: Annotated[Number, Field(ge=0, le=1)] | None = None
    """The most by which it may fall, while B is at or above the trigger."""
    limits: Limits | None = None
    """They come last, and hold whatever the state of the stock."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit > self.trigger:
            raise BadValue("the limit is above the trigger", "Lower `limit` or raise `trigger`.", "limit")
        if self.zero_at >= self.trigger:
            raise BadValue("this is not below the trigger", "Lower it, or raise `trigger`.", "zero_at")
        return self


# The safest rule on a model that closed loops have found: see docs/rules.md.
ROBUST_RULE = HockeyStick.model_construct(target=0.7, trigger=1.0, limit=0.3, max_share_of_msy=0.9, index_brake=3.0)
ROBUST_PERCENTILE = 35.0


class RiskLimit(Section):
    risk: Risk = "p_below_blim"
    level: Share = 0.05
    year: Year | None = None
    """The year in which the risk is held down. By default, every projected year that the catch can affect."""


class Projection(Section):
    years: Annotated[Count, Field(le=PROJECTION_YEARS)] = 10
    catch: Annotated[Schedules, ANY_CATCH] = []
    """One scenario each: a constant catch, or a list of yearly catches whose last value continues."""
    F: Annotated[list[Annotated[Number, Field(ge=0, le=5)]], BeforeValidator(as_list)] = []
    Fmsy: Amounts = []
    """Multiples of Fmsy."""
    status_quo: Annotated[
        list[Literal["catch", "F"]], _switch("catch", "F"), WithJsonSchema({"type": ["boolean", "string", "array"]})
    ] = []
    F_status_quo: Amounts = []
    """Multiples of the last year's F."""
    hockey_stick: Annotated[
        list[HockeyStick], _switch({}), WithJsonSchema({"type": ["boolean", "object", "array"]})
    ] = []
    robust_rule: bool = False
    """A cautious hockey stick, which was chosen in closed loops."""
    limits: Limits | None = None
    """For the robust rule, and for each hockey stick that has none of its own."""
    interim: Annotated[Interim, NEXT_CATCH] = []
    """For each year between the last landings and the advice: a catch, `status_quo_F` or `status_quo_catch`."""
    part_year_total: Annotated[NonNegative | None, NEXT_CATCH] = None
    """The whole catch of a last year that is reported only in part."""
    advice_from: Annotated[Number, Field(ge=0, le=9999)] | None = None
    """When the advice begins: a year, or a time such as 2021.5. Years that `interim` leaves out are at status quo F."""
    predator: Schedules = []
    """Predator biomass scenarios, each crossed with every fishing scenario."""
    advice_percentile: Percentiles = 35.0
    """Of the catch. With several, the first gives the advice."""
    advice_years: Annotated[Count, Field(le=10)] = 1
    previous_advice: Annotated[NonNegative | None, LAST_ADVICE] = None
    discard_rate: DiscardRate | None = None
    """The share of the total catch that is discarded. It splits each catch option."""
    discard_survival: Fraction = 0.0
    modelled_catch: Literal["dead_catch", "landings"] = "dead_catch"
    """What the series `landings` holds: all that fishing kills, or the landings alone."""
    max_catch: Annotated[list[RiskLimit], BeforeValidator(as_list), WithJsonSchema({"type": ["object", "array"]})] = []

    @property
    def rule_count(self) -> int:
        return sum(len(getattr(self, key)) for key in SCENARIO_KEYS) + self.robust_rule

    @property
    def percentiles(self) -> list[float]:
        return as_list(self.advice_percentile)

    def with_default_scenarios(self) -> Self:
        defaults = {"catch": [[0.0]], "status_quo": ["catch"], "Fmsy": [1.0], "hockey_stick": [HockeyStick()]}
        return self if self.rule_count else self.model_copy(update=defaults)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        filled = self.with_default_scenarios()
        listed = (
            filled.rule_count + max(len(filled.hockey_stick), 1) * (len(self.percentiles) - 1) + len(self.max_catch)
        )
        if listed * max(len(self.predator), 1) > SCENARIOS:
            raise BadValue(f"there are more than {SCENARIOS} scenarios", "Use `assess project` for the rest.")
        if self.limits and not (filled.hockey_stick or self.robust_rule):
            raise BadValue("there is no rule to limit", "Add `hockey_stick: true`, or remove this key.", "limits")
        if self.discard_rate is None and self.discard_survival:
            raise BadValue("this needs a discard rate", "Add `discard_rate`.", "discard_survival")
        if len(self.interim) >= self.years:
            raise BadValue("the interim catches fill the whole projection", "Raise `years`.", "interim")
        if len(self.interim) + self.advice_years > self.years:
            raise BadValue("the advice runs past the end of the projection", "Raise `years`.", "advice_years")
        for key in (*SCENARIO_KEYS, "predator", "percentiles"):
            if len(set(map(repr, getattr(self, key)))) < len(getattr(self, key)):
                raise BadValue(
                    "a scenario is listed twice", "List each once.", key.replace("percentiles", "advice_percentile")
                )
        for key in ("catch", "predator"):
            if any(len(schedule) > self.years + 1 for schedule in getattr(self, key)):
                raise BadValue("a yearly list is longer than the projection", "Raise `years`.", key)
        return self
