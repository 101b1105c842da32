"""The report of `assess compare`."""

from dataclasses import replace

import pandas as pd

from assess.commands.compare.ensemble import stored_projector
from assess.commands.compare.side_by_side import advice_range, side_by_side
from assess.commands.compare.stored_page import stored_page
from assess.commands.fit.advice_page import advice_content, advice_headlines, kobe_findings
from assess.commands.fit.projection_page import projection_part, risk_table
from assess.commands.fit.styles.choice import styled
from assess.report import kobe
from assess.report.charts import level, ribbon
from assess.report.glossary import quantity_name
from assess.report.page import Figure, Link, Page, Part, Table
from assess.report.parts import LABELS, RIBBON, banded_chart, provenance, with_columns
from assess.runs.run import Run
from assess.wording import listed, number

BASES = {"elpd_future": "predicting each next year", "elpd": "leave-one-out prediction"}


def page(run: Run) -> Page:
    if "runs" in run.manifest:
        return stored_page(run)
    table, manifest, units = run.table("comparison"), run.manifest, run.manifest.get("units", "")
    findings, warnings = _findings(table, manifest["ranked_by"])
    shown = with_columns(table, "variant", "verdict", "rank", "elpd_future", "elpd", "dic", "weight")
    brief = Table(shown, "", {"elpd": "Leave-one-out", "elpd_future": "Next year"})
    parts = [_comparison(run, table), side_by_side("The variants", run.tables)]
    ensemble = {
        name.removeprefix("ensemble_"): frame for name, frame in run.tables.items() if name.startswith("ensemble_")
    }
    ensemble |= {"trajectory": run.tables["ensemble"]} if "ensemble" in run.tables else {}
    in_style = styled(run, ensemble, lambda: stored_projector(run))
    ensemble, headlines, lead = in_style.tables, [], None
    findings += advice_range(run.tables, units) if in_style.shows_advice else []
    if "ensemble" in run.tables:
        charts = [
            banded_chart(
                f"ensemble_{name}",
                LABELS[str(name)],
                ribbon(rows) + ([level(1)] if "msy" in str(name) else []),
                rows,
                "msy" in str(name),
            )
            for name, rows in run.tables["ensemble"].groupby("quantity", sort=False)
        ]
        basis = (
            manifest["weighted_by"]
            .replace("elpd_future", "the next-year score")
            .replace("elpd", "the leave-one-out score")
        )
        figure = Figure(charts, f"The mixture of the variants, with weights from {basis}. {RIBBON}")
        parts.append(Part("Ensemble", [figure]))
        if "catch_options" in ensemble:
            headlines = advice_headlines(ensemble, units)
            findings += [
                finding.replace("The chances", "The ensemble's chances")
                for finding in kobe_findings(ensemble["status"])
            ]
            parts += [
                Part("Advice from the ensemble", advice_content(ensemble)),
                projection_part(ensemble, units, "ensemble_"),
            ]
        elif len(ensemble["risk"]):
            parts.append(Part("Risk for the ensemble", [risk_table(ensemble)]))
        if "projection" not in ensemble and "units" in manifest:
            warnings.append("The variants differ in their years, projections or Blim, so the ensemble gives no advice.")
    if "kobe_track" in ensemble:
        status = ensemble.get("status", pd.DataFrame(columns=["measure", "value"]))
        mortality = "Z" if "p_above_zmsy" in ensemble["risk"] else "F"
        chart = kobe.kobe_of_fit("ensemble_kobe", ensemble["kobe_track"], ensemble["kobe_contours"], status, mortality)
        lead = Figure([chart], f"The ensemble's {kobe.CAPTION}")
    plain = Page(
        f"Variants of {manifest['name']}",
        findings,
        [*parts, provenance(manifest)],
        run.verdict,
        [*manifest["failures"], *manifest.get("notes", []), *warnings],
        many_fits=True,
        concerns=run.concerns,
        headlines=headlines,
        lead=lead,
        brief=[brief],
        units=units,
    )
    whole = in_style.completed(in_style.opened(plain))
    return replace(
        whole, brief=[brief], new_tables={f"ensemble_{name}": table for name, table in in_style.added.items()}
    )


def _findings(table: pd.DataFrame, ranked_by: str) -> tuple[list[str], list[str]]:
    findings, warnings = [], []
    if ranked_by:
        ranked = table.dropna(subset="rank").sort_values("rank", kind="stable")
        findings.append(f"By {BASES[ranked_by]}, the order is: {', '.join(ranked.variant)}.")
        close = ranked.variant[(ranked["rank"] > 1) & ~(-ranked.difference > 2 * ranked.difference_se)]
        if len(close):
            findings.append(f"Within two standard errors of the best, so not clearly worse: {listed(close)}.")
        findings.append(
            f"By DIC, which can favour a false model, it is: {', '.join(ranked.sort_values('dic').variant)}."
        )
    elif table.verdict.isin(["pass", "warn"]).any():
        warnings.append("The variants are not ranked, because they were fitted to different data or to no index.")
    else:
        warnings.append("The variants are not ranked, because none converged.")
    if len(doubtful := table[table.high_pareto_k > 0]):
        counts = ", ".join(f"{row.high_pareto_k:.0f} of {row.n:.0f} in {row.variant}" for row in doubtful.itertuples())
        warnings.append(f"The leave-one-out score is unreliable for points with a Pareto k above 0.7: {counts}.")
    for name in table.columns[table.columns.str.startswith("B_Bmsy[")]:
        low, high = number(table[name].min()), number(table[name].max())
        findings.append(f"Across the variants, the median {quantity_name(name)} runs from {low} to {high}.")
    return findings, warnings


def _comparison(run: Run, table: pd.DataFrame) -> Part:
    names = [
        Link(name, f"{folder}/report.html") if folder and (run.path / folder / "report.html").exists() else name
        for name, folder in zip(table.variant, table.folder)
    ]
    shown = (
        "variant", "verdict", "rank", "weight", "elpd_future", "elpd", "difference", "difference_se", "dic", "mase",
    )  # fmt: skip
    caption = (
        "How well each variant predicts. Scores are log predictive densities, so higher is better. Lower "
        "DIC and MASE are better."
    )
    scores = Table(with_columns(table.assign(variant=names), *shown), caption, {"verdict": "Convergence"})
    medians = table.drop(columns=[*table.columns[1 : table.columns.get_loc("mase") + 1], "folder"]).set_index("variant")
    if len(medians) < len(medians.columns):  # whichever way round is narrower
        frame = pd.DataFrame(
            {"quantity": medians.columns} | {f" {name}": row.to_numpy() for name, row in medians.iterrows()}
        )
        return Part(
            "Comparison",
            [scores, Table(frame, "The medians of each variant.", {f" {name}": str(name) for name in medians.index})],
        )
    return Part("Comparison", [scores, Table(medians.reset_index(), "The medians of each variant.")])
