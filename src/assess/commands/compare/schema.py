"""The keys that `assess compare` adds to an assessment's config."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from assess.commands.fit.schema import FitConfig, Peels
from assess.config.fields import BadValue, Name, NonNegative, Override, Section
from assess.limits import VARIANTS


def _weights(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        remedy = "Write skill, loo, equal, or a number of 0 or more per variant."
        raise BadValue("these are not weights", remedy) from None


class Compare(Section):
    future_years: Peels = 5
    """Years of one-year-ahead prediction, each a refit per variant. 0 skips them."""
    weights: Annotated[Literal["skill", "loo", "equal"] | dict[Name, NonNegative], WrapValidator(_weights)] = "skill"
    """How the ensemble weighs the variants."""


class CompareConfig(FitConfig):
    variants: Annotated[dict[Name, Override], Field(max_length=VARIANTS)] = {}
    compare: Compare = Field(default_factory=Compare)
