"""Several fits of a stock in the same tables and charts."""

import pandas as pd

from assess.report.charts import BLUE, Chart, Mark, level, line, points, ribbon, series_style, upright
from assess.report.glossary import scenario_name
from assess.report.page import Figure, Part, Table
from assess.report.parts import LABELS, RIBBON, banded_chart, ceiling, quantity
from assess.runs.tables import Tables
from assess.wording import number

BANDED_VARIANTS = 6


def advice_table(tables: Tables) -> Table:
    """A column for each rule and year."""
    if not len(rows := tables.get("variant_advice", pd.DataFrame())):
        return Table(rows, "")
    named = rows.assign(rule=[f"{scenario_name(row.scenario)}, {row.year}" for row in rows.itertuples()])
    wide = named.pivot_table("catch", "variant", "rule", sort=False)
    return Table(wide.reset_index(), "The catch that each would advise.", {name: name for name in wide})


def advice_range(tables: Tables, units: str, opening: str = "The") -> list[str]:
    if not len(rows := tables.get("variant_advice", pd.DataFrame())):
        return []
    first = rows[(rows.scenario == rows.scenario.iloc[0]) & (rows.year == rows.year.iloc[0])].sort_values("catch")
    low, high = (
        f"{number(row.catch)} {units}".strip() + f" ({row.variant})" for row in (first.iloc[0], first.iloc[-1])
    )
    return [f"{opening} advice for {rows.year.iloc[0]} runs from {low} to {high}."] if len(first) > 1 else []


def side_by_side(heading: str, tables: Tables) -> Part:
    table, charts, latest = tables["trajectories"], [], []
    for name in filter(set(table.quantity).__contains__, ("B_Bmsy", "F_Fmsy", "B", "B_K")):
        rows, marks = quantity(table, name), [level(1)] if "msy" in name else []
        variants = list(rows.groupby("variant", sort=False))
        for position, (variant, path) in enumerate(variants):
            style = series_style(position)
            marks += ribbon(path, colour=style["colour"], alpha=0.15)[:1] if len(variants) <= BANDED_VARIANTS else []
            marks.append(line(path.year, path["median"], label=str(variant), **style))
        charts.append(banded_chart(name, LABELS[name], marks, rows, "msy" in name))
        if "msy" in name:
            last, y = pd.concat([path.tail(1) for _, path in variants]), range(len(variants))
            drawn = [
                upright(1),
                Mark("spans", last["q2.5"], y, last["q97.5"], BLUE),
                points(last["median"], y, BLUE, markersize=5),
            ]
            limits = (0, ceiling(last, 1))
            chart = Chart(
                f"variants_{name}",
                f"{LABELS[name]} in the last year",
                drawn,
                xlim=limits,
                categories=list(last.variant),
            )
            latest.append(chart)
    figure = Figure(latest, "The latest status: medians and 95% intervals.")
    return Part(heading, [advice_table(tables), figure, Figure(charts, f"The history under each. {RIBBON}")])
