"""The keys that `assess review` adds to an assessment's config."""

from pydantic import Field

from assess.commands.compare.schema import CompareConfig
from assess.commands.mse.schema import MseConfig
from assess.commands.retro.schema import RetroConfig
from assess.config.fields import Section, Series


class Review(Section):
    past_advice: Series | None = None
    """The catch that was advised for each year, to set against what was caught."""


class ReviewConfig(RetroConfig, CompareConfig, MseConfig):
    review: Review = Field(default_factory=Review)
