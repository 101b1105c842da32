"""The report of `assess compare`."""

from assess.commands.fit.advice_page import advice_content, advice_findings, kobe_content, kobe_findings
from assess.report.charts import level, line, ribbon, series_style
from assess.report.page import Link, Page, Part
from assess.report.parts import LABELS, concern_sentences, provenance, yearly_chart
from assess.report.wording import number
from assess.runs.run import Run

BASES = {"elpd_future": "predicting each next year (elpd_future)", "elpd": "leave-one-out prediction (elpd)"}


def page(run: Run) -> Page:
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
            "The variants are not ranked: they were fitted to different data or to no index, or none converged. "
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
        ensemble = {
            name.removeprefix("ensemble_"): own for name, own in run.tables.items() if name.startswith("ensemble_")
        }
        if "catch_options" in ensemble:
            sentences = advice_findings(ensemble, manifest["units"]) + kobe_findings(ensemble["status"])
            findings += [f"Ensemble: {sentence}" for sentence in sentences]
            parts.append(Part("Advice from the ensemble", [*advice_content(ensemble), *kobe_content(ensemble)]))
        elif "projection" not in ensemble and "units" in manifest:
            warnings.append("The variants differ in their years, projections or Blim, so the ensemble gives no advice.")
    return Page(
        f"Variants of {manifest['name']}",
        findings,
        [*parts, provenance(manifest)],
        run.verdict,
        warnings,
        many_fits=True,
        concerns=concern_sentences(run.concerns),
    )
