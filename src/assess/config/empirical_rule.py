"""The schema of the rules that need no model."""

from itertools import product
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from assess.config.fields import (
    BadValue,
    Count,
    Fraction,
    Name,
    Names,
    NonNegative,
    Positive,
    Section,
    TableSource,
    Year,
    Years,
)
from assess.config.management import Management
from assess.config.measures import ANY_CATCH, CAUGHT_LENGTH, GREATEST_LENGTH, HARVEST_RATE, INDEX_LEVEL

RuleName = Literal["rfb", "rb", "chr", "1_over_2", "2_over_3", "index_target", "smoothed_index"]
LengthUnit = Literal["mm", "cm", "m", "in"]
MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
Window = Annotated[Count, Field(le=20)]

_TRIGGER = ("b", "trigger", "trigger_percentile")
_SAFEGUARD = (*_TRIGGER, "trigger_factor", "lowest_index_year", "index_years")
_TREND = ("r", "recent_years", "earlier_years")
_LENGTH = ("Lc", "reference_length")
_CAP = ("max_increase", "max_decrease")
_REFERENCE = ("weights", "reference_years")
_GAINS = ("slope_gain", "slope_gain_down", "target_gain", "target_gain_down")
# The keys that only some rules read.
RULE_KEYS: dict[str, tuple[str, ...]] = {
    "rfb": (*_TREND, *_SAFEGUARD, *_LENGTH, *_CAP, "f"),
    "rb": (*_TREND, *_SAFEGUARD, *_CAP),
    "chr": (*_SAFEGUARD, *_LENGTH, *_CAP, "harvest_rate", "harvest_rate_years", "harvest_rate_factor"),
    "1_over_2": (*_TREND, *_CAP, *_TRIGGER),
    "2_over_3": (*_TREND, *_CAP, "buffer"),
    "index_target": (*_REFERENCE, *_GAINS, "target", "slope_years", "index_years"),
    "smoothed_index": (*_REFERENCE, "reference_catch", "smoothing", "power_below", "power_above", "climb"),
}


def conversion(unit: str | None, wanted: str | None) -> float:
    """The factor from one unit of length to another. If either is not known, they are taken to be the same."""
    return MILLIMETRES[unit] / MILLIMETRES[wanted] if unit and wanted else 1.0


class Lengths(TableSource):
    """Length frequencies of the catch."""

    length_column: Name | None = None
    count_column: Names = []
    """Several are summed, as for landings and discards."""
    one_fish_a_row: bool = False
    unit: LengthUnit | None = None
    years_in: dict[LengthUnit, Years] = {}
    """Years whose lengths are in another unit, as in `{mm: [2022, 2023]}`."""
    least_fish: Count | None = None
    """Years with fewer measured fish are left out."""
    class_width: Positive | None = None
    """Regroups the lengths into wider classes, each named by its lower edge."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.years_in and not self.unit:
            raise BadValue("the unit of the other years is not stated", "Add it, as in `unit: cm`.", "years_in")
        if self.one_fish_a_row and self.count_column:
            raise BadValue("this does not go with `count_column`", "Keep one of the two.", "one_fish_a_row")
        return self


class Growth(Section):
    linf: Annotated[Positive | None, GREATEST_LENGTH] = None
    k: Annotated[Positive, Field(le=10)] | None = None
    """Von Bertalanffy's, per year."""
    unit: LengthUnit | None = None
    """Of `linf`, if it differs from that of the lengths."""
    M_over_k: Annotated[Positive, Field(le=10)] = 1.5
    """Natural mortality over the growth rate, which sets the reference length."""


class EmpiricalRule(Management):
    rule: RuleName | None = None
    """With none, ICES's choice for these data and this growth rate."""
    index: Name | None = None
    r: NonNegative | None = None
    f: Positive | None = None
    b: Fraction | None = None
    m: Positive | None = None
    recent_years: Window | None = None
    """Of the index, in the numerator of r."""
    earlier_years: Window | None = None
    """Of the index, in the denominator of r."""
    index_years: Window | None = None
    """The latest years of the index that are averaged for b, and for chr's I."""
    lowest_index_year: Year | None = None
    trigger_factor: Positive | None = None
    """The trigger over the lowest index."""
    trigger: Annotated[Positive | None, INDEX_LEVEL] = None
    """In the index's units."""
    trigger_percentile: Annotated[Positive, Field(lt=100)] | None = None
    """Sets the trigger at this percentile of the index so far."""
    Lc: Annotated[Positive | None, CAUGHT_LENGTH] = None
    """The length at first capture."""
    reference_length: Annotated[Positive | None, CAUGHT_LENGTH] = None
    harvest_rate: Annotated[Positive | None, HARVEST_RATE] = None
    """Catch over index."""
    harvest_rate_years: Years | None = None
    """Each year that is averaged. By default, those with f of 1 or more."""
    harvest_rate_factor: Positive | None = None
    cap: bool = True
    """Whether the change from the previous advice is limited."""
    max_increase: NonNegative | None = None
    max_decrease: Fraction | None = None
    buffer: bool | None = None
    """For 2 over 3: the precautionary cut of 20%."""
    weights: dict[Name, Positive] | None = None
    """Of several indices, each of which is first divided by its mean in the reference years."""
    reference_years: tuple[Year, Year] | None = None
    """The first and the last. By default, the last ten with data."""
    target: Positive | None = None
    """For the index, over its mean in the reference years."""
    slope_years: Annotated[Window, Field(ge=2)] | None = None
    slope_gain: NonNegative | None = None
    slope_gain_down: NonNegative | None = None
    """In place of `slope_gain`, while the index falls."""
    target_gain: NonNegative | None = None
    target_gain_down: NonNegative | None = None
    """In place of `target_gain`, while the index is below its target."""
    reference_catch: Annotated[Positive | None, ANY_CATCH] = None
    """By default, the geometric mean catch of the reference years."""
    smoothing: Annotated[Positive, Field(le=1)] | None = None
    """The share of the way that each new value moves the log index."""
    power_below: NonNegative | None = None
    power_above: NonNegative | None = None
    climb: Annotated[NonNegative, Field(le=0.5)] | None = None
    """The yearly gain in the catch after the reference years, while the index holds up."""

    @model_validator(mode="after")
    def _no_idle_keys(self) -> Self:
        for first, second in (
            ("index", "weights"),
            ("trigger", "trigger_percentile"),
            *product(("trigger", "trigger_percentile"), ("lowest_index_year", "trigger_factor")),
            ("harvest_rate", "harvest_rate_years"),
        ):
            self.refuse_both(first, second)
        for key in ("max_increase", "max_decrease"):
            if not self.cap and getattr(self, key) is not None:
                raise BadValue("this has no effect under `cap: false`", "Remove one of the two.", key)
        if self.reference_years and self.reference_years[0] > self.reference_years[1]:
            raise BadValue("the first year is after the last", "Write [first, last].", "reference_years")
        if (self.max_increase or 0) > 5:
            raise BadValue("this is a share, not a percentage", "Write 20% as 0.2.", "max_increase")
        return self

    def idle_keys(self, rule: str) -> list[str]:
        """Those that are set, and that this rule does not read."""
        special = dict.fromkeys(key for keys in RULE_KEYS.values() for key in keys)
        return [key for key in special if key not in RULE_KEYS[rule] and getattr(self, key) is not None]
