"""The schema of `assess status`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from assess import limits
from assess.config.assessment import Criterion
from assess.config.fields import BadValue, Count, FilePaths, Name, Names, Positive, Section, TableSource


class Biomass(TableSource):
    column: Name | None = None
    """By default, the only column besides the stock and the year."""


class StatusSpec(Section):
    name: Name
    biomass: Biomass | None = None
    """A long table of stock, year and biomass."""
    stocks: TableSource | None = None
    """A row per stock: generation_length, or age_maturity and longevity; bmsy, or bpa and/or blim."""
    stock_column: Name = "stock"
    runs: FilePaths = []
    """Folders written by `assess fit` or `assess batch`."""
    criterion: Criterion = "A1"
    generation_length: Positive | None = None
    """For stocks that have none of their own."""
    window: Annotated[Count, Field(ge=5, le=limits.YEARS)] | None = None
    """Years over which decline is measured, in place of three generations."""
    by: Names = []
    """Columns of the stocks table by which to break down the alignment."""

    @model_validator(mode="after")
    def _has_populations(self) -> Self:
        if not (self.biomass or self.runs):
            raise BadValue("there are no populations", "Name a table under `biomass`, or folders under `runs`.")
        if self.by and not self.stocks:
            raise BadValue("there is no stocks table to take these columns from", "Add `stocks: FILE`.", "by")
        return self
