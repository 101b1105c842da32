"""The checks of a fit: its checklist, its residuals and its sampling."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from assess.analysis.checks.residual_tests import autocorrelations
from assess.arrays import Array
from assess.checks.check import judged
from assess.report.charts import GREY, INK, PALETTE, Chart, Mark, level, line, points, ribbon
from assess.report.checks import checks_table
from assess.report.page import Block, Figure, Part, Table
from assess.report.parts import RIBBON, quantity, when, yearly_chart
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.sampling.inference import Inference

MOST_LAGS = 10


def checks_part(run: Run) -> Part:
    inference = run.inference
    checks = [judged("converged", *inference.converged()), *inference.checks, *run.checklist]
    return Part("Checks", [checks_table(checks, "What a working group would ask before using this fit.")], key="checks")


def both_methods_part(tables: Tables) -> Part:
    content: list[Block] = []
    if "mode" in tables:
        key = tables["mode"][tables["mode"].quantity.str.match(r"(r|K|m|MSY)$|(B_Bmsy|F_Fmsy|advice|beta)\[")]
        caption = "The same model by both methods. The mode is what SPiCT would report."
        content.append(Table(key, caption, {"median": "Posterior median", "mode": "At the mode"}))
    if "bounds" in tables and len(moving := tables["bounds"].query("share_beyond > 0.02")):
        caption = (
            "Roughly what the advice would be, if each bound that the posterior reaches lay ten times further out."
        )
        content.append(Table(moving.drop(columns="share_beyond"), caption, {"change_percent": "Change (%)"}))
    return Part("The median, the mode and the bounds", content)


def _stems(x: Any, y: Any) -> list[Mark]:
    return [Mark("stems", x, 0, y), points(x, y)]


def joint_residuals(fits: pd.DataFrame) -> Chart:
    """Every index in one panel, as JABBA shows them."""
    marks, groups = [level(0)], list(fits.groupby("index", sort=False))
    for position, (name, rows) in enumerate(groups):
        colour, label = PALETTE[position % len(PALETTE)], str(name) if len(groups) <= 16 else ""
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


def _residual_shapes(file: str, title: str, residuals: Array) -> list[Chart]:
    if (n := len(residuals)) < 4:
        return []
    found, limit = autocorrelations(residuals, min(MOST_LAGS, n // 2)), 1.96 / n**0.5
    marks = [level(-limit), level(limit), level(0, linestyle="-"), *_stems(np.arange(len(found)) + 1, found)]
    normal = [NormalDist().inv_cdf((rank + 0.5) / n) for rank in range(n)]
    quantiles = [line(normal, normal, GREY, linestyle="--", linewidth=0.9), points(normal, np.sort(residuals))]
    chart = Chart(f"acf_{file}", f"ACF: {title}", marks, "lag", ylim=(-1, 1), whole_x=True, size="small")
    return [chart, Chart(f"qq_{file}", f"QQ: {title}", quantiles, "normal quantile", "residual", size="small")]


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
    if "innovation" in tables["index_fit"]:
        caption += " Where errors are autocorrelated or drift, the tests are of what is left after allowing for that."
    figure = Figure(charts, "Observed less predicted, on the log scale.")
    content: list[Block] = [figure, Table(tables["residuals"], caption)]
    if "one_step_tests" in tables:
        charts, shapes = [], []
        for (kind, name), rows in tables["one_step_residuals"].groupby(["kind", "index"], sort=False):
            file, title = ("one_step-catch", "the catch") if kind == "catch" else (f"one_step_{name}", name)
            marks = [level(-1.96), level(1.96), *_stems(rows.time, rows.residual)]
            charts.append(yearly_chart(file, f"One step ahead: {title}", marks, "standard deviations", floor=None))
            shapes += _residual_shapes(file, str(title), rows.residual.to_numpy())
        caption = (
            "Each value against its prediction from all earlier ones. If the model is right, these residuals are "
            "independent and normal, and 95% of them lie between the lines."
        )
        tests = Table(tables["one_step_tests"], "Tests of those residuals. A small p speaks against the model.")
        meaning = (
            "The same residuals. Their autocorrelations should lie between the dashed lines, and their quantiles "
            "(QQ) along the diagonal."
        )
        content += [Figure(charts, caption), Figure(shapes, meaning), tests]
    if len(rows := quantity(tables["trajectory"], "process_deviation")):
        chart = yearly_chart("process_deviation", "Process deviations", [*ribbon(rows), level(0)], floor=None)
        content.append(Figure([chart], f"The change in log biomass that production and catch do not explain. {RIBBON}"))
    return Part("Residuals", content, folded=True)


def sampling_part(tables: Tables, inference: Inference) -> Part:
    correlations = tables["correlations"]
    strong = correlations[correlations.correlation.abs() >= 0.7].head(30)
    table = Table(*inference.history())
    content: list[Block] = [table, Table(strong, "Parameters that are correlated by 0.7 or more.")]
    if len(modes := inference.facts.get("modes", [])) > 1:
        facts = {"quantity": ["weight", *modes[0]["peak"]]}
        facts |= {
            f"{number}: {mode['treatment']}": [mode["weight"], *mode["peak"].values()]
            for number, mode in enumerate(modes[:5], 1)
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
    return Part(
        f"{inference.work} and sensitivity" if "sensitivity" in tables else inference.work, content, folded=True
    )
