"""Length frequencies by year, in one unit, and checked for what could not set an advice."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

from assess.config.empirical_rule import MILLIMETRES, Lengths, conversion
from assess.inputs.length_layouts import measured_in
from assess.inputs.reader import Reader
from assess.inputs.tables.table import Table
from assess.wording import year_ranges

FEW_FISH, FEW_CLASSES = 30, 4
OTHER_UNIT = 4.0  # the least ratio, of two years' large fish or of two neighbouring classes, that growth cannot explain

Counts = dict[int, dict[float, float]]  # by year, and then by the lower edge of the class


@dataclass(frozen=True)
class LengthData:
    counts: Counts
    unit: str  # empty if it is not known

    @property
    def classes(self) -> list[float]:
        return sorted({length for by_class in self.counts.values() for length in by_class})

    def percentile(self, percent: float) -> float:
        """Of all years together."""
        pooled = Counter[float]()
        for by_class in self.counts.values():
            pooled.update(by_class)
        return _percentile(pooled, percent)


def _percentile(by_class: Mapping[float, float], percent: float) -> float:
    lengths, wanted = sorted(by_class), percent / 100 * sum(by_class.values())
    totals = list(accumulate(by_class[length] for length in lengths))
    return lengths[bisect_left(totals, wanted)]


def read_lengths(source: Lengths, reader: Reader) -> LengthData:
    table = reader.table(source, [source.length_column or "length", *source.count_column])
    measured, width = measured_in(table, source), source.class_width
    if len(units := sorted(measured.units & set(MILLIMETRES))) > 1 and not source.years_in:
        remedy = f"Say which years are in which, as in `unit: {units[0]}` with `years_in: {{{units[1]}: [2023]}}`."
        raise table.error(None, f"has lengths in {' and '.join(units)}", remedy)
    if units and source.unit and source.unit not in units:
        raise table.error(None, f"its lengths are in {units[0]}, but `unit` is {source.unit}", "Correct one of them.")
    factors = {year: conversion(unit, source.unit) for unit, years in source.years_in.items() for year in years}
    counts: Counts = defaultdict(lambda: defaultdict(float))
    for year, length, count in sorted(measured.entries):
        if count > 0:
            length = round(length * factors.get(year, 1), 9)
            counts[year][round(math.floor(length / width + 1e-9) * width, 9) if width else length] += count
    counts = _with_enough_fish(table, {year: dict(by_class) for year, by_class in counts.items()}, source.least_fish)
    if not counts:
        raise table.error(None, "has no fish in any year", "Check the file, `where` and `least_fish`.")
    _require_one_unit(table, counts)
    return LengthData(counts, source.unit or "".join(units))


def _fish(by_class: dict[float, float]) -> float:
    """How many were measured. Proportions and raised numbers do not show it, unless they fill very few classes."""
    if len(by_class) < FEW_CLASSES and sum(by_class.values()) >= FEW_FISH:
        return len(by_class)
    if all(count > 0.5 and abs(count - round(count)) < 0.05 for count in by_class.values()):
        return sum(by_class.values())
    return len(by_class) if len(by_class) < FEW_CLASSES else math.inf


def _with_enough_fish(table: Table, counts: Counts, least: int | None) -> Counts:
    few = {year: fish for year, by_class in counts.items() if (fish := _fish(by_class)) < (least or FEW_FISH)}
    if few and least:
        table.note(f"{year_ranges(few)} left out, with fewer than {least} fish")
        return {year: by_class for year, by_class in counts.items() if year not in few}
    if few:
        table.warn(
            f"too few fish were measured in {year_ranges(few)} for a mean length: as few as {min(few.values()):.0f}. "
            f"To leave out such years, add `least_fish: {FEW_FISH}`"
        )
    return counts


def _require_one_unit(table: Table, counts: Counts) -> None:
    large = {year: _percentile(by_class, 90) for year, by_class in counts.items()}
    for shorter, longer in pairwise(sorted(large.values())):
        if longer > OTHER_UNIT * shorter:
            years = [year for year, length in large.items() if length >= longer]
            others = [year for year in large if year not in years]
            cause = (
                f"the large fish of {year_ranges(years)} measure {longer:g} or more, and those of "
                f"{year_ranges(others)} {shorter:g} or less, so the years seem to be in different units"
            )
            usual, odd = ("cm", f"mm: {years}") if len(years) <= len(others) else ("mm", f"cm: {others}")
            raise table.error(None, cause, f"State both, as in `unit: {usual}` with `years_in: {{{odd}}}`.")
    for year, by_class in counts.items():
        small = _percentile(by_class, 5)
        for shorter, longer in pairwise(sorted(by_class)):
            if longer > 3 * shorter and longer > small:
                table.warn(
                    f"in {year} no fish measures between {shorter:g} and {longer:g}. Check that one unit is used"
                )
