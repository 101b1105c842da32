"""The schema of one assessment: data, model, priors, projection and status."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from assess import limits
from assess.config.fields import (
    BadValue,
    Count,
    Name,
    NonNegative,
    Number,
    Positive,
    Sampler,
    Section,
    Series,
    Share,
    Source,
    Year,
    Years,
    to_number,
)
from assess.config.prior_syntax import PriorField
from assess.config.projection import Projection
from assess.errors import quoted

Criterion = Literal["A1", "A2", "A3", "A4"]
END_YEARS = 3  # averaged at each end of a Red List window
SHORTEST_WINDOW = 2 * END_YEARS  # so that the two ends share no year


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


class Uncertainty(Series):
    default: NonNegative | None = None
    """The value for years that have an index but no entry here."""
    scale: Literal["log", "natural"] | None = None
    """For `se`: of the log index (the default), or in the index's units."""


class Covariance(Source):
    scale: Literal["log", "natural"]
    """Of the log index, or in the index's units squared."""


class IndexPriors(Section):
    beta: PriorField | None = None
    q: PriorField | None = None
    tau: PriorField | None = None
    tau2: PriorField | None = None
    q_step: PriorField | None = None
    creep: PriorField | None = None

    @model_validator(mode="after")
    def _one_form_of_tau(self) -> Self:
        self.refuse_both("tau", "tau2")
        return self


class Priors(IndexPriors):
    r: PriorField | None = None
    MSY: PriorField | None = None
    K: PriorField | None = None
    P0: PriorField | None = None
    sigma: PriorField | None = None
    sigma2: PriorField | None = None
    m: PriorField | None = None
    Bmsy_K: PriorField | None = None
    rho: PriorField | None = None
    survival: PriorField | None = None
    alpha: PriorField | None = None
    Vmax: PriorField | None = None
    P50: PriorField | None = None
    omega: PriorField | None = None
    underreporting: PriorField | None = None
    depletion: dict[Year, PriorField] = {}
    """Priors on B/K, by year."""

    @model_validator(mode="after")
    def _one_form_each(self) -> Self:
        for first, second in (("r", "MSY"), ("sigma", "sigma2"), ("m", "Bmsy_K")):
            self.refuse_both(first, second)
        return self


class Index(Series):
    beta: FreeOrNumber = 1.0
    """The power of biomass that the index follows: `free` or a number."""
    se: Uncertainty | None = None
    cv: Uncertainty | None = None
    covariance: Covariance | None = None
    fixed_sd: NonNegative = 0.0
    error_multiplier: dict[Year, Positive] = {}
    errors: Literal["normal", "student_t"] = "normal"
    df: Annotated[Number, Field(gt=2)] = 4.0
    timing: Annotated[Number, Field(ge=0, le=1)] | None = None
    """When in the year the index is taken, from 0 (the default) to 1."""
    share_q: Name | None = None
    share_tau: Name | None = None
    q_steps: Years = []
    """Years from which catchability takes a new level."""
    creep: FreeOrNumber = 0.0
    """Yearly proportional gain in catchability: `free` or a number."""
    priors: IndexPriors = Field(default_factory=IndexPriors)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for first, second in (("se", "cv"), ("se", "covariance"), ("cv", "covariance")):
            self.refuse_both(first, second)
        if self.covariance and self.errors != "normal":
            raise BadValue("a covariance matrix needs normal errors", "Use `se` with Student-t errors.", "errors")
        if "df" in self.model_fields_set and self.errors == "normal" and self.df != 4:
            raise BadValue("`df` has no effect on normal errors", "Add `errors: student_t`.", "df")
        return self


class Predation(Section):
    predator: Series
    consumption: Series | None = None


class CatchError(Section):
    cv: NonNegative = 0.0
    """Lognormal error of the true catch about the reported one."""
    underreported: tuple[Year, Year] | None = None
    """First and last year in which the true catch is `priors.underreporting` times the reported one."""


class Model(Section):
    production: Literal["schaefer", "fox", "pella_tomlinson", "lrsg", "trend"] = "schaefer"
    catch_equation: Literal["discrete", "exponential"] = "discrete"
    limit: Share | None = None
    """B/K below which production is reduced."""
    regimes: Years = []
    """Years from which productivity takes a new level."""
    autocorrelation: bool = False
    lag: Annotated[Count, Field(le=50)] = 4
    """Years from spawning to recruitment, for `lrsg`."""
    catch_error: CatchError = Field(default_factory=CatchError)
    predation: Predation | None = None
    prior_only: bool = False


class Status(Section):
    generation_length: Annotated[Positive, Field(le=100)] | None = None
    age_maturity: Positive | None = None
    longevity: Annotated[Positive, Field(le=400)] | None = None
    criterion: Criterion = "A1"
    window: Annotated[Count, Field(ge=5, le=limits.PROJECTION_YEARS)] | None = None
    """Years over which decline is measured, in place of three generations."""
    declines: list[tuple[Year, Year]] = []
    """Pairs of years between which to report the decline."""
    blim_over_bmsy: Share = 0.5

    @model_validator(mode="after")
    def _life_history(self) -> Self:
        if (self.age_maturity is None) != (self.longevity is None):
            raise BadValue("`age_maturity` and `longevity` go together", "Give both, or `generation_length`.")
        if self.age_maturity and self.longevity and self.longevity < self.age_maturity:
            raise BadValue("longevity is below the age at maturity", "Check both values.", "longevity")
        return self


def _named_indices(value: Any) -> Any:
    names = [value] if isinstance(value, str) else value
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        if len(set(names)) < len(names):
            raise BadValue("an index is listed twice", "List each once.")
        return {name: {} for name in names}
    return value


class FitSpec(Section):
    name: Name
    units: Annotated[str, Field(max_length=50)] = ""
    data: Source = Field(default_factory=Source)
    """The default file of every series."""
    years: tuple[Year, Year] | None = None
    """First and last year to use."""
    landings: Series | None = None
    indices: Annotated[
        dict[Name, Index], Field(min_length=1, max_length=limits.INDICES), BeforeValidator(_named_indices)
    ]
    model: Model = Field(default_factory=Model)
    priors: Priors = Field(default_factory=Priors)
    sampler: Sampler = Field(default_factory=Sampler)
    projection: Projection = Field(default_factory=Projection)
    status: Status = Field(default_factory=Status)
