"""Projections and risk, as the reports of a fit, a projection and an ensemble all show them."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.analysis.projection.scenarios import KNOWN
from assess.commands.fit.advice_page import LISTED_SCENARIOS, blim_name, blim_share, blim_word, rules_of
from assess.report.charts import GREY, INK, PURPLE, RED, Chart, Mark, level, line, ribbon, series_style
from assess.report.glossary import heading, scenario_name
from assess.report.page import Block, Figure, Part, Table
from assess.report.parts import ESTIMATE, LABELS, RIBBON, banded_chart, ceiling, quantity, with_columns, yearly_chart
from assess.runs.tables import Tables
from assess.wording import number

DRAWN_SCENARIOS = 12
RECENT_YEARS, MATRIX_YEARS = 15, 11
MATRICES = {
    "p_green": "B is at least Bmsy and {mortality} is at most {mortality}msy",
    "p_f_below_fmsy": "F is at most Fmsy",
    "p_b_above_bmsy": "B is at least Bmsy",
}


def reference_lines(tables: Tables, bmsy: float = 1.0) -> list[Mark]:
    """Bmsy, and Btrigger and Blim beneath it. Where those two coincide, one line has both names."""
    shares: dict[float, list[str]] = {1.0: ["Bmsy"]}
    for name, share in (
        *(("Btrigger", rule[1]) for rule in list(rules_of(tables).values())[:1]),
        (blim_word(tables), blim_share(tables)),
    ):
        if share:
            shares.setdefault(share, []).append(name)
    looks = {"Bmsy": (GREY, "--"), "Btrigger": (PURPLE, "-."), blim_word(tables): (RED, ":")}
    return [level(share * bmsy, " = ".join(names), *looks[names[-1]]) for share, names in shares.items()]


def risk_table(tables: Tables, *columns: str) -> Table:
    risk = tables["risk"]
    final = risk[risk.year == risk.year.max()]
    of_biomass = ("p_below_bmsy", "p_below_blim", "p_extinct")
    columns = columns or (
        *of_biomass,
        "p_above_fmsy",
        "p_above_zmsy",
        "p_green",
        "p_catch_above_msy",
        "p_below_current",
    )
    caption = f"The chance of each outcome in {risk.year.max()}."
    caption += f" {blim_word(tables)} is {share:g} Bmsy." if (share := blim_share(tables)) else ""
    headings = {name: heading(name) for name in columns} | {"p_below_blim": f"B below {blim_word(tables)}"}
    final = with_columns(final, "scenario", *columns)
    remote = [name for name in columns[1:] if name in final and (final[name] < 0.005).all()]
    if remote:
        caption += f" Under 1% in every scenario, and so not shown: {'; '.join(headings[name] for name in remote)}."
    return _starred(tables, Table(final.drop(columns=remote), caption, headings))


def _starred(tables: Tables, table: Table) -> Table:
    risk = tables["risk"]
    known = table.frame.scenario.isin(risk.scenario[risk.basis == KNOWN] if "basis" in risk else [])
    note = " Rows marked * assume that managers know the true state, so they make the future look too safe."
    names = table.frame.scenario.where(~known, table.frame.scenario + ", *")
    return replace(
        table, frame=table.frame.assign(scenario=names), caption=table.caption + (note if known.any() else "")
    )


def brief_risks(tables: Tables) -> Table:
    """As many rows and columns as a terminal has room for."""
    is_trend = tables["risk"].p_extinct.isna().all()
    whole = risk_table(tables, *(["p_below_current"] if is_trend else ["p_below_bmsy", "p_below_blim", "p_extinct"]))
    more = len(whole) - LISTED_SCENARIOS
    caption = whole.caption + (f" risk.csv has {more} more." if more > 0 else "")
    return Table(whole.frame.head(LISTED_SCENARIOS), caption)


def largest_catches(tables: Tables, units: str) -> list[str]:
    sentences = []
    for row in tables["max_catch"].itertuples() if "max_catch" in tables else []:
        amount = f"{number(row.catch)} {units}".strip() if pd.notna(row.catch) else f"undefined: {row.note}"
        subject = scenario_name(row.scenario).lower()
        sentences.append(
            f'The largest {subject} that keeps the chance of "{heading(row.risk)}" within '
            f"{100 * row.level:g}% is {amount}."
        )
    return sentences


def kobe_matrices(tables: Tables, *measures: str, every_year: bool = False) -> list[Table]:
    """With `every_year`, a matrix that is too broad for a page is continued in another table."""
    matrix, mortality = tables["kobe_matrix"], "Z" if "p_above_zmsy" in tables["risk"] else "F"
    years = list(matrix.columns[2:])
    if len(years) > MATRIX_YEARS and not every_year:  # the first five, and then evenly to the last
        later = np.linspace(5, len(years) - 1, MATRIX_YEARS - 5).round().astype(int)
        years = [years[position] for position in (*range(5), *later)]
    shown = []
    for measure in measures:
        caption = (
            f"Kobe II matrix: the chance that {MATRICES[measure].format(mortality=mortality)}. Darker is likelier."
        )
        for some in np.array_split(years, math.ceil(len(years) / MATRIX_YEARS)):
            rows = matrix[matrix.measure == measure][["scenario", *map(str, some)]]
            shown.append(_starred(tables, Table(rows, caption, shaded=True)))
            caption = "The same matrix, for later years."
    return shown


def _together(tables: Tables, name: str, units: str, prefix: str) -> Chart:
    past, futures = quantity(tables["trajectory"], name).tail(RECENT_YEARS), quantity(tables["projection"], name)
    scenarios = list(futures.groupby("scenario", sort=False))[:DRAWN_SCENARIOS]
    marks = ribbon(past, colour=INK, alpha=0.12)
    years = pd.concat([past.tail(1), *(rows for _, rows in scenarios)]).groupby("year")
    low, high = years["q2.5"].min(), years["q97.5"].max()
    marks.append(Mark("band", low.index, low, high, INK, style={"alpha": 0.07}))
    for position, (scenario, rows) in enumerate(scenarios):
        rows, style = pd.concat([past.tail(1), rows]), series_style(position)
        marks.append(line(rows.year, rows["median"], label=scenario_name(str(scenario), units), **style))
    marks += {"B_Bmsy": reference_lines(tables), "F_Fmsy": [level(1, "Fmsy")]}.get(name, [])
    file, title = f"{prefix}projections_{name}", f"Projected {LABELS[name]}"
    if name == "F_Fmsy":  # which may be zero, and has no bound as a stock collapses under a fixed catch
        top = min(ceiling(pd.concat([past, futures]), 1), max(3, 1.3 * ceiling(past)))
        return yearly_chart(file, title, marks, top=top)
    return yearly_chart(file, title, marks, top=ceiling(pd.concat([past, futures]), "msy" in name))


def projection_part(tables: Tables, units: str, prefix: str = "") -> Part:
    if tables["risk"].empty:  # a style has left out every scenario
        return Part("", [])
    names = ["B_Bmsy", "F_Fmsy"] if "kobe_matrix" in tables else ["B"]
    charts = [_together(tables, name, units, prefix) for name in names]
    caption = (
        "Recent years with their intervals, and the median of each scenario. The pale band spans the 95% intervals of "
        "all the scenarios, and is cut off where it would flatten the lines."
    )
    content: list[Block] = [Figure(charts, caption), risk_table(tables)]
    if "kobe_matrix" in tables and "strategy_matrix" not in tables:
        content += kobe_matrices(tables, "p_green")
    if "max_catch" in tables:
        content.append(Table(tables["max_catch"], "The largest constant catch within each stated risk."))
    return Part("Projections and risk" + (" for the ensemble" if prefix else ""), content)


def scenario_part(tables: Tables, units: str) -> Part:
    if tables["risk"].empty:
        return Part("", [])
    shown = "B_Bmsy" if "kobe_matrix" in tables else "B"
    past, futures = quantity(tables["trajectory"], shown), quantity(tables["projection"], shown)
    charts, both = [], pd.concat([past, futures])
    for scenario, rows in list(futures.groupby("scenario", sort=False))[:DRAWN_SCENARIOS]:
        title = scenario_name(str(scenario), units)
        marks = [*ribbon(past, colour=GREY), *ribbon(pd.concat([past.tail(1), rows])), level(1)]
        charts.append(
            banded_chart(f"projection_{scenario}", title, marks, both, shown != "B", LABELS[shown], size="small")
        )
    risk = tables["risk"].dropna(axis=1, how="all")
    titles = {
        "p_below_bmsy": "Chance of B below Bmsy",
        "p_below_blim": f"Chance of B below {blim_name(tables)}",
        "p_above_zmsy": "Chance of Z above Zmsy",
        "p_extinct": "Chance of extinction",
    }
    scenarios = list(risk.groupby("scenario", sort=False))[:DRAWN_SCENARIOS]
    risks = []
    for name in (name for name in titles if name in risk):
        lines = [
            line(rows.year, rows[name], label=scenario_name(str(scenario), units), **series_style(n))
            for n, (scenario, rows) in enumerate(scenarios)
        ]
        risks.append(yearly_chart(name, titles[name], lines, floor=-0.02, top=1.02))
    content: list[Block] = [Figure(charts, f"Each scenario on its own. {RIBBON}"), Figure(risks, "Risks by year.")]
    if "kobe_matrix" in tables:
        recovery = with_columns(tables["recovery"], "scenario", "target", "p_reached", *ESTIMATE)
        recovery = recovery[recovery["median"] != 0]
        content += [] if "strategy_matrix" in tables else kobe_matrices(tables, "p_f_below_fmsy", "p_b_above_bmsy")
        caption = "Years until biomass reaches each target that it is now below. A blank is beyond the projection."
        content.append(Table(recovery, caption, {"median": "Median years"}))
    return Part("Each scenario in detail", content, folded=True)
