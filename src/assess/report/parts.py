"""Pieces that several reports share."""

import math
from typing import Any

import pandas as pd

from assess.report.charts import Chart, Mark
from assess.report.page import Part, Table
from assess.sampling.inference import method_in

RIBBON = "Lines are medians and bands are 95% intervals, with any darker band for 50%."
WIDEST_LINEAR = 2.0  # an interval's top over the greatest median, beyond which an axis is logarithmic
WIDEST_LOG = 20.0  # the same, beyond which the interval is cut off
LABELS = {"B": "Biomass", "B_K": "B/K", "B_Bmsy": "B/Bmsy", "F": "F", "F_Fmsy": "F/Fmsy"}
LABELS |= {"MSY": "MSY of each year's productivity", "consumption": "Consumption by the predator", "Z_Zmsy": "Z/Zmsy"}
ESTIMATE = ["median", "q2.5", "q97.5"]
OUTCOMES = {"positive_hit": "Hit", "miss": "Miss", "false_alarm": "False alarm", "negative_hit": "Hit"}


def quantity(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table.quantity == name]


def yearly_chart(
    name: str, title: str, marks: list[Mark], ylabel: str = "", floor: float | None = 0, **more: Any
) -> Chart:
    return Chart(name, title, marks, ylabel=ylabel, ylim=(floor, more.pop("top", None)), whole_x=True, **more)


def ceiling(rows: pd.DataFrame, least: float = 0) -> float:
    """The top of an axis that shows the intervals, unless a long tail would flatten the medians."""
    top = 1.05 * max(min(rows["q97.5"].max(), 2.5 * max(rows["median"].max(), least)), 1.1 * least)
    return top if math.isfinite(top) and top > 0 else 1.0


def banded_chart(
    name: str, title: str, marks: list[Mark], rows: pd.DataFrame, least: float = 0, ylabel: str = "", **more: Any
) -> Chart:
    """With an axis that suits the intervals of `rows`, and that holds `least`."""
    peak, top = max(rows["median"].max(), least), rows["q97.5"].max()
    if not 0 < WIDEST_LINEAR * peak < top:
        return yearly_chart(name, title, marks, ylabel, top=1.1 * ceiling(rows, least), **more)
    lowest = max(min(rows["q2.5"].min(), 0.25 * least or math.inf), rows["median"].min() / WIDEST_LOG, peak / 1000)
    label = f"{ylabel}, log scale".removeprefix(", ")
    return yearly_chart(
        name, title, marks, label, lowest / 1.2, top=1.2 * min(top, WIDEST_LOG * peak), log_y=True, **more
    )


def with_columns(frame: pd.DataFrame, *names: str) -> pd.DataFrame:
    """Those of the named columns that it has, in this order."""
    return frame[[name for name in names if name in frame]]


def posterior_table(summary: pd.DataFrame, caption: str) -> Table:
    shown = with_columns(summary.dropna(axis=1, how="all"), "model", "quantity", *ESTIMATE, "rhat", "ess_bulk")
    return Table(shown, caption)


def outcome_table(cells: dict[str, str], caption: str) -> Table:
    """The listing against the truth, two by two. `cells` has the figure for each outcome."""
    words = {name: f"{OUTCOMES[name]}: {figure}" for name, figure in cells.items()}
    rows = [
        ("Threatened", words["positive_hit"], words["false_alarm"]),
        ("Not threatened", words["miss"], words["negative_hit"]),
    ]
    return Table(pd.DataFrame(rows, columns=["listing", "biomass below it", "biomass at or above it"]), caption)


def provenance(manifest: dict[str, Any]) -> Part:
    made = [f"{method_in(manifest).made} by {manifest['engine']}."] if "engine" in manifest else []
    made += [f"The seed is {manifest['seed']}."] if "seed" in manifest else []
    rows = [(item["file"], item["read_as"], item["sha256"]) for item in manifest.get("inputs", [])]
    files = pd.DataFrame(rows, columns=["file", "how it was read", "SHA-256"])
    table = Table(files, "The files that were read.")
    return Part("Data files and provenance", [" ".join(made), table], folded=True, key="provenance")


def when(table: pd.DataFrame) -> pd.Series:
    """The rows' decimal times, if the model has them, or else their years."""
    return table["time" if "time" in table else "year"]
