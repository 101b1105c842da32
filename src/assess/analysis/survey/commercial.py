"""Commercial catch rates aggregated three ways (Walters 2003; Davies 2014, figure 2.4)."""

import numpy as np
import pandas as pd

EARLY_YEARS = 3  # whose mean stands in for the years before a cell was fished


def commercial_table(cells: pd.DataFrame) -> pd.DataFrame:
    sums = cells.groupby(["year", "cell"])[["catch", "effort"]].sum()
    rates, area = (sums.catch / sums.effort).unstack(), cells.groupby("cell").area.first()
    # Gaps between fished years are interpolated, and the last rate is carried on after fishing ends.
    filled = rates.interpolate(method="index", limit_area="inside").ffill()
    filled = filled.fillna(rates.apply(lambda rates: rates.dropna().head(EARLY_YEARS).mean()))
    yearly = sums.groupby("year").sum()
    columns = {
        "ratio": yearly.catch / yearly.effort,
        "fished_cells": (rates * area).sum(axis=1) / (rates.notna() * area).sum(axis=1),
        "filled_cells": np.dot(filled, area[filled.columns]) / area.sum(),
        "share_fished": (rates.notna() * area).sum(axis=1) / area.sum(),
    }
    return pd.DataFrame(columns).reset_index()
