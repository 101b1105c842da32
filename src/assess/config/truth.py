"""The schema of a closed loop's true stocks: its operating models."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from assess.config.at_age import AtAgeSource
from assess.config.document import key_parts, merge, nested
from assess.config.empirical_rule import LengthUnit, conversion
from assess.config.fields import (
    BadValue,
    Count,
    Fraction,
    Integer,
    Name,
    NonNegative,
    Number,
    Override,
    Positive,
    Section,
    Year,
    as_list,
    to_number,
)
from assess.config.measures import SPAWNERS
from assess.errors import quoted

Age = Annotated[Integer, Field(ge=0, le=200)]
Status = Annotated[Number, Field(ge=0.05, le=3)]
RESIDUALS = "residuals"
POOLED = "pooled"  # the name of the reference set, among the truths
BY_INDEX = ("beta", "creep", "drift", "autocorrelation", "every", "ages")  # the keys that take a value for each index
LONGEST_FISH = 500  # cm


class LifeHistory(Section):
    linf: Positive
    unit: LengthUnit = "cm"
    """Of `linf`."""
    k: Annotated[Number, Field(ge=0.02, le=2)]
    a50: Annotated[Positive, Field(le=60)]
    """The age at which half are mature."""
    t0: Annotated[Number, Field(ge=-10, lt=1)] = -0.1
    b: Annotated[Number, Field(ge=2, le=4)] = 3.0
    """The power of length that weight follows."""
    steepness: Annotated[Number, Field(gt=0.25, lt=1)] = 0.75
    recruitment_sd: Annotated[Number, Field(ge=0, le=2)] = 0.6
    status: tuple[Status, Status] = (0.5, 1.5)
    """The range of SSB over its level at MSY, in the last year with a catch."""

    @property
    def linf_in_cm(self) -> float:
        return self.linf * conversion(self.unit, "cm")

    @property
    def oldest_age(self) -> int:
        """The plus group, at 95% of Linf."""
        return max(math.ceil(self.t0 - math.log(0.05) / self.k), 2)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if "unit" not in self.model_fields_set and not 3 <= self.linf <= LONGEST_FISH:
            cause = f"with no `unit`, this is {self.linf:g} cm, which hardly any stock reaches or stays under"
            raise BadValue(cause, "Add `unit: mm`, or `m`. If it is right, add `unit: cm`.", "linf")
        if self.a50 >= self.oldest_age:
            cause = (
                f"half are to be mature at age {self.a50:g}, but with this growth the oldest age is {self.oldest_age}"
            )
            remedy = "Give an age in years, and check `k`."
            if self.a50 < self.linf:
                age = self.t0 - math.log(1 - self.a50 / self.linf) / self.k
                remedy += f" If this is a length, the age at that length is {age:.2g}."
            raise BadValue(cause, remedy, "a50")
        return self


class PoorSpell(Section):
    years: tuple[Year, Year]
    factor: Fraction = 0.5
    """Of surplus production, or of recruitment."""


def _correlation(value: Any, *key: str) -> float | str:
    if value == RESIDUALS:
        return RESIDUALS
    try:
        if -1 < (correlation := to_number(value)) < 1:
            return correlation
    except BadValue:
        pass
    remedy = f"Write a number between -1 and 1, or `{RESIDUALS}`, for every index or as in `{{survey: 0.4}}`."
    raise BadValue(f"{quoted(value)} is not an autocorrelation", remedy, *key)


def _autocorrelation(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(index): _correlation(item, index) for index, item in value.items()}
    return None if value is None else _correlation(value)


def grid_setting(key: str, value: Any) -> dict[str, Any]:
    """One value of a grid as part of a truth. An index's name may hold dots."""
    head, _, index = key.partition(".")
    return nested([head, index.strip('"')] if head in BY_INDEX and index else key_parts(key), value, "grid")


Levels = Annotated[
    Annotated[list[Any], Field(min_length=1)] | Annotated[dict[Any, Positive], Field(min_length=1)],
    BeforeValidator(lambda value: value if isinstance(value, dict) else as_list(value)),
    WithJsonSchema({"type": ["array", "object"]}),
]


class Truth(Section):
    fit: Override | None = None
    """Changes to the config, whose posterior is then the truth."""
    life_history: LifeHistory | None = None
    at_age: AtAgeSource | None = None
    F_ages: tuple[Age, Age] | None = None
    Fmsy: Annotated[Positive, Field(le=2)] | None = None
    Blim: Annotated[Positive | None, SPAWNERS] = None
    Btrigger: Annotated[Positive | None, SPAWNERS] = None
    Bmsy: Annotated[Positive | None, SPAWNERS] = None
    """The least SSB of the green quadrant. By default, Btrigger."""
    beta: dict[Name, Annotated[Number, Field(ge=0, le=10)]] = {}
    creep: dict[Name, Annotated[Number, Field(gt=-0.5, lt=0.5)]] = {}
    drift: dict[Name, Fraction] = {}
    """The SD of a year's change in log catchability."""
    autocorrelation: Annotated[
        Any, PlainValidator(_autocorrelation), WithJsonSchema({"type": ["number", "string", "object"]})
    ] = None
    """Of index errors a year apart: a number or `residuals`, for every index or for each by name."""
    every: dict[Name, Annotated[Count, Field(le=10)]] = {}
    """Years between surveys. By default, each keeps its rhythm."""
    ages: dict[Name, tuple[Age, Age]] = {}
    """The first and last age whose biomass an index follows."""
    unreported: Annotated[Number, Field(ge=0, le=5)] = 0.0
    """What is caught on top of the reported catch, as a share of it. If it is stated, it replaces a fit's own."""
    catch_cv: Annotated[Number, Field(ge=0, le=2)] = 0.0
    """Of the catch about the advice."""
    length_sd: Annotated[Number, Field(ge=0, le=1)] = 0.2
    """Of the log of the observed mean length."""
    poor_production: PoorSpell | None = None
    weight: NonNegative | None = None
    """The truths with a weight above zero are the reference set, and are also pooled. A grid's default is 1."""
    grid: Annotated[dict[Name, Levels], Field(max_length=10)] = {}
    """For each of these keys a list of values, or a mapping from value to weight. Each combination is a truth."""

    def autocorrelation_of(self, index: str) -> float | Literal["residuals"] | None:
        stated = self.autocorrelation
        return stated.get(index) if isinstance(stated, dict) else stated

    @model_validator(mode="before")
    @classmethod
    def _with_first_of_grid(cls, value: Any) -> Any:
        """A key that is required may be given in the grid alone."""
        grid = value.get("grid") if isinstance(value, dict) else None
        for key, levels in grid.items() if isinstance(grid, dict) else ():
            if key_parts(key)[:1] in ([], ["grid"], ["weight"]):
                raise BadValue("a grid cannot vary this", "Name a key of the truth, like `beta.cpue`.", "grid", key)
            for first in list(levels if isinstance(levels, dict) else as_list(levels))[:1]:
                value = merge(grid_setting(key, first), value)
        return value

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        for first, second in (("fit", "life_history"), ("fit", "at_age"), ("life_history", "at_age")):
            self.refuse_both(first, second)
        for key in ("F_ages", "Fmsy", "Blim", "Btrigger", "Bmsy"):
            if self.at_age and key != "Bmsy" and getattr(self, key) is None:
                raise BadValue(f"`at_age` needs `{key}`", "Give the full assessment's own.", "at_age")
            if not self.at_age and getattr(self, key) is not None:
                raise BadValue("this goes with `at_age`", "Name the table of numbers at age, or remove it.", key)
        if self.ages and not (self.at_age or self.life_history):
            raise BadValue("a fitted truth has no ages", "Add `life_history` or `at_age`, or remove this key.", "ages")
        return self
