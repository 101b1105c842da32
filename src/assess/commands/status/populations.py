"""The populations to classify, from tables and from fitted runs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from assess import limits
from assess.analysis.status import red_list_rules as rules
from assess.analysis.status.census_model import Counts, fit_census
from assess.analysis.status.classify import Subject
from assess.analysis.status.red_list import at_status_quo
from assess.arrays import Array
from assess.commands.status.census import read_census
from assess.commands.status.schema import StatusSpec
from assess.errors import InputError, quoted
from assess.inputs.reader import Reader
from assess.inputs.tables.across import as_long
from assess.runs.run import Run, list_fits

REFERENCES = ("bmsy", "bpa", "blim")
TRAITS = ("generation_length", "age_maturity", "longevity", *REFERENCES)


def read_populations(spec: StatusSpec, reader: Reader) -> list[Callable[[], Subject]]:
    """Runs are opened one at a time, when called, because their draws are large."""
    listed = _read_stocks(spec, reader) if spec.stocks else {}
    series = _read_biomass(spec, reader, listed) if spec.biomass else {}
    fits = [entry for path in spec.runs for entry in list_fits(path)]
    names = [name for name, *_ in fits]
    subjects: list[Callable[[], Subject]] = []
    if spec.census:
        census = read_census(spec.census, reader)
        subjects.append(partial(_from_census, listed.get(spec.name) or Subject(spec.name), census))
        names.append(spec.name)
    for name in listed | series:
        subject = listed.get(name) or Subject(name, note="not in the stocks table" if spec.stocks else "")
        if name in series:
            subjects.append(partial(replace, subject, first_year=series[name][0], biomass=series[name][1]))
        elif name not in names:
            subjects.append(partial(replace, subject, problem="no biomass series"))
    for name, path, problem in fits:
        label = f"{name} ({path})" if names.count(name) > 1 else f"{name} (fitted)" if name in series else name
        subjects.append(
            partial(
                _from_run, replace(listed.get(name) or Subject(name), name=label, source="run", problem=problem), path
            )
        )
    return subjects


def _read_stocks(spec: StatusSpec, reader: Reader) -> dict[str, Subject]:
    assert spec.stocks
    table = reader.table(spec.stocks, [spec.stock_column, *TRAITS])
    names, traits = table.keys(spec.stock_column, "stock"), {}
    for trait in TRAITS:
        present, is_time = table.offers(trait), trait not in REFERENCES
        traits[trait] = table.numbers(trait, alike=is_time) if present else [math.nan] * len(names)
        if present and is_time and table.unit(trait) not in ("", "years"):
            raise table.error(None, f"{trait} is in {table.unit(trait)}", "Give it in years.")
    for trait, values in traits.items():
        table.require(
            values,
            lambda value: not value <= 0,
            f"{trait} is {{}}",
            "Correct it, or declare the code under `missing:`.",
        )
    attributes, subjects = {column: table.labels(column, blanks=True) for column in spec.by}, {}
    for position, (row, name) in enumerate(zip(table.rows, names)):
        given, maturity, longevity, bmsy, bpa, blim = (
            None if math.isnan(traits[t][position]) else traits[t][position] for t in TRAITS
        )
        if maturity and longevity and longevity < maturity:
            raise table.error(row, "longevity is below age_maturity", "Check both values.")
        if bpa and blim and blim > bpa:
            raise table.error(row, "blim is above bpa", "Check both values.")
        kind, upper, lower = "", math.nan, math.nan
        if bmsy:
            kind, upper, lower = "Bmsy", bmsy, bmsy / 2
        elif bpa or blim:
            upper = bpa or (blim or 0) / rules.BLIM_OVER_BPA
            kind, lower = "Bpa", blim or upper * rules.BLIM_OVER_BPA
        traits_of_stock = {column: str(values[position]) for column, values in attributes.items()}
        generation = rules.generation_length(given, maturity, longevity)
        subjects[name] = Subject(
            name,
            generation_length=generation,
            reference_type=kind,
            upper=upper,
            lower=lower,
            attributes=traits_of_stock,
        )
    return subjects


def _read_biomass(spec: StatusSpec, reader: Reader, listed: Iterable[str]) -> dict[str, tuple[int, Array]]:
    assert spec.biomass
    needed = [spec.stock_column, spec.biomass.column or "biomass"]
    table = reader.table(spec.biomass, needed)
    column = needed[1] if table.has_years_across else spec.biomass.column
    table = as_long(table, needed)
    keys = (table.position(spec.stock_column), table.year_position())
    others = [name for position, name in enumerate(table.names) if name and position not in keys]
    if not column and len(others) != 1:
        cause = "it is not clear which column is the biomass"
        raise table.error(None, cause, f"Name it with `column:`. Choices: {', '.join(others)}.")
    column, names = column or others[0], table.labels(spec.stock_column, listed)
    values = table.numbers(column, groups=names)
    if spec.stocks and table.unit(column):
        stocks = reader.table(spec.stocks, [spec.stock_column, *TRAITS])
        for point in filter(stocks.has, REFERENCES):
            if stocks.unit(point) not in ("", table.unit(column)):
                cause = f"{point} is in {stocks.unit(point)}, and the biomass in {table.unit(column)}"
                raise stocks.error(None, cause, "Give both in the same unit, and head them alike.")
    table.require(
        values, lambda value: not value < 0, "the biomass is {}", "Correct it, or declare the code under `missing:`."
    )
    by_stock: dict[str, dict[int, float]] = {}
    for row, name, year, value in zip(table.rows, names, table.years(), values):
        if year in by_stock.setdefault(name, {}):
            raise table.error(row, f"duplicate year {year} for {quoted(name)}", "Keep one row per stock and year.")
        by_stock[name][year] = value
    series = {}
    for name, by_year in by_stock.items():
        years = [year for year, value in by_year.items() if not math.isnan(value)]
        span = range(min(years), max(years) + 1) if years else range(0)
        if len(span) > limits.YEARS:
            raise table.error(None, f"{quoted(name)} runs from {span[0]} to {span[-1]}", "Check its years for a slip.")
        series[name] = span.start, np.array([[by_year.get(year, math.nan) for year in span]])
    return series


def _from_run(subject: Subject, path: Path) -> Subject:
    """The run's own reference points, draw by draw. A generation length in the stocks table overrides the run's."""
    if subject.problem:
        return subject
    try:
        run = Run(path)
        posterior, verdict = run.posterior, run.verdict
    except InputError as error:
        return replace(subject, problem=f"{error.where} {error.cause}")
    population, settings = posterior.population, posterior.population.spec.status
    if verdict == "fail" or population.spec.model.prior_only:
        return replace(
            subject, problem="its fit did not converge" if verdict == "fail" else "its run is of the priors alone"
        )
    bmsy = posterior.values.get("Bmsy", math.nan)
    of_run = rules.generation_length(settings.generation_length, settings.age_maturity, settings.longevity)
    return replace(
        subject,
        first_year=population.stock.first_year,
        biomass=posterior.biomass,
        generation_length=subject.generation_length or of_run,
        window=None if subject.generation_length else settings.window,
        reference_type="" if population.is_trend else "Bmsy",
        project=cache(partial(at_status_quo, posterior)),
        upper=bmsy,
        lower=bmsy * settings.blim_over_bmsy,
        note="; ".join(
            (["its fit's verdict is warn"] if verdict == "warn" else [])
            + (["its fit is catch-only"] if population.spec.catch_only else [])
        ),
    )


def _from_census(subject: Subject, census: Counts) -> Subject:
    total, tables = fit_census(census)
    return replace(subject, source="census", first_year=census.years[0], biomass=total, tables=tables)
