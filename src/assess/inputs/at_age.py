"""A full assessment's numbers, mortalities and weights, by year and age, with its blanks and placeholders settled."""

import hashlib
import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from assess.config.at_age import AtAgeSource
from assess.config.fields import Source
from assess.config.measures import Key
from assess.errors import InputError, SettingError
from assess.inputs.at_age_layouts import HINTS, NAMES, Grid, files_in, grids_in
from assess.inputs.reader import Reader
from assess.wording import listed, year_ranges

NEEDED = ("N", "F", "M", "maturity", "stock_weight")
SHARES = ("maturity", "F_before_spawning", "M_before_spawning")
FEWEST_YEARS = 10
LEAST_M = 1e-9  # so that total mortality can always be divided by
ROUNDED_ONE = 1.01
NO_RECRUITS = 1e-5  # of the median year class, below which one is a placeholder
OTHER_UNIT = 30.0  # the ratio of catch and stock weights

Matrix = list[list[float]]  # years by ages


@dataclass(frozen=True)
class AtAge:
    years: range
    ages: range
    values: dict[str, Matrix]

    @property
    def checksum(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()


def read_at_age(source: AtAgeSource, reader: Reader, catches: Mapping[int, float], key: Key = ("at_age",)) -> AtAge:
    """Up to the last of these catches."""
    stated = {name: value for name in NAMES if isinstance(value := getattr(source, name), list)}
    grids = {name: grid for name, grid in _grids(source, reader).items() if name not in stated}
    if absent := [name for name in NEEDED if name not in grids | stated]:
        remedy = f"Add a column or a file for each, as in `at_age: {{file: ..., {absent[0]}: FILE}}`."
        raise SettingError(key, f"nothing gives {listed(absent)}", f"{remedy} M and maturity may be stated as numbers.")
    span = _Span(grids, _years(grids, catches), _ages(grids["N"]))
    values = {name: span.matrix(name) for name in grids}
    for name, numbers in stated.items():
        if 1 < len(numbers) != len(span.ages):
            remedy = f"Give one value, or one for each age from {span.ages[0]} to {span.ages[-1]}."
            raise SettingError((*key, name), f"it has {len(numbers)} values", remedy)
        if name in SHARES and max(numbers) > 1:
            raise SettingError((*key, name), f"{max(numbers):g} is above 1", "Write it as a share from 0 to 1.")
        values[name] = [numbers * (len(span.ages) // len(numbers))] * len(span.years)
    values = dict.fromkeys(SHARES, [[0.0] * len(span.ages)] * len(span.years)) | values
    span.settle(values)
    values["N"] = [[number * source.scale for number in row] for row in values["N"]]
    return AtAge(span.years, span.ages, dict(sorted(values.items())))


def _grids(source: AtAgeSource, reader: Reader) -> dict[str, Grid]:
    files = {name: value for name in NAMES if isinstance(value := getattr(source, name), Source)}
    grids = {}
    if source.file and source.file.is_dir():
        found = files_in(source.file, [name for name in NAMES if getattr(source, name) is None])
        files |= {name: source.model_copy(update={"file": path}) for name, path in found.items()}
    elif source.file:
        grids = grids_in(table := reader.table(source, HINTS))
        for name in SHARES[1:]:
            if name not in grids:
                table.offers(name)  # for its warning of a near miss
    for name, file in files.items():
        if name not in (found_in := grids_in(table := reader.table(file, HINTS), name)):
            raise table.error(None, f"does not hold {name}", "Check that the right file is named.")
        grids |= found_in
    return grids


def _years(grids: dict[str, Grid], catches: Mapping[int, float]) -> range:
    """Those that every quantity covers, less any at the end whose F is only a placeholder."""
    table, last_catch = grids["N"].table, max(catches)
    spans = [
        [year for (year, _), value in grid.values.items() if year and not math.isnan(value)] for grid in grids.values()
    ]
    first = max((min(years) for years in spans if years), default=0)
    last = min([last_catch, *(max(years) for years in spans if years)]) if first else 0
    fished = {year for (year, _), value in grids["F"].values.items() if value > 0}
    idle = [year for year in range(first, last + 1) if catches.get(year) and not {year, None} & fished]
    while last in idle:
        last -= 1
    if idle:
        ending = f" The table is used up to {last}." if idle[-1] > last else ""
        grids["F"].table.warn(f"F is zero in {year_ranges(idle)}, beside a catch.{ending} Check those rows")
    if last - first + 1 < FEWEST_YEARS or not fished:
        cause = f"needs {FEWEST_YEARS} years up to {last_catch} that have every quantity, and some fishing"
        raise table.error(None, cause, "Check that it is the same stock as the catches.")
    if last < last_catch and last + 1 not in idle:
        (table.warn if last < last_catch - 1 else table.note)(
            f"the tables at age end in {last}, and the catches in {last_catch}. The stock is carried through those "
            "years with simulated recruits, so its present state is not the assessment's"
        )
    return range(first, last + 1)


def _ages(numbers: Grid) -> range:
    """An age with no fish in any year, such as 0 at the start of a year, is not one of the stock's."""
    ages = {age for (_, age), value in numbers.values.items() if value > 0}
    if len(ages) < 2:
        raise numbers.table.error(None, "needs numbers at two ages or more", "Check the table's layout.")
    return range(min(ages), max(ages) + 1)


@dataclass
class _Span:
    grids: dict[str, Grid]
    years: range
    ages: range

    def matrix(self, name: str) -> Matrix:
        """NaN where there is no value."""
        rows = [[self._cell(name, year, age) for age in self.ages] for year in self.years]
        oldest = max(age for _, age in self.grids[name].values)
        if oldest > self.ages[-1] and name not in ("N", "F"):
            self.grids[name].table.note(f"ages {self.ages[-1]} to {oldest} are averaged into the plus group")
            for year, row in zip(self.years, rows):
                row[-1] = self._of_plus_group(name, year, oldest)
        return rows

    def _cell(self, name: str, year: int, age: int) -> float:
        values = self.grids[name].values
        return values.get((year, age), values.get((None, age), math.nan))

    def _of_plus_group(self, name: str, year: int, oldest: int) -> float:
        """Each age counts by its numbers in equilibrium. A zero marks an age that was not sampled."""
        first = self.ages[-1]
        rates = [self._cell(rate, year, first) for rate in ("F", "M") if rate in self.grids]
        survival = math.exp(-sum(rate for rate in rates if rate > 0))
        known = {age: value for age in range(first, oldest + 1) if (value := self._cell(name, year, age)) > 0}
        if not known:
            return self._cell(name, year, first)
        return statistics.fmean(known.values(), [survival ** (age - min(known)) for age in known])

    def settle(self, values: dict[str, Matrix]) -> None:
        """In place."""
        for name in (name for name in SHARES if name in self.grids):
            values[name] = self._as_shares(name, values[name])
        values["N"] = self._with_recruits(values)
        for name in (name for name in ("F", *SHARES) if name in self.grids):
            values[name] = self._with_zeros(name, values[name])
        self._fill_weights(values)
        for name in self.grids:
            for year, row in zip(self.years, values[name]):
                for age in (age for age, value in zip(self.ages, row) if math.isnan(value)):
                    raise self._error(name, year, age, "has no value", "Give it one.")
        values["M"] = [[max(rate, LEAST_M) for rate in row] for row in values["M"]]

    def _error(self, name: str, year: int, age: int, cause: str, remedy: str) -> InputError:
        grid = self.grids[name]
        if name not in ("N", "F"):
            remedy += f" Or state `{name}` under `at_age`, as a number or a list by age."
        row = grid.rows.get((year, age)) or grid.rows.get((None, age))
        return grid.table.error(row, f"{name} {cause} at age {age} in {year}", remedy)

    def _as_shares(self, name: str, rows: Matrix) -> Matrix:
        whole = 100 if name == "maturity" and any(90 <= row[-1] <= 100 * ROUNDED_ONE for row in rows) else 1
        if whole == 100:
            self.grids[name].table.note("maturity is read as a percentage")
        for year, row in zip(self.years, rows):
            for age, share in zip(self.ages, row):
                if share > ROUNDED_ONE * whole:
                    raise self._error(name, year, age, f"is {share:g}", "Write it as a share from 0 to 1.")
        return [[min(share / whole, 1) for share in row] for row in rows]

    def _with_zeros(self, name: str, rows: Matrix) -> Matrix:
        """A blank is zero below the first age with a value. So is one of F at an age that is never fished."""
        unused = [name == "F" and not any(value > 0 for value in column) for column in zip(*rows)]
        filled, ages = [], set()
        for row in rows:
            first = next((i for i, value in enumerate(row) if not math.isnan(value)), 0)
            blanks = [i for i, value in enumerate(row) if math.isnan(value) and (i < first or unused[i])]
            filled.append([0.0 if i in blanks else value for i, value in enumerate(row)])
            ages |= {self.ages[i] for i in blanks}
        if ages:
            self.grids[name].table.warn(f"{name} is blank at age {year_ranges(sorted(ages))}, and is taken as 0")
        return filled

    def _with_recruits(self, values: dict[str, Matrix]) -> Matrix:
        """An absent year class is worked back from its numbers a year later, or else is an average one."""
        rows = [list(row) for row in values["N"]]
        sizes = [row[0] for row in rows if row[0] > 0] or [math.nan]
        least, absent = NO_RECRUITS * statistics.median(sizes), []
        usual = statistics.geometric_mean([size for size in sizes if not size <= least][-FEWEST_YEARS:])
        for number, row in enumerate(rows):
            if not row[0] > least:
                later = rows[number + 1][1] if number + 1 < len(rows) and len(row) > 2 else 0
                mortality = sum(rate for name in ("F", "M") if (rate := values[name][number][0]) > 0)
                row[0] = later * math.exp(min(mortality, 5)) if later > least else usual
                absent.append(self.years[number])
        if absent:
            self.grids["N"].table.warn(
                f"there are no recruits in {year_ranges(absent)}. That is taken for a placeholder, and replaced by "
                "what the next year's numbers imply, or by the recent geometric mean"
            )
        return rows

    def _fill_weights(self, values: dict[str, Matrix]) -> None:
        """Each stands in for the other. Fish that are neither mature nor fished need none."""
        table, blank = self.grids["N"].table, [[math.nan] * len(self.ages)] * len(self.years)
        weights = {"stock_weight": values["stock_weight"], "catch_weight": values.get("catch_weight", blank)}
        ratios = [a / b for rows in zip(*weights.values()) for a, b in zip(*rows) if a > 0 and b > 0]
        if not 1 / OTHER_UNIT < (ratio := statistics.median(ratios or [1])) < OTHER_UNIT:
            cause = f"the stock's weights are {ratio:.3g} times those of the catch, so they are in different units"
            raise table.error(None, cause, "Put both in one unit, or give one file for both keys under `at_age`.")
        for name, other in (("catch_weight", "stock_weight"), ("stock_weight", "catch_weight")):
            values[name] = [list(row) for row in weights[name]]
            for i, j in product(range(len(self.years)), range(len(self.ages))):
                if not math.isnan(weights[name][i][j]):
                    continue
                nearest = sorted(range(len(self.years)), key=lambda k: abs(k - i))
                options = (weights[source][k][j] for k in nearest for source in (name, other))
                matters = values["F"][i][j] or values["maturity"][i][j]
                values[name][i][j] = next(filter(math.isfinite, options), math.nan if matters else 0.0)
                if matters:
                    table.warn(f"where there is no {name}, {other} is used, or else that of the nearest year")
