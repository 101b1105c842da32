"""The overview of a batch."""

import pandas as pd

from assess.checks.check import FAIL, Check
from assess.report.charts import INK, points, text
from assess.report.kobe import kobe_chart
from assess.report.page import Figure, Link, Page, Part, Table
from assess.report.parts import with_columns
from assess.runs.run import Run
from assess.wording import counted, listed

OUTCOMES = {
    "pass": "converged",
    "warn": "may not have converged",
    "fail": "did not converge",
    "error": "could not be fitted",
}
NAMED_POINTS = 15


def page(run: Run) -> Page:
    table, total = run.table("batch"), run.manifest["stocks"]
    counts, usable = table.verdict.value_counts(), table[table.verdict.isin(["pass", "warn"])].dropna(subset="B_Bmsy")
    tally = [f"{counts[verdict]} {words}" for verdict, words in OUTCOMES.items() if verdict in counts]
    tally += [f"{total - len(table)} left to other shards"] if total > len(table) else []
    findings, lead = [f"Of {counted(total, 'stock')}, {listed(tally)}."], None
    if len(usable):
        findings.append(
            f"Among the {len(usable)} with usable estimates, median biomass is below Bmsy in "
            f"{(usable.B_Bmsy < 1).sum()}, and median F is above Fmsy in {(usable.F_Fmsy > 1).sum()}."
        )
        marks = [points(usable.B_Bmsy, usable.F_Fmsy, INK, markersize=5, markerfacecolor="white")]
        marks += [
            text(row.B_Bmsy, row.F_Fmsy, row.name[:14], size=8)
            for row in usable.itertuples()
            if len(usable) <= NAMED_POINTS
        ]
        chart = kobe_chart(
            "kobe", "Latest status of each stock", marks, (1.1 * usable.B_Bmsy.max(), usable.F_Fmsy.max()), {}
        )
        lead = Figure([chart], "Kobe plot of each stock's medians in its last year.")
    troubled = table[table.verdict.isin(["fail", "error"])]
    warnings = [
        f"{row.name} {OUTCOMES[row.verdict]}" + (f": {row.message}" if row.verdict == "error" else ".")
        for row in troubled.head(10).itertuples()
    ]
    warnings += [f"batch.csv has {len(troubled) - 10} more like these."] if len(troubled) > 10 else []
    if noted := int((table.verdict.isin(["pass", "warn"]) & table.message.str.contains(r"\.$")).sum()):
        warnings.append(f"The data of {counted(noted, 'stock')} drew a warning: see the messages in batch.csv.")
    doubtful = int((table.get("concerns", pd.Series()).fillna("") != "").sum())
    concerns = [
        Check(
            "stocks_without_concerns",
            FAIL,
            f"There are signs of a wrong answer in {counted(doubtful, 'fit')}.",
            "Each is listed in batch.csv.",
        )
    ]
    table["name"] = [
        Link(name, f"{folder}/report.html") if folder and (run.path / folder / "report.html").exists() else name
        for name, folder in zip(table.name, table.folder)
    ]
    status = ("B_Bmsy", "B_Bmsy_q2.5", "B_Bmsy_q97.5", "p_below_bmsy", "F_Fmsy")
    estimates = with_columns(table, "name", "last_year", *status, "MSY", "r", "K", "verdict")
    remarks = with_columns(table, "name", "concerns", "message")
    medians = Table(estimates, "The medians of each stock.", {"name": "Stock", "verdict": "Convergence"})
    doubts = Table(remarks[(remarks.iloc[:, 1:].fillna("") != "").any(axis=1)], "What to look into.", {"name": "Stock"})
    parts = [Part("Stocks", [medians]), Part("Concerns and messages", [doubts], folded=True)]
    title = "Stock assessments" + (f": {run.manifest['name']}" if run.manifest["name"] != "batch" else "")
    verdict = run.verdict if counts.get("error", 0) < len(table) else ""
    return Page(
        title, findings, parts, verdict, warnings, many_fits=True, concerns=concerns if doubtful > 0 else [], lead=lead
    )
