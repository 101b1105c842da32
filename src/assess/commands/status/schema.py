"""The schema of `assess status`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from assess import limits
from assess.config.assessment import Criterion, Extrapolation, ListingMethod, check_present
from assess.config.fields import (
    BadValue,
    Count,
    FilePaths,
    Name,
    Names,
    NonNegative,
    Positive,
    Section,
    Seed,
    TableSource,
    Year,
)


class Biomass(TableSource):
    column: Name | None = None
    """By default, the only column besides the stock and the year."""


class Census(TableSource):
    """Counts by year, with a column for each subpopulation."""

    columns: Names = []
    """By default, every column of numbers."""
    se: TableSource | None = None
    """A table of the same columns, with the standard errors of the log counts."""
    fixed_sd: NonNegative = 0.1
    """An error in every log count, besides the one that is estimated."""
    seed: Seed = 1


class StatusSpec(Section):
    name: Name
    biomass: Biomass | None = None
    """A long table of stock, year and biomass."""
    stocks: TableSource | None = None
    """A row per stock: generation_length, or age_maturity and longevity; bmsy, or bpa and/or blim."""
    stock_column: Name = "stock"
    runs: FilePaths = []
    """Folders written by `assess fit` or `assess batch`."""
    census: Census | None = None
    """One population, as the sum of its subpopulations."""
    criterion: Criterion = "A1"
    method: ListingMethod = "davies"
    """`iucn` follows IUCN's guidelines. `davies` compares three-year means, which understates a decline."""
    extrapolation: Extrapolation = "exponential"
    """Under `iucn`: how a series is extended, back to the start of the period or into the future."""
    assessment_year: Year | None = None
    """Under `iucn`: the present, from which the period is counted. By default, the last year of the data."""
    generation_length: Positive | None = None
    """For stocks that have none of their own."""
    window: Annotated[Count, Field(ge=5, le=limits.YEARS)] | None = None
    """Years over which decline is measured, in place of three generations."""
    by: Names = []
    """Columns of the stocks table by which to break down the alignment."""

    @model_validator(mode="after")
    def _has_populations(self) -> Self:
        check_present(self.method, self.assessment_year)
        if not (self.biomass or self.runs or self.census):
            raise BadValue(
                "there are no populations", "Name a table under `biomass` or `census`, or folders under `runs`."
            )
        if self.by and not self.stocks:
            raise BadValue("there is no stocks table to take these columns from", "Add `stocks: FILE`.", "by")
        return self
