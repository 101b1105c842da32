"""Advice, projections and risk, as the reports of a fit, a projection and an ensemble all show them."""

import re
from typing import Any

import pandas as pd

from assess.analysis.scenarios import KNOWN
from assess.report.charts import GREY, Chart, level, line, ribbon, series_style
from assess.report.page import Part
from assess.report.parts import LABELS, RIBBON, quantity
from assess.report.wording import number, percent
from assess.runs.tables import Tables

LISTED_SCENARIOS, DRAWN_SCENARIOS = 8, 12
QUADRANTS = ("green", "yellow", "orange", "red")
OLD_ADVICE = (
    "Release 0.1 wrote this folder. Its hockey stick was not ICES's rule, and it left predation and late surveys out "
    "of the advice. `assess project` works the advice out again from these draws."
)


def _blim(tables: Tables) -> str:
    share = tables["status"].set_index("measure").value.get("blim_over_bmsy")
    return f"Blim ({share:g} Bmsy)" if share else "Blim"


def advice_warnings(tables: Tables) -> list[str]:
    return [OLD_ADVICE] if "advice" in tables and "catch_options" not in tables else []


def advice_findings(tables: Tables, units: str) -> list[str]:
    """The first rule's advice under each predator scenario or, if there is no rule, the catch at Fmsy."""
    if "catch_options" not in tables:
        return []
    advice = tables["advice"]
    rows = (
        advice[advice.kind == "advice"]
        if "advice" in set(advice.kind)
        else advice[advice.scenario.str.startswith("Fmsy=")]
    )
    if rows.empty:
        return ["No catch is advised, because no scenario is a rule. `projection.hockey_stick: true` adds ICES's."]
    rules = rows.scenario.str.replace(r", predator=.*", "", regex=True)
    sentences = []
    for row in (
        rows[(rules == rules.iloc[0]) & (rows.percentile == rows.percentile.iloc[0])]
        .head(LISTED_SCENARIOS)
        .itertuples()
    ):
        amount = f"{number(row.catch)} {units}".strip()
        if row.kind != "advice":
            sentences.append(
                f"In {row.year} the catch at {row.scenario} is {amount}, at percentile {row.percentile:g}."
            )
            continue
        option = tables["catch_options"].set_index(["scenario", "year"]).loc[row.scenario, row.year]
        change = option.advice_change_percent
        against = (
            f", {abs(change):.0f}% {'below' if change < 0 else 'above'} the previous advice" if pd.notna(change) else ""
        )
        sentences.append(
            f"The advised catch for {row.year} is {amount}{against} ({row.scenario}, percentile {row.percentile:g}). "
            f"With it, the chance of being below {_blim(tables)} in {row.year + 1} is {percent(option.p_below_blim)}."
        )
    return sentences


def kobe_findings(status: pd.DataFrame) -> list[str]:
    rows = status.set_index("measure")
    if "p_kobe_green" not in rows.index:
        return []
    chances = ", ".join(f"{colour} {percent(rows.value[f'p_kobe_{colour}'])}" for colour in QUADRANTS)
    return [f"The chances of the Kobe quadrants in {rows.last_year['p_kobe_green']:.0f} are: {chances}."]


def projection_findings(tables: Tables, units: str) -> list[str]:
    risk = tables["risk"]
    final, sentences = risk[risk.year == risk.year.max()], []
    for row in final.head(LISTED_SCENARIOS).itertuples():
        if pd.isna(row.p_extinct):
            sentences.append(
                f"If the trend goes on, the chance of a smaller population in {row.year} is "
                f"{percent(row.p_below_current)}."
            )
        else:
            sentences.append(
                f"With {row.scenario}, the chance in {row.year} of being below Bmsy is {percent(row.p_below_bmsy)}, "
                f"below {_blim(tables)} {percent(row.p_below_blim)}, and extinct {percent(row.p_extinct)}."
                + (" This assumes that managers know the true state." if getattr(row, "basis", "") == KNOWN else "")
            )
    if len(final) > LISTED_SCENARIOS:
        sentences.append(f"risk.csv has {len(final) - LISTED_SCENARIOS} more scenarios.")
    for row in tables["max_catch"].itertuples() if "max_catch" in tables else []:
        amount = f"{number(row.catch)} {units}".strip() if pd.notna(row.catch) else f"undefined: {row.note}"
        sentences.append(f"The largest {row.scenario} that keeps {row.risk} at or below {row.level:g} is {amount}.")
    return sentences


def advice_content(tables: Tables) -> list[Any]:
    if "catch_options" not in tables:
        return []
    options, advice, content = tables["catch_options"], tables["advice"], list[Any]()
    if len(tables["interim"]):
        content += ["What is assumed between the last landings and the advice. Figures are medians.", tables["interim"]]
    content += [
        "Catch options. Figures are medians. B_Bmsy_next, the change in biomass and the chance of being below "
        f"{_blim(tables)} are for the start of the next year.",
        options.dropna(axis=1, how="all"),
    ]
    for name in dict.fromkeys(name.partition(",")[0] for name in advice.scenario[advice.kind == "advice"]):
        target, trigger, limit = re.split("[=/]", name)[1:]
        content.append(
            f"Under {name}, the target is {target} x Fmsy, less in proportion once biomass is below the trigger of "
            f"{trigger} Bmsy, and nothing below the rule's limit of {limit} Bmsy."
        )
    if len(at_f := advice[advice.kind != "advice"]):
        content += [
            "Percentiles of the catch that each F would give. They are not the advice.",
            at_f.drop(columns="kind"),
        ]
    return content


def kobe_content(tables: Tables) -> list[Any]:
    mortality = "total mortality is at most Zmsy" if "p_above_zmsy" in tables["risk"] else "F is at most Fmsy"
    green = tables["kobe_matrix"].query("measure == 'p_green'").drop(columns="measure").round(2)
    return [f"Kobe II matrix: the chance that B is at least Bmsy and {mortality}.", green]


def projection_parts(tables: Tables) -> list[Part]:
    shown = "B_Bmsy" if "kobe_matrix" in tables else "B"
    past, futures = quantity(tables["trajectory"], shown), quantity(tables["projection"], shown)
    top = 1.05 * max(past["q97.5"].max(), min(futures["q97.5"].max(), 3 * futures["median"].max()))
    charts = []
    for scenario, rows in list(futures.groupby("scenario", sort=False))[:DRAWN_SCENARIOS]:
        marks = [*ribbon(past, colour=GREY), *ribbon(pd.concat([past.tail(1), rows])), level(1)]
        charts.append(
            Chart(f"projection_{scenario}", str(scenario), marks, "", LABELS[shown], ylim=(0, top), whole_x=True)
        )
    risk = tables["risk"].dropna(axis=1, how="all")
    titles = {
        "p_below_bmsy": "Chance of B below Bmsy",
        "p_below_blim": f"Chance of B below {_blim(tables)}",
        "p_above_zmsy": "Chance of Z above Zmsy",
        "p_extinct": "Chance of extinction",
    }
    scenarios = list(risk.groupby("scenario", sort=False))[:DRAWN_SCENARIOS]
    risk_charts = [
        Chart(
            name,
            title,
            [line(rows.year, rows[name], label=str(s), **series_style(n)) for n, (s, rows) in enumerate(scenarios)],
            ylim=(-0.02, 1.02),
            whole_x=True,
        )
        for name, title in titles.items()
        if name in risk
    ]
    content: list[Any] = [risk_charts, risk[risk.year == risk.year.max()]]
    if "kobe_matrix" in tables:
        content += kobe_content(tables)
        content += [
            "Years until biomass first reaches each target. Blank means not within the projection.",
            tables["recovery"],
        ]
    if "max_catch" in tables:
        content += ["The largest constant catch within each stated risk.", tables["max_catch"]]
    known = (
        f"In years whose basis is '{KNOWN}', each draw is fished according to its own biomass and Fmsy. Managers "
        "cannot know these, so the risks in those years are too low."
    )
    notes = [known] if KNOWN in set(risk.get("basis", ())) else []
    return [Part("Projections", [RIBBON, *notes, charts]), Part("Risk", content)]
