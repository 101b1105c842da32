"""The keys that `assess retro` adds to an assessment's config."""

from typing import Annotated

from pydantic import (
    Field,
)

from assess.commands.fit.schema import FitConfig, Peels
from assess.config.fields import (
    Section,
)


class Retro(Section):
    peels: Annotated[Peels, Field(ge=1)] = 5
    holdout: Peels = 7
    """Years of indices to withhold and predict. 0 skips this."""


class RetroConfig(FitConfig):
    retro: Retro = Field(default_factory=Retro)
