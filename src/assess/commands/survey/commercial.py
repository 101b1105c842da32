"""Commercial catch rates aggregated three ways (Walters 2003; Davies 2014, figure 2.4)."""

import numpy as np
import pandas as pd

from assess.commands.survey.schema import Commercial
from assess.inputs.reader import Reader

EARLY_YEARS = 3  # whose mean stands in for the years before a cell was fished


def read_cells(source: Commercial, reader: Reader) -> pd.DataFrame:
    table = reader.records(source, [*source.cell, source.catch, source.effort])
    cells = pd.DataFrame(
        {
            "year": table.years(),
            "cell": [" / ".join(parts) for parts in zip(*map(table.labels, source.cell or ["cell"]))],
            "catch": table.amounts(source.catch, alike=False),
            "effort": table.amounts(source.effort, alike=False),
            "area": table.amounts(source.area, allow_zero=False) if source.area else 1.0,
        }
    )
    table.require(
        list((cells.effort > 0) | (cells.catch == 0)), bool, "there is a catch but no effort", "Correct the row."
    )
    table.require(
        list(cells.area == cells.groupby("cell").area.transform("first")),
        bool,
        "this cell has another area above",
        "Give each cell one area.",
    )
    if not cells.effort.any():
        raise table.error(None, "all effort is zero", "Check the `effort` column.")
    table.keeping(list(cells.effort > 0), "no effort")
    return cells[cells.effort > 0]


def commercial_table(cells: pd.DataFrame) -> pd.DataFrame:
    sums = cells.groupby(["year", "cell"])[["catch", "effort"]].sum()
    rates, area = (sums.catch / sums.effort).unstack(), cells.groupby("cell").area.first()
    # Gaps between fished years are interpolated, and the last rate is carried on after fishing ends.
    filled = rates.interpolate(method="index", limit_area="inside").ffill()
    filled = filled.fillna(rates.apply(lambda own: own.dropna().head(EARLY_YEARS).mean()))
    yearly = sums.groupby("year").sum()
    columns = {
        "ratio": yearly.catch / yearly.effort,
        "fished_cells": (rates * area).sum(axis=1) / (rates.notna() * area).sum(axis=1),
        "filled_cells": np.dot(filled, area[filled.columns]) / area.sum(),
        "share_fished": (rates.notna() * area).sum(axis=1) / area.sum(),
    }
    return pd.DataFrame(columns).reset_index()
