"""A full assessment's numbers, mortalities and weights, by year and age."""

import math
from dataclasses import dataclass

from assess.config.fields import Source
from assess.inputs.reader import Reader

NEEDED = ("N", "F", "M", "maturity", "stock_weight", "catch_weight")
OPTIONAL = ("F_before_spawning", "M_before_spawning")
FEWEST_YEARS = 10
LEAST_M = 1e-9  # so that total mortality can always be divided by


@dataclass(frozen=True)
class AtAge:
    years: range
    ages: range
    values: dict[str, list[list[float]]]  # years by ages


def read_at_age(source: Source, reader: Reader, last_year: int) -> AtAge:
    """Up to `last_year`."""
    table = reader.records(source, ["age", *NEEDED], OPTIONAL)
    table = table.keeping([year <= last_year for year in table.years()], "after the last catch")
    years, ages = table.years(), table.amounts("age", alike=False)
    table.require(ages, float.is_integer, "age is {}", "Ages are whole numbers.")
    keys = [(year, int(age)) for year, age in zip(years, ages)]
    if len(set(keys)) < len(keys):
        raise table.error(None, "has a year and age more than once", "Pick one stock, as in `where: {stock: NAME}`.")
    if len(set(years)) < FEWEST_YEARS or len(set(ages)) < 2:
        cause = f"needs two ages and {FEWEST_YEARS} years up to {last_year}"
        raise table.error(None, cause, "Check that it is the same stock as the catches.")
    span, classes = range(min(years), max(years) + 1), range(int(min(ages)), int(max(ages)) + 1)
    rows = {key: row for row, key in enumerate(keys)}
    if absent := next(((year, age) for year in span for age in classes if (year, age) not in rows), None):
        raise table.error(None, f"has no row for age {absent[1]} in {absent[0]}", "Give every age in every year.")
    names = (*NEEDED, *filter(table.offers, OPTIONAL))
    columns = {name: table.amounts(name, alike=False) for name in names if name != "catch_weight"}
    if any(map(math.isnan, weights := table.parsed("catch_weight"))):
        table.warn("where catch_weight is blank, stock_weight is used")
    columns["catch_weight"] = [
        other if math.isnan(weight) else weight for weight, other in zip(weights, columns["stock_weight"])
    ]
    table.require(columns["catch_weight"], lambda value: value >= 0, "catch_weight is {}", "It must be zero or more.")
    columns["M"] = [max(rate, LEAST_M) for rate in columns["M"]]
    for name in {"maturity", *OPTIONAL} & set(columns):
        table.require(
            columns[name], lambda share: share <= 1.001, f"{name} is {{}}", "Write it as a share from 0 to 1."
        )
    columns = dict.fromkeys(OPTIONAL, [0.0] * len(keys)) | columns
    return AtAge(
        span,
        classes,
        {name: [[cells[rows[year, age]] for age in classes] for year in span] for name, cells in columns.items()},
    )
