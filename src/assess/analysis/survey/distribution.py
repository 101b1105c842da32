"""How widely a population is spread, and whether that follows its abundance (Davies 2014, section 4.2.2)."""

from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from assess.analysis.survey.smoothing import loess
from assess.arrays import Array

MEASURES = ("D50", "D95", "gini")


def concentration(density: Array, area: Array) -> tuple[float, float, float]:
    """The least shares of the area that hold 50% and 95% of the fish, and the Gini index, from the Lorenz curve."""
    if not density.any():
        return np.nan, np.nan, np.nan
    densest = np.argsort(-density, kind="stable")
    covered, held = (np.cumsum([0, *values[densest]]) / values.sum() for values in (area, area * density))
    rising = np.count_nonzero(density) + 1
    half, most = np.interp([0.5, 0.95], held[:rising], covered[:rising])
    return half, most, 2 * float(np.trapezoid(held, covered)) - 1


def distribution_table(years: Array, catch: Array, weights: Array) -> pd.DataFrame:
    rows = [(year, *concentration(catch[years == year], weights[years == year])) for year in np.unique(years)]
    table = pd.DataFrame(rows, columns=["year", *MEASURES])
    return table.assign(**{f"{name}_smooth": loess(table.year, table[name]) for name in MEASURES})


def trend_row(index: pd.DataFrame, distribution: pd.DataFrame) -> dict[str, Any]:
    if index.smooth.isna().all() or not index.smooth.max() > 0:
        return {}
    peak, last = index.loc[index.smooth.idxmax()], index.iloc[-1]
    row = {
        "peak_year": int(peak.year),
        "last_year": int(last.year),
        "decline_percent": 100 * (1 - max(last.smooth, 0) / peak.smooth),
    }
    for name in ("D50", "D95"):
        row |= {
            f"{name}_largest": distribution[f"{name}_smooth"].max(),
            f"{name}_last": distribution[f"{name}_smooth"].iloc[-1],
        }
    return row


def abundance_relation(index: pd.DataFrame, distribution: pd.DataFrame) -> pd.DataFrame:
    """Pearson correlations of log abundance with each measure, after an arcsine-root transform."""
    present, rows = index["mean"] > 0, []
    for name in MEASURES:
        pair = np.log(index["mean"][present]), np.arcsin(np.sqrt(distribution[name][present].clip(0, 1)))
        if present.sum() > 3 and all(np.ptp(values) > 1e-9 for values in pair):
            test = stats.pearsonr(*pair)
            rows.append((name, test.statistic, *test.confidence_interval(), test.pvalue))
    return pd.DataFrame(rows, columns=["measure", "correlation", "lower", "upper", "p_value"])


def area_effects(yearly: pd.DataFrame, sizes: list[str], sexes: list[str]) -> pd.DataFrame:
    """How much of the variation in area each term explains, when added in turn (Davies 2014, table 4.2)."""
    groups = pd.DataFrame(
        [(f"{size} sex {sex}", sex, size) for size in sizes for sex in sexes], columns=["group", "sex", "size"]
    )
    rows, parts = groups.merge(yearly).query("mean > 0"), []
    factors = {name: pd.get_dummies(rows[name], drop_first=True).to_numpy(float) for name in ("sex", "size")}
    # His text says that abundance was logged, but his table is that of the raw index.
    scales = {"log": np.log(rows[["mean"]].to_numpy()), "raw": rows[["mean"]].to_numpy()}
    terms = [term for order in (1, 2, 3) for term in combinations([*factors, "abundance"], order)]
    for scale, name in product(scales, ("D95", "D50")):
        factors["abundance"] = scales[scale]
        area, design = np.arcsin(np.sqrt(rows[name].to_numpy())), np.ones((len(rows), 1))
        left, ranks = [np.sum((area - area.mean()) ** 2)], [1]
        for term in terms:
            products = [np.prod(columns, axis=0) for columns in product(*(factors[factor].T for factor in term))]
            design = np.column_stack([design, *products])
            coefficients, _, rank, _ = np.linalg.lstsq(design, area)
            left.append(np.sum((area - design @ coefficients) ** 2))
            ranks.append(int(rank))
        gains, used, free = -np.diff(left), np.diff(ranks), len(rows) - ranks[-1]
        with np.errstate(all="ignore"):
            table = {
                "abundance_scale": scale,
                "measure": name,
                "term": [" x ".join(term) for term in terms],
                "r_squared": 1 - left[-1] / left[0],
            }
            table |= {
                "share_percent": 100 * gains / gains.sum(),
                "p_value": stats.f.sf(gains / used / (left[-1] / free), used, free),
            }
        parts.append(pd.DataFrame(table))
    return pd.concat(parts, ignore_index=True)
