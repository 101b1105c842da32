"""The report of `assess retro`."""

import pandas as pd

from assess.report.charts import BLUE, GREY, INK, RED, line, points, ribbon, series_style
from assess.report.page import Page, Part
from assess.report.parts import LABELS, provenance, quantity, when, yearly_chart
from assess.runs.run import Run

ACCEPTABLE_RHO = (-0.15, 0.2)  # for long-lived species (Hurtado-Ferro et al. 2015)


def page(run: Run) -> Page:
    tables, findings = run.tables, []
    for row in (
        tables["mohn"].set_index("quantity", drop=False).filter(["B_Bmsy", "F_Fmsy", "B", "F"], axis=0).itertuples()
    ):
        reading = "within" if ACCEPTABLE_RHO[0] <= row.rho <= ACCEPTABLE_RHO[1] else "outside"
        findings.append(
            f"Mohn's rho for {row.quantity.replace('_', '/')} is {row.rho:.2f} over {row.peels} peels, "
            f"{reading} the usual range of -0.15 to 0.20."
        )
    for name, n, score in tables["mase"].dropna().to_numpy():
        findings.append(
            f"Index {name} has MASE {score:.2f} over {n} years: "
            f"{'better' if score < 1 else 'no better'} than repeating the last value."
        )
    holdouts, hindcasts = [], []
    for name, rows in tables["holdout"].groupby("index", sort=False):
        findings.append(
            f"With {run.manifest['holdout']} years withheld, "
            f"the model over-predicts {(rows.residual < 0).sum()} of {len(rows)} values of {name}."
        )
        seen = _observed(run, name)
        marks = [
            *ribbon(rows, when(rows).name, label="predicted"),
            points(when(seen), seen.observed, GREY),
            points(when(rows), rows.observed, RED, "withheld"),
        ]
        holdouts.append(yearly_chart(f"holdout_{name}", f"Hold-out of {name}", marks))
    for name, rows in tables["hindcast"].groupby("index", sort=False):
        seen = _observed(run, name).tail(len(rows) + 6)
        marks = [
            line(when(seen), seen.observed, INK, "observed", marker="o", markersize=3, linewidth=0.8),
            points(when(rows), rows.predicted, BLUE, "predicted", marker="D", markersize=5),
        ]
        hindcasts.append(yearly_chart(f"hindcast_{name}", f"One year ahead: {name}", marks))
    retrospective, fits = [], tables["fits"][tables["fits"].peel <= run.manifest["peels"]]
    for name in tables["mohn"].quantity:
        rows = quantity(tables["peels"], name)
        marks = ribbon(rows[rows.peel == 0], colour=GREY, label="all data")
        for n, fit in enumerate(fits[fits.peel > 0].itertuples()):
            own = rows[(rows.peel == fit.peel) & (rows.year <= fit.last_year)]
            marks.append(line(own.year, own["median"], label=f"to {fit.last_year}", linewidth=1.1, **series_style(n)))
        retrospective.append(yearly_chart(f"retrospective_{name}", LABELS[name], marks))
    parts = [
        Part(
            "Retrospective peels",
            ["Each peel drops the last years of the indices and keeps the landings.", retrospective, tables["mohn"]],
        ),
        Part("Hindcast", [hindcasts, tables["mase"]]),
        Part("Hold-out", [holdouts]),
        Part("Fits", [tables["fits"]]),
        provenance(run.manifest),
    ]
    return Page(
        f"Validation of {run.manifest['name']}", findings, parts, run.verdict, run.manifest["failures"], many_fits=True
    )


def _observed(run: Run, index: object) -> pd.DataFrame:
    return run.tables["observed"][run.tables["observed"]["index"] == index]
