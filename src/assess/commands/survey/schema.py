"""The schema of `assess survey`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.fields import (
    BadValue,
    Integer,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    Section,
    SideSampler,
    TableSource,
    Year,
)
from assess.config.survey_design import SurveyDesign

Curve = Literal["7a", "7b", "7c"]


class Tows(TableSource):
    catch: Name = "catch"
    stratum: Name = "stratum"
    distance: Name | None = None
    standard_distance: Positive | None = None
    """Catches are scaled to a tow of this length."""
    swept_area: Name | None = None
    """Catches are divided by this column."""
    id: Names = []
    """The columns that link a tow to its lengths, besides the year."""
    latitude: Name | None = None
    longitude: Name | None = None

    @model_validator(mode="after")
    def _one_standardisation(self) -> Self:
        self.refuse_both("distance", "swept_area")
        if (self.distance is None) != (self.standard_distance is None):
            cause = "`distance` and `standard_distance` go together"
            raise BadValue(cause, "Give both. Use 1 for catch per unit distance.")
        return self


class Strata(TableSource):
    area: Name = "area"
    stratum: Name = "stratum"
    habitat: Names = []
    """Columns that class the strata, by depth for instance. The stratum models are counted by class."""


class AgeKey(TableSource):
    length: Name = "length"
    age: Name = "age"
    count: Name = "count"


class Lengths(TableSource):
    length: Name = "length"
    count: Name = "count"
    standardised: bool
    """Whether the counts are already per standard tow."""
    sex: Name | None = None
    sexes: Names = []
    """The codes of the sexes whose distributions are compared. By default, all that are not blank."""
    classes: dict[Name, tuple[NonNegative, Positive]] = {}
    """Size classes: above the first length, up to and including the second."""
    age_key: AgeKey | None = None


class Paired(TableSource):
    trawl: Name = "trawl"
    """The catch, in acoustic units."""
    above: Name = "above"
    """Backscatter from the dead zone's top to the trawl's effective height."""
    near_bottom: Name = "near_bottom"
    """Backscatter in the layer that predicts the dead zone."""
    covariates: Names = []


class TargetStrength(Section):
    """In decibels, a fish's is slope x log10(length) + intercept."""

    intercept: Annotated[Number, Field(lt=0, gt=-150)]
    slope: Annotated[Number, Field(gt=0, le=50)] = 20.0
    per_square_mile: Positive
    """Fish per square nautical mile, for one fish in a standardised catch."""


class Efficiency(Section):
    acoustic_per_catch: Positive | None = None
    """Acoustic units in one unit of standardised catch."""
    target_strength: TargetStrength | None = None
    """Instead: each tow's backscatter follows from the lengths of its fish."""
    curve: Curve | None = None
    parameters: dict[Literal["b0", "b1", "b2"], Number] | None = None
    draws: TableSource | None = None
    """A table with a row per draw, and columns b0, b1 and b2 as the curve needs."""
    paired: Paired | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.parameters, self.draws, self.paired)) != 1:
            raise BadValue("the curve needs exactly one source", "Give one of `parameters`, `draws` and `paired`.")
        self.refuse_both("acoustic_per_catch", "target_strength")
        if not (self.acoustic_per_catch or self.target_strength):
            remedy = "Give it, or give `target_strength` to convert by fish length."
            raise BadValue("this key is required", remedy, "acoustic_per_catch")
        if not self.paired and not self.curve:
            raise BadValue("the curve is not named", "Add `curve: 7a`, `7b` or `7c`.")
        return self


class Commercial(TableSource):
    cell: Names = ["cell"]
    catch: Name = "catch"
    effort: Name = "effort"
    area: Name | None = None
    """Weights the cells. Unset, they count equally."""


class SurveySpec(SurveyDesign):
    name: Name
    tows: Tows | None = None
    strata: Strata | None = None
    years: tuple[Year, Year] | None = None
    lengths: Lengths | None = None
    efficiency: Efficiency | None = None
    replicates: Annotated[Integer, Field(ge=50, le=100_000)] = 1000
    """Of the bootstrap that goes with `efficiency`."""
    commercial: Commercial | None = None
    sampler: SideSampler = Field(default_factory=SideSampler)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.tows or self.strata or self.lengths or self.efficiency or not self.commercial:
            for key in ("tows", "strata"):
                if getattr(self, key) is None:
                    raise BadValue("this key is required", f"Add `{key}: {{file: {key}.csv}}`.", key)
        if self.efficiency and self.efficiency.target_strength and not self.lengths:
            raise BadValue("`target_strength` needs the lengths of the fish", "Add `lengths`.", "efficiency")
        if self.lengths and self.tows and not self.tows.id:
            raise BadValue("lengths cannot be linked to tows", "Name the linking columns in `tows.id`.", "lengths")
        return self
