"""What each form of time offers. The two forms are in model/discrete and model/continuous."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.config.document import Key
from assess.inputs.stock_data import IndexData, Stock
from assess.model.priors.parameter_set import ParameterSet


class TimeForm(ABC):
    """The layout of a population's states. What depends on their values is in the form's own kind of `Posterior`."""

    name: ClassVar[str]  # under `model.time`, and of its folder of Stan fragments
    timed: ClassVar[bool]  # whether series have their own times within the year, and F is instantaneous

    n_states: int  # yearly ones: one more than the years, if anything is known of what happened during the last
    n_sampled: int  # those that Stan has. Later ones are informed by nothing, so they are simulated forward
    step_years: Array  # the year of each of Stan's steps, counted from 0

    @staticmethod
    @abstractmethod
    def exclusive_keys(spec: FitSpec) -> dict[Key, object]:
        """The settings that no other form has, each with whether it is used."""

    @staticmethod  # noqa: B027
    def check(spec: FitSpec, stock: Stock) -> None:
        """Raises a SettingError at whatever else this form cannot take."""

    @staticmethod  # noqa: B027
    def add_parameters(parameters: ParameterSet) -> None:
        """Those of fishing, if the form has any."""

    @abstractmethod
    def notes(self) -> Iterator[str]: ...

    @abstractmethod
    def state_of(self, year: int) -> int:
        """Which of Stan's states is that of the start of this year, counted from 0."""

    @abstractmethod
    def spans(self, years: Sequence[int]) -> Array:
        """These years by Stan's steps: the time that they have in common."""

    @abstractmethod
    def falls_between_states(self, index: IndexData) -> bool: ...

    @abstractmethod
    def placement(self, index: IndexData) -> dict[str, Any]:
        """The data that tie each of an index's values to the states."""

    @abstractmethod
    def positions(self, index: IndexData) -> tuple[Array, int]:
        """Where each of an index's values lies among the states that it follows, counted from 0, and their number."""

    def laid_out(self, index: IndexData, values: Array, elsewhere: float = 0.0) -> Array:
        """A number for each of an index's values, as its fragment takes them."""
        return np.asarray(values, dtype=float)

    @abstractmethod
    def structure(self) -> dict[str, Any]: ...

    @abstractmethod
    def stan_data(self) -> dict[str, Any]: ...
