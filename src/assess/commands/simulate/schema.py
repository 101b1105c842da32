"""The keys that `assess simulate` adds to an assessment's config."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.commands.fit.schema import FitConfig
from assess.config.fields import BadValue, Count, FilePath, Name, NonNegative, Number, Override, Positive, Section
from assess.limits import VARIANTS


class SimulatedIndex(Section):
    """True values that replace the fitted or stated ones."""

    beta: Positive | None = None
    tau: NonNegative | None = None
    autocorrelation: Annotated[Number, Field(ge=0, lt=1)] | None = None
    drift: NonNegative | None = None


class SimulationScenario(Section):
    indices: Annotated[dict[Name, SimulatedIndex], Field(min_length=1)]
    """The indices to generate."""
    fit: Override = {}
    """Merged over the config to give the model that is fitted to them."""


class Simulate(Section):
    replicates: Annotated[Count, Field(le=10_000)] = 20
    truth: Literal["median", "draws"] = "median"
    """The fitted median trajectory in every replicate, or a posterior draw in each."""
    run: FilePath | None = None
    """A stored fit to take the truth from, in place of fitting this config."""
    parameters: dict[Name, Number] = {}
    """Stated values of every free parameter, in place of a fit."""
    scenarios: Annotated[dict[Name, SimulationScenario], Field(max_length=VARIANTS)] = {}

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        if self.run and self.parameters:
            raise BadValue("`run` and `parameters` are alternatives, and both are set", "Keep one.", "parameters")
        return self


class SimulateConfig(FitConfig):
    simulate: Simulate = Field(default_factory=Simulate)
