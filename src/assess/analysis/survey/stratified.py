"""Design-based estimates from a stratified random survey."""

import numpy as np
import pandas as pd

from assess.analysis.survey.tows import Survey
from assess.arrays import Array


def stratum_table(survey: Survey, catch: Array) -> pd.DataFrame:
    """Each year and stratum's mean, and the variance of that mean."""
    grouped = survey.tows.assign(catch=catch).groupby(["year", "stratum"])
    cells = grouped.agg(
        area=("area", "first"), n=("catch", "size"), mean=("catch", "mean"), variance=("catch", "var")
    ).reset_index()
    lone = cells.n == 1
    borrowed = 0.0
    if survey.design.single_tow == "pooled_cv":
        # A lone tow takes the squared CV of the year's other strata, or failing that of all years.
        squared_cv = (cells.variance / cells["mean"].where(cells["mean"] > 0) ** 2).where(~lone)
        borrowed = squared_cv.groupby(cells.year).transform("mean").fillna(squared_cv.mean()) * cells["mean"] ** 2
    cells["variance"] = cells.variance.where(~lone, borrowed).where(cells["mean"] > 0, 0.0) / cells.n
    cells["weight"] = cells.area / cells.groupby("year").area.transform("sum")
    return cells


def index_table(survey: Survey, catch: Array) -> pd.DataFrame:
    cells, whole = stratum_table(survey, catch), sum(survey.areas.values())
    parts = cells.assign(
        mean=cells.weight * cells["mean"], variance=cells.weight**2 * cells.variance, lone=cells.n == 1
    )
    yearly = parts.groupby("year")[["mean", "variance", "area", "n", "lone"]].sum(skipna=False)
    table = with_errors(
        yearly["mean"], np.sqrt(yearly.variance), whole if survey.design.unsampled == "extrapolate" else yearly.area
    )
    unsampled = len(survey.areas) - cells.groupby("year").size()
    return table.assign(
        tows=yearly.n, area_sampled=yearly.area / whole, unsampled_strata=unsampled, single_tow_strata=yearly.lone
    ).reset_index()


def with_errors(mean: pd.Series, se: pd.Series, area: pd.Series | float) -> pd.DataFrame:
    cv = se / mean.where(mean > 0)
    table = pd.DataFrame({"mean": mean, "se": se, "total": mean * area, "total_se": se * area})
    return table.assign(cv=cv, log_se=np.sqrt(np.log1p(cv**2)))


def tow_weights(survey: Survey) -> Array:
    """The share of its year's sampled area that each tow stands for."""
    area = survey.tows.area / survey.tows.groupby(["year", "stratum"]).area.transform("size")
    return (area / area.groupby(survey.tows.year).transform("sum")).to_numpy()


def coverage_table(survey: Survey) -> pd.DataFrame:
    counts = survey.tows.groupby(["year", "stratum"]).size()
    rows = [(year, name, counts.get((year, name), 0)) for year in survey.tows.year.unique() for name in survey.areas]
    return pd.DataFrame([row for row in rows if row[2] < 2], columns=["year", "stratum", "tows"])
