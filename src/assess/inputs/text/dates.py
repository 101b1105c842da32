"""Days, months and quarters as people write them."""

import calendar
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from assess.inputs.text.names import fold

MONTHS = (  # in English, Spanish, French and Portuguese
    "january enero janvier janeiro",
    "february febrero fevrier fevereiro",
    "march marzo mars marco",
    "april abril avril",
    "may mayo mai maio",
    "june junio juin junho",
    "july julio juillet julho",
    "august agosto aout",
    "september septiembre septembre setembro",
    "october octubre octobre outubro",
    "november noviembre novembre novembro",
    "december diciembre decembre dezembro",
)
DAY_FIRST, MONTH_FIRST, PLAIN = "day first", "month first", "plain"
CENTURY_TURN = 5  # years from now, beyond which a year of two digits is in the last century
# A whole hour late in the evening is probably the next midnight, in another time zone.
_CLOCK = re.compile(r"[ T](?!2[0-3]:00)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[AP]M|Z| UTC)?$")
_PARTS = {
    "Y": "(?P<year>[0-9]{4})",
    "y": "(?P<year>[0-9]{4}|'?[0-9]{2})",
    "m": "(?P<month>[0-9]{1,2})",
    "d": "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?",
    "b": r"(?P<name>[^\W\d_]{3,10})\.?",
    "q": "(?:q|qtr|quarter|t|trim)[ .]?(?P<quarter>[1-4])",
    "/": "[-/.]",
    "_": "[-/., _]{0,2}",
    "M": "m",
}
_FORMS = [
    (style, re.compile(form if form[0] == "(" else "".join(map(_PARTS.__getitem__, form)), re.IGNORECASE))
    for style, form in (
        (DAY_FIRST, "d/m/y"),
        (MONTH_FIRST, "m/d/y"),
        *((PLAIN, form) for form in ("Y/m/d", "d_b_y", "b_y", "b_d_Y", "Y_b", "Y_b_d", "Y_q", "q_y", "YMm")),
        (PLAIN, "(?P<year>(?:18|19|20)[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})"),
        (PLAIN, "(?P<year>[0-9]{4})[-/](?P<month>[0-9]{2})"),
        (PLAIN, "(?P<month>[0-9]{1,2})[-/](?P<year>[0-9]{4})"),
    )
]


class Period(NamedTuple):
    """In decimal years. A day has no length."""

    start: float
    length: float = 0.0

    @property
    def middle(self) -> float:
        return round(self.start + self.length / 2, 6)


def month_number(name: str) -> int | None:
    word = fold(name).rstrip(".")
    found = [n for n, names in enumerate(MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) > 2 else None


def _period(parts: dict[str, str]) -> Period | None:
    year = int(parts["year"].lstrip("'"))
    if len(parts["year"]) < 4:
        year += 2000 if year + 2000 <= date.today().year + CENTURY_TURN else 1900
    if "quarter" in parts:
        return Period(year + (int(parts["quarter"]) - 1) / 4, 1 / 4)
    month = month_number(parts["name"]) if "name" in parts else int(parts["month"])
    try:
        day = date(year, month or 0, int(parts.get("day", 1)))
    except ValueError:
        return None
    if "day" not in parts:
        return Period(year + (day.month - 1) / 12, 1 / 12)
    return Period(round(year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(year)), 6))


@lru_cache(maxsize=4096)
def readings(cell: str) -> dict[str, Period]:
    """What the cell would mean in a column of each style. It is empty if the cell is no date."""
    text, found = _CLOCK.sub("", cell), dict[str, Period]()
    for style, form in _FORMS if 4 < len(text) < 30 else ():
        if (match := form.fullmatch(text)) and (period := _period(match.groupdict())):
            found = dict.fromkeys((DAY_FIRST, MONTH_FIRST) if style == PLAIN else (style,), period) | found
    return found


def month_of(time: float) -> int:
    """From 0, of the day or the middle of a period that this time stands for."""
    year = int(time)
    day = round((time - year) * (365 + calendar.isleap(year)))
    return date.fromordinal(date(year, 1, 1).toordinal() + day).month - 1
