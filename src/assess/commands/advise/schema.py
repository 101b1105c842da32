"""The keys that `assess advise` adds to an assessment's config."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from assess.commands.fit.schema import FitConfig
from assess.config.empirical_rule import EmpiricalRule, Growth, Lengths
from assess.config.fields import (
    SCALAR,
    BadValue,
    DiscardRate,
    Fraction,
    Number,
    Year,
    as_list,
    one_or_many,
    to_number,
)
from assess.config.measures import LAST_ADVICE
from assess.config.series import Totals
from assess.errors import quoted

RECENT_CATCH = "recent_catch"


def _amount_or_recent(value: Any) -> float | str | None:
    if value is None or value == RECENT_CATCH:
        return value and RECENT_CATCH
    try:
        if (amount := to_number(value)) >= 0:
            return amount
    except BadValue:
        pass
    raise BadValue(f"{quoted(value)} is not a catch", f"Write a number such as 1742, or `{RECENT_CATCH}`.")


class Advise(EmpiricalRule):
    previous_advice: Annotated[Any, PlainValidator(_amount_or_recent), WithJsonSchema(SCALAR), LAST_ADVICE] = None
    """The total catch last advised, or `recent_catch` for the mean of the last three years."""
    year: Year | None = None
    """The first year of the advice."""
    zeros_are_real: bool = False
    """Whether a zero in an index means that the survey found nothing. If not, one in its last year is refused."""
    lengths: Lengths | None = None
    life_history: Growth = Field(default_factory=Growth)
    Lc_years: tuple[Year, Year] | None = None
    """First and last year from which Lc is found. By default, the last five that have lengths."""
    Lc_method: Literal["pooled", "mean"] = "pooled"
    """From those years' lengths together, or as the mean of each year's own Lc."""
    discards: Totals | None = None
    """A series that is added to `landings` to give the total catch."""
    discard_rate: DiscardRate | None = None
    discard_years: tuple[Year, Year] | None = None
    """First and last year of `discards` over which the rate is averaged. By default, the last three."""
    discard_survival: Fraction | None = None
    previous_discard_rate: DiscardRate | None = None
    """The rate behind the previous advice, if it differed."""
    beta: Annotated[
        list[Annotated[Number, Field(ge=0.1, le=10)]],
        Field(max_length=20),
        BeforeValidator(as_list),
        one_or_many({"type": "number"}, 20),
    ] = []
    """Powers of biomass that the index might follow. The advice is also shown under each."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.refuse_both("discard_rate", "discard_years")
        if self.discard_years and not self.discards:
            raise BadValue("this needs a series of discards", "Name its column with `discards:`.", "discard_years")
        return self


class AdviseConfig(FitConfig):
    advise: Advise = Field(default_factory=Advise)
