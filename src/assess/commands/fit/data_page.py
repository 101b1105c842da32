"""A stock's data and its estimates, year by year."""

import pandas as pd

from assess.model.population import Population
from assess.report.charts import Chart, line, points
from assess.report.page import Block, Figure, Part, Table
from assess.report.parts import LABELS, quantity, yearly_chart
from assess.runs.tables import Tables
from assess.wording import number

SERIES_ACROSS = 7


def yearly_part(tables: Tables) -> Part:
    """The summary table of an advice sheet."""
    rows, columns, headings = tables["trajectory"], {}, {}
    for name in (key for key in ("B", "B_Bmsy", "F_Fmsy") if len(quantity(rows, key))):
        estimates = quantity(rows, name).set_index("year")
        columns[name] = estimates["median"]
        ends = [f"{number(low, 2)} to {number(high, 2)}" for low, high in zip(estimates["q2.5"], estimates["q97.5"])]
        columns[f"{name} interval"], headings[f"{name} interval"] = pd.Series(ends, estimates.index), "Its 95% interval"
    columns["catch"] = quantity(rows, "catch").set_index("year")["median"]
    caption = f"Medians by year. {LABELS['B']} is that at the start of the year, and the catch is the model's estimate."
    return Part("Estimates by year", [Table(pd.DataFrame(columns).reset_index(), caption, headings)], folded=True)


def _series_tables(population: Population) -> list[Block]:
    """Every digit that was read. Series with one value a year share a table, and each other one has its own."""
    stock = population.stock
    series = {"Catch": (stock.catches.starts, stock.catches.values)} | {
        f"Index {name}" + suffix: (index.times, values)
        for name, index in stock.indices.items()
        for suffix, values in (("", index.values), (", SE of its log", index.se))
        if values
    }
    series |= {name.capitalize(): (list(by_year), list(by_year.values())) for name, by_year in stock.yearly.items()}
    yearly, tables = {}, list[Block]()
    for name, (times, values) in series.items():
        found = pd.DataFrame({"year": [int(time) for time in times], "value": [f"{value:,.8g}" for value in values]})
        if found.year.is_unique:
            yearly[name] = found.set_index("year").value
        else:
            found["place"] = found.groupby("year").cumcount() + 1
            wide = found.pivot(index="year", columns="place", values="value").reset_index()
            tables.append(Table(wide, f"{name}: the values of each year, in order."))
    for first in reversed(range(0, len(yearly), SERIES_ACROSS)):
        shown = dict(list(yearly.items())[first : first + SERIES_ACROSS])
        frame = pd.DataFrame(shown).sort_index().reset_index()
        tables.insert(0, Table(frame, "The data, as they were read.", {name: name for name in shown}))
    return tables


def data_part(population: Population) -> Part:
    stock, charts = population.stock, []
    if indices := {name: index for name, index in stock.indices.items() if index.years}:
        cover = [
            points(index.decimal_times or index.years, [row] * len(index.years), marker="s")
            for row, index in enumerate(indices.values())
        ]
        span = (stock.first_year - 1, stock.last_year + 1)
        chart = Chart("coverage", "Years with an index", cover, xlim=span, categories=list(indices), whole_x=True)
        charts.append(chart)
    if stock.predator:
        charts.append(yearly_chart("predator", "Predator", [line(stock.years, stock.predator)]))
    return Part("The data", [Figure(charts, "The data by year."), *_series_tables(population)], folded=True)
