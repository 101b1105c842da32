"""The keys that every rule takes: when it is applied, to which data, and within what limits."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from assess.config.fields import BadValue, Count, Fraction, NonNegative, Section, to_number
from assess.config.measures import ANY_CATCH
from assess.errors import quoted

LONGEST_LAG = 20


class Limits(Section):
    min_change: Fraction | None = None
    """A smaller change than this share of the previous advice is not made."""
    max_increase: NonNegative | None = None
    max_decrease: Fraction | None = None
    min_catch: Annotated[NonNegative | None, ANY_CATCH] = None
    max_catch: Annotated[NonNegative | None, ANY_CATCH] = None

    @property
    def are_relative(self) -> bool:
        """Whether any is a share of the previous advice."""
        return any(share is not None for share in (self.min_change, self.max_increase, self.max_decrease))

    @model_validator(mode="after")
    def _can_all_hold(self) -> Self:
        for least, most in (("min_catch", "max_catch"), ("min_change", "max_increase"), ("min_change", "max_decrease")):
            low, high = getattr(self, least), getattr(self, most)
            if low is not None and high is not None and low > high and (high or least == "min_catch"):
                raise BadValue(f"this is above `{most}`", "Lower it, or raise the other.", least)
        return self


def _years_of_lag(value: Any, *key: str) -> int:
    try:
        if (years := to_number(value)).is_integer() and 1 <= years <= LONGEST_LAG:
            return int(years)
    except BadValue:
        pass
    remedy = f"Write whole years from 1 to {LONGEST_LAG}, as in `lag: 2` or `lag: {{catch: 2, survey: 1}}`."
    raise BadValue(f"{quoted(value)} is not a lag", remedy, *key)


def _lag(value: Any) -> int | dict[str, int] | None:
    if isinstance(value, dict):
        return {str(source): _years_of_lag(years, source) for source, years in value.items()}
    return None if value is None else _years_of_lag(value)


class Management(Section):
    interval: Annotated[Count, Field(le=10)] | None = None
    """The years for which each advice stands."""
    lag: Annotated[Any, PlainValidator(_lag), WithJsonSchema({"type": ["integer", "object"]})] = None
    """Years from the last data to the advice: one number, or one each for `catch`, `lengths` or an index."""
    limits: Limits | None = None
    """They come last, and hold whatever the state of the stock."""
