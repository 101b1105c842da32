"""The checks of a fit: its checklist, its residuals and its sampling."""

from typing import Any

import pandas as pd

from assess.report.charts import INK, PALETTE, Chart, Mark, level, line, points, ribbon
from assess.report.concerns import concern_of, in_words
from assess.report.page import Block, Concern, Figure, Part, Table
from assess.report.parts import RIBBON, quantity, sampling_table, when, yearly_chart
from assess.report.wording import sentence
from assess.runs.tables import Tables


def failed_checks(checklist: pd.DataFrame, concerns: list[dict[str, str]]) -> list[Concern]:
    """The failed items that are neither the sampler's nor already among the stored concerns."""
    said = ["convergence", *(own["check"] for own in concerns)]
    failed = checklist[(checklist.result != "ok") & ~checklist.check.isin(said)]
    return [concern_of(row.check, row.finding, row.remedy) for row in failed.itertuples()]


def checks_part(tables: Tables, diagnostics: dict[str, Any]) -> Part:
    rows = tables["checklist"].copy()
    ess = min(diagnostics["min_ess_bulk"], diagnostics["min_ess_tail"])
    rows.loc[rows.check == "convergence", ["check", "finding"]] = (
        "the sampler converged",
        f"R-hat is at most {diagnostics['max_rhat'] or float('inf'):.3f}, with {ess:,.0f} effective draws or more"
        + (
            f". Besides the kept draws, {dropped:,} that diverged were discarded"
            if (dropped := diagnostics.get("discarded_divergences"))
            else ""
        ),
    )
    shown = pd.DataFrame(
        {
            "check": [sentence(own).removesuffix(".") for own in rows.check],
            "holds": rows.result.map({"ok": "yes", "look": "NO"}),
            "finding": [
                f"{sentence(in_words(found))} {remedy}".strip() for found, remedy in zip(rows.finding, rows.remedy)
            ],
        }
    )
    return Part("Checks", [Table(shown, "What a working group would ask before using this fit.")])


def _stems(x: pd.Series, y: pd.Series) -> list[Mark]:
    return [Mark("stems", x, 0, y), points(x, y)]


def joint_residuals(fits: pd.DataFrame) -> Chart:
    """Every index in one panel, as JABBA shows them."""
    marks, groups = [level(0)], list(fits.groupby("index", sort=False))
    for position, (name, rows) in enumerate(groups):
        colour, label = PALETTE[position % len(PALETTE)], str(name) * (len(groups) <= 16)
        marks.append(Mark("stems", when(rows), 0, rows.residual, colour, style={"linewidth": 0.6, "alpha": 0.6}))
        marks.append(points(when(rows), rows.residual, colour, label, marker="osD^"[position // len(PALETTE) % 4]))
    if len(groups) > 1:
        yearly = fits.groupby("year").agg(time=(when(fits).name, "mean"), residual=("residual", "mean"))
        marks.append(line(yearly.time, yearly.residual, INK, "yearly mean", linewidth=1))
    reach = 1.25 * fits.residual.abs().max()
    note = f"RMSE {(fits.residual**2).mean() ** 0.5:.2f}"
    return yearly_chart(
        "joint_residuals", "Residuals of all indices", marks, "log residual", -reach, top=reach, note=note
    )


def residuals_part(tables: Tables) -> Part:
    charts = [
        yearly_chart(
            f"residuals_{name}",
            f"Residuals of {name}",
            [level(0), *_stems(when(rows), rows.residual)],
            "log residual",
            None,
        )
        for name, rows in tables["index_fit"].groupby("index", sort=False)
    ]
    caption = "The fit to each index. A p below 0.05 means longer runs of one sign than chance would give."
    content: list[Block] = [
        Figure(charts, "Observed less predicted, on the log scale."),
        Table(tables["residuals"], caption),
    ]
    if "one_step_tests" in tables:
        charts = []
        for (kind, name), rows in tables["one_step_residuals"].groupby(["kind", "index"], sort=False):
            file, title = ("one_step-catch", "the catch") if kind == "catch" else (f"one_step_{name}", name)
            marks = [level(-1.96), level(1.96), *_stems(rows.time, rows.residual)]
            charts.append(yearly_chart(file, f"One step ahead: {title}", marks, "standard deviations", floor=None))
        caption = (
            "Each value against its prediction from all earlier ones. If the model is right, these residuals are "
            "independent and normal, and 95% of them lie between the lines."
        )
        tests = Table(tables["one_step_tests"], "Tests of those residuals. A small p speaks against the model.")
        content += [Figure(charts, caption), tests]
    if len(rows := quantity(tables["trajectory"], "process_deviation")):
        chart = yearly_chart("process_deviation", "Process deviations", [*ribbon(rows), level(0)], floor=None)
        content.append(Figure([chart], f"The change in log biomass that production and catch do not explain. {RIBBON}"))
    return Part("Residuals", content, folded=True)


def sampling_part(tables: Tables, diagnostics: dict[str, Any]) -> Part:
    correlations = tables["correlations"]
    strong = correlations[correlations.correlation.abs() >= 0.7].head(30)
    content: list[Block] = [
        sampling_table(diagnostics),
        Table(strong, "Parameters that are correlated by 0.7 or more."),
    ]
    if len(modes := diagnostics.get("modes", [])) > 1:
        facts = {"quantity": ["weight", *modes[0]["peak"]]}
        facts |= {
            f"{number}: {own['treatment']}": [own["weight"], *own["peak"].values()]
            for number, own in enumerate(modes[:5], 1)
        }
        content.append(
            Table(pd.DataFrame(facts), "The peaks of the posterior that the search found, and what was done with each.")
        )
    if "sensitivity" in tables:
        caption = (
            "Quantities that move when the priors are sharpened, with a power-scaling sensitivity of 0.05 or more."
        )
        headings = {"prior": "To the priors", "likelihood": "To the data"}
        content.append(Table(tables["sensitivity"].query("prior >= 0.05"), caption, headings))
    return Part("Sampling and sensitivity", content, folded=True)
