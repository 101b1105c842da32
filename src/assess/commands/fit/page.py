"""The report of one fit."""

import math
from typing import Any

from assess.analysis.curves import curve_tables
from assess.arrays import reproducible_arithmetic
from assess.commands.fit.advice_page import advice_content, advice_warnings, projection_parts
from assess.commands.fit.findings import fit_findings, fit_warnings
from assess.commands.fit.red_list_page import red_list_part, red_list_warnings
from assess.model.population import Population
from assess.report.charts import (
    GREY,
    INK,
    ORANGE,
    Chart,
    Mark,
    level,
    line,
    points,
    ribbon,
)
from assess.report.page import Page, Part
from assess.report.parts import (
    LABELS,
    RIBBON,
    concern_sentences,
    kobe_background,
    provenance,
    quantity,
    sampling_content,
    when,
    yearly_chart,
)
from assess.runs.run import Run
from assess.runs.tables import Tables


def page(run: Run) -> Page:
    population, diagnostics, manifest = run.population, run.diagnostics, run.manifest
    with reproducible_arithmetic():
        tables = run.tables | curve_tables(run.posterior)
    parts = [
        Part("Advice", advice_content(tables)),
        _data(population),
        _index_fits(tables),
        _fishing(tables),
        _one_step(tables),
        _trajectories(population, tables),
    ]
    if not population.is_trend:
        parts.append(
            Part(
                "Kobe plot and production",
                [[_kobe(population, tables), _production(population, tables), *_msy_risk(population, tables)]],
            )
        )
    parts += [_proportionality(tables), _parameters(tables), *projection_parts(tables)]
    parts += [red_list_part(tables), _diagnostics(tables, diagnostics), provenance(manifest)]
    findings, warnings = (
        fit_findings(population, tables),
        fit_warnings(population, manifest["notes"], diagnostics)
        + advice_warnings(tables)
        + red_list_warnings(population.spec.status, tables["status"]),
    )
    title = "Catch-only assessment" if population.spec.catch_only else "Assessment"
    return Page(
        f"{title} of {population.spec.name}",
        findings,
        parts,
        diagnostics["verdict"],
        warnings,
        concerns=concern_sentences(run.concerns),
    )


def _data(population: Population) -> Part:
    stock, charts = population.stock, []
    if not population.is_trend:
        stems = Mark("stems", stock.years, 0, stock.landings, style={"linewidth": min(5, 170 / len(stock.years))})
        charts.append(yearly_chart("landings", "Landings", [stems], population.spec.units))
    indices = {name: index for name, index in stock.indices.items() if index.years}
    cover = [
        points(index.own_times or index.years, [row] * len(index.years), marker="s")
        for row, index in enumerate(indices.values())
    ]
    span = (stock.first_year - 1, stock.last_year + 1)
    if indices:
        charts.append(
            Chart("coverage", "Years with an index", cover, xlim=span, categories=list(indices), whole_x=True)
        )
    if stock.predator:
        charts.append(yearly_chart("predator", "Predator", [line(stock.years, stock.predator)]))
    return Part("Data", [charts])


def _index_fits(tables: Tables) -> Part:
    if tables["index_fit"].empty:
        return Part("Index fits", [])
    fits, residuals = [], []
    for name, rows in tables["index_fit"].groupby("index", sort=False):
        predictive = Mark("band", when(rows), rows["predictive_q2.5"], rows["predictive_q97.5"], GREY)
        marks = [predictive, *ribbon(rows, str(when(rows).name)), points(when(rows), rows.observed)]
        top = min(rows["predictive_q97.5"].max(), 3 * max(rows.observed.max(), rows["median"].max())) * 1.05
        fits.append(Chart(f"fit_{name}", f"Fit to {name}", marks, ylim=(0, top), whole_x=True))
        marks = [level(0), Mark("stems", when(rows), 0, rows.residual), points(when(rows), rows.residual)]
        residuals.append(yearly_chart(f"residuals_{name}", f"Log residuals of {name}", marks, floor=None))
    text = "Dots are observations. The blue band is the expected index, and the grey band should hold 95% of the dots."
    note = "A runs_p below 0.05 means that residuals of one sign come in longer runs than chance would give."
    return Part("Index fits", [text, fits + residuals, tables["residuals"], note])


def _fishing(tables: Tables) -> Part:
    charts = []
    if "catch_fit" in tables:
        rows = tables["catch_fit"].copy()
        amounts = ["observed", "q2.5", "median", "q97.5"]
        rows[amounts] = rows[amounts].div(rows.end - rows.time, axis=0)
        rows["time"] = (rows.time + rows.end) / 2
        marks = [*ribbon(rows, "time"), points(rows.time, rows.observed, markersize=2.5)]
        charts.append(yearly_chart("catch_fit", "Fit to the catch", marks, "catch per year"))
    if "seasons" in tables:
        rows = tables["seasons"].astype({"season": int})
        marks = [level(1), Mark("stems", rows.season, rows["q2.5"], rows["q97.5"]), points(rows.season, rows["median"])]
        charts.append(
            Chart(
                "seasons", "Seasonal pattern in F", marks, "season", "F / its yearly mean", ylim=(0, None), whole_x=True
            )
        )
    return Part("Catch fit", [charts])


def _one_step(tables: Tables) -> Part:
    if "one_step_tests" not in tables:
        return Part("One step ahead", [])
    charts = []
    for (kind, name), rows in tables["one_step_residuals"].groupby(["kind", "index"], sort=False):
        marks = [
            level(-1.96),
            level(1.96),
            Mark("stems", rows.time, 0, rows.residual),
            points(rows.time, rows.residual),
        ]
        file, title = ("one_step-catch", "the catch") if kind == "catch" else (f"one_step_{name}", name)
        charts.append(yearly_chart(file, f"One step ahead: {title}", marks, "standard deviations", floor=None))
    text = (
        "Each value is set against its prediction from all earlier ones. If the model is right, these residuals are "
        "independent and normal, and 95% of them lie between the lines. A small p in the table speaks against that."
    )
    return Part("One step ahead", [text, charts, tables["one_step_tests"]])


def _trajectories(population: Population, tables: Tables) -> Part:
    charts = []
    for name in ("B", "B_Bmsy", "F_Fmsy", "consumption", "Z_Zmsy"):
        if len(rows := quantity(tables["trajectory"], name)):
            marks = ribbon(rows) + ([level(1)] if "msy" in name else [])
            if name == "consumption" and "consumption_fit" in tables:
                marks.append(points(tables["consumption_fit"].year, tables["consumption_fit"].observed))
            units = "relative to the start" if population.is_trend else population.spec.units
            # The long upper tail of a mortality ratio would flatten the median.
            top = 1.05 * min(rows["q97.5"].max(), max(4 * rows["median"].max(), 1.2) if name[0] in "FZ" else math.inf)
            charts.append(
                Chart(name, LABELS[name], marks, "", "" if "msy" in name else units, ylim=(0, top), whole_x=True)
            )
    return Part("Abundance" if population.is_trend else "Biomass and fishing", [RIBBON, charts])


def _kobe(population: Population, tables: Tables) -> Chart:
    track, cloud = tables["kobe_track"], tables["kobe_cloud"]
    right, top = (max(2, 1.1 * track[name].max(), cloud[name].quantile(0.97)) for name in ("B_Bmsy", "F_Fmsy"))
    first, last = track.iloc[0], track.iloc[-1]
    marks = [
        *kobe_background(right, top),
        points(cloud.B_Bmsy, cloud.F_Fmsy, GREY, f"{last.year:.0f} draws", markersize=1.5, alpha=0.6),
        line(track.B_Bmsy, track.F_Fmsy, INK, linewidth=0.9),
        points(
            [first.B_Bmsy], [first.F_Fmsy], INK, f"{first.year:.0f}", marker="s", markersize=6, markerfacecolor="white"
        ),
        points([last.B_Bmsy], [last.F_Fmsy], INK, f"{last.year:.0f}", markersize=7),
    ]
    return Chart(
        "kobe",
        "Kobe plot",
        marks,
        "B / Bmsy",
        "Z / Zmsy" if population.stock.predator else "F / Fmsy",
        (0, right),
        (0, top),
    )


def _production(population: Population, tables: Tables) -> Chart:
    marks = [
        *ribbon(tables["production"], "B_K", label="production"),
        points(tables["taken"].B_K, tables["taken"].catch, label="catch"),
    ]
    if "implied_production" in tables:
        implied = tables["implied_production"]
        marks.append(points(implied.B_K, implied.production, ORANGE, "from the indices", marker="^"))
    floor = None if "implied_production" in tables else 0
    return Chart("production", "Surplus production", marks, "B / K", population.spec.units, (0, None), (floor, None))


def _msy_risk(population: Population, tables: Tables) -> list[Chart]:
    if "msy_risk" not in tables:
        return []
    marks = [line(tables["msy_risk"].removal, tables["msy_risk"].chance)]
    label = f"catch + consumption {population.spec.units}".strip()
    return [Chart("msy_risk", "Chance of exceeding MSY", marks, label, ylim=(0, 1))]


def _proportionality(tables: Tables) -> Part:
    if "beta_curve" not in tables:
        return Part("Is each index proportional?", [])
    charts = []
    for name, curve in tables["beta_curve"].groupby("index", sort=False):
        seen = tables["beta_points"][tables["beta_points"]["index"] == name]
        marks = [
            line([0, 1], [0, 1], GREY, linestyle="--"),
            *ribbon(curve, "biomass"),
            points(seen.biomass, seen.observed),
        ]
        charts.append(
            Chart(
                f"beta_{name}",
                f"{name} against biomass",
                marks,
                "relative biomass",
                "relative index",
                (0, 1.03),
                (0, None),
            )
        )
    text = (
        "A proportional index (beta = 1) follows the dashed diagonal. Below it (beta > 1) the index overstates a "
        "decline, and above it (beta < 1) the index hides one. Both axes are relative to the year of highest biomass."
    )
    return Part("Is each index proportional?", [text, charts])


def _parameters(tables: Tables) -> Part:
    charts = []
    for name, rows in tables["densities"].groupby("quantity", sort=False):
        marks = [
            Mark("band", rows.value, 0, rows.posterior, style={"alpha": 0.4}),
            line(rows.value, rows.prior, INK, linestyle="--"),
        ]
        charts.append(Chart(f"prior_{name}", str(name), marks, ylim=(0, None), bare_y=True))
    priors = tables["priors"][
        ["quantity", "prior", "prior_q2.5", "prior_median", "prior_q97.5", "q2.5", "median", "q97.5"]
    ]
    text = "Shaded: the posterior. Dashed: the prior. Where they coincide, the data say nothing of that parameter."
    return Part("Priors and posteriors", [tables["summary"], text, charts, priors])


def _diagnostics(tables: Tables, diagnostics: dict[str, Any]) -> Part:
    content: list[Any] = [tables["checklist"], *sampling_content(diagnostics)]
    if len(rows := quantity(tables["trajectory"], "process_deviation")):
        content.append([yearly_chart("process_deviation", "Process deviations", [*ribbon(rows), level(0)], floor=None)])
    correlations = tables["correlations"]
    if len(strong := correlations[correlations.correlation.abs() >= 0.7]):
        content += ["Parameters correlated by 0.7 or more:", strong.head(30)]
    if "sensitivity" in tables and len(flagged := tables["sensitivity"].query("prior >= 0.05")):
        content += [
            "Quantities that move when the priors are sharpened (power-scaling sensitivity of 0.05 or more):",
            flagged,
        ]
    return Part("Diagnostics", content)
