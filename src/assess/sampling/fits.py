"""A fitted population, whichever method gave it."""

import math
from dataclasses import dataclass
from typing import Any

from assess.arrays import Array
from assess.model.posterior import Posterior
from assess.sampling.coordinates.transport import Transport
from assess.sampling.inference import Inference, method_in


@dataclass(frozen=True)
class Start:
    """The coordinates of one fit by MCMC, from which a refit of the same parameters can begin."""

    parameters: list[str]
    transport: Transport


@dataclass(frozen=True)
class Fit:
    posterior: Posterior
    diagnostics: dict[str, Any]  # for diagnostics.json
    engine: str
    code: str  # the Stan program that ran
    statistics: dict[str, Array]  # of each draw

    @property
    def verdict(self) -> str:
        return self.diagnostics["verdict"]

    @property
    def inference(self) -> Inference:
        return method_in(self.diagnostics)(self.diagnostics)

    @property
    def start(self) -> Start | None:
        return None

    def mixing(self, quantity: str) -> dict[str, float]:
        return dict.fromkeys(("rhat", "ess_bulk", "ess_tail"), math.nan)
