"""Whether a rule is safe as ICES means it: a risk 3 of 5% at most, beyond Monte Carlo doubt."""

import math

import pandas as pd
from scipy import stats

from assess.config.truth import POOLED

ACCEPTED_RISK = 0.05
DOUBT = 0.05  # the greatest chance of calling a rule safe when it is not, and of the reverse
PERIOD = "second_half"
SAFE, UNSAFE, UNCLEAR, NO_ADVICE = "safe", "unsafe", "unclear", "no_advice"


def deciding(performance: pd.DataFrame) -> pd.DataFrame:
    """The rows by which a rule is judged: those of the reference set if there is one, and otherwise all."""
    is_pooled = performance.truth == POOLED
    return performance[is_pooled] if is_pooled.any() else performance


def safety_table(performance: pd.DataFrame, replicates: int, years: int) -> pd.DataFrame:
    """A row for each rule, over the reference set or else under its worst truth. `years` are those of the period.

    The bounds are exact binomial ones. The greatest of many estimates is too high, so the lower bound allows for each.
    """
    late = deciding(performance[(performance.period == PERIOD) & (performance.measure == "risk_3")])
    failures = performance[(performance.period == "all") & (performance.measure == "p_failed")]
    rows = []
    for rule, risks in late.groupby("rule", sort=False):
        worst = risks.sort_values(["value", "truth"], ascending=[False, True]).iloc[0]
        below, lower_doubt = round(worst.value * replicates, 2), DOUBT / (years * len(risks))
        low = stats.beta.ppf(lower_doubt, below, replicates - below + 1) if below else 0.0
        high = stats.beta.isf(DOUBT, below + 1, replicates - below) if below < replicates else 1.0
        verdict = UNSAFE if low > ACCEPTED_RISK else SAFE if high <= ACCEPTED_RISK else UNCLEAR
        if verdict != UNSAFE and failures.value[failures.rule == rule].max() > 0:
            verdict = NO_ADVICE
        needed = _replicates_needed(worst.value, lower_doubt, replicates) if verdict == UNCLEAR else math.nan
        rows.append((rule, verdict, worst.truth, worst.value, worst.se, low, high, needed))
    return pd.DataFrame(rows, columns=["rule", "verdict", "truth", "risk_3", "se", "low", "high", "replicates_needed"])


def _replicates_needed(risk: float, lower_doubt: float, replicates: int) -> float:
    """Roughly, if the estimate stayed where it is."""
    deviate = stats.norm.isf(DOUBT if risk < ACCEPTED_RISK else lower_doubt)
    needed = deviate**2 * ACCEPTED_RISK * (1 - ACCEPTED_RISK) / max((risk - ACCEPTED_RISK) ** 2, 1e-8)
    return 50 * math.ceil(max(needed, 1.5 * replicates) / 50)
