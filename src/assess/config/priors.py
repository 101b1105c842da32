"""Prior distributions as users write them, parsed by pattern and never evaluated."""

import math
import re
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from assess.config.fields import BadValue, to_number
from assess.errors import quoted, suggest

Z_95 = 1.959963984540054
INF = math.inf

# family -> its arguments, and those that must be positive
FAMILIES = {
    "uniform": (("a", "b"), ()),
    "loguniform": (("a", "b"), ("a", "b")),
    "normal": (("mean", "sd"), ("sd",)),
    "student_t": (("df", "mean", "sd"), ("df", "sd")),
    "gamma": (("shape", "rate"), ("shape", "rate")),
    "inv_gamma": (("shape", "scale"), ("shape", "scale")),
    "beta": (("a", "b"), ("a", "b")),
    "lognormal": (("median", "sdlog"), ("median", "sdlog")),
}
LOGNORMAL_FORMS = "Write lognormal(median=, sdlog=), (median=, cv=), (mean=, cv=) or (range=[lo, hi])."


@dataclass(frozen=True)
class Prior:
    """A distribution truncated to [lower, upper]. The family `fixed` holds one number."""

    family: str
    arguments: tuple[float, ...]
    lower: float = -INF
    upper: float = INF
    source: str = ""

    @property
    def fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def support(self) -> tuple[float, float]:
        if self.family in ("uniform", "loguniform", "fixed"):
            low, high = self.arguments[0], self.arguments[-1]
        elif self.family in ("normal", "student_t"):
            low, high = -INF, INF
        else:
            low, high = 0.0, 1.0 if self.family == "beta" else INF
        return max(low, self.lower), min(high, self.upper)

    def truncated(self, lower: float, upper: float) -> "Prior":
        low, high = self.support
        return replace(self, lower=lower if lower > low else self.lower, upper=upper if upper < high else self.upper)

    def text(self, digits: int | None = None) -> str:
        """Exact text that parses back to this prior, or a rounded form for display."""

        def show(number: float) -> str:
            rounded = number if digits is None else float(f"{number:.{digits}g}")
            return repr(float(rounded)).removesuffix(".0")

        if self.fixed:
            return show(self.arguments[0])
        labels = ("median=", "sdlog=") if self.family == "lognormal" else ("", "", "")
        parts = [label + show(value) for label, value in zip(labels, self.arguments)]
        parts += [f"{key}={show(v)}" for key, v in (("lower", self.lower), ("upper", self.upper)) if math.isfinite(v)]
        return f"{self.family}({', '.join(parts)})"


def fixed(value: float) -> Prior:
    return Prior("fixed", (float(value),))


def lognormal(median: float, sdlog: float, source: str = "") -> Prior:
    return Prior("lognormal", (median, sdlog), source=source)


def lognormal_from_range(low: float, high: float, source: str = "") -> Prior:
    return lognormal(math.sqrt(low) * math.sqrt(high), (math.log(high) - math.log(low)) / (2 * Z_95), source)


def parse_prior(written: Any, parameter: str = "") -> Prior:
    if isinstance(written, Prior):
        return written
    if not isinstance(written, str | int | float):
        raise BadValue("this is not a prior", "Write a number, or a distribution such as uniform(0, 4).")
    call = re.fullmatch(r"([A-Za-z_][\w.-]*)\s*\(([^()]{0,300})\)", str(written).strip())
    if call is None:
        try:
            return fixed(to_number(written))
        except BadValue:
            remedy = "Write a number to fix the parameter, or a distribution such as uniform(0, 4)."
            raise BadValue(f"{quoted(written)} is not a prior", remedy) from None
    family, parts = call[1].lower(), [part.strip() for part in re.split(r",(?![^\[]*\])", call[2])]
    if family in ("harley", "resilience"):
        from assess.config.named_priors import named_prior

        return named_prior(family, parts, parameter)
    if family not in FAMILIES:
        raise BadValue(f"unknown distribution {quoted(call[1])}", suggest(family, [*FAMILIES, "harley", "resilience"]))
    given = _arguments(family, parts)
    lower = to_number(given.pop("lower")) if "lower" in given else -INF
    upper = to_number(given.pop("upper")) if "upper" in given else INF
    prior = replace(_lognormal(given) if family == "lognormal" else _plain(family, given), lower=lower, upper=upper)
    if not prior.support[0] < prior.support[1]:
        raise BadValue(f"{prior.text()} allows no value", "Make the lower end smaller than the upper end.")
    return prior


def _arguments(family: str, parts: list[str]) -> dict[str, str]:
    names = FAMILIES[family][0]
    given: dict[str, str] = {}
    for position, part in enumerate(parts):
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            if family == "lognormal":
                raise BadValue("lognormal takes keywords only, as its forms are easily confused", LOGNORMAL_FORMS)
            if position >= len(names):
                raise BadValue(f"{family} takes {len(names)} numbers", f"Write {family}({', '.join(names)}).")
            key, value = names[position], key
        if key in given:
            raise BadValue(f"{quoted(key)} is given twice", "Give each argument once.")
        given[key] = value
    if family in ("uniform", "loguniform") and not {"a", "b"} & set(given):
        return {{"lower": "a", "upper": "b"}.get(key, key): value for key, value in given.items()}
    return given


def _plain(family: str, given: dict[str, str]) -> Prior:
    names, positive = FAMILIES[family]
    if set(given) != set(names):
        remedy = f"Write {family}({', '.join(names)}), optionally with lower= and upper=."
        raise BadValue(f"these are not the arguments of {family}", remedy)
    values = {name: to_number(given[name]) for name in names}
    _require_positive({name: values[name] for name in positive})
    return Prior(family, tuple(values.values()))


def _lognormal(given: dict[str, str]) -> Prior:
    if set(given) == {"range"}:
        ends = [to_number(end) for end in given["range"].strip("[]").split(",")]
        if len(ends) != 2 or not 0 < ends[0] < ends[1]:
            raise BadValue("range must be [lo, hi] with 0 < lo < hi", "Give the ends of a 95% interval.")
        prior = lognormal_from_range(ends[0], ends[1])
    elif set(given) in ({"median", "sdlog"}, {"median", "cv"}, {"mean", "cv"}):
        values = {name: to_number(value) for name, value in given.items()}
        _require_positive(values)
        sdlog = values.get("sdlog") or math.sqrt(math.log1p(values["cv"] ** 2))
        prior = lognormal(values.get("median") or values["mean"] * math.exp(-(sdlog**2) / 2), sdlog)
    else:
        raise BadValue("these are not the arguments of lognormal", LOGNORMAL_FORMS)
    _require_positive(dict(zip(("median", "sdlog"), prior.arguments)))
    return prior


def _require_positive(values: dict[str, float]) -> None:
    for name, value in values.items():
        if value <= 0:
            raise BadValue(f"{name} must be positive, not {value:g}", "Correct it. A bare number fixes a parameter.")


PriorField = Annotated[
    Prior,
    PlainValidator(lambda written, info: parse_prior(written, info.field_name or "")),
    PlainSerializer(lambda prior: prior.arguments[0] if prior.fixed else prior.text()),
    WithJsonSchema({"type": ["string", "number"], "examples": ["lognormal(median=0.2, sdlog=0.5)", "uniform(0, 4)"]}),
]
