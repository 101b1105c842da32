"""When two names are the same, and what a name says: a year, a unit, or a summary of other rows."""

import re
import unicodedata
from functools import lru_cache


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR_NAMES = vocabulary(
    "year years yr yrs annee annees ano anos anno anio jahr jaar ar aar vuosi rok fishingyear fishyear fyear"
)
TONNES = vocabulary("t mt ton tons tonne tonnes tonelada toneladas metric")
YEARS = vocabulary("y yr yrs year years an ans ano anos annees")
UNITS = TONNES | YEARS
UNITS |= vocabulary(
    "kt kg g lb lbs pounds thousand thousands million millions mil miles milliers km nm nmi m cm mm ha sq square h hr "
    "hour hours min day days month months no number numbers n individuals ind fish tow haul hook hooks per of x in en "
    "percent deg degrees live weight relative unitless"
)
SUMMARIES = vocabulary(
    "total totals totales totaux totais tot subtotal sum suma soma somme summe gesamt mean average avg median media "
    "mediana promedio moyenne mittel overall pooled combined summary all min max minimum maximum sd"
)
QUALIFIERS = UNITS | vocabulary(
    "grand sub weighted unweighted geometric arithmetic ponderada ponderee general geral fixed random effect effects "
    "estimate stocks studies strata area areas catch landings"
)


@lru_cache(maxsize=65536)
def fold(name: str) -> str:
    """A name without case, accents, spaces or underscores, for matching."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter) and letter not in " _\t\n\u200b")


@lru_cache(maxsize=65536)
def label_key(label: str) -> str:
    """Equal for two spellings of one label. 440.0 is 440, but tow 1_11 is not tow 11_1."""
    return fold(re.sub(r"(?<=[0-9])[\s_]+(?=[0-9])", "/", plain_label(label)))


def plain_label(label: str) -> str:
    return re.sub(r"^([0-9]+)\.0+$", r"\1", label) if label.endswith("0") else str(label)


def words(name: str) -> list[str]:
    """Lower case and without accents. StockSize is two words, and so is index1."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|[0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters).casefold())


def is_unit(text: str) -> bool:
    parts = words(text)
    numbers = all(re.fullmatch("[23]|10*[36]?|0+", part) for part in parts if part.isdecimal())
    named = [part for part in parts if not part.isdecimal()]
    return numbers and set(named) <= UNITS and bool(named or "%" in text or "000" in text)


@lru_cache(maxsize=4096)
def split_unit(name: str) -> tuple[str, str]:
    """`Catch (t)`, `Catch [t]`, `Catch, t` and `catch_t` are all `Catch` in `t`."""
    name = name.rstrip("*†‡ ")
    match = re.fullmatch(r"(.+?) *[(\[]([^()\[\]]+)[)\]]", name, re.DOTALL)
    if match and (is_unit(match[2]) or "/" in match[2]):
        return match[1], match[2].strip()
    match = re.fullmatch(r"(?i)(.+?)[ _.,]+(k?t|mt|kg|tonnes|tons|yrs?|years|months|km2|ha|cm|mm)\.?", name)
    return (match[1], match[2]) if match else (name, "")


def loose(name: str) -> str:
    """A column's name without its unit or its punctuation."""
    return re.sub(r"(?<![0-9])[.-]|[.-](?![0-9])", "", fold(split_unit(name)[0]))


def unit_key(unit: str) -> str:
    parts = set(words(unit)) - {"in", "en", "live", "weight"}
    return "t" if parts and parts <= TONNES else "years" if parts and parts <= YEARS else fold(unit)


def is_year_name(cell: str) -> bool:
    return len(cell) < 20 and fold(cell).strip(".#*") in YEAR_NAMES


def is_summary(label: str) -> bool:
    """`Weighted mean` and `Total 1990-99` are, and `Media Luna` is not."""
    parts = {part for part in words(label[:100]) if not part.isdecimal()}
    return bool(parts & SUMMARIES) and parts <= SUMMARIES | QUALIFIERS
