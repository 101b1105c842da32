"""The keys that `assess mse` adds to an assessment's config."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.commands.advise.schema import AdviseConfig
from assess.config.fields import BadValue, Count, Name, Section, Year
from assess.config.loop import LoopRule, Tuning
from assess.config.truth import POOLED, Truth
from assess.errors import quoted, suggest

MOST_WRITTEN = 20  # truths, rules or periods
PERIODS = ("all", "first_half", "second_half")


class Mse(Section):
    years: Annotated[Count, Field(ge=4, le=100)] = 20
    replicates: Annotated[Count, Field(ge=10, le=10_000)] = 500
    interval: Annotated[Count, Field(le=10)] = 2
    """Years between advice. If it is stated, it replaces each rule's own."""
    lag: Annotated[Count, Field(le=5)] = 2
    """Years from the last data to the first year of the advice. If it is stated, it replaces each rule's own."""
    refit_draws: Annotated[Count, Field(ge=50, le=8000)] = 1000
    """Of the managers' posterior, which each refit weights afresh."""
    truths: Annotated[dict[Name, Truth], Field(max_length=MOST_WRITTEN)] = {}
    rules: Annotated[dict[Name, LoopRule], Field(max_length=MOST_WRITTEN)] = {}
    tune: Tuning | None = None
    periods: Annotated[dict[Name, tuple[Year, Year]], Field(max_length=MOST_WRITTEN)] = {}
    """Further spans of years to score, each as its first and last."""
    keep: Literal["summaries", "all"] = "summaries"
    """`all` also writes every replicate, to replicates.nc."""

    @property
    def stated_timing(self) -> dict[str, int]:
        return self.model_dump(include={"interval", "lag"}, exclude_unset=True)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if POOLED in self.truths:
            raise BadValue("this name is kept for the truths together", "Choose another.", "truths", POOLED)
        for name in (name for name in self.periods if name in PERIODS):
            raise BadValue("this period always exists", "Choose another name.", "periods", name)
        if not self.tune:
            return self
        for name in (name for name in self.tune.dials if name not in self.rules):
            place = ("rules", name) if self.tune.rules else ("rule",)
            raise BadValue(f"there is no rule {quoted(name)}", suggest(name, self.rules), "tune", *place)
        if (period := self.tune.period) not in (known := [*PERIODS, *self.periods]):
            raise BadValue(f"there is no period {quoted(period)}", suggest(period, known), "tune", "period")
        return self


class MseConfig(AdviseConfig):
    mse: Mse = Field(default_factory=Mse)
