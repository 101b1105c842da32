"""The report of `assess status`."""

from typing import Any

import pandas as pd

from assess.analysis.status import red_list_rules as rules
from assess.report.charts import BLUE, GREEN, GREY, ORANGE, RED, Chart, Mark, level, line, points, ribbon, upright
from assess.report.page import Figure, Page, Part, Table
from assess.report.parts import RIBBON, outcome_table, posterior_table, provenance, yearly_chart
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.wording import change_with_interval, counted, percent

LOOKS = {"positive_hit": (BLUE, "o"), "negative_hit": (GREEN, "s"), "miss": (RED, "v"), "false_alarm": (ORANGE, "^")}
POINTS = {"upper": "upper reference point (Bmsy or Bpa)", "lower": "lower reference point (0.5 Bmsy or Blim)"}
LARGEST_RATIO, LARGEST_INCREASE = 4, 100  # beyond which points are drawn at the edge


def page(run: Run) -> Page:
    tables, criterion = run.tables, run.manifest["criterion"]
    populations, iucn = tables["populations"], run.manifest.get("method") == "iucn"
    basis = "under criterion" if iucn else "by Davies's method, with the thresholds of"
    current, left_out = populations[populations.period == "current"], populations[populations.reason != ""]
    threatened = current.category.isin(rules.CATEGORIES[1:]).sum()
    findings = [
        f"Of {counted(len(current), 'population')}, {(current.category != '').sum()} could be classified, "
        f"and {threatened} {'is' if threatened == 1 else 'are'} threatened {basis} {criterion}."
        + (f" Near Threatened: {(current.category == 'NT').sum()}." if iucn else ""),
        *([rules.A1_CONDITION] if criterion == "A1" else []),
        *_census_findings(current),
        *_summed(tables),
    ]
    matrices: list[Any] = []
    for row in tables["alignment"].query("period == 'current' and n > 0").itertuples():
        findings.append(
            f"Against the {POINTS[row.reference]}, the listing agrees for {row.hit_rate:.0%} of {row.n}, with "
            f"{counted(row.miss, 'miss', 'misses')} and {counted(row.false_alarm, 'false alarm')}."
        )
        counts = {name: str(getattr(row, name)) for name in rules.OUTCOMES}
        matrices.append(outcome_table(counts, f"Today's listings against the {POINTS[row.reference]}."))
    if (current.band != "").any():
        findings.append(
            f"Wrong by the widest margin, or egregious: "
            f"{counted((current.egregious == 'miss').sum(), 'miss', 'misses')} and "
            f"{counted((current.egregious == 'false_alarm').sum(), 'false alarm')}."
        )
    reasons = left_out.drop_duplicates("stock").query("not (source == 'census' and reason == 'no reference point')")
    warnings = [f"{row.stock} is not in the alignment: {row.reason}." for row in reasons.head(10).itertuples()]
    warnings += [f"populations.csv gives the reasons for {len(reasons) - 10} more."] if len(reasons) > 10 else []
    warnings = _differences(current) + warnings
    shown = [
        "stock", "first_year", "final_year", "decline_percent", "category", "biomass_over_upper", "outcome_upper",
        "outcome_lower", "p_threatened", "reason", "note",
    ]  # fmt: skip
    either = "The agreement now, and at each population's greatest decline."
    scatter = "Each population's decline against its biomass. Points beyond the axes are drawn at their edge."
    bands = "Populations by category and biomass. A star marks an egregious error."
    thresholds = "The outcomes if a listing began at another decline. The dashed line is the criterion's own."
    figure = Figure(_thresholds(tables["thresholds"], criterion), thresholds)
    table = Table(tables.get("breakdown", pd.DataFrame()), "The same, by group.")
    aligned = [
        Part("Hits, misses and false alarms", [*matrices, Figure(_scatters(populations, criterion), scatter)]),
        Part(
            "The agreement in detail",
            [Table(tables["alignment"].query("n > 0"), either), table, Table(_bands(tables["bands"]), bands), figure],
            folded=True,
        ),
    ]
    caption = "Each population today. A negative decline is a rise."
    parts = [
        _census(tables),
        *(aligned if tables["alignment"].n.any() else []),
        Part("Populations", [Table(current[shown], caption)], len(current) > 50),
        Part("Each population's biomass", [_panels(tables["series"], current)], folded=len(current) > 20),
        provenance(run.manifest),
    ]
    return Page(
        f"Red List status: {run.manifest['name']}",
        findings,
        parts,
        "",
        warnings + run.manifest.get("notes", []),
        brief=matrices[:1],
    )


def _differences(current: pd.DataFrame) -> list[str]:
    """Where IUCN's rules would give another category than Davies's method did."""
    if "iucn_category" not in current:
        return []
    ours, theirs = (current[name].replace("NT", rules.CATEGORIES[0]) for name in ("category", "iucn_category"))
    rows = current[(ours != theirs) & (theirs != "")]
    named = ", ".join(
        f"{row.stock} ({row.iucn_category} in place of {row.category})" for row in rows.head(5).itertuples()
    )
    text = f"IUCN's rules give another category for {len(rows)} of these, such as {named}."
    return [f"{text} For a listing, set `method: iucn`."] if len(rows) else []


def _census_findings(current: pd.DataFrame) -> list[str]:
    sentences = []
    for _, row in current[(current.source == "census") & (current.category != "")].iterrows():
        chances = [
            f"{name} {percent(row[f'p_{name}'])}" for name in ("CR", "EN", "VU", "NT") if pd.notna(row[f"p_{name}"])
        ]
        sentences.append(
            f"From {row.first_year:.0f} to {row.final_year:.0f} the census total "
            f"{change_with_interval(row.decline_percent, row['decline_q2.5'], row['decline_q97.5'])}. "
            f"The chances are: {', '.join(chances)}."
        )
    return sentences


def _summed(tables: Tables) -> list[str]:
    names = list(tables["census"].subpopulation.unique())[1:] if "census" in tables else []
    return [f"The census total is the sum of {', '.join(map(str, names))}."] if names else []


def _census(tables: Tables) -> Part:
    if "census" not in tables:
        return Part("Census", [])
    charts = [
        yearly_chart(f"census_{name}", str(name), [*ribbon(rows), points((seen := rows.dropna()).year, seen.observed)])
        for name, rows in tables["census"].groupby("subpopulation", sort=False)
    ]
    figure = Figure(charts, f"The total and each subpopulation. Dots are counts. {RIBBON}")
    return Part(
        "Census",
        [figure, posterior_table(tables["census_summary"], "The errors, and each yearly change in log abundance.")],
    )


def _scatters(populations: pd.DataFrame, criterion: str) -> list[Chart]:
    charts = []
    for period, rows in populations[populations.outcome_upper != ""].groupby("period"):
        marks = [level(rules.thresholds(criterion)[0]), upright(1)]
        for name, (colour, marker) in LOOKS.items():
            with_outcome = rows[rows.outcome_upper == name]
            x = with_outcome.biomass_over_upper.clip(upper=LARGEST_RATIO)
            y = with_outcome.decline_percent.clip(lower=-LARGEST_INCREASE)
            marks.append(points(x, y, colour, name.replace("_", " "), marker=marker, markersize=4, alpha=0.8))
        chart = Chart(
            f"scatter_{period}",
            str(period).replace("_", " ").capitalize(),
            marks,
            "biomass / upper reference point",
            "decline (%)",
            (0, None),
        )
        charts.append(chart)
    return charts


def _bands(bands: pd.DataFrame) -> pd.DataFrame:
    marked = bands.assign(cell=[f"{n}{' *' if mark and n else ''}" for n, mark in zip(bands.n, bands.egregious)])
    rows = [[*key, *members.cell] for key, members in marked.groupby(["period", "band"], sort=False) if members.n.any()]
    return pd.DataFrame(
        rows, columns=["period", "biomass", *dict.fromkeys(bands.category if len(bands) else rules.CATEGORIES)]
    )


def _thresholds(table: pd.DataFrame, criterion: str) -> list[Chart]:
    charts = []
    for reference, rows in table.query("period == 'current' and n > 0").groupby("reference", sort=False):
        x = rows.threshold_percent
        marks = [
            upright(rules.thresholds(criterion)[0]),
            line(x, rows.hit_rate, BLUE, "hits"),
            line(x, rows.miss / rows.n, RED, "misses", linestyle="--"),
        ]
        marks.append(line(x, rows.false_alarm / rows.n, ORANGE, "false alarms", linestyle=":"))
        chart = Chart(
            f"thresholds_{reference}",
            f"Against the {reference} point",
            marks,
            "decline at which listing begins (%)",
            "share",
            ylim=(0, 1),
        )
        charts.append(chart)
    return charts


def _panels(series: pd.DataFrame, current: pd.DataFrame) -> Figure:
    charts, listing = [], current.set_index("stock")
    for name, rows in series.groupby("stock", sort=False):
        row, top = listing.loc[name], 1.05 * max(rows.biomass.max(), rows.upper.fillna(0).max())
        marks = [
            line(rows.year, rows.biomass),
            line(rows.year, rows.upper, GREY, linestyle="--", linewidth=1),
            line(rows.year, rows.lower, RED, linestyle=":", linewidth=1),
        ]
        if pd.notna(row.first_year):
            marks.append(Mark("box", (row.first_year, row.final_year), (0, top), colour=GREY))
        verdict = ", ".join(filter(None, (row.category, row.outcome_upper.replace("_", " "))))
        charts.append(yearly_chart(f"population_{name}", f"{name}: {verdict or 'not classified'}", marks, size="small"))
    text = "Biomass, with the window shaded, the upper reference point dashed and the lower dotted."
    cut = len(current) > len(charts) + current.first_year.isna().sum()
    return Figure(charts, text + (f" The first {len(charts)} populations are drawn." if cut else ""))
