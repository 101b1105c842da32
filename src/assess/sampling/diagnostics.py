"""Whether draws can be trusted: convergence measures, a verdict, and a remedy for each failed check."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import stanli

from assess.arrays import Array

VERDICTS = ("pass", "warn", "fail")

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

    def checks(self) -> list[dict[str, Any]]:
        checks = []
        for check, (good, fair, larger, remedy) in THRESHOLDS.items():
            if check == "divergence_rate":
                value, worst = self.divergences / self.draws, ""
            else:
                values = getattr(self, check)
                position = int(np.nanargmin(values) if larger else np.nanargmax(values))
                value, worst = float(values[position]), self.names[position]
            failures = sum(value < limit if larger else value > limit for limit in (good, fair))
            checks.append(
                {
                    "check": check,
                    "status": VERDICTS[failures],
                    "value": value,
                    "limit": good,
                    "worst": worst,
                    "remedy": remedy.format(worst) if failures else "",
                }
            )
        if self.separated:
            remedy = (
                f"The chains settled in separate modes of {', '.join(self.separated[:4])}, so the data support more "
                "than one account and their weights are unknown. Look at each chain in draws.nc, and use a prior to "
                "exclude any account that outside knowledge rules out."
            )
            checks.append(
                checks[0] | {"check": "separated_modes", "value": len(self.separated), "limit": 0, "remedy": remedy}
            )
        return checks

    @property
    def verdict(self) -> str:
        return max((check["status"] for check in self.checks()), key=VERDICTS.index)

    def failed(self, check: str) -> bool:
        return any(item["check"] == check and item["status"] != "pass" for item in self.checks())

    def headline(self) -> dict[str, Any]:
        values = {check["check"]: check["value"] for check in self.checks()}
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


def mixing(draws: Array) -> tuple[Array, Array, Array]:
    """Rank-normalised R-hat, bulk ESS and tail ESS (Vehtari et al. 2021) of chains x draws x quantities."""
    names = [f"v{column}" for column in range(draws.shape[2])]
    summary = stanli.Fit(names, draws, np.zeros((*draws.shape[:2], 7)), 10, 1).summary()
    varies = ~(draws == draws[:1, :1]).all(axis=(0, 1))
    # Stan has no estimate when a chain never moves or a draw is not finite. Both are failures.
    broken = varies & (np.isnan(summary.r_hat) | np.isnan(summary.ess_bulk))
    tail = np.where(np.isnan(summary.ess_tail), summary.ess_bulk, summary.ess_tail)
    return (
        np.where(broken, np.inf, np.where(varies, summary.r_hat, np.nan)),
        np.where(broken, 0, np.where(varies, summary.ess_bulk, np.nan)),
        np.where(broken, 0, np.where(varies, tail, np.nan)),
    )


def diagnose(quantities: dict[str, Array], diverging: Array, cores: int = 1) -> Convergence:
    """`quantities` are each chains x draws."""
    names, draws = list(quantities), np.stack(list(quantities.values()), axis=-1)
    with ThreadPoolExecutor(cores) as pool:
        parts = pool.map(mixing, np.array_split(draws, min(cores, len(names)), axis=2))
        rhat, bulk, tail = map(np.concatenate, zip(*parts))
    separated = [names[column] for column in np.flatnonzero(rhat > 1.1) if _is_separated(draws[:, :, column])]
    return Convergence(names, rhat, bulk, tail, int(diverging.sum()), diverging.size, separated)


def _is_separated(chains: Array) -> bool:
    """Whether two chains each mix well by themselves, yet their central 80% ranges do not meet."""
    _, ess, _ = mixing(chains.T[None].copy())
    settled = chains[np.nan_to_num(ess) > 20]
    if len(settled) < 2:
        return False
    low, high = np.quantile(settled, [0.1, 0.9], axis=1)
    return bool(low.max() > high.min())
