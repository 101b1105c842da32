"""The config of `assess fit`. Each command that refits a stock adds its own keys in a subclass."""

from typing import Annotated

from pydantic import Field

from assess.config.assessment import FitSpec
from assess.config.cluster import Cluster
from assess.config.fields import Integer, Name

Peels = Annotated[Integer, Field(ge=0, le=50)]


class FitConfig(FitSpec):
    each: Name | None = None
    """For `assess batch`: the column of a long table that names the stocks."""
    cluster: Cluster = Field(default_factory=Cluster)

    @classmethod
    def command_keys(cls) -> list[str]:
        """The keys that steer a command, and are no part of the model."""
        return [key for key in cls.model_fields if key not in FitSpec.model_fields]

    def without_command_keys(self) -> FitSpec:
        settings = {key: getattr(self, key) for key in FitSpec.model_fields}
        return FitSpec.model_construct(self.model_fields_set & set(settings), **settings)
