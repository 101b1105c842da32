"""`assess meta risk`: P(B < Bmsy) from a CPUE decline and priors alone (Harley 2002, ch. 7)."""

import numpy as np
import pandas as pd

from assess.arrays import Array, describe_one
from assess.commands.meta.result import Analysis, Result
from assess.commands.meta.schema import RiskSpec
from assess.config.priors import Prior
from assess.inputs.reader import Reader
from assess.model.priors.distributions import quantile
from assess.model.priors.parameters import checked_prior

POINTS = 4000  # evenly spaced quantiles of each prior, so there is no Monte Carlo error


def _spread(prior: Prior, kind: str) -> Array:
    checked = checked_prior(prior, kind, ("priors", kind))
    return np.array([quantile(checked, (point + 0.5) / POINTS) for point in range(POINTS)])


def prepare(spec: RiskSpec, reader: Reader) -> Analysis:
    priors = spec.priors
    beta = _spread(priors.beta, "beta")
    target = (
        _spread(priors.Bmsy_K, "Bmsy_K")
        if priors.Bmsy_K
        else np.sort(1 / (1 + np.sqrt(_spread(priors.alpha or priors.beta, "alpha"))))
    )

    def chance_below(depletion: Array) -> float:
        return float(1 - np.searchsorted(target, depletion, side="right").mean() / POINTS)

    def table(declines: list[float]) -> pd.DataFrame:
        rows = []
        for decline in declines:
            left = 1 - decline / 100
            risks = {
                "p_below_bmsy": chance_below(left ** (1 / beta)),
                "p_below_bmsy_if_proportional": chance_below(np.array([left])),
            }
            rows.append(
                {
                    "decline_percent": decline,
                    **risks,
                    **{f"B_K_{k}": v for k, v in describe_one(left ** (1 / beta)).items()},
                }
            )
        return pd.DataFrame(rows)

    facts = {"priors_used": {name: prior.text(4) for name, prior in priors if prior}}
    return lambda cores, progress: Result(
        {"risk": table(spec.decline_percent), "curve": table(list(range(1, 100)))}, facts=facts
    )
