"""Why a column that is named like an index may be something else."""

import math
import statistics
from collections.abc import Iterator
from itertools import permutations, takewhile

from assess.commands.init.candidates import Candidate, Sheet
from assess.errors import quoted
from assess.inputs.series.arithmetic import is_ratio
from assess.inputs.tables.across import numbered_columns
from assess.inputs.text.names import SUMMARIES, UNITS, split_unit, vocabulary, words
from assess.inputs.text.roles import (
    AMOUNTS,
    COVARIATES,
    FLEET_NAMES,
    INDICES,
    LANDINGS,
    OBSERVED,
    PER,
    RATES,
    UNITS_OF_EFFORT,
    WEAK_INDICES,
    Role,
    subject_of,
)

FEWEST_VALUES = 3
STEADY = 0.1  # the SD of the logs, below which a series is more like a survey's design than its catch
ALIKE = 0.5  # correlation
AGE_PREFIXES = ("", "x", "a", "n", "age", "edad", "idade")
WHEN_AND_WHERE = vocabulary("spring summer autumn fall winter q north south east west inshore offshore")
PLAIN = INDICES | WEAK_INDICES | LANDINGS | UNITS | FLEET_NAMES | OBSERVED | SUMMARIES | PER | WHEN_AND_WHERE


def age_columns(sheet: Sheet) -> list[Candidate]:
    numbered = {sheet.table.names[i]: heading for i, heading in numbered_columns(sheet.table).items()}
    names = [name for name, heading in numbered.items() if heading.prefix in AGE_PREFIXES and heading.number < 100]
    return [candidate for candidate in sheet.candidates if candidate.name in names]


def doubt_of(candidate: Candidate, sheet: Sheet, series: list[Candidate]) -> str:
    """`series` are the table's landings and all that could be its indices."""
    others = [other for other in series if other is not candidate]
    return next(_doubts(candidate, sheet, others), "")


def _doubts(candidate: Candidate, sheet: Sheet, others: list[Candidate]) -> Iterator[str]:
    if len(candidate.values) < min(FEWEST_VALUES, len(sheet.years)):
        yield "it has too few values to be a series"
    if word := _other_subject(candidate):
        yield f"its name speaks of {quoted(word)}"
    if rival := _of_this_stock(candidate, sheet, others):
        yield f"it may be of another stock than {quoted(rival)}"
    if parts := _ratio_of(candidate, sheet, others):
        yield f"it is {quoted(parts[0].name)} over {quoted(parts[1].name)}"
    if _is_unexplained(candidate) and not _has_errors(candidate, sheet):
        sure = [other for other in others if other.role == Role.INDEX and other.words & AMOUNTS]
        if not candidate.words & INDICES:
            yield "its name does not say that it is of abundance"
        if _spread(candidate) < STEADY:
            yield "its name gives no measure of abundance, and it hardly changes"
        if sure and all(_correlation(candidate, other) < ALIKE for other in sure):
            yield f"its name gives no measure of abundance, and it does not follow {quoted(sure[0].name)}"


def _before_per(candidate: Candidate) -> list[str]:
    """The words of its name, without any unit or divisor."""
    parts = words(split_unit(candidate.heading)[0].partition("/")[0])
    return parts[:1] + list(takewhile(lambda word: word not in PER, parts[1:]))


def _other_subject(candidate: Candidate) -> str:
    """Such as the tows of `survey_tows`. In `cpue_traps` they are a gear, and in `biomass_age_3` a part."""
    parts = _before_per(candidate)
    subjects = COVARIATES - {"age", "edad", "idade"}
    if not candidate.words & (RATES | AMOUNTS) or set(parts) & {"n", "no", "number"}:
        subjects |= UNITS_OF_EFFORT if not set(parts) & {"kg", "t"} else set()
    return next((word for word in parts if word in subjects), "%" * ("%" in candidate.heading))


def _unknown_words(name: str) -> set[str]:
    return {word for word in words(split_unit(name)[0]) if word not in PLAIN and word.isalpha() and len(word) > 2}


def stock_words(sheet: Sheet) -> set[str]:
    """Those of the file's name that could name the stock."""
    return _unknown_words(sheet.source.sheet or sheet.table.path.stem)


def _of_this_stock(candidate: Candidate, sheet: Sheet, others: list[Candidate]) -> str:
    """An index whose name differs from this one's only in having the word that the landings or the file have."""
    stock = stock_words(sheet).union(*(_unknown_words(fleet.heading) for fleet in sheet.used(Role.LANDINGS)))
    if not (mine := _unknown_words(candidate.heading)) or mine & stock:
        return ""
    rivals = (other for other in others if other.role == Role.INDEX and _unknown_words(other.heading) & stock)
    return next((other.name for other in rivals), "")


def _ratio_of(candidate: Candidate, sheet: Sheet, others: list[Candidate]) -> tuple[Candidate, Candidate] | None:
    """Catch over biomass is a harvest rate, and so biomass is catch over that. The name, or else the order, decides."""
    for above, below in permutations(others[:10], 2):
        comes_later = sheet.candidates.index(candidate) > max(map(sheet.candidates.index, (above, below)))
        is_derived = below.words < candidate.words or (comes_later and not candidate.words < below.words)
        if below.role == Role.INDEX and is_derived and is_ratio(candidate.values, above.values, below.values):
            return above, below
    return None


def _is_unexplained(candidate: Candidate) -> bool:
    """It names a survey or an estimate, and then something that is no amount of fish, as `survey_L50` does."""
    parts = _before_per(candidate)
    last = max((place for place, word in enumerate(parts) if word in INDICES | WEAK_INDICES), default=len(parts))
    rest = [word for word in parts[last + 1 :] if not word.isdecimal()]
    is_rate = bool(candidate.words & PER) or "/" in candidate.heading
    return not (candidate.words & AMOUNTS or is_rate) and any(word not in PLAIN - {"weight"} for word in rest)


def _has_errors(candidate: Candidate, sheet: Sheet) -> bool:
    errors = (other for other in sheet.candidates if other.role == Role.ERROR)
    return any(subject_of(error.heading) == subject_of(candidate.heading) for error in errors)


def _logs(candidate: Candidate) -> dict[int, float]:
    return {row: math.log(value) for row, value in candidate.values.items() if value > 0}


def _spread(candidate: Candidate) -> float:
    return statistics.pstdev(_logs(candidate).values() or [0])


def _correlation(first: Candidate, second: Candidate) -> float:
    """1 if they share too few years to tell."""
    mine, theirs = _logs(first), _logs(second)
    columns = list(zip(*((value, theirs[row]) for row, value in mine.items() if row in theirs)))
    return statistics.correlation(*columns) if columns and min(map(len, map(set, columns))) > 4 else 1.0
