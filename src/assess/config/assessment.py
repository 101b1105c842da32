"""The schema of one assessment: data, model, priors, projection and status."""

import math
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from assess import limits
from assess.config.fields import (
    SCALAR,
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
)
from assess.config.prior_keys import Priors
from assess.config.projection import Projection
from assess.config.report import Report
from assess.config.series import DegreesOfFreedom, Errors, Index, Multiplier, Totals, check_df
from assess.errors import quoted

Criterion = Literal["A1", "A2", "A3", "A4"]
ListingMethod = Literal["davies", "iucn"]
Extrapolation = Literal["exponential", "linear"]
END_YEARS = 3  # averaged at each end of a Red List window
SHORTEST_WINDOW = 2 * END_YEARS  # so that the two ends share no year


class Driver(Series):
    """A series that acts on the stock, and so needs a value in every year."""


def series_in(section: Section, *key: str) -> dict[tuple[str, ...], Series]:
    """Every series that is named anywhere under a section, by its key."""
    found: dict[tuple[str, ...], Series] = {}
    for name, value in section:
        if isinstance(value, Section):
            found |= {(*key, name): value} if isinstance(value, Series) else series_in(value, *key, name)
    return found


class Predation(Section):
    predator: Driver
    consumption: Series | None = None


class Covariate(Driver):
    """It may be negative."""


class Productivity(Section):
    drift: bool = False
    """Productivity wanders from year to year, around a mean."""
    covariate: Covariate | None = None
    """A yearly series that log productivity follows."""

    @property
    def varies(self) -> bool:
        return bool(self.drift or self.covariate)


class CatchError(Section):
    cv: NonNegative = 0.0
    """Lognormal error of the true catch about the reported one."""
    underreported: tuple[Year, Year] | None = None
    """First and last year in which the true catch is `priors.underreporting` times the reported one."""
    multiplier: Multiplier = {}
    """Of the error's SD: a factor by year, or a column beside the landings."""
    direction: Literal["both", "under"] = "both"
    """`under`: every year's true catch is at least the reported one."""
    errors: Errors = "normal"
    df: DegreesOfFreedom = 4.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_df(self, "errors", "df")
        return self

    @property
    def sd(self) -> float:
        """Of the log catch."""
        return math.sqrt(math.log1p(self.cv**2))


def _year_or_first_index(value: Any) -> str | int | None:
    if value is None or value == "first_index":
        return value and str(value)
    if not str(value).isdecimal():
        raise BadValue(f"{quoted(value)} is neither a year nor `first_index`", "Write one of those.")
    return int(value)


class Model(Section):
    time: Literal["discrete", "continuous"] = "discrete"
    seasons: Annotated[Count, Field(le=12)] | None = None
    """Steps in a year, for catches by half-year, quarter or month. By default it follows from their times."""
    steps: Annotated[Count, Field(le=32)] | None = None
    """Under `laplace`, in continuous time: the least number of steps in a year."""
    reference_points: Literal["stochastic", "deterministic", "spict"] | None = None
    """Stochastic by default in continuous time. `spict` also trusts the formulas for an Fmsy above 2.5."""
    F_steps: Literal["normal", "student_t"] = "normal"
    """The steps of the random walk in log F. Student-t ones allow sudden changes."""
    F_df: DegreesOfFreedom = 4.0
    zero_catch: Literal["closed", "unknown"] = "closed"
    """In continuous time: whether a catch of 0 means that F was 0, or that the catch is not known."""
    process_error_from: Annotated[Any, PlainValidator(_year_or_first_index), WithJsonSchema(SCALAR)] = None
    """A year, or `first_index`. Before it the process error is only 0.01."""
    production: Literal["schaefer", "fox", "pella_tomlinson", "lrsg", "trend"] = "schaefer"
    catch_equation: Literal["discrete", "exponential"] = "discrete"
    limit: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """B/K below which production is reduced. 0 means nowhere."""
    Fmsy_below_limit: Literal["constant", "reduced"] = "constant"
    """`reduced`: below `limit`, F is set against an Fmsy that falls with production, as in CMSY."""
    regimes: Years = []
    """Years from which productivity takes a new level."""
    productivity: Productivity = Field(default_factory=Productivity)
    seasonal_drift: bool = False
    """Each season's share of F wanders from year to year."""
    autocorrelation: bool = False
    lag: Annotated[Count, Field(le=50)] = 4
    """Years from spawning to recruitment, for `lrsg`."""
    catch_error: CatchError = Field(default_factory=CatchError)
    predation: Predation | None = None
    prior_only: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_df(self, "F_steps", "F_df")
        return self

    @property
    def continuous(self) -> bool:
        return self.time == "continuous"

    @property
    def is_stochastic(self) -> bool:
        """Whether the reference points allow for process error."""
        return self.reference_points in ("stochastic", "spict")


def check_present(method: str, assessment_year: int | None) -> None:
    if assessment_year and method != "iucn":
        raise BadValue("Davies's method ends with the data", "Add `method: iucn`.", "assessment_year")


class Status(Section):
    generation_length: Annotated[Positive, Field(le=100)] | None = None
    age_maturity: Positive | None = None
    longevity: Annotated[Positive, Field(le=400)] | None = None
    criterion: Criterion = "A1"
    method: ListingMethod = "davies"
    """`iucn` follows IUCN's guidelines. `davies` compares three-year means, which understates a decline."""
    extrapolation: Extrapolation = "exponential"
    """Under `iucn`: how a series shorter than the period is extended."""
    assessment_year: Year | None = None
    """Under `iucn`: the present, from which the period is counted. By default, the last year of the data."""
    window: Annotated[Count, Field(ge=5, le=limits.PROJECTION_YEARS)] | None = None
    """Years over which decline is measured, in place of three generations."""
    declines: list[tuple[Year, Year]] = []
    """Pairs of years between which to report the decline."""
    blim_over_bmsy: Share = 0.5

    @model_validator(mode="after")
    def _life_history(self) -> Self:
        check_present(self.method, self.assessment_year)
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


class MethodNeeds(NamedTuple):
    """What a method of inference asks of a model."""

    proper_priors: bool
    steps: int | None  # its default for `model.steps`, or None if it takes one step for each catch
    takes_one_signed_errors: bool


METHOD_NEEDS = {
    "mcmc": MethodNeeds(proper_priors=True, steps=None, takes_one_signed_errors=True),
    # With one step a year, a mode on a long ridge can lie far from that of true continuous time.
    "laplace": MethodNeeds(proper_priors=False, steps=2, takes_one_signed_errors=False),
}


class FitSampler(Sampler):
    method: Literal["mcmc", "laplace"] = "mcmc"
    """`laplace`: the mode with the states integrated out, and a normal approximation around it, as in SPiCT."""
    restricted: bool | None = None
    """Under `laplace`: estimate the errors as REML does. By default, only if an autocorrelation or a drift is free."""
    advice_error: Share = 0.02
    """Chains that pass go on until the Monte Carlo error of the advice is within this share of it."""
    beta_refits: bool = True
    """Whether a fit with a free beta is repeated at its mode under other errors, to see if the finding survives."""

    @property
    def needs(self) -> MethodNeeds:
        return METHOD_NEEDS[self.method]


class FitSpec(Section):
    name: Name
    units: Annotated[str, Field(max_length=50)] = ""
    defaults: Literal["original", "empirical", "jabba", "spict", "cmsy"] = "original"
    """Whose choices fill in what the config leaves out."""
    data: Source = Field(default_factory=Source)
    """The default file of every series."""
    years: tuple[Year, Year] | None = None
    """First and last year to use."""
    landings: Totals | None = None
    earlier_catch: NonNegative | None = None
    """A total that was caught before the data begin. It is not modelled, but the prior on P0 is checked against it."""
    indices: Annotated[dict[Name, Index], Field(max_length=limits.INDICES), BeforeValidator(_named_indices)] = Field(
        default_factory=dict
    )
    model: Model = Field(default_factory=Model)
    priors: Priors = Field(default_factory=Priors)
    sampler: FitSampler = Field(default_factory=FitSampler)
    projection: Projection = Field(default_factory=Projection)
    status: Status = Field(default_factory=Status)
    report: Report = Field(default_factory=Report)

    @property
    def catch_only(self) -> bool:
        return not self.indices
