"""A table as the text of its headings and cells, ready for any medium."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from assess.report import glossary
from assess.report.page import Link, Table
from assess.wording import cell_text, number

SHOWN_ROWS = 2000
# The two ends of an interval share one column.
INTERVALS = {
    ("q2.5", "q97.5"): "95% interval",
    ("lower", "upper"): "95% interval",
    ("B_Bmsy_q2.5", "B_Bmsy_q97.5"): "Its 95% interval",
    ("B_K_q2.5", "B_K_q97.5"): "Its 95% interval",
    ("prior_q2.5", "prior_q97.5"): "Prior 95% interval",
    ("mean_lower", "mean_upper"): "Its 95% interval",
    ("variance_lower", "variance_upper"): "Its 95% interval",
    ("new_lower", "new_upper"): "95% for a new stock",
}
CHANCES = ("coverage", "hit_rate", "weight", "level", "risk_at_catch", "share_fished")
WRITTEN_NUMBER = re.compile(r"[-+]?[0-9][0-9,.]*(?:e[-+][0-9]+)?(?: (?:to|±) -?[0-9][0-9,.e+-]*)?")
PALE, DEEP = (255, 255, 255), (86, 160, 215)  # the colours of a probability of 0 and of 1


@dataclass(frozen=True)
class Cell:
    text: str
    is_number: bool = False
    link: str = ""
    shade: str = ""  # as RRGGBB


@dataclass(frozen=True)
class Grid:
    head: list[Cell]
    rows: list[list[Cell]]
    omitted: int  # rows

    @property
    def is_broad(self) -> bool:
        """Too broad for a phone, where each row then becomes a block of its own."""
        return len(self.head) > 3 or any(sum(len(cell.text) for cell in row) > 70 for row in self.rows)


def chance_text(share: float) -> str:
    """Never 0% or 100%: a finite sample cannot show certainty."""
    return "" if math.isnan(share) else "<1%" if share <= 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"


def lay_out(table: Table, units: str = "") -> Grid:
    frame, columns = table.frame.head(SHOWN_ROWS), {}
    names = [str(name) for name in frame.columns]
    for position, name in enumerate(names):
        columns[name] = [_cell(value, name, table, units) for value in frame.iloc[:, position].tolist()]
        if all(WRITTEN_NUMBER.fullmatch(cell.text) for cell in columns[name] if cell.text):
            columns[name] = [replace(cell, is_number=True) for cell in columns[name]]
    headings = {name: table.headings.get(name, glossary.heading(name, units)) for name in names}
    for (low, high), words in INTERVALS.items():
        if low in columns and high in columns:
            del columns[low]
            columns[high] = [_interval(*ends) for ends in zip(frame[low], frame[high])]
            headings[high] = table.headings.get(high, words)
    columns = {name: cells for name, cells in columns.items() if any(cell.text for cell in cells)}
    head = [Cell(headings[name], any(cell.is_number for cell in cells)) for name, cells in columns.items()]
    return Grid(head, [list(row) for row in zip(*columns.values())], len(table) - len(frame))


def _interval(low: float, high: float) -> Cell:
    if pd.isna(low) or low == high or (low == 0 and pd.isna(high)):
        return Cell("", True)
    return Cell(f"{number(low)} to {number(high)}" if pd.notna(high) else f"{number(low)} or more", True)


def _cell(value: Any, column: str, table: Table, units: str) -> Cell:
    if isinstance(value, Link):
        return Cell(value.text, link=value.target)
    if isinstance(value, str):
        if column == "scenario" and "scenario" not in table.headings:
            return Cell(glossary.scenario_name(value, units))
        if column == "risk":
            return Cell(glossary.heading(value))
        return Cell(glossary.quantity_name(value, units) if column in glossary.NAMED else value)
    if pd.isna(value):
        return Cell("", True)
    if table.shaded:
        shade = "".join(f"{round(pale + value * (deep - pale)):02X}" for pale, deep in zip(PALE, DEEP))
        return Cell(chance_text(value), True, shade=shade)
    if column.endswith(("_p", "p_value")):
        return Cell("<0.001" if value < 0.001 else number(value, 2), True)
    if column in CHANCES:
        return Cell(f"{value:.0%}", True)
    if column.startswith("p_"):
        return Cell(chance_text(value), True)
    if column.endswith("_percent") and abs(value) < 1e4:
        return Cell(f"{round(value):+d}" if "change" in column and round(value) else f"{round(value):d}", True)
    is_amount = isinstance(value, int) and value >= 1000 and not re.search("year|age|peel|day", column)
    return Cell(f"{value:,}" if is_amount else cell_text(value, column), True)
