"""P(B < Bmsy) from a fall in CPUE and priors alone (Harley 2002, chapter 7)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from assess.arrays import Array, describe_one
from assess.config.priors import Prior
from assess.model.priors.distributions import quantile
from assess.model.priors.parameters import checked_prior

POINTS = 4000  # evenly spaced quantiles of each prior, so there is no Monte Carlo error


def _spread(prior: Prior, kind: str) -> Array:
    checked = checked_prior(prior, kind, ("priors", kind))
    return np.array([quantile(checked, (point + 0.5) / POINTS) for point in range(POINTS)])


def decline_risks(declines: Sequence[float], priors: Mapping[str, Prior]) -> pd.DataFrame:
    """`priors` has that on beta, and one on Bmsy_K or on alpha."""
    beta = _spread(priors["beta"], "beta")
    if "Bmsy_K" in priors:
        target = _spread(priors["Bmsy_K"], "Bmsy_K")
    else:
        target = np.sort(1 / (1 + np.sqrt(_spread(priors["alpha"], "alpha"))))

    def chance_below(depletion: Array) -> float:
        return float(1 - np.searchsorted(target, depletion, side="right").mean() / POINTS)

    rows = []
    for decline in declines:
        left = 1 - decline / 100
        row = {"decline_percent": decline, "p_below_bmsy": chance_below(left ** (1 / beta))}
        row["p_below_bmsy_if_proportional"] = chance_below(np.array([left]))
        rows.append(row | {f"B_K_{name}": value for name, value in describe_one(left ** (1 / beta)).items()})
    return pd.DataFrame(rows)
