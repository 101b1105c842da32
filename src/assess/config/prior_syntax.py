"""Priors as users write them, parsed by pattern and never evaluated."""

import math
import re
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from assess.config.fields import BadValue, to_number
from assess.config.named_priors import NAMED, named_prior
from assess.config.priors import INF, NO_PRIOR, Prior, fixed, lognormal, lognormal_from_range
from assess.errors import quoted, suggest

# family -> its arguments, and those that must be positive
FAMILIES = {
    "uniform": (("a", "b"), ()),
    "loguniform": (("a", "b"), ("a", "b")),
    "normal": (("mean", "sd"), ("sd",)),
    "student_t": (("df", "mean", "sd"), ("df", "sd")),
    "log_student_t": (("df", "median", "scale"), ("df", "median", "scale")),
    "gamma": (("shape", "rate"), ("shape", "rate")),
    "inv_gamma": (("shape", "scale"), ("shape", "scale")),
    "beta": (("a", "b"), ("a", "b")),
    "soft_range": (("low", "high", "sdlog"), ("low", "high", "sdlog")),
    "lognormal": (("median", "sdlog"), ("median", "sdlog")),
}
LOGNORMAL_FORMS = "Write lognormal(median=, sdlog=), (median=, cv=), (mean=, cv=) or (range=[lo, hi])."


def parse_prior(written: Any, parameter: str = "") -> Prior:
    if isinstance(written, Prior):
        return written
    if not isinstance(written, str | int | float):
        raise BadValue("this is not a prior", "Write a number, or a distribution such as uniform(0, 4).")
    if str(written).strip().lower() == "none":
        return NO_PRIOR
    call = re.fullmatch(r"([A-Za-z_][\w.-]*)\s*\(([^()]{0,300})\)", str(written).strip())
    if call is None:
        try:
            return fixed(to_number(written))
        except BadValue:
            remedy = "Write a number to fix the parameter, or a distribution such as uniform(0, 4)."
            raise BadValue(f"{quoted(written)} is not a prior", remedy) from None
    family, parts = call[1].lower(), [part.strip() for part in re.split(r",(?![^\[]*\])", call[2])]
    if family in NAMED:
        return named_prior(family, parts, parameter)
    if family not in FAMILIES:
        raise BadValue(f"unknown distribution {quoted(call[1])}", suggest(family, [*FAMILIES, *NAMED]))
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
    if family == "soft_range" and values["low"] >= values["high"]:
        raise BadValue("the range is empty", "Make the lower end smaller than the upper end.")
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


def _prior_or_none(written: Any) -> Prior | Literal["none"]:
    return "none" if str(written).lower() == "none" else parse_prior(written)


PriorOrNone = Annotated[
    Any,
    PlainValidator(lambda written: None if written is None else _prior_or_none(written)),
    PlainSerializer(lambda prior: prior.text() if isinstance(prior, Prior) else prior),
    WithJsonSchema({"type": ["string", "null"], "examples": ["lognormal(median=1, sdlog=0.5)", "none"]}),
]
