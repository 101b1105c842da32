"""The findings of a fit in plain sentences, for the terminal and the top of the report."""

import re

import pandas as pd

from assess.analysis.empirical_range import why_not
from assess.commands.fit.advice_page import advice_findings, kobe_findings, projection_findings
from assess.commands.fit.red_list_page import red_list_findings
from assess.model.population import Population
from assess.report.parts import convergence_warnings
from assess.report.wording import change, estimate, number, percent
from assess.runs.tables import Tables

CLEAR = 0.95  # the probability at which an index is called nonproportional


def fit_warnings(population: Population, notes: list[str], diagnostics: dict) -> list[str]:
    warnings = ["These are the priors alone: no index was fitted."] if population.spec.model.prior_only else []
    return warnings + notes + convergence_warnings(diagnostics)


def fit_findings(population: Population, tables: Tables) -> list[str]:
    summary, status = tables["summary"].set_index("quantity"), tables["status"].set_index("measure")
    sentences = advice_findings(tables, population.spec.units) + _status(population, summary, status)
    sentences += _empirical(population, status) + kobe_findings(tables["status"]) + _declines(population, status)
    for measure in status.index[status.index.str.startswith("p_beta_above_1[")]:
        name, chance = measure.partition("[")[2][:-1], status.value[measure]
        reading = "the data do not rule out proportionality"
        if population.spec.model.prior_only:
            reading = "that is its prior"
        elif population.spec.indices[name].is_effort and not 1 - CLEAR < chance < CLEAR:
            reading = f"this effort changes {'faster' if chance >= CLEAR else 'more slowly'} than F"
        elif chance >= CLEAR:
            reading = "it falls faster than biomass (hyperdepletion)"
        elif chance <= 1 - CLEAR:
            reading = "it falls more slowly than biomass (hyperstability)"
        beta = estimate(summary.loc[f"beta[{name}]"])
        sentences.append(f"Index {name} has beta {beta}, and P(beta > 1) is {percent(chance)}: {reading}.")
    of_biomass = any(not index.is_effort for index in population.spec.indices.values())
    if of_biomass and not any(parameter.kind == "beta" for parameter in population.free):
        sentences.append(
            "No beta is estimated, so proportionality is untested. `assess compare --proportionality` tests it."
        )
    return sentences + projection_findings(tables, population.spec.units)


def _status(population: Population, summary: pd.DataFrame, status: pd.DataFrame) -> list[str]:
    if population.is_trend:
        return [f"The population's yearly rate of change, r, is {estimate(summary.loc['r'])}."]
    year, fished = population.stock.last_year, int(status.last_year["p_above_fmsy"])
    total = [
        f"With the predator's share, the chance that total mortality was above Zmsy is {percent(chance)}."
        for chance in status.value[status.index == "p_above_zmsy"]
    ]
    basis = ["From catches and priors alone, with no index:"] if population.spec.catch_only else []
    kind = " The reference points are stochastic." if population.stochastic_reference else ""
    return [
        *basis,
        f"In {year} B/Bmsy is {estimate(summary.loc[f'B_Bmsy[{year}]'])} and B/K is "
        f"{number(summary['median'][f'B_K[{year}]'], 2)}. "
        f"The chance that biomass is below Bmsy is {percent(status.value['p_below_bmsy'])}.",
        f"In {fished} F/Fmsy was {estimate(summary.loc[f'F_Fmsy[{fished}]'])}. "
        f"The chance of overfishing is {percent(status.value['p_above_fmsy'])}.",
        *total,
        f"MSY is {estimate(summary.loc['MSY'], population.spec.units)}.{kind}",
    ]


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
            f"From {period.replace('-', ' to ')} biomass {change(row.value)} "
            f"(95% interval: {change(row['q2.5'])} to {change(row['q97.5'])})."
            + (f" At face value, {', '.join(raw[:4])}." if raw else "")
        )
    return sentences + red_list_findings(population.spec.status, status, population.stock.first_year)


def _if_other_years(row: pd.Series, model: pd.Series) -> str:
    same = (row.first_year, row.last_year) == (model.first_year, model.last_year)
    return "" if same else f" ({row.first_year:.0f} to {row.last_year:.0f})"
