"""How often listings agree with reference points (Davies 2014, tables 5.2 to 5.4)."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.status import red_list_rules as rules
from assess.analysis.status.classify import BANDS, PERIODS, egregious

REFERENCES = ("upper", "lower")


def _judged(populations: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame, str]]:
    for period, reference in product(PERIODS, REFERENCES):
        rows = populations[(populations.period == period) & populations[f"outcome_{reference}"].notna()]
        yield {"period": period, "reference": reference}, rows, reference


def _counts(outcomes: Any) -> dict[str, Any]:
    counts = {name: int(np.sum(outcomes == name)) for name in rules.OUTCOMES}
    hits, n = counts["positive_hit"] + counts["negative_hit"], len(outcomes)
    return counts | {"n": n, "hit_rate": hits / n if n else np.nan}


def alignment_table(populations: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        [label | _counts(rows[f"outcome_{reference}"]) for label, rows, reference in _judged(populations)]
    )


def breakdown_table(populations: pd.DataFrame, attributes: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {"by": column, "group": group} | label | _counts(judged[f"outcome_{reference}"])
        for column in attributes
        for group, members in populations.groupby(attributes[column].fillna(""))
        for label, judged, reference in _judged(members)
    ]
    return pd.DataFrame(rows)


def threshold_table(populations: pd.DataFrame) -> pd.DataFrame:
    """The alignment if "threatened" began at each decline."""
    rows = []
    for label, judged, reference in _judged(populations):
        declines, ratios = judged.decline_percent.to_numpy(float), judged[f"biomass_over_{reference}"].to_numpy(float)
        for threshold in range(0, 100, 5):
            outcomes = np.array(rules.OUTCOMES)[rules.outcome(declines >= threshold, ratios)]
            rows.append(label | {"threshold_percent": threshold} | _counts(outcomes))
    return pd.DataFrame(rows)


def band_table(populations: pd.DataFrame, with_near_threatened: bool) -> pd.DataFrame:
    categories = [rules.CATEGORIES[0], *(["NT"] if with_near_threatened else []), *rules.CATEGORIES[1:]]
    counts = populations.groupby(["period", "band", "category"]).size()
    rows = []
    for period, kind in product(PERIODS, [kind for kind in BANDS if kind in set(populations.reference_type)]):
        for band, category in product(BANDS[kind][::-1], categories):
            error = egregious(category in rules.CATEGORIES[1:], kind, band)
            rows.append((period, kind, band, category, counts.get((period, band, category), 0), error))
    return pd.DataFrame(rows, columns=["period", "reference_type", "band", "category", "n", "egregious"])
