"""The report of `assess simulate`."""

from assess.report.charts import BLUE, INK, line
from assess.report.page import Figure, Page, Part, Table
from assess.report.parts import provenance, yearly_chart
from assess.runs.run import Run
from assess.wording import counted, number


def page(run: Run) -> Page:
    scores, findings, charts = run.tables["simulation"], [], []
    for scenario, rows in scores.groupby("scenario", sort=False):
        shown = rows[rows.quantity.str.match(r"decline_percent|beta\[")]
        phrases = [
            f"{'the percent decline' if row.quantity == 'decline_percent' else f'beta of {row.quantity[5:-1]}'} "
            f"is {number(row.estimate)} against a true {number(row.truth)} (coverage {row.coverage:.0%})"
            for row in shown.itertuples()
        ]
        findings.append(f"Scenario {scenario}, on simulated data: {'; '.join(phrases)}.")
    for scenario, rows in run.tables["relative_biomass"].query("verdict != 'fail'").groupby("scenario", sort=False):
        shown = list(rows.groupby("replicate"))[:30]
        marks = [line(panel.year, panel.estimate, BLUE, "estimates", linewidth=0.7, alpha=0.6) for _, panel in shown]
        truth = rows.groupby("year").truth.median()
        marks.append(line(truth.index, truth, INK, "truth", linestyle="--"))
        chart = yearly_chart(f"scenario_{scenario}", f"Scenario {scenario} (simulated)", marks, "biomass / first year")
        charts.append(chart)
    warnings = list(run.manifest["failures"][:10])
    if run.manifest["unconverged"]:
        warnings.append(f"{counted(run.manifest['unconverged'], 'refit')} did not converge, and so count in no score.")
    text = (
        "The estimate is the mean of the replicates' own. Coverage is the share of 95% intervals that hold the truth."
    )
    figure = Figure(charts, "The median estimate of each simulated replicate, and the truth.")
    table = Table(scores, f"Scores on simulated data. {text}", {"scenario": "Scenario", "n": "Refits"})
    parts = [Part("Trajectories", [figure]), Part("Scores", [table]), provenance(run.manifest)]
    return Page(f"Simulation test of {run.manifest['name']}", findings, parts, run.verdict, warnings, many_fits=True)
