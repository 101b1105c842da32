"""The schema of a report's style, and of the figures that each kind of body asks for."""

from typing import Annotated, Literal

from pydantic import Field

from assess.config.fields import Number, Section, Share

StyleName = Literal["ices", "tuna", "us"]


class Report(Section):
    style: StyleName = "ices"
    """Whose words and first page: ICES's, a tuna commission's or a US council's."""
    p_green: Share = 0.6
    """For `tuna`: the wanted chance of the green quadrant in the last projected year."""
    p_star: Annotated[Number, Field(gt=0, le=0.5)] = 0.4
    """For `us`: the chance of overfishing that is accepted."""
    ofl_sd: Annotated[Number, Field(gt=0, le=3)] | None = None
    """For `us`: an SD of the log overfishing limit, to use in place of the assessment's own."""
