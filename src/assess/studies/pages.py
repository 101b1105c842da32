"""The reports of `compare`, `retro` and `simulate`."""

import pandas as pd

from assess.report.charts import BLUE, GREY, INK, RED, level, line, points, ribbon, series_style
from assess.report.page import Link, Page, Part
from assess.report.parts import LABELS, provenance, quantity, yearly_chart
from assess.report.wording import number
from assess.runs.run import Run

ACCEPTABLE_RHO = (-0.15, 0.2)  # for long-lived species (Hurtado-Ferro et al. 2015)
BASES = {"elpd_future": "predicting each next year (elpd_future)", "elpd": "leave-one-out prediction (elpd)"}


def compare_page(run: Run) -> Page:
    table, manifest = run.table("comparison"), run.manifest
    findings, warnings = [], list(manifest["failures"])
    if manifest["ranked_by"]:
        ranked = table.dropna(subset="rank").sort_values("rank", kind="stable")
        findings.append(f"By {BASES[manifest['ranked_by']]}, the order is: {', '.join(ranked.variant)}.")
        close = ranked.variant[(ranked["rank"] > 1) & ~(-ranked.difference > 2 * ranked.difference_se)]
        if len(close):
            findings.append(f"Within two standard errors of the best, so not clearly worse: {', '.join(close)}.")
        findings.append(
            f"By DIC, which can favour a false model, it is: {', '.join(ranked.sort_values('dic').variant)}."
        )
    else:
        warnings.append(
            "The variants are not ranked: they were fitted to different data, or none converged. "
            "Their scores cannot be compared."
        )
    if len(doubtful := table[table.high_pareto_k > 0]):
        counts = ", ".join(f"{row.variant} {row.high_pareto_k:.0f} of {row.n:.0f}" for row in doubtful.itertuples())
        warnings.append(f"Leave-one-out (elpd) is unreliable for points with Pareto k above 0.7: {counts}.")
    for name in table.columns[table.columns.str.startswith("B_Bmsy[")]:
        findings.append(
            f"Across variants, median {name} runs from {number(table[name].min())} to {number(table[name].max())}."
        )
    charts = []
    for name, rows in run.tables["trajectories"].groupby("quantity", sort=False):
        marks = [
            line(own.year, own["median"], label=str(v), **series_style(n))
            for n, (v, own) in enumerate(rows.groupby("variant", sort=False))
        ]
        charts.append(yearly_chart(str(name), LABELS[str(name)], marks + ([level(1)] if "msy" in str(name) else [])))
    table["variant"] = [
        Link(v, f"{f}/report.html") if f and (run.path / f / "report.html").exists() else v
        for v, f in zip(table.variant, table.folder)
    ]
    scores = table.columns[: table.columns.get_loc("mase") + 1]
    estimates = table.drop(columns=[*scores[1:], "folder"])
    parts = [
        Part("Comparison", ["Higher elpd and lower DIC and MASE are better.", table[scores], estimates]),
        Part("Median trajectories", [charts]),
    ]
    if "ensemble" in run.tables:
        mixed = [
            yearly_chart(f"ensemble_{name}", LABELS[str(name)], ribbon(rows))
            for name, rows in run.tables["ensemble"].groupby("quantity", sort=False)
        ]
        risk = run.tables["ensemble_risk"]
        parts.append(
            Part(
                "Ensemble",
                [f"The weights are from {manifest['weighted_by']}.", mixed, risk[risk.year == risk.year.max()]],
            )
        )
    return Page(
        f"Variants of {manifest['name']}",
        findings,
        [*parts, provenance(manifest)],
        run.verdict,
        warnings,
        many_fits=True,
    )


def retro_page(run: Run) -> Page:
    tables, findings = run.tables, []
    for row in tables["mohn"][tables["mohn"].quantity.isin(["B", "F"])].itertuples():
        reading = "within" if ACCEPTABLE_RHO[0] <= row.rho <= ACCEPTABLE_RHO[1] else "outside"
        findings.append(
            f"Mohn's rho for {row.quantity} is {row.rho:.2f} over {row.peels} peels, "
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
            *ribbon(rows, label="predicted"),
            points(seen.year, seen.observed, GREY),
            points(rows.year, rows.observed, RED, "withheld"),
        ]
        holdouts.append(yearly_chart(f"holdout_{name}", f"Hold-out of {name}", marks))
    for name, rows in tables["hindcast"].groupby("index", sort=False):
        seen = _observed(run, name).tail(len(rows) + 6)
        marks = [
            line(seen.year, seen.observed, INK, "observed", marker="o", markersize=3, linewidth=0.8),
            points(rows.year, rows.predicted, BLUE, "predicted", marker="D", markersize=5),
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


def simulate_page(run: Run) -> Page:
    scores, findings, charts = run.tables["simulation"], [], []
    for scenario, rows in scores.groupby("scenario", sort=False):
        shown = rows[rows.quantity.str.match(r"decline_percent|beta\[")]
        phrases = [
            f"{row.quantity} {number(row.estimate)} against a true {number(row.truth)} (coverage {row.coverage:.0%})"
            for row in shown.itertuples()
        ]
        findings.append(f"Scenario {scenario}, on simulated data: {'; '.join(phrases)}.")
    for scenario, rows in run.tables["relative_biomass"].query("verdict != 'fail'").groupby("scenario", sort=False):
        shown = list(rows.groupby("replicate"))[:30]
        marks = [line(own.year, own.estimate, BLUE, "estimates", linewidth=0.7, alpha=0.6) for _, own in shown]
        truth = rows.groupby("year").truth.median()
        marks.append(line(truth.index, truth, INK, "truth", linestyle="--"))
        charts.append(
            yearly_chart(f"scenario_{scenario}", f"Scenario {scenario} (simulated)", marks, "biomass / first year")
        )
    warnings = list(run.manifest["failures"][:10])
    if run.manifest["unconverged"]:
        warnings.append(
            f"{run.manifest['unconverged']} refits did not converge. They are in replicates.csv and in no score."
        )
    text = (
        "The estimate is the mean of the posterior medians. Coverage is the share of 95% intervals that hold the truth."
    )
    parts = [Part("Trajectories", [charts]), Part("Scores", [text, scores]), provenance(run.manifest)]
    return Page(f"Simulation test of {run.manifest['name']}", findings, parts, run.verdict, warnings, many_fits=True)
