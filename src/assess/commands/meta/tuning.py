"""Indices at age, from tidy tables and Lowestoft files."""

import pandas as pd

from assess.commands.meta.schema import BetaSpec, IndexTable
from assess.errors import SettingError, quoted, suggest
from assess.inputs.lowestoft import read_lowestoft
from assess.inputs.reader import Reader
from assess.inputs.tables.across import as_long

TYPES = {"survey": True, "commercial": False, "cpue": False}


def read_index_table(source: IndexTable, reader: Reader, notes: list[str], typed: bool = True) -> pd.DataFrame:
    needed = ["fleet", source.index]
    table = as_long(reader.table(source, [*needed, "age"]), needed)
    ages = table.amounts("age") if table.offers("age") or not typed else 0.0
    stocks = table.labels("stock") if table.offers("stock") else "stock"
    indices = pd.DataFrame({"stock": stocks, "fleet": table.labels("fleet"), "year": table.years(), "age": ages})
    series = list(zip(indices.stock, indices.fleet, indices.age))
    indices["index"] = values = table.numbers(source.index, groups=series)
    table.require(
        values, lambda value: not value < 0, "the index is {}", "Correct it, or declare the code under `missing:`."
    )
    table.require_unique(
        [" / ".join(map(str, key)) for key in zip(indices.stock, indices.fleet, indices.year, indices.age)],
        "stock, fleet, year and age",
    )
    if typed:
        kinds = [kind.lower() for kind in table.labels("type")]
        table.require(kinds, TYPES.__contains__, "the type is {}", "Write survey or commercial.")
        indices["is_survey"] = [TYPES[kind] for kind in kinds]
        agrees = indices.is_survey == indices.groupby(["stock", "fleet"]).is_survey.transform("first")
        table.require(list(agrees), bool, "this fleet has another type above", "Give each fleet one type.")
    if zeros := int((indices["index"] == 0).sum()):
        notes.append(f"{zeros} zero values have no logarithm, and are treated as missing.")
    return indices[indices["index"] > 0]


def read_tuning(spec: BetaSpec, reader: Reader, notes: list[str]) -> pd.DataFrame:
    parts = [read_index_table(spec.series, reader, notes)] if spec.series else []
    for position, source in enumerate(spec.lowestoft):
        records = pd.DataFrame(
            map(vars, read_lowestoft(source.file, reader)), columns=["fleet", "year", "age", "index"]
        )
        for name in set(source.surveys) - set(records.fleet):
            cause = f"the file has no fleet {quoted(name)}"
            raise SettingError(("lowestoft", position, "surveys"), cause, suggest(name, records.fleet.unique()))
        parts.append(records.assign(stock=source.stock, is_survey=records.fleet.isin(source.surveys)))
    indices = pd.concat(parts, ignore_index=True)
    if (twice := indices.duplicated(["stock", "fleet", "year", "age"])).any():
        row = indices[twice].iloc[0]
        cause = f"{quoted(row.fleet)} of {quoted(row.stock)} is read twice"
        raise SettingError(("lowestoft",), cause, "Keep one source.")
    return indices
