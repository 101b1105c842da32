"""The report of `assess retro`."""

import pandas as pd

from assess.analysis.checks.acceptance import ACCEPTABLE_RHO
from assess.checks.check import FAIL, Check
from assess.report.charts import BLUE, GREY, INK, RED, Chart, level, line, points, ribbon, series_style
from assess.report.page import Figure, Page, Part, Table
from assess.report.parts import LABELS, RIBBON, ceiling, provenance, quantity, when, yearly_chart
from assess.runs.run import Run
from assess.wording import counted

EARLIER_YEARS = 10  # shown before the first peel
PEELS = {
    "indices": "Each peel drops the last years of the indices and keeps the catch, as JABBA's do.",
    "all": "Each peel drops the last years of all data, the catch included, as SPiCT's do.",
}
NO_PEEL = "No peel converged, so the retrospective pattern is unknown."
ORDER = ("B_Bmsy", "F_Fmsy", "B", "F", "B_K")


def page(run: Run) -> Page:
    tables, findings, concerns = run.tables, [], []
    rho = tables["mohn"].set_index("quantity")
    for name, row in rho.filter(ORDER[:4], axis=0).iterrows():
        within = ACCEPTABLE_RHO[0] <= row.rho <= ACCEPTABLE_RHO[1]
        said = (
            f"Mohn's rho for {str(name).replace('_', '/')} is {row.rho:z.2f} over {counted(row.peels, 'peel')}, "
            f"{'within' if within else 'outside'} the usual range of -0.15 to 0.20."
        )
        if within or "msy" not in str(name):
            findings.append(said)
        else:
            concerns.append(
                Check("mohns_rho", FAIL, said, "The latest status is likely to be revised in the same direction.")
            )
    if rho.empty and run.manifest["peels"]:
        concerns.append(Check("mohns_rho", FAIL, NO_PEEL, "The fit rests on its last years. State more priors."))
    for name, n, score in tables["mase"].dropna().to_numpy():
        said = (
            f"Index {name} has a MASE of {score:.2f} over {counted(n, 'year')}: the model predicts it "
            f"{'better' if score < 1 else 'no better'} than repeating the last value would."
        )
        if score < 1:
            findings.append(said)
        else:
            concerns.append(
                Check(
                    "mase",
                    FAIL,
                    said,
                    "Treat the projections with caution, and try other models with `assess compare`.",
                )
            )
    findings += [
        f"With {counted(run.manifest['holdout'], 'year')} withheld, the model over-predicts "
        f"{(rows.residual < 0).sum()} of {counted(len(rows), 'value')} of {name}."
        for name, rows in tables["holdout"].groupby("index", sort=False)
    ]
    peels = [_peels(run, name, rho.rho[name]) for name in ORDER if name in rho.index]
    findings.append(kind := PEELS[run.manifest.get("peel", "indices")])
    caption = f"{kind} The bands are the full fit's intervals."
    mohn = Table(tables["mohn"], "Mohn's rho: the mean relative difference of a peel's last year from the full fit.")
    mase = Table(
        tables["mase"], "The error of those predictions over that of repeating the last value.", {"n": "Years"}
    )
    hindcasts = Figure(_hindcasts(run), "Each value, and its prediction from the years before it.")
    parts = [
        Part("Retrospective peels", [Figure(peels, caption), mohn], key="peels"),
        Part("Hindcast", [hindcasts, mase], key="hindcast"),
        Part("Hold-out", [Figure(_holdouts(run), f"The withheld years, predicted from the rest. {RIBBON}")]),
        Part("Fits", [Table(tables["fits"], "The convergence of each fit.")], folded=True),
        provenance(run.manifest),
    ]
    title, failures = f"Validation of {run.manifest['name']}", run.manifest["failures"]
    return Page(title, findings, parts, run.verdict, failures, many_fits=True, concerns=concerns)


def _peels(run: Run, name: str, rho: float) -> Chart:
    fits = run.tables["fits"][run.tables["fits"].peel <= run.manifest["peels"]].drop_duplicates("peel", keep="last")
    rows = quantity(run.tables["peels"], name)
    rows = rows[rows.year >= fits.last_year.min() - EARLIER_YEARS]
    marks, shown = ribbon(rows[rows.peel == 0], colour=INK, label="all data", alpha=0.1), [rows[rows.peel == 0]]
    for position, fit in enumerate(fits[fits.peel > 0].itertuples()):
        shown.append(peeled := rows[(rows.peel == fit.peel) & (rows.year <= fit.last_year)])
        style = series_style(position)
        label = f"to {fit.last_year}" + (" (failed)" if fit.verdict == "fail" else "")
        marks.append(line(peeled.year, peeled["median"], label=label, linewidth=1.2, **style))
        marks.append(points(peeled.year[-1:], peeled["median"][-1:], style["colour"], markersize=5))
    top = 1.12 * ceiling(
        pd.concat(shown).assign(**{"q97.5": lambda frame: frame["q97.5"].where(frame.peel == 0, frame["median"])}),
        "msy" in name,
    )
    marks += [level(1)] if "msy" in name else []
    return yearly_chart(f"retrospective_{name}", LABELS[name], marks, top=top, note=f"Mohn's rho {rho:z.2f}")


def _observed(run: Run, index: object) -> pd.DataFrame:
    return run.tables["observed"][run.tables["observed"]["index"] == index]


def _hindcasts(run: Run) -> list[Chart]:
    charts = []
    for name, rows in run.tables["hindcast"].groupby("index", sort=False):
        seen = _observed(run, name).tail(len(rows) + 6)
        marks = [
            line(when(seen), seen.observed, INK, "observed", marker="o", markersize=3, linewidth=0.8),
            points(when(rows), rows.predicted, BLUE, "predicted", marker="D", markersize=5),
        ]
        top, note = 1.25 * max(seen.observed.max(), rows.predicted.max()), f"MASE {rows.mase.iloc[0]:.2f}"
        chart = yearly_chart(
            f"hindcast_{name}", f"One year ahead: {name}", marks, top=top, note=note.replace("MASE nan", "")
        )
        charts.append(chart)
    return charts


def _holdouts(run: Run) -> list[Chart]:
    charts = []
    for name, rows in run.tables["holdout"].groupby("index", sort=False):
        seen = _observed(run, name)
        marks = [
            *ribbon(rows, str(when(rows).name), label="predicted"),
            points(when(seen), seen.observed, GREY),
            points(when(rows), rows.observed, RED, "withheld"),
        ]
        chart = yearly_chart(f"holdout_{name}", f"Hold-out of {name}", marks, top=ceiling(rows, seen.observed.max()))
        charts.append(chart)
    return charts
