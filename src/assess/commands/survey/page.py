"""The report of `assess survey`."""

import pandas as pd

from assess.config.priors import Z_95
from assess.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Chart,
    Mark,
    level,
    line,
    points,
    ribbon,
    series_style,
)
from assess.report.page import Block, Figure, Page, Part, Table
from assess.report.parts import posterior_table, provenance, with_columns, yearly_chart
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.wording import counted, number

LOOKS = {
    "hyperstable": (BLUE, "s"),
    "proportional": (GREEN, "o"),
    "hyperdepleted": (RED, "v"),
    "not significant": (ORANGE, "+"),
    "not modelled": (GREY, "x"),
}
UNSAMPLED = {
    "exclude": "totals cover the sampled area only",
    "extrapolate": "totals give them the mean density",
    "drop_year": "",
}
BAND_COLOURS = (RED, ORANGE, SKY, BLUE)
SINGLE_TOW = {"pooled_cv": "take the CV of the year's other strata", "zero": "add no variance"}


def page(run: Run) -> Page:
    tables, findings, parts = run.tables, list[str](), list[Part]()
    warnings = run.manifest["notes"] + (run.inference.warnings if run.diagnostics else [])
    if "index" in tables:
        index = tables["index"]
        last = index.iloc[-1]
        findings.append(
            f"In {last.year:.0f} the stratified mean is {number(last['mean'])} (SE {number(last.se)}), "
            f"from {last.tows:.0f} tows."
        )
        if len(partial := index[index.unsampled_strata > 0]):
            years = ", ".join(f"{row.year} ({1 - row.area_sampled:.1%} of the area)" for row in partial.itertuples())
            warnings.append(
                f"Strata are unsampled in {years}. Means are over the rest, and {UNSAMPLED[run.manifest['unsampled']]}."
            )
        if lone := index.single_tow_strata.sum():
            warnings.append(
                f"A stratum has only one tow in {counted(lone, 'case')}. Such strata "
                f"{SINGLE_TOW[run.manifest['single_tow']]}. "
                "coverage.csv lists them."
            )
        parts += _abundance(tables, findings)
    for name, section in (
        ("strata", _strata),
        ("corrected_index", _efficiency),
        ("proportions_at_age", _ages),
        ("commercial", _commercial),
    ):
        if name in tables:
            parts.append(section(tables, findings))
    if run.diagnostics:
        model = posterior_table(tables["summary"], "The model of the paired tows.")
        curves = Table(tables["curves"], "The curves of Kotwicki et al. (2014), fitted to its efficiencies.")
        parts.append(Part("Trawl and acoustic model", [model, curves, Table(*run.inference.history())], folded=True))
    title = f"Survey analysis: {run.manifest['name']}"
    return Page(title, findings, [*parts, provenance(run.manifest)], run.verdict, warnings, concerns=run.concerns)


def _with_errors(rows: pd.DataFrame, colour: str = INK, label: str = "") -> list[Mark]:
    bars = Mark(
        "stems",
        rows.year,
        (rows["mean"] - Z_95 * rows.se).clip(lower=0),
        rows["mean"] + Z_95 * rows.se,
        colour,
        style={"linewidth": 0.6},
    )
    return [bars, points(rows.year, rows["mean"], colour, label)]


def _abundance(tables: Tables, findings: list[str]) -> list[Part]:
    indices, spreads = (
        tables.get(f"group_{name}", tables[name].assign(group="all")) for name in ("index", "distribution")
    )
    charts = [
        yearly_chart(f"index_{g}", f"Mean catch: {g}", [*_with_errors(rows), line(rows.year, rows.smooth)])
        for g, rows in indices.groupby("group", sort=False)
    ]
    ranges = []
    for group, rows in spreads.groupby("group", sort=False):
        marks = [
            mark
            for name, colour in (("D95", BLUE), ("D50", ORANGE))
            for mark in (points(rows.year, rows[name], colour, name), line(rows.year, rows[f"{name}_smooth"], colour))
        ]
        ranges.append(yearly_chart(f"distribution_{group}", f"Area occupied: {group}", marks, "share of the area"))
    gini = tables["distribution"]
    chart = yearly_chart(
        "gini", "Gini index: all", [points(gini.year, gini.gini), line(gini.year, gini.gini_smooth)], floor=None
    )
    ranges.append(chart)
    if "decline_percent" in tables["trends"]:
        for row in tables["trends"].dropna().head(6).itertuples():
            findings.append(
                f"Group {row.group}: the smoothed index is {row.decline_percent:.0f}% below its peak of "
                f"{row.peak_year:.0f}, "
                f"and 95% of it is in {row.D95_last:.0%} of the area, against {row.D95_largest:.0%} at most."
            )
    caption = "The smoothed index and area, from their peaks."
    figure = Figure(charts, "The stratified mean. Bars are 95% intervals, and lines are LOESS smooths.")
    table = Table(tables["trends"] if "decline_percent" in tables["trends"] else pd.DataFrame(), caption)
    areas = Figure(ranges, "D95 is the least share of the area that holds 95% of the fish, and D50 half of them.")
    relations = Table(tables["relations"], "The correlation of each measure with log abundance.")
    caption = "The share of the explained variation in area that each term adds."
    effects = Table(tables.get("area_effects", pd.DataFrame()), caption)
    return [Part("Abundance", [figure, table]), Part("Distribution", [areas, relations, effects])]


def _strata(tables: Tables, findings: list[str]) -> Part:
    charts, counts = [], []
    for group, rows in tables["strata"].groupby("group", sort=False):
        tally = {name: int((rows["class"] == name).sum()) for name in LOOKS}
        counts.append({"group": group} | tally)
        findings.append(f"Strata of group {group}: " + ", ".join(f"{n} {name}" for name, n in tally.items()) + ".")
        fitted = rows[rows["class"].isin(list(LOOKS)[:3])]
        marks = [
            level(1),
            Mark("stems", fitted.habitat_quality, fitted.lower, fitted.upper, GREY, style={"linewidth": 0.6}),
            points(fitted.habitat_quality, fitted.beta),
        ]
        charts.append(Chart(f"habitat_{group}", f"Beta against habitat: {group}", marks, "log typical catch", "beta"))
        if "positions" in tables:
            kinds, marks = tables["positions"].stratum.map(rows.set_index("stratum")["class"]), []
            for name, (colour, marker) in LOOKS.items():
                if len(of_kind := tables["positions"][kinds == name]):
                    style = {"marker": marker, "markersize": 1.8, "markeredgewidth": 0.4}
                    marks.append(points(of_kind.longitude, of_kind.latitude, colour, name, **style))
            charts.append(Chart(f"map_{group}", f"Tows by stratum class: {group}", marks, "longitude", "latitude"))
    content: list[Block] = [
        Table(pd.DataFrame(counts), "Strata by how they follow the whole survey."),
        Table(tables.get("strata_by_habitat", pd.DataFrame()), "The same, by habitat."),
        Figure(charts, "Each stratum's beta with its 95% interval, and where the strata lie."),
        Table(tables["habitat"], "The correlation of beta with habitat quality. Habitat selection makes it negative."),
    ]
    shifted = tables["periods"][(tables["periods"].p_value < 0.05) | (tables["periods"].absent_in != "")]
    shown = with_columns(shifted, "group", "stratum", "relative_high", "relative_low", "p_value", "absent_in")
    table = Table(shown, "Strata whose share differs between years of high and low abundance.")
    return Part("Strata", [*content, table])


def _efficiency(tables: Tables, findings: list[str]) -> Part:
    corrected, curve = tables["corrected_index"], tables["efficiency"]
    findings.append(
        f"The trawl's yearly efficiency runs from {corrected.efficiency.min():.2f} to {corrected.efficiency.max():.2f}."
    )
    for row in tables["hyperstability"].query("measure == 'beta'").itertuples():
        reading = "hyperstable" if row.upper < 1 else "not clearly hyperstable"
        findings.append(
            f"Against the corrected index the raw one has beta {row.value:z.2f} (95% interval {row.lower:z.2f} "
            f"to {row.upper:z.2f}): it is {reading}."
        )
    pairs = [points(tables["paired"].catch, tables["paired"]["mean"], markersize=1.5)] if "paired" in tables else []
    against_catch = [*ribbon(curve, "catch"), *pairs]
    by_year = [*_with_errors(corrected, BLUE, "corrected"), line(corrected.year, corrected.uncorrected, INK, "raw")]
    against_index = [points(corrected.uncorrected, corrected.efficiency)]
    charts = [
        Chart("efficiency", "Efficiency against catch", against_catch, "standardised catch", ylim=(0, None)),
        yearly_chart("corrected", "Corrected index", by_year),
        Chart("hyperstability", "Yearly efficiency", against_index, "raw index"),
    ]
    if "efficiency_at_age" in tables:
        ages = tables["efficiency_at_age"].dropna()
        mean = ages.groupby("age").efficiency.mean()
        marks = [
            points(ages.age, ages.efficiency, GREY, "each year", markersize=2),
            line(mean.index, mean, BLUE, "mean"),
        ]
        charts.append(Chart("efficiency_at_age", "Efficiency by age", marks, "age", whole_x=True))
    caption = "The share of the fish that the trawl catches, and the index corrected for it."
    table = Table(tables["hyperstability"], "The slope of efficiency on the raw index, and the raw index's beta.")
    return Part("Density-dependent efficiency", [Figure(charts + _efficiency_maps(tables), caption), table])


def _efficiency_maps(tables: Tables) -> list[Chart]:
    """For the years of the lowest and the highest index."""
    if not {"latitude", "longitude"} <= set(tows := tables.get("tow_efficiency", pd.DataFrame())):
        return []
    index, charts = tables["index"].set_index("year")["mean"], []
    bands = pd.cut(tows.efficiency, len(BAND_COLOURS), precision=2)
    for year in dict.fromkeys((index.idxmin(), index.idxmax())):
        marks = [
            points(in_band.longitude, in_band.latitude, colour, f"{band.left:z.2f} to {band.right:z.2f}", markersize=3)
            for (band, in_band), colour in zip(
                tows[tows.year == year].dropna().groupby(bands, observed=False), BAND_COLOURS
            )
            if len(in_band)
        ]
        if marks:
            charts.append(Chart(f"efficiency_map_{year}", f"Efficiency by tow, {year}", marks, "longitude", "latitude"))
    return charts


def _ages(tables: Tables, findings: list[str]) -> Part:
    mean = tables["proportions_at_age"].drop(columns="year").groupby("age").mean()
    marks = [
        line(mean.index, mean[name], label=name.replace("_", " "), marker="o", markersize=3, **series_style(n))
        for n, name in enumerate(mean)
    ]
    chart = Chart("ages", "Mean proportion at age", marks, "age", ylim=(0, None), whole_x=True)
    return Part("Ages", [Figure([chart], "The age composition, averaged over the years.")])


def _commercial(tables: Tables, findings: list[str]) -> Part:
    table = tables["commercial"]
    ways = {
        "ratio": "total catch over total effort",
        "fished_cells": "fished cells only",
        "filled_cells": "unfished cells filled",
    }
    changes = [
        f"{number(100 * table[name].iloc[-1] / table[name].iloc[0])}% with {text}"
        for name, text in ways.items()
        if table[name].iloc[0] > 0
    ]
    findings.append(f"Commercial CPUE in the last year, relative to the first, is {', '.join(changes)}.")
    marks = [
        line(table.year, table[name], label=text, **series_style(n)) for n, (name, text) in enumerate(ways.items())
    ]
    figure = Figure([yearly_chart("commercial", "CPUE three ways", marks)], "Commercial catch per unit of effort.")
    return Part(
        "Commercial CPUE", [figure, Table(table, "The same, by year.", {"filled_cells": "Unfished cells filled"})]
    )
