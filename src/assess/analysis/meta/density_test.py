"""A test for density dependence within cohorts that assumes no curve, and that observation error cannot pass."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

FEWEST_COHORTS = 8


def density_test(logs: pd.DataFrame) -> dict[str, Any]:
    """`logs` is cohorts by stages.

    A cohort's loss is its first log index less its last. Without density dependence, the loss is unrelated to the
    cohort's size. That size is taken from the stages in between, whose errors have no part in the loss.
    """
    between = logs.iloc[:, 1:-1]
    cohorts = pd.DataFrame(
        {"first": logs.iloc[:, 0], "last": logs.iloc[:, -1], "size": (between - between.mean()).mean(axis=1)}
    )
    cohorts = cohorts.dropna().assign(loss=lambda rows: rows["first"] - rows["last"])
    row: dict[str, Any] = {"first_age": logs.columns[0], "last_age": logs.columns[-1], "cohorts": len(cohorts)}
    if len(cohorts) < FEWEST_COHORTS or not cohorts.std().all():
        return row | dict.fromkeys(("effective_cohorts", "slope", "correlation", "p_value"), np.nan)
    # Runs of strong cohorts, or a drift in catchability, leave fewer independent cohorts. Short series understate both.
    persistence = np.prod(
        [
            np.clip((cohorts[name].autocorr() * len(cohorts) + 1) / (len(cohorts) - 3), 0, 0.95)
            for name in ("size", "loss")
        ]
    )
    effective = max(len(cohorts) * (1 - persistence) / (1 + persistence), 3)
    correlation = cohorts["size"].corr(cohorts.loss)
    statistic = correlation * np.sqrt((effective - 2) / max(1 - correlation**2, 1e-12))
    return row | {
        "effective_cohorts": effective,
        "slope": cohorts["size"].cov(cohorts["last"]) / cohorts["size"].cov(cohorts["first"]),
        "correlation": correlation,
        "p_value": stats.t.sf(statistic, effective - 2),
    }
