"""What one cell of a table means: a number, a year or nothing."""

import re
from collections.abc import Iterable
from functools import lru_cache

from assess.inputs.text.dates import Period, readings
from assess.inputs.text.names import is_unit

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "<na>", "null", ".", "..", "...", "…", "-", "--", "–", "—"})

_GROUP = "[ '’\u00a0\u202f\u2009]"
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:{re.escape(other)}|{_GROUP})[0-9]{{3}})+)"
        rf"(?:{re.escape(mark)}[0-9]*)?|{re.escape(mark)}[0-9]+){_EXPONENT}"
    )
    for mark, other in ((".", ","), (",", "."))
}
_YEAR = re.compile(r"([0-9]{1,4})(?:[.,]([0-9]*))?")
_SPLIT_YEAR = re.compile(r"([0-9]{4}) ?[/–-] ?([0-9]{2}|[0-9]{4})")
_REMARK = re.compile(
    r"(.*?[0-9][*†‡]*) ?(?:[(\[]([^()\[\]]*)[)\]]|\^[a-z]|[a-fprEFPR]\)?|(?i:prel|prov|est|proj|partial)[^\W\d]*\.?)"
)
_ABOUT = re.compile(r"^(?:[~≈]|(?:ca?|approx|about|circa)(?:\.| )) ?(?=[0-9.])", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*[0-9])[ \u00a0\u202f]?(%|[(\[]?[^\W\d_][^0-9]*)")


class Exact(str):
    """A number that a spreadsheet stored as a number, so no decimal convention applies to it."""


def _bare(cell: str) -> str:
    """Without the marks of footnotes, of which the 3 in 10³ is not one."""
    cell = cell.replace("−", "-").lstrip("*†‡ ")
    return cell if re.search("(?<![0-9])10[⁰¹²³⁴-⁹]", cell) else cell.rstrip("*†‡§¶⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾ᵃᵇᶜᵈᵉᵖ ")


def unmarked(cell: str) -> str:
    """Also without "about", a footnote's letter or a remark. A unit is neither, since it could change the number."""
    bare = _ABOUT.sub("", _bare(cell))
    match = _REMARK.fullmatch(bare) if len(bare) < 80 else None
    return _bare(match[1]) if match and not is_unit(match[2] or "") else bare


def with_unit(cell: str) -> tuple[str, str]:
    """The number and the unit of `1571 t` or `20%`."""
    match = None if cell[-1:].isdigit() or len(cell) > 80 else _WITH_UNIT.fullmatch(unmarked(cell))
    if not match or not is_unit(match[2]):
        return cell, ""
    return type(cell)(match[1]), match[2].strip("()[] ")


def holds_number(cell: str) -> bool:
    """Even one that cannot be read, such as `<5` or `3000 ± 40`. Its column must not pass for one of names."""
    return bool(re.match(r"\W*[0-9]", unmarked(cell))) and not re.search(r"[0-9][.-][^\W\d]", cell)


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def parse_number(cell: str, decimal: str) -> float | None:
    if (isinstance(cell, Exact) and cell[-1] != "%") or (cell.isascii() and cell.isdigit()):
        return float(cell)
    bare = unmarked(cell)
    if not _FORMS[decimal].fullmatch(bare):
        return None
    return float(re.sub(f"{_GROUP}|[{',' if decimal == '.' else '.'}]", "", bare).replace(",", "."))


def is_number(cell: str) -> bool:
    """Strictly so, since a heading such as 4a must not pass for data."""
    return any(form.fullmatch(_bare(cell)) for form in _FORMS.values())


def decimal_evidence(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell proves. 1,234 proves nothing; 1,23 and 1.234,5 prove the comma."""
    marks: set[str] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Exact):
            valid = [mark for mark, form in _FORMS.items() if form.fullmatch(unmarked(with_unit(cell)[0]))]
            if len(valid) == 1:
                marks.add(valid[0])
    return marks


def is_ambiguous(cell: str) -> bool:
    bare = unmarked(with_unit(cell)[0])
    return not isinstance(cell, Exact) and bool(re.fullmatch(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}", bare))


@lru_cache(maxsize=4096, typed=True)
def parse_year(cell: str) -> float | None:
    """The year, with any fraction. A fishing year such as 1970/71 counts as its first year."""
    bare = re.sub(r"^[(\[]([0-9]{4})[)\]]$", r"\1", unmarked(cell))
    grouped = re.fullmatch(rf"(?:([12])(?:[.,]|{_GROUP})([0-9]{{3}}))(?:[.,]0+)?", bare)
    if grouped and not isinstance(cell, Exact):
        return float(grouped[1] + grouped[2])
    if plain := _YEAR.fullmatch(bare):
        return float(f"{plain[1]}.{plain[2] or 0}")
    if is_fishing_year(cell):
        return float(bare[:4])
    return next((float(int(reading.start)) for reading in readings(_bare(cell)).values()), None)


def is_fishing_year(cell: str) -> bool:
    split = _SPLIT_YEAR.fullmatch(unmarked(cell))
    return bool(split and str(int(split[1]) + 1).endswith(split[2]))


def date_readings(cell: str) -> dict[str, Period]:
    return readings(_bare(cell))


def is_calendar_year(cell: str) -> bool:
    year = parse_year(cell)
    return year is not None and 1500 <= year <= 2500 and not is_ambiguous(cell) and not re.fullmatch("[0-9]{8}", cell)


def heading_year(cell: str) -> str | None:
    """The year that heads a column, as text. R writes 1990 as X1990."""
    bare = re.sub(r"^[XxYy]_?(?=[0-9]{4}$)", "", cell)
    return bare if is_calendar_year(bare) and re.match(r"\W*[0-9]{4}", bare) else None
