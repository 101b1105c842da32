"""The schema of `assess status`."""

from typing import Self

from pydantic import model_validator

from assess.config.assessment import check_present
from assess.config.fields import BadValue, FilePaths, Name, Names, NonNegative, Seed, TableSource
from assess.config.listing import Listing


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


class StatusSpec(Listing):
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
    by: Names = []
    """Columns of the stocks table by which to break down the alignment."""

    @model_validator(mode="after")
    def _has_populations(self) -> Self:
        check_present(self.method, self.assessment_year)
        if not (self.biomass or self.runs or self.census):
            remedy = "Name a table under `biomass` or `census`, or folders under `runs`."
            raise BadValue("there are no populations", remedy)
        if self.by and not self.stocks:
            raise BadValue("there is no stocks table to take these columns from", "Add `stocks: FILE`.", "by")
        return self
