"""How populations are put in Red List categories."""

from typing import Annotated

from pydantic import Field

from assess import limits
from assess.config.assessment import Criterion, Extrapolation, ListingMethod
from assess.config.fields import Count, Positive, Section, Year


class Listing(Section):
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
