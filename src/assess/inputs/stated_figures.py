"""Figures in a config that the data contradict, because they are in another unit or out of date."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pydantic import BaseModel

from assess.config.measures import Key, Measure, stated_figures
from assess.errors import SettingError

UNIT_FACTORS = (10, 100, 1000, 1_000_000)


class Yardstick(NamedTuple):
    label: str  # such as "the catch"
    values: Mapping[int, float]  # by year. Any other key, if the values have no years
    has_years: bool = True


def figure_warnings(section: BaseModel, key: Key, series: Mapping[str, Yardstick], guarded: bool = True) -> list[str]:
    """Raises a SettingError for a figure that cannot be right. Without `guarded` that is a warning too."""
    warnings: dict[str, str] = {}
    for place, figure, measure in stated_figures(section, key):
        if not (figure and measure and measure.series in series):
            continue
        yardstick = series[measure.series]
        known = {year: value for year, value in sorted(yardstick.values.items()) if value > 0}
        compared = dict(list(known.items())[-measure.recent :])
        if not known or _is_within(figure, compared.values(), measure.usual):
            continue
        cause = f"{_shown(figure)}, but {yardstick.label} {_span(compared, yardstick.has_years)}"
        remedy = _likely_cause(figure, known, compared, measure)
        if guarded and not _is_within(figure, known.values(), measure.credible):
            raise SettingError(place, f"this is {cause}", remedy)
        name = ".".join(part for part in place if isinstance(part, str))
        warnings.setdefault(name, f"`{name}` is {cause}. {remedy}")
    return list(warnings.values())


def _is_within(figure: float, values: Iterable[float], factors: tuple[float, float]) -> bool:
    ordered = sorted(values)
    return ordered[0] / factors[0] <= figure <= ordered[-1] * factors[1]


def _shown(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.12g}"


def _span(values: Mapping[int, float], has_years: bool) -> str:
    least, most = _shown(min(values.values())), _shown(max(values.values()))
    years = f" in {min(values)}" + (f" to {max(values)}" if len(values) > 1 else "") if has_years else ""
    return (f"is {least}" if least == most else f"runs from {least} to {most}") + years


def _likely_cause(figure: float, known: Mapping[int, float], compared: Mapping[int, float], measure: Measure) -> str:
    nearest = min(known, key=lambda year: abs(math.log(figure / known[year])))
    if measure.recent and _is_within(figure, [known[nearest]], (1.5, 1.5)):
        return (
            f"It may be an old value, like the catch of {nearest}. Check that it is up to date, and in the same unit."
        )
    middle = math.sqrt(min(compared.values()) * max(compared.values()))
    options = [figure / factor if figure > middle else figure * factor for factor in UNIT_FACTORS]
    converted = min(options, key=lambda option: abs(math.log(option / middle)))
    if _is_within(converted, compared.values(), (2, 2)):
        return f"The two seem to be in different units. If so, write {converted:.6g}."
    return "Check it, and that the two are not in different units."
