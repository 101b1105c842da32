"""The sections of an assessment's config that `compare`, `retro`, `simulate` and `batch` read."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from assess.config.fields import (
    BadValue,
    Count,
    FilePath,
    Integer,
    Name,
    Names,
    NonNegative,
    Number,
    Positive,
    Section,
    TableSource,
)
from assess.config.fit import FitSpec

Override = Annotated[dict[str, Any], BeforeValidator(lambda value: value or {})]
Peels = Annotated[Integer, Field(ge=0, le=50)]


def _weights(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        raise BadValue(
            "these are not weights", "Write skill, loo, equal, or a number of 0 or more per variant."
        ) from None


class Compare(Section):
    future_years: Peels = 5
    """Years of one-year-ahead prediction, each a refit per variant. 0 skips them."""
    weights: Annotated[Literal["skill", "loo", "equal"] | dict[Name, NonNegative], WrapValidator(_weights)] = "skill"
    """How the ensemble weighs the variants."""


class Retro(Section):
    peels: Annotated[Peels, Field(ge=1)] = 5
    holdout: Peels = 7
    """Years of indices to withhold and predict. 0 skips this."""


class SimulatedIndex(Section):
    """True values that replace the fitted or stated ones."""

    beta: Positive | None = None
    tau: NonNegative | None = None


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
    scenarios: dict[Name, SimulationScenario] = {}

    @model_validator(mode="after")
    def _one_truth(self) -> Self:
        if self.run and self.parameters:
            raise BadValue("`run` and `parameters` are alternatives, and both are set", "Keep one.", "parameters")
        return self


class Tls(Section):
    ca_file: FilePath
    certificate: FilePath
    key: FilePath


class Cluster(Section):
    system: Literal["slurm", "pbs", "sge", "lsf"] | None = None
    """The queue through which to start Dask workers."""
    jobs: Annotated[Count, Field(le=10_000)] = 2
    cores: Count = 1
    """Per job. Each core is one worker."""
    memory: Name = "2GB"
    walltime: Name | None = None
    queue: Name | None = None
    account: Name | None = None
    interface: Name | None = None
    """The network interface on which to listen. Unset, only loopback is used."""
    directives: Names = []
    """Further lines for the queueing system."""
    prologue: list[str] = []
    """Shell commands that each job runs first."""
    wait: Positive = 3600
    """Seconds to wait for a worker before giving up."""
    tls: Tls | None = None


class Assessment(FitSpec):
    variants: dict[Name, Override] = {}
    compare: Compare = Field(default_factory=Compare)
    retro: Retro = Field(default_factory=Retro)
    simulate: Simulate = Field(default_factory=Simulate)
    each: Name | None = None
    """For `assess batch`: the column of a long table that names the stocks."""
    settings: TableSource | None = None
    """For `each`: a table with a row per stock, whose other columns are config keys such as priors.r."""
    cluster: Cluster = Field(default_factory=Cluster)


STUDY_KEYS = tuple(key for key in Assessment.model_fields if key not in FitSpec.model_fields)
