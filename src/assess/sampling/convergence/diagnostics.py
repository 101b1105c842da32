"""Whether draws can be trusted: convergence measures, a verdict, and a remedy for each failed check."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.arrays import Array
from assess.checks.check import VERDICTS, Check, measured, worst_verdict
from assess.sampling.convergence.mixing import mixing

MIXING = "Raise `sampler.budget` or `sampler.draws`. If that fails, the data and priors may not pin down {}."
# check -> (limit for pass, limit for warn, whether larger is better, remedy)
THRESHOLDS = {
    "rhat": (1.01, 1.05, False, MIXING),
    "ess_bulk": (400, 100, True, MIXING),
    "ess_tail": (400, 100, True, MIXING),
    "divergence_rate": (
        0.001,
        0.02,
        False,
        "Raise `sampler.budget` or `sampler.target_acceptance`, or replace very vague priors, above all on "
        "standard deviations. If catches come near the biomass, try `model.catch_equation: exponential`.",
    ),
}


@dataclass(frozen=True)
class Convergence:
    names: list[str]
    rhat: Array  # NaN for a constant
    ess_bulk: Array
    ess_tail: Array
    divergences: int
    draws: int
    separated: list[str]  # quantities on which the chains sit in different modes
    worst_rate: float = 0.0  # of divergences in any one mode, if the draws are a mixture

    def checks(self) -> list[Check]:
        checks = []
        for check, (good, fair, larger, remedy) in THRESHOLDS.items():
            if check == "divergence_rate":
                value, worst = max(self.divergences / self.draws, self.worst_rate), ""
            else:
                values = getattr(self, check)
                position = int(np.nanargmin(values) if larger else np.nanargmax(values))
                value, worst = float(values[position]), self.names[position]
            failures = sum(value < limit if larger else value > limit for limit in (good, fair))
            checks.append(
                measured(check, VERDICTS[failures], remedy.format(worst), value=value, limit=good, worst=worst)
            )
        if self.separated:
            remedy = (
                f"The chains settled in separate modes of {', '.join(self.separated[:4])}, so the data allow more "
                "than one explanation, with unknown weights. Look at each chain in draws.nc, and use a prior to "
                "exclude any explanation that outside knowledge rules out."
            )
            outcome, worst = checks[0].outcome, checks[0].measured["worst"]
            checks.append(measured("separated_modes", outcome, remedy, value=len(self.separated), limit=0, worst=worst))
        return checks

    @property
    def verdict(self) -> str:
        return worst_verdict(check.outcome for check in self.checks())

    def failed(self, key: str) -> bool:
        return any(check.key == key and check.failed for check in self.checks())

    def headline(self) -> dict[str, Any]:
        values = {check.key: check.measured["value"] for check in self.checks()}
        return {
            "verdict": self.verdict,
            "divergences": self.divergences,
            "draws": self.draws,
            "max_rhat": values["rhat"],
            "min_ess_bulk": values["ess_bulk"],
            "min_ess_tail": values["ess_tail"],
        }

    def of(self, name: str) -> dict[str, float]:
        position = self.names.index(name)
        return {column: float(getattr(self, column)[position]) for column in ("rhat", "ess_bulk", "ess_tail")}


def diagnose(quantities: dict[str, Array], diverging: Array, cores: int = 1) -> Convergence:
    """`quantities` are each chains x draws."""
    names = list(quantities)
    with ThreadPoolExecutor(cores) as pool:
        rhat, bulk, tail = np.array(list(pool.map(mixing, quantities.values()))).T
    separated = [name for name, value in zip(names, rhat) if value > 1.1 and _is_separated(quantities[name])]
    return Convergence(
        names, rhat, bulk, ess_tail=tail, divergences=int(diverging.sum()), draws=diverging.size, separated=separated
    )


def _is_separated(chains: Array) -> bool:
    """Whether two chains each mix well by themselves, yet their central 80% ranges do not meet."""
    settled = [chain for chain in chains if mixing(chain[None])[1] > 20]
    if len(settled) < 2:
        return False
    low, high = np.quantile(settled, [0.1, 0.9], axis=1)
    return bool(low.max() > high.min())
