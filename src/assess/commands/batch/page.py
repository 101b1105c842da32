"""The overview of a batch."""

import pandas as pd

from assess.report.charts import INK, Chart, points
from assess.report.page import Link, Page, Part
from assess.report.parts import kobe_background
from assess.runs.run import Run


def page(run: Run) -> Page:
    table = run.table("batch")
    counts = table.verdict.value_counts()
    usable = table[table.verdict.isin(["pass", "warn"])].dropna(subset="B_Bmsy")
    tally = ", ".join(
        f"{counts[verdict]} {verdict}" for verdict in ("pass", "warn", "fail", "error") if verdict in counts
    )
    findings, parts = [f"{len(table)} of {run.manifest['stocks']} stocks are listed: {tally}."], []
    if len(usable):
        findings.append(
            f"Of {len(usable)} stocks with usable estimates, "
            f"{(usable.B_Bmsy < 1).sum()} have median biomass below Bmsy "
            f"and {(usable.F_Fmsy > 1).sum()} have median F above Fmsy."
        )
        right, top = (max(2, 1.08 * usable[name].max()) for name in ("B_Bmsy", "F_Fmsy"))
        marks = [*kobe_background(right, top), points(usable.B_Bmsy, usable.F_Fmsy, INK)]
        parts.append(
            Part(
                "Status",
                [[Chart("kobe", "Latest status of each stock", marks, "B / Bmsy", "F / Fmsy", (0, right), (0, top))]],
            )
        )
    troubled = table[table.verdict.isin(["fail", "error"])]
    warnings = [f"{row.name} ({row.verdict}): {row.message}" for row in troubled.head(10).itertuples()]
    doubtful = int((table.get("concerns", pd.Series()).fillna("") != "").sum())
    concerns = [f"{doubtful} of these fits show signs of a wrong answer. See the column `concerns`."] * (doubtful > 0)
    table["name"] = [
        Link(name, f"{folder}/report.html") if folder and (run.path / folder / "report.html").exists() else name
        for name, folder in zip(table.name, table.folder)
    ]
    parts.append(
        Part("Stocks", [table[[name for name in table.columns if name not in ("folder", "message")] + ["message"]]])
    )
    return Page(
        f"Batch {run.manifest['name']}", findings, parts, run.verdict, warnings, many_fits=True, concerns=concerns
    )
