"""The findings of a fit in plain sentences, for the terminal and the top of the report."""

import re

import pandas as pd

from assess.analysis.projection.projector import Projector
from assess.analysis.status.empirical_range import why_not
from assess.commands.fit.advice_page import advice_headlines, advice_warnings, kobe_findings
from assess.commands.fit.projection_page import brief_risks, largest_catches
from assess.commands.fit.proportionality_page import beta_findings
from assess.commands.fit.red_list_page import red_list_findings, red_list_warnings
from assess.commands.fit.styles.choice import Styled, styled
from assess.model.population import Population
from assess.report.checks import in_words
from assess.report.page import Headline, Page
from assess.runs.run import Run
from assess.runs.tables import Tables
from assess.wording import change, change_with_interval, estimate, listed, number, percent


def in_its_style(run: Run) -> Styled:
    return styled(run, run.tables, lambda: Projector([run.posterior]))


def opening(run: Run, shown: Styled | None = None) -> Page:
    """A fit's page without its sections, which is all that the terminal needs."""
    shown = shown or in_its_style(run)
    population, tables, units = run.population, shown.tables, run.population.spec.units
    summary, status = tables["summary"].set_index("quantity"), tables["status"].set_index("measure")
    warnings = ["These are the priors alone: no index was fitted."] if population.spec.model.prior_only else []
    warnings += run.manifest["notes"] + run.inference.warnings + advice_warnings(tables)
    page = Page(
        f"{'Catch-only assessment' if population.spec.catch_only else 'Assessment'} of {population.spec.name}",
        _findings(population, tables, summary, status),
        [],
        run.diagnostics["verdict"],
        warnings + red_list_warnings(population.spec.status, tables["status"]),
        concerns=[check for check in run.checklist if check.failed],
        headlines=_headlines(population, summary, status) + advice_headlines(tables, units),
        brief=[brief_risks(tables)],
        units=units,
        agent=run.inference.agent,
    )
    return shown.opened(page)


def _findings(population: Population, tables: Tables, summary: pd.DataFrame, status: pd.DataFrame) -> list[str]:
    sentences = _status(population, summary, status) + _at_mode(tables, population.spec.units)
    sentences += _empirical(population, status) + kobe_findings(tables["status"]) + _declines(population, status)
    sentences += beta_findings(population, tables)
    return sentences + largest_catches(tables, population.spec.units)


def _headlines(population: Population, summary: pd.DataFrame, status: pd.DataFrame) -> list[Headline]:
    def headline(label: str, name: str, chance: str = "") -> Headline:
        row = summary.loc[name]
        interval = f"95% interval {number(row['q2.5'], 2)} to {number(row['q97.5'], 2)}."
        return Headline(label, number(row["median"], 3 if row["median"] >= 1 else 2), f"{interval} {chance}".strip())

    if population.is_trend:
        return [headline("Yearly rate of change, r", "r")]
    year, fished = population.stock.last_year, int(status.last_year["p_above_fmsy"])
    overfished = f"At the start of the year. Chance of B below Bmsy: {percent(status.value['p_below_bmsy'])}."
    overfishing = f"Chance of overfishing: {percent(status.value['p_above_fmsy'])}."
    biomass = headline(f"B/Bmsy in {year}", f"B_Bmsy[{year}]", overfished)
    return [biomass, headline(f"F/Fmsy in {fished}", f"F_Fmsy[{fished}]", overfishing)]


def _status(population: Population, summary: pd.DataFrame, status: pd.DataFrame) -> list[str]:
    if population.is_trend:
        return []
    year = population.stock.last_year
    return [
        f"MSY is {estimate(summary.loc['MSY'], population.spec.units)}, and in {year} B/K is "
        f"{number(summary['median'][f'B_K[{year}]'], 2)}.",
        *_start_and_end(status),
        *(
            f"With the predator's share, the chance that total mortality was above Zmsy is {percent(chance)}."
            for chance in status.value[status.index == "p_above_zmsy"]
        ),
        *([fmsy_meaning(population)] if population.spec.model.limit else []),
    ]


def _start_and_end(status: pd.DataFrame) -> list[str]:
    if "B_Bmsy_end" not in status.index:
        return []
    start, end = status.loc["B_Bmsy_start"], status.loc["B_Bmsy_end"]
    return [
        f"In {end.last_year:.0f}, the last year with a catch, B/Bmsy went from {number(start.value)} at its start to "
        f"{estimate(end, centre='value')} at its end."
    ]


def _at_mode(tables: Tables, units: str) -> list[str]:
    if "mode" not in tables:
        return []
    rows = tables["mode"][tables["mode"].quantity.str.match(r"(B_Bmsy|F_Fmsy|advice)\[")].head(3)
    said = [
        f"{in_words(name)} is {number(value)}{f' {units}' if units and name.startswith('advice') else ''}"
        for name, value in zip(rows.quantity, rows["mode"])
    ]
    return [f"These are posterior medians. At the mode, {listed(said)}."]


def _empirical(population: Population, status: pd.DataFrame) -> list[str]:
    if population.spec.defaults == "empirical" and (reason := why_not(population)):
        return [f"No empirical range is given: {reason}."]
    sentences = []
    for name, chance, event in (("B_Bmsy", "p_below_bmsy", "below"), ("F_Fmsy", "p_above_fmsy", "above")):
        if f"{name}_empirical" in status.index:
            row = status.loc[f"{name}_empirical"]
            sentences.append(
                f"For stocks with such an estimate of {name.replace('_', '/')}, 95% of full assessments gave from "
                f"{number(row['q2.5'], 2)} to {number(row['q97.5'], 2)}, and "
                f"{percent(status.value[f'{chance}_empirical'])} were {event} 1."
            )
    return sentences


def _declines(population: Population, status: pd.DataFrame) -> list[str]:
    sentences = []
    for measure, row in status[status.index.str.match(r"decline_percent\[\d+-\d+\]$")].iterrows():
        period = str(measure).partition("[")[2][:-1]
        pattern = rf"index_decline_percent\[(.*),{period}\]"
        raw = [
            f"{match[1]} {change(status.value[name])}" + _if_other_years(status.loc[name], row)
            for name in status.index
            if (match := re.fullmatch(pattern, name, re.DOTALL))
        ]
        sentences.append(
            f"From {period.replace('-', ' to ')} biomass {change_with_interval(row.value, row['q2.5'], row['q97.5'])}."
            + (f" At face value, {', '.join(raw[:4])}." if raw else "")
        )
    return sentences + red_list_findings(population.spec.status, status, population.stock.first_year)


def _if_other_years(row: pd.Series, model: pd.Series) -> str:
    same = (row.first_year, row.last_year) == (model.first_year, model.last_year)
    return "" if same else f" ({row.first_year:.0f} to {row.last_year:.0f})"


def fmsy_meaning(population: Population) -> str:
    limit = population.spec.model.limit
    if population.spec.model.Fmsy_below_limit == "reduced":
        return f"As in CMSY, F/Fmsy is against an Fmsy that falls in proportion once B is below {limit:g} K."
    return (
        f"F/Fmsy is against the Fmsy of a stock above {limit:g} K. Below that, a smaller F may be too much: "
        "`model.Fmsy_below_limit: reduced` allows for this."
    )
