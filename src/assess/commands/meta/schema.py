"""The schemas of `assess meta`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assess.config.fields import (
    BadValue,
    FilePath,
    FilePaths,
    Integer,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    Section,
    SideSampler,
    TableSource,
    as_list,
    one_or_many,
)
from assess.config.prior_syntax import PriorField, parse_prior
from assess.config.spawning import SpawningBiology

Structure = Literal["independent", "arrival_independent", "constant", "random_arrival"]
Form = Literal["cushing", "ricker", "beverton_holt"]
TEXT = {"type": "string"}


class Estimates(TableSource):
    estimate: Name = "estimate"
    se: Name = "se"
    label: Name | None = None


class PoolSpec(Section):
    kind: ClassVar[str] = "pool"
    name: Name
    estimates: Estimates | None = None
    runs: FilePaths = []
    quantity: Name | None = None
    """The row of each run's summary.csv to pool."""
    by: Name | None = None
    """A column of groups, each pooled by itself as well."""
    log: bool = False
    """Whether the estimates are logarithms. Those from runs are logged first."""
    parameter: Name | None = None
    """The key under `priors` for which to write prior.yaml."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.estimates) == bool(self.runs) or bool(self.runs) != bool(self.quantity):
            cause = "there must be one source of estimates"
            raise BadValue(cause, "Give `estimates: FILE`, or `runs` with a `quantity`.")
        if self.runs and self.by:
            raise BadValue("runs have no groups", "Pool each group's runs separately.", "by")
        return self


class IndexTable(TableSource):
    """A tidy table of stock, fleet, type, year, age and index."""

    index: Name = "index"


class TuningFile(Section):
    file: FilePath
    stock: Name
    surveys: Names
    """The fleets that are research surveys. The rest are commercial."""


class BetaSpec(Section):
    kind: ClassVar[str] = "beta"
    name: Name
    series: IndexTable | None = None
    lowestoft: list[TuningFile] = []
    fewest_years: Annotated[Integer, Field(ge=5)] = 9
    least_variance: NonNegative = 0.06
    """Of true log abundance, below which beta is not estimated."""
    negative_variance: Literal["any", "own"] = "any"
    """Whether a series is dropped for a negative error variance in any series fitted with it, or only in itself."""
    hierarchical: bool = True
    sampler: SideSampler = Field(default_factory=SideSampler)

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not (self.series or self.lowestoft):
            raise BadValue("there are no indices", "Give `series: FILE`, or files under `lowestoft`.")
        return self


class RiskPriors(Section):
    beta: PriorField = Field(default_factory=lambda: parse_prior("harley(gadiformes, corrected)", "beta"))
    alpha: PriorField | None = None
    Bmsy_K: PriorField | None = None

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self.refuse_both("alpha", "Bmsy_K")
        if not (self.alpha or self.Bmsy_K):
            raise BadValue("nothing says where Bmsy lies", "Give `alpha`, such as harley(hake), or `Bmsy_K`.")
        return self


class RiskSpec(Section):
    kind: ClassVar[str] = "risk"
    name: Name
    decline_percent: Annotated[
        list[Annotated[Number, Field(ge=1, lt=100)]],
        Field(min_length=1),
        BeforeValidator(as_list),
        one_or_many({"type": "number"}),
    ]
    """The fall in CPUE since the stock was unfished."""
    priors: RiskPriors


class SurveyNumbers(TableSource):
    """Swept-area numbers by year and length."""

    number: Name = "number"
    weight: tuple[Positive, Positive]
    """a and b of weight = a x length^b."""
    season: Name | None = None
    index: Name | None = None
    """The index of an assessment for which to write a prior on q."""


class CatchabilitySpec(Section):
    kind: ClassVar[str] = "catchability"
    name: Name
    ratios: TableSource | None = None
    """A table of dataset, length, catchability and, optionally, season."""
    published: Literal["cod", "haddock", "demersal_gadoids", "pelagic_gadoids", "flatfish", "ling"] | None = None
    numbers: SurveyNumbers | None = None
    sampler: SideSampler = Field(default_factory=SideSampler)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.ratios) == bool(self.published):
            raise BadValue("there must be one source of curves", "Give `ratios: FILE` or `published: GROUP`.")
        return self


class Spawners(TableSource):
    column: Name = "ssb"
    variance: Positive = 0.1
    """Of the error in log spawning biomass. The data cannot estimate it."""


class MortalitySpec(Section):
    kind: ClassVar[str] = "mortality"
    name: Name
    cohorts: IndexTable
    fleets: Annotated[dict[Name, Annotated[Number, Field(ge=0, lt=1)]], Field(min_length=1)]
    """The surveys to use, each with its time of year."""
    ages: tuple[Integer, Integer] = (0, 3)
    spawners: Spawners | None = None
    forms: Annotated[list[Form], Field(min_length=1), BeforeValidator(as_list), one_or_many(TEXT)] = [
        "cushing",
        "ricker",
        "beverton_holt",
    ]
    sampler: SideSampler = Field(default_factory=SideSampler)


class ResidenceSpec(SpawningBiology):
    kind: ClassVar[str] = "residence"
    name: Name
    stages: TableSource
    """A table of year, day, mature, ripe, spent, female_share and sample_size."""
    snapshots: TableSource
    """A table of year, day, biomass and cv."""
    catches: TableSource | None = None
    """A table of year, day and catch."""
    structures: Annotated[list[Structure], Field(min_length=1), BeforeValidator(as_list), one_or_many(TEXT)] = [
        "independent",
        "arrival_independent",
        "constant",
        "random_arrival",
    ]
    sampler: SideSampler = Field(default_factory=SideSampler)


MetaSpec = PoolSpec | BetaSpec | RiskSpec | CatchabilitySpec | MortalitySpec | ResidenceSpec
