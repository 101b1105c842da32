"""Exceptional circumstances: data that lie outside the futures in which a procedure was tested."""

import math

import pandas as pd

from assess.checks.check import FAIL, PASS, Check
from assess.commands.advise.data import AdviceData
from assess.report.charts import BLUE, INK, RED, Mark, points
from assess.report.page import Block, Figure, Part, Table
from assess.report.parts import yearly_chart
from assess.wording import counted, listed, number

WITHIN, OUTSIDE, UNTESTED = "within", "outside", "untested"
ROUNDING = 0.005  # the share by which a value may differ, and still be the same
SHOWN_AHEAD = 3  # years
Ranges = dict[str, dict[int, tuple[float, float]]]


def circumstances_table(data: AdviceData, past: dict[str, dict[int, float]], futures: Ranges) -> pd.DataFrame:
    """Each value that is newer than the test, beside the range of the futures that were tested."""
    rows = []
    for source, values in data.series.items():
        for year in (year for year in values if year > max(past.get(source, [0]))):
            low, high = futures.get(source, {}).get(year, (math.nan, math.nan))
            is_within = low * (1 - ROUNDING) <= values[year] <= high * (1 + ROUNDING)
            outcome = UNTESTED if math.isnan(low) else WITHIN if is_within else OUTSIDE
            rows.append((source, year, values[year], low, high, outcome))
    return pd.DataFrame(rows, columns=["series", "year", "observed", "low", "high", "outcome"])


def futures_table(futures: Ranges) -> pd.DataFrame:
    rows = [(source, year, *ends) for source, ranges in futures.items() for year, ends in ranges.items()]
    return pd.DataFrame(rows, columns=["series", "year", "low", "high"])


def circumstances_check(table: pd.DataFrame) -> Check:
    said = [
        f"{row.series} in {row.year} is {number(row.observed)}, {'below' if row.observed < row.low else 'above'} "
        f"the tested {number(row.low)} to {number(row.high)}"
        for row in table[table.outcome == OUTSIDE].itertuples()
    ]
    untested = listed(f"{row.series} in {row.year}" for row in table[table.outcome == UNTESTED].itertuples())
    beyond = f" The test has no range for {untested}." if untested else ""
    if said:
        remedy = (
            f"By chance, one in ten would be outside, and {len(said)} of {len(table)} are. Before following this "
            "advice, decide whether these are exceptional circumstances, and if so test the procedure again."
        )
        return Check("within_tested_futures", FAIL, "; ".join(said), remedy + beyond)
    within = counted(int((table.outcome == WITHIN).sum()), "new value")
    evidence = (
        f"Nothing lies outside the tested futures, among {within}."
        if len(table)
        else "No data are newer than its test."
    )
    return Check("within_tested_futures", PASS, evidence + beyond)


def circumstances_part(table: pd.DataFrame, futures: pd.DataFrame) -> Part:
    charts = []
    for position, (name, seen) in enumerate(table.groupby("series", sort=False), 1):
        band = futures[(futures.series == name) & (futures.year <= seen.year.max() + SHOWN_AHEAD)]
        marks = [Mark("stems", band.year, band.low, band.high, BLUE, style={"linewidth": 12, "alpha": 0.3})]
        for rows, colour in ((seen[seen.outcome != OUTSIDE], INK), (seen[seen.outcome == OUTSIDE], RED)):
            marks += [points(rows.year, rows.observed, colour, markersize=6)] if len(rows) else []
        charts.append(yearly_chart(f"circumstances_{position}", str(name), marks))
    caption = "Bars run from the 5th to the 95th percentile of the tested futures. A red value is outside them."
    content: list[Block] = [Figure(charts, caption), Table(table, "Each new value, and its tested range.")]
    return Part("Exceptional circumstances", content, key="circumstances")
