"""What is assumed of a spawning population, to estimate its residence time."""

from typing import Annotated

from pydantic import Field

from assess.config.fields import Number, Positive, Section, Share


class SpawningBiology(Section):
    female_share: Share = 0.5
    """Of the whole spawning population."""
    weights: tuple[Positive, Positive] = (1.0, 1.0)
    """The mean weights of a female and a male. Only their ratio matters."""
    male_presence: Share | None = None
    """The share of the males that is on the ground at any time. Unset, it is estimated."""
    cycling: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    """The share of ripe females that are staged as mature."""
