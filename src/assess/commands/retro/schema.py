"""The keys that `assess retro` adds to an assessment's config."""

from typing import Annotated, Literal

from pydantic import Field

from assess.commands.fit.schema import FitConfig, Peels
from assess.config.fields import Section


class Retro(Section):
    peels: Annotated[Peels, Field(ge=1)] = 5
    peel: Literal["indices", "all"] = "indices"
    """`all` drops the catches too, as SPiCT does. `indices` keeps them, as JABBA does."""
    holdout: Peels = 7
    """Years of indices to withhold and predict. 0 skips this."""


class RetroConfig(FitConfig):
    retro: Retro = Field(default_factory=Retro)
