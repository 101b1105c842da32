"""Building blocks shared by every config schema."""

import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from assess import limits
from assess.errors import quoted

BARE = "(bare value)"  # holds a shorthand such as `data: file.csv` once a mapping has been merged over it


class BadValue(ValueError):
    """Raised by validators. `key` points below the value being validated."""

    def __init__(self, cause: str, remedy: str, *key: str | int) -> None:
        super().__init__(cause)
        self.cause, self.remedy, self.key = cause, remedy, key


def too_long(entries: int, limit: int, *key: str) -> BadValue:
    return BadValue(f"it has {entries:,} entries, and the limit is {limit:,}", "List fewer, or split the work.", *key)


def resolve_path(text: Any) -> Any:
    """A path relative to the config that wrote it. One given by `--set` may also start from the working folder."""
    if not isinstance(text, str):
        return text
    written = Path(os.path.expanduser(text.replace("\\", "/")))
    path = getattr(text, "base", Path()) / written
    if getattr(text, "from_command_line", False) and not os.path.exists(path) and os.path.exists(written):
        return written
    return path


def to_number(value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        remedy = "Write a share like 0.35, and a percentile like 35." if "%" in str(value) else ""
        raise BadValue(f"{quoted(value)} is not a number", remedy or "Write it like 1500, 0.25 or 1e5.") from None
    if not math.isfinite(number) or abs(number) > limits.MAGNITUDE:
        raise BadValue(f"{quoted(value)} is not a finite number", "Write it like 1500, 0.25 or 1e5.")
    return number


def _to_integer(value: Any) -> int:
    number = to_number(value)
    if not number.is_integer():
        raise BadValue(f"{quoted(value)} is not a whole number", "Remove the fraction.")
    return int(number)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def switched(value: Any) -> bool | None:
    """What a word such as `on` or `false` says. None if the value is no such word."""
    word = str(value).lower()
    return True if word in ("true", "yes", "on") else False if word in ("false", "no", "off") else None


def one_or_many(item: dict[str, Any], most: int = limits.CONFIG_ENTRIES) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item, "maxItems": most}]})


SCALAR: dict[str, Any] = {"type": ["string", "number"]}
Number = Annotated[float, BeforeValidator(to_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(to_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(to_number)]
Share = Annotated[float, Field(gt=0, lt=1), BeforeValidator(to_number)]
DiscardRate = Annotated[float, Field(ge=0, lt=1), BeforeValidator(to_number)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(to_number)]
Integer = Annotated[int, BeforeValidator(_to_integer)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_to_integer)]
Year = Annotated[int, Field(ge=0, le=9999), BeforeValidator(_to_integer)]
Seed = Annotated[int, Field(ge=0, lt=2**31), BeforeValidator(_to_integer)]
DrawCount = Annotated[Integer, Field(ge=10, le=limits.DRAWS)]
Name = Annotated[str, Field(min_length=1, max_length=200), WithJsonSchema(SCALAR)]
Names = Annotated[list[Name], BeforeValidator(as_list), one_or_many(SCALAR)]
Years = Annotated[list[Year], BeforeValidator(as_list), one_or_many({"type": "integer"})]
Amounts = Annotated[list[NonNegative], BeforeValidator(as_list), one_or_many({"type": "number"})]
Override = Annotated[dict[str, Any], BeforeValidator(lambda value: value or {})]
FilePath = Annotated[Path, BeforeValidator(resolve_path)]
FilePaths = Annotated[list[FilePath], BeforeValidator(as_list), one_or_many({"type": "string"})]


class Section(BaseModel):
    """A mapping of a config. Unknown keys are errors, and `shorthand` names the key a bare value stands for."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    @classmethod
    def shorthand(cls) -> str | None:
        return None

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, value: Any) -> Any:
        if cls.shorthand() and isinstance(value, str | list | Path):
            return {cls.shorthand(): value}
        if isinstance(value, dict) and BARE in value:
            inherited = {cls.shorthand(): value[BARE]} if cls.shorthand() else {}
            return inherited | {key: item for key, item in value.items() if key != BARE}
        return {} if value is None else value

    @model_validator(mode="after")
    def _not_too_long(self) -> Self:
        for key in self.model_fields_set:
            if isinstance(value := getattr(self, key), list | dict) and len(value) > limits.CONFIG_ENTRIES:
                raise too_long(len(value), limits.CONFIG_ENTRIES, key)
        return self

    def refuse_both(self, first: str, second: str) -> None:
        if getattr(self, first) is not None and getattr(self, second) is not None:
            remedy = f"Keep one. To drop an inherited value, write `{first}: null`."
            raise BadValue(f"`{first}` and `{second}` are alternatives, and both are set", remedy, second)


class Source(Section):
    """A table, and whatever must be said about how to read it."""

    file: FilePath | None = None
    sheet: Name | None = None
    """The worksheet of a workbook."""
    year_column: Name | None = None
    where: dict[Name, Names] = {}
    """Keep the rows whose columns hold these values."""
    missing: Names = []
    """Codes that mean no value, such as -9999 or 0."""
    decimal: Literal[".", ","] | None = None
    delimiter: Literal[",", ";", "|", "tab", "space"] | None = None
    encoding: Name | None = None

    @classmethod
    def shorthand(cls) -> str | None:
        return "file"

    def inheriting(self, parent: "Source") -> Self:
        """Fill unset keys from a default source. How to read a file does not carry over to another file."""
        if self.file is not None and self.file != parent.file:
            return self
        unset = {key: getattr(parent, key) for key in Source.model_fields if not getattr(self, key)}
        return self.model_copy(update=unset | {"where": parent.where | self.where})


class TableSource(Source):
    """A table that has no default file."""

    @model_validator(mode="after")
    def _names_a_file(self) -> Self:
        if self.file is None:
            raise BadValue("no file is named", "Add `file:`.")
        return self


class Series(Source):
    """One column of a table, by year."""

    column: Names = []

    @classmethod
    def shorthand(cls) -> str | None:
        return "column"


class Sampler(Section):
    chains: Annotated[Integer, Field(ge=2, le=limits.CHAINS)] = 4
    draws: DrawCount = 2000
    """Kept draws per chain."""
    seed: Seed = 1
    engine: Literal["stanli", "cmdstan"] = "stanli"
    warmup: Annotated[Integer, Field(ge=1, le=limits.DRAWS)] = 50
    """Iterations per chain that are discarded between the pilot runs and the kept draws."""
    target_acceptance: Share = 0.8
    """Sets the pilot runs' step size, from which later ones follow."""
    budget: Annotated[Integer, Field(ge=0)] = 6_000_000
    """Gradient evaluations that further attempts may bring the total to. 0 means one attempt."""


class SideSampler(Sampler):
    """For surveys and meta-analyses, which report no tail risks and so need fewer draws."""

    draws: DrawCount = 1000
