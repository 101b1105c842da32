"""The report of one fit."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from assess.analysis.curves import curve_tables
from assess.arrays import reproducible_arithmetic
from assess.commands.fit.advice_page import advice_content
from assess.commands.fit.checks_page import (
    both_methods_part,
    checks_part,
    joint_residuals,
    residuals_part,
    sampling_part,
)
from assess.commands.fit.data_page import data_part, yearly_part
from assess.commands.fit.findings import in_its_style, opening
from assess.commands.fit.model_page import model_part
from assess.commands.fit.projection_page import projection_part, reference_lines, scenario_part
from assess.commands.fit.proportionality_page import proportionality_part
from assess.commands.fit.red_list_page import red_list_part
from assess.model.observations.kinds import observations_of
from assess.model.observations.series import Observation
from assess.model.population import Population
from assess.report import kobe
from assess.report.charts import GREY, INK, ORANGE, Chart, Mark, level, line, points, ribbon
from assess.report.glossary import quantity_name
from assess.report.page import Figure, Page, Part
from assess.report.parts import LABELS, RIBBON, banded_chart, posterior_table, provenance, quantity, when, yearly_chart
from assess.runs.run import Run
from assess.runs.tables import Tables


def page(run: Run) -> Page:
    population, units, shown = run.population, run.population.spec.units, in_its_style(run)
    with reproducible_arithmetic():
        tables = shown.tables | curve_tables(run.posterior)
    history = _trajectories(population, tables)
    if population.is_trend:
        lead, history = Figure([replace(history[0], size="square")], f"Abundance. {RIBBON}"), []
    else:
        mortality = "Z" if population.stock.predator else "F"
        chart = kobe.kobe_of_fit("kobe", tables["kobe_track"], tables["kobe_contours"], tables["status"], mortality)
        lead, catch = Figure([chart], kobe.CAPTION), _catch(population, tables, shown.style.advice_marks(tables))
        history += [catch, _production(population, tables), *_msy_risk(population, tables)]
    caption = f"The stock's history and production. {RIBBON} Reference lines are medians."
    parts = [
        Part("Advice", advice_content(tables), key="advice"),
        Part("The stock", [Figure(history, caption)], key="stock"),
        projection_part(tables, units),
        red_list_part(tables),
        Part("Fit to the data", [_fits(population, tables), _seasons(tables)], key="fit"),
        proportionality_part(population, tables),
        checks_part(run),
        both_methods_part(tables),
        model_part(population, tables),
        _parameters(tables),
        residuals_part(tables),
        scenario_part(tables, units),
        yearly_part(tables),
        data_part(population),
        sampling_part(tables, run.inference),
        provenance(run.manifest),
    ]
    plots = None if population.is_trend else sheet_figure(history)
    return shown.completed(replace(opening(run, shown), lead=lead, parts=parts), plots)


def sheet_figure(stock: Sequence[Chart]) -> Figure:
    """Three of the charts of the stock, drawn to stand side by side on a first page."""
    charts = {chart.name: replace(chart, name=f"sheet_{chart.name}", size="third") for chart in stock}
    caption = "Catch (bars), fishing and biomass, with 50% and 95% intervals."
    return Figure([charts[name] for name in ("landings", "F_Fmsy", "B_Bmsy")], caption)


def with_advice(catch: Chart, marks: Sequence[Mark]) -> Chart:
    """The axes are widened to hold it."""
    first, last = catch.xlim[0] or 0, max([catch.xlim[1] or 0, *(max(mark.x) + 1 for mark in marks)])
    top = max([catch.ylim[1] or 0, *(1.1 * max(mark.y) for mark in marks)])
    return replace(catch, marks=[*catch.marks, *marks], xlim=(first, last), ylim=(0, top))


def _catch(population: Population, tables: Tables, advice: Sequence[Mark]) -> Chart:
    stock, msy = population.stock, tables["msy_band"].iloc[0]
    last = max(stock.last_year, population.calendar.advised[-1])
    span = (stock.first_year - 1, last + 1 + (last - stock.first_year) / 40)  # with room for a mark
    *bands, median = ribbon(tables["msy_band"].assign(year=span), colour=ORANGE, label="MSY", alpha=0.15)
    marks = [*bands, Mark("bars", stock.years, stock.landings, colour="#9a9a9a"), median]
    top = 1.08 * max(stock.peak, min(msy["q97.5"], 1.5 * msy["median"]))
    chart = yearly_chart("landings", "Catch and MSY", marks, population.spec.units, top=top, xlim=span)
    return with_advice(chart, advice)


def _fitted_rows(observation: Observation, tables: Tables) -> pd.DataFrame:
    """Totals over intervals become rates, at the middle of each."""
    rows = tables[observation.table]
    rows = (rows[rows["index"] == observation.name] if "index" in rows else rows).reset_index(drop=True)
    rows = rows.join(tables[f"errors of {observation.chart[0]}"])
    if "end" in rows:
        amounts = ["observed", "lower", "upper"]
        rows[amounts] = rows[amounts].div(rows.end - rows.time, axis=0)
        rows["time"] = (rows.time + rows.end) / 2
    return rows


def _fits(population: Population, tables: Tables) -> Figure:
    charts = []
    for series in sorted(
        (series for series in observations_of(population) if not series.shown_on), key=lambda series: -series.place
    ):
        rows, (name, title, label) = _fitted_rows(series, tables), series.chart
        bars = Mark("stems", when(rows), rows.lower, rows.upper, GREY, style={"linewidth": 0.8})
        dots = points(when(rows), rows.observed, markerfacecolor="white", markersize=2.5 if len(rows) > 60 else 3.5)
        course = tables[f"course of {name}"]
        top = min(max(rows.upper.max(), course["q97.5"].max()), 1.8 * max(rows.observed.max(), course["median"].max()))
        charts.append(yearly_chart(name, title, [bars, *ribbon(course, "time"), dots], label, top=1.05 * top))
    caption = (
        "Dots are observations, with bars for 95% of their error, stated and estimated together. The line is the "
        "expected value, with its intervals."
    )
    if not tables["index_fit"].empty:
        charts.append(joint_residuals(tables["index_fit"]))
        caption += " The last panel has the residuals of every index."
    return Figure(charts, caption)


def _seasons(tables: Tables) -> Figure:
    if "seasons" not in tables:
        return Figure([], "")
    rows = tables["seasons"].astype({"season": int})
    marks = [level(1), Mark("stems", rows.season, rows["q2.5"], rows["q97.5"]), points(rows.season, rows["median"])]
    chart = Chart(
        "seasons", "Seasonal pattern in F", marks, "season", "F / its yearly mean", ylim=(0, None), whole_x=True
    )
    return Figure([chart], "Medians and 95% intervals.")


def _trajectories(population: Population, tables: Tables) -> list[Chart]:
    charts, medians = [], tables["summary"].set_index("quantity")["median"]
    for name in ("B_Bmsy", "F_Fmsy", "Z_Zmsy", "B", "MSY", "consumption"):
        if len(rows := quantity(tables["trajectory"], name)):
            marks, least = ribbon(rows), 1.0 if "msy" in name else 0.0
            if name[0] == "B" and not population.is_trend:
                marks += reference_lines(tables, least := least or medians["Bmsy"])
            elif least:
                marks.append(level(1, name[2:]))
            dots = [
                points(series.times, series.values) for series in observations_of(population) if series.shown_on == name
            ]
            units = "relative to the start" if population.is_trend else population.spec.units
            title = "Abundance" if population.is_trend else LABELS[name]
            label = "" if "msy" in name else units
            if dots:
                charts.append(yearly_chart(name, title, marks + dots, label))
            else:
                charts.append(banded_chart(name, title, marks, rows, least, label))
    return charts


def _production(population: Population, tables: Tables) -> Chart:
    marks = [
        *ribbon(tables["production"], "B_K", label="production"),
        points(tables["taken"].B_K, tables["taken"].catch, label="catch"),
    ]
    if "implied_production" in tables:
        implied = tables["implied_production"]
        marks.append(points(implied.B_K, implied.production, ORANGE, "from the indices", marker="^"))
    floor = None if "implied_production" in tables else 0
    return Chart(
        "production",
        "Surplus production",
        marks,
        xlabel="B/K",
        ylabel=population.spec.units,
        xlim=(0, None),
        ylim=(floor, None),
    )


def _msy_risk(population: Population, tables: Tables) -> list[Chart]:
    if "msy_risk" not in tables:
        return []
    marks = [line(tables["msy_risk"].removal, tables["msy_risk"].chance)]
    label = f"catch + consumption {population.spec.units}".strip()
    return [Chart("msy_risk", "Chance of exceeding MSY", marks, label, ylim=(0, 1))]


def _parameters(tables: Tables) -> Part:
    charts = []
    for name, rows in tables["densities"].groupby("quantity", sort=False):
        marks = [
            Mark("band", rows.value, 0, rows.posterior, style={"alpha": 0.4}),
            line(rows.value, rows.prior, INK, linestyle="--", linewidth=1.2),
        ]
        chart = Chart(f"prior_{name}", quantity_name(str(name)), marks, ylim=(0, None), bare_y=True, size="small")
        charts.append(chart)
    caption = "Posteriors (shaded) and priors (dashed). Where they coincide, the data say nothing of that parameter."
    estimated = posterior_table(tables["summary"].query("sd > 0"), "Every estimate.")
    return Part("Parameters", [estimated, Figure(charts, caption)], folded=True)
