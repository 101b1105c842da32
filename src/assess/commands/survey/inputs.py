"""Tows, strata and lengths, read and checked."""

import numpy as np
import pandas as pd

from assess.analysis.survey.tows import ALL, Survey
from assess.arrays import Array
from assess.commands.survey.schema import AgeKey, Lengths, SurveySpec
from assess.commands.survey.side_inputs import read_cells, read_curve_draws, read_paired
from assess.config.document import Document
from assess.errors import quoted, suggest
from assess.inputs.reader import Reader
from assess.inputs.tables.table import Table
from assess.inputs.text.names import is_year_name, label_key


def read_survey(document: Document, spec: SurveySpec, reader: Reader) -> Survey:
    survey = Survey(spec)
    with document.locating():
        if spec.tows:
            _read_tows(survey, spec, reader)
        if spec.lengths:
            _read_lengths(survey, spec, spec.lengths, reader)
        if spec.efficiency and spec.efficiency.acoustic_per_catch:
            survey.backscatter = survey.catches[ALL] * spec.efficiency.acoustic_per_catch
        if spec.commercial:
            survey.cells = read_cells(spec.commercial, reader)
        if spec.efficiency and spec.efficiency.paired:
            survey.paired = read_paired(spec.efficiency.paired, reader)
        elif spec.efficiency:
            survey.curve_draws = read_curve_draws(spec.efficiency, reader)
    return survey


def _read_tows(survey: Survey, spec: SurveySpec, reader: Reader) -> None:
    source, strata = spec.tows, spec.strata
    assert source and strata
    every = reader.table(strata.model_copy(update={"where": {}}), [strata.stratum, strata.area])
    known = set(every.keys(strata.stratum, "stratum"))
    chosen = every.where(strata.where)
    survey.areas = dict(zip(chosen.labels(strata.stratum, known), chosen.amounts(strata.area, allow_zero=False)))
    habitats = [chosen.labels(column, blanks=True) for column in strata.habitat]
    survey.habitats = dict(zip(survey.areas, map(" / ".join, zip(*habitats))))
    measure = source.distance or source.swept_area
    table = reader.records(source, [source.stratum, source.catch, *([measure] if measure else [])])
    first, last = spec.years or (0, 9999)
    table = table.keeping([first <= year <= last for year in table.years()], "outside `years`")
    names = table.labels(source.stratum, known)
    remedy = f"Correct it, or add it to {every.path}. {suggest('', sorted(known))}"
    table.require(names, known.__contains__, "the tow is in unknown stratum {}", remedy)
    keys = _keys(table, source.id)
    if source.id:
        table.require_unique(keys, "tow")
    inside = [name in survey.areas for name in names]
    if not all(inside):
        survey.notes.append(f"{inside.count(False)} tows in strata that `strata.where` excludes are left out.")
    survey.excluded = {key for key, kept in zip(keys, inside) if not kept}
    table = table.keeping(inside)
    if not table.rows:
        raise table.error(None, "no tow is left", "Check `years` and `where`.")
    tows = pd.DataFrame(
        {"year": table.years(), "stratum": table.labels(source.stratum, known), "key": _keys(table, source.id)}
    )
    tows["effort"] = (
        np.array(table.amounts(measure, allow_zero=False)) / (source.standard_distance or 1) if measure else 1.0
    )
    tows["catch"], tows["area"] = (
        np.array(table.amounts(source.catch, alike=False)) / tows.effort,
        tows.stratum.map(survey.areas),
    )
    for axis, usual in (("latitude", "lat"), ("longitude", "lon")):
        if column := getattr(source, axis) or next(filter(table.has, (axis, usual)), None):
            tows[axis] = table.numbers(column, alike=False)
    sampled = tows.groupby("year").stratum.transform("nunique")
    if spec.unsampled == "drop_year" and (partial := sampled < len(survey.areas)).any():
        survey.notes.append(
            f"Years with unsampled strata are dropped: {', '.join(map(str, sorted(set(tows.year[partial]))))}."
        )
        if (tows := tows[~partial]).empty:
            raise table.error(None, "no year has tows in every stratum", "Change `unsampled`, or use `strata.where`.")
    survey.tows = tows.sort_values(["year", "stratum", "catch", "key"], ignore_index=True)
    survey.catches[ALL] = survey.tows.catch.to_numpy()


def _keys(table: Table, columns: list[str]) -> list[str]:
    parts = [map(label_key, table.labels(column)) for column in columns]
    return [" / ".join(labels) for labels in zip(map(str, table.years()), *parts)]


def _read_lengths(survey: Survey, spec: SurveySpec, source: Lengths, reader: Reader) -> None:
    assert spec.tows
    table, years = reader.records(source, [source.length, source.count]), set(survey.tows.year)
    keys = _keys(table, spec.tows.id)
    kept = [year in years and key not in survey.excluded for year, key in zip(table.years(), keys)]
    table = table.keeping(kept, "its year or its tow is not used")
    keys, position = _keys(table, spec.tows.id), {key: row for row, key in enumerate(survey.tows.key)}
    table.require(
        keys, position.__contains__, "no tow is {}", "Correct its year and `tows.id` columns, or remove the row."
    )
    tow = np.array([position[key] for key in keys], dtype=int)
    length, count = np.array(table.amounts(source.length)), np.array(table.amounts(source.count, alike=False))
    if not source.standardised:
        count = count / survey.tows.effort.to_numpy()[tow]

    def per_tow(weight: Array) -> Array:
        return np.bincount(tow, count * weight, len(survey.tows))

    if unmeasured := int(((survey.catches[ALL] > 0) & (per_tow(np.ones(1)) == 0)).sum()):
        survey.notes.append(
            f"{unmeasured} tows have a catch but no lengths, and count as zero in every size, sex and age."
        )
    sizes = {name: (low < length) & (length <= high) for name, (low, high) in source.classes.items()}
    for name, members in sizes.items():
        if name == ALL or not members.any():
            cause = f"size class {quoted(name)} has no fish, or a reserved name"
            raise table.error(None, cause, "Check `lengths.classes`.")
        survey.catches[name] = per_tow(members)
    sexes = np.array(table.labels(source.sex, source.sexes, blanks=True) if source.sex else [])
    for sex in sorted(set(sexes)):
        for name, members in ({"": np.ones(1, dtype=bool)} | sizes).items():
            survey.catches[f"{name} sex {sex or 'unknown'}".strip()] = per_tow(members & (sexes == sex))
    for sex in set(source.sexes) - set(sexes):
        raise table.error(None, f"no fish has the sex {quoted(sex)}", "Check `lengths.sex` and `lengths.sexes`.")
    survey.sexes = source.sexes or sorted(set(sexes) - {""})
    if spec.efficiency and (strength := spec.efficiency.target_strength):
        cross_section = 4 * np.pi * 10 ** (strength.intercept / 10) * length ** (strength.slope / 10)
        survey.backscatter = _with_unmeasured(survey, per_tow(cross_section * strength.per_square_mile))
    if source.age_key:
        shares = _age_shares(survey, source.age_key, reader, survey.tows.year.to_numpy()[tow], length)
        survey.ages = {f"age {age:g}": per_tow(share.to_numpy()) for age, share in shares.items()}


def _with_unmeasured(survey: Survey, backscatter: Array) -> Array:
    """A catch with no lengths is converted as its year's measured catches were, or failing those as all were."""
    catch = survey.catches[ALL]
    measured = pd.DataFrame({"backscatter": backscatter, "catch": catch * (backscatter > 0)})
    yearly = measured.groupby(survey.tows.year).transform("sum")
    rate = (yearly.backscatter / yearly.catch.where(yearly.catch > 0)).fillna(
        backscatter.sum() / (measured.catch.sum() or 1)
    )
    if borrowed := int(((backscatter == 0) & (catch > 0)).sum()):
        survey.notes.append(f"{borrowed} tows with no lengths take their year's mean conversion to acoustic units.")
    return np.where(backscatter > 0, backscatter, catch * rate)


def _age_shares(survey: Survey, source: AgeKey, reader: Reader, year: Array, length: Array) -> pd.DataFrame:
    """For each row of lengths, the share at each age: from its year's key if there is a year column."""
    table = reader.records(source, [source.length, source.age])
    yearly = bool(source.year_column) or any(map(is_year_name, table.names))
    key = pd.DataFrame({"length": table.amounts(source.length), "age": table.amounts(source.age)})
    key = key.assign(
        year=table.years() if yearly else 0,
        count=table.amounts(source.count, alike=False)
        if table.offers(source.count) or "count" in source.model_fields_set
        else 1.0,
    )
    counts = key[key["count"] > 0].pivot_table("count", ["year", "length"], "age", "sum", 0.0)
    shares, borrowed = np.zeros((len(length), counts.shape[1])), 0
    for key_year in np.unique(year):
        if yearly and key_year not in counts.index.get_level_values("year"):
            remedy = "Add one, or remove the year column to pool all years."
            raise table.error(None, f"has no key for {key_year}", remedy)
        rows, aged = year == key_year, counts.loc[key_year if yearly else 0]
        nearest = np.abs(length[rows, None] - aged.index.to_numpy()).argmin(axis=1)
        shares[rows] = aged.div(aged.sum(axis=1), axis=0).to_numpy()[nearest]
        borrowed += int((aged.index.to_numpy()[nearest] != length[rows]).sum())
    if borrowed:
        survey.notes.append(
            f"{borrowed} rows of lengths are not in the age key, and take the ages of the nearest length."
        )
    return pd.DataFrame(shares, columns=counts.columns)
