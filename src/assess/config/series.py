"""The schema of an assessment's series: landings, indices and their errors."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import (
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
    BadValue,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    Section,
    Series,
    Source,
    Year,
    Years,
    to_number,
)
from assess.config.prior_keys import IndexPriors
from assess.errors import quoted


def _free_or_number(value: Any) -> str | float:
    if isinstance(value, str) and value.strip().lower() == "free":
        return "free"
    try:
        return to_number(value)
    except BadValue:
        remedy = "Write `free` or a number. A prior goes under the index's `priors`."
        raise BadValue(f"{quoted(value)} is neither `free` nor a number", remedy) from None


FreeOrNumber = Annotated[
    str | float, PlainValidator(_free_or_number), WithJsonSchema({"anyOf": [{"const": "free"}, {"type": "number"}]})
]


def _column_or_years(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    return str(value) if isinstance(value, str) else validate(value)


def _year_or_range(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if not (ends := re.fullmatch(r"([0-9]{1,4}) *[-:–] *([0-9]{1,4})", str(value))):
        return validate(value)
    if int(ends[1]) > int(ends[2]):
        raise BadValue(f"{quoted(value)} ends before it begins", "Write a range like 2000-2007.")
    return f"{ends[1]}-{ends[2]}"


def years_of(key: int | str) -> range:
    first, _, last = str(key).partition("-")
    return range(int(first), int(last or first) + 1)


def factor_in(factors: dict[int | str, float], year: int) -> float:
    """Of the entries that cover a year, the narrowest counts."""
    covering = [key for key in factors if year in years_of(key)]
    return factors[min(covering, key=lambda key: len(years_of(key)))] if covering else 1.0


# A factor by year or by range of years, or the name of a column that has one for each value.
Multiplier = Annotated[
    Any,
    GetPydanticSchema(lambda _, schema_of: schema_of(dict[Annotated[Year, WrapValidator(_year_or_range)], Positive])),
    WrapValidator(_column_or_years),
    PlainSerializer(lambda value: value),
    WithJsonSchema({"type": ["object", "string"], "additionalProperties": {"type": "number"}}),
]
Errors = Literal["normal", "student_t", "mixture"]
DegreesOfFreedom = Annotated[Number, Field(gt=2)]


def check_df(section: Section, errors: str, df: str) -> None:
    if getattr(section, errors) != "student_t" and getattr(section, df) != 4:
        raise BadValue(f"`{df}` has no effect on {getattr(section, errors)} errors", f"Add `{errors}: student_t`.", df)


class Totals(Series):
    """A series that may hold totals over intervals of time, as catch and effort do."""

    end: Name | None = None
    """A column of the times at which the intervals end. They start at the times in the year column."""
    season: Name | None = None
    """A column that numbers the seasons from 1. A blank means the whole year."""
    sum_over: Names = []
    """Columns, such as fleet, whose rows are added up for each time."""

    @model_validator(mode="after")
    def _one_form_of_time(self) -> Self:
        self.refuse_both("end", "season")
        return self


class Uncertainty(Series):
    default: NonNegative | None = None
    """The value for years that have an index but no entry here."""
    scale: Literal["log", "natural", "percent"] | None = None
    """For `se`: of the log index (the default), or in the index's units. A `cv` may be in percent."""


class Covariance(Source):
    scale: Literal["log", "natural"]
    """Of the log index, or in the index's units squared."""


class Index(Totals):
    measures: Literal["biomass", "effort"] = "biomass"
    """Effort is an observation of F, and needs continuous time."""
    beta: FreeOrNumber = 1.0
    """The power of biomass that the index follows: `free` or a number."""
    se: Uncertainty | None = None
    cv: Uncertainty | None = None
    covariance: Covariance | None = None
    fixed_sd: NonNegative = 0.0
    error_multiplier: Multiplier = {}
    errors: Errors = "normal"
    df: DegreesOfFreedom = 4.0
    timing: Annotated[Number, Field(ge=0, le=1)] | None = None
    """When in the year the index is taken, from 0 (the default) to 1."""
    share_q: Name | None = None
    share_tau: Name | None = None
    q_steps: Years = []
    """Years from which catchability takes a new level."""
    creep: FreeOrNumber = 0.0
    """Yearly proportional gain in catchability: `free` or a number."""
    autocorrelation: FreeOrNumber = 0.0
    """The correlation of its extra errors a year apart: `free` or a number."""
    drift: FreeOrNumber = 0.0
    """The SD of a year of a random walk in log catchability: `free` or a number."""
    priors: IndexPriors = Field(default_factory=IndexPriors)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for first, second in (("se", "cv"), ("se", "covariance"), ("cv", "covariance")):
            self.refuse_both(first, second)
        if self.covariance and self.errors != "normal":
            raise BadValue("a covariance matrix needs normal errors", "Use `se` with Student-t errors.", "errors")
        if self.covariance and self.has_serial_errors:
            cause = "a covariance matrix already says how this index's errors are related from year to year"
            remedy = "Remove this key, or give the matrix's diagonal as `se` in place of `covariance`."
            raise BadValue(cause, remedy, "autocorrelation" if self.autocorrelation else "drift")
        check_df(self, "errors", "df")
        if self.is_effort and self.timing:
            cause = "effort is a total over an interval, so it has no timing"
            raise BadValue(cause, "Use `end` or `season`.", "timing")
        if not self.is_effort and (self.end or self.season):
            remedy = "Give its decimal times in the year column, or for effort add `measures: effort`."
            raise BadValue("an index of biomass is taken at a moment", remedy, "end" if self.end else "season")
        if not self.is_effort and self.sum_over:
            raise BadValue("only landings and effort can be a sum", "Pick rows with `where:`.", "sum_over")
        return self

    @property
    def has_serial_errors(self) -> bool:
        return bool(self.autocorrelation or self.drift)

    @property
    def is_effort(self) -> bool:
        return self.measures == "effort"
