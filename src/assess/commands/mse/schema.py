"""The keys that `assess mse` adds to an assessment's config."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from assess.commands.fit.schema import FitConfig
from assess.config.fields import BadValue, Count, Name, Section
from assess.config.loop import LoopRule, Truth, Tuning
from assess.errors import quoted, suggest

POOLED = "pooled"


class Mse(Section):
    years: Annotated[Count, Field(ge=4, le=100)] = 20
    replicates: Annotated[Count, Field(ge=10, le=10_000)] = 500
    interval: Annotated[Count, Field(le=10)] = 2
    """Years between advice."""
    lag: Annotated[Count, Field(le=5)] = 2
    """Years from the last data to the first year of the advice."""
    refit_draws: Annotated[Count, Field(ge=50, le=8000)] = 1000
    """Of the managers' posterior, which each refit weights afresh."""
    truths: Annotated[dict[Name, Truth], Field(max_length=20)] = {}
    rules: Annotated[dict[Name, LoopRule], Field(max_length=20)] = {}
    tune: Tuning | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if POOLED in self.truths:
            raise BadValue("this name is kept for the truths together", "Choose another.", "truths", POOLED)
        if self.tune and self.tune.rule not in self.rules:
            cause = f"there is no rule {quoted(self.tune.rule)}"
            raise BadValue(cause, suggest(self.tune.rule, self.rules), "tune", "rule")
        return self


class MseConfig(FitConfig):
    mse: Mse = Field(default_factory=Mse)
