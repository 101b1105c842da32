"""Numbers that a schema allows, and that are almost surely a percentage in place of a share, or the reverse."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from assess.config.fields import as_list
from assess.config.priors import Prior
from assess.errors import SettingError

Key = tuple[str | int, ...]
# The least value that is taken for a percentage, by the last parts of its key.
PERCENTAGES_FROM: dict[Key, float] = {
    ("max_increase",): 5,
    ("fixed_sd",): 5,
    ("catch_error", "cv"): 5,
    ("m",): 20,
    ("harvest_rate_factor",): 10,
    ("target",): 10,
    ("trigger",): 10,
    ("projection", "Fmsy"): 20,
    ("F_status_quo",): 20,
    ("P0",): 10,
    ("depletion",): 10,
    ("mean_B_Bmsy",): 20,
    ("B_Bmsy",): 20,
}


def _numbers(value: Any, key: Key) -> Iterator[tuple[Key, float]]:
    if isinstance(value, BaseModel):
        value = {name: getattr(value, name) for name in sorted(value.model_fields_set)}
    if isinstance(value, Prior):
        is_range = value.family in ("uniform", "loguniform", "soft_range")
        if is_range or value.family in ("fixed", "normal", "lognormal"):
            yield key, value.arguments[0]
    elif isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(as_list(value)):
            yield from _numbers(inner, (*key, part))
    elif isinstance(value, float):
        yield key, value


def refuse_slips(config: BaseModel) -> None:
    for key, value in _numbers(config, ()):
        names = tuple(part for part in key if isinstance(part, str))
        if names[-1].endswith("_percentile") and value < 1:
            cause = f"{value:g} looks like a share"
            raise SettingError(key, cause, f"A percentile is out of 100: write {100 * value:g}.")
        if names[-1] == "trigger" and "hockey_stick" not in names:
            continue  # an empirical rule's is in the index's units
        if value >= PERCENTAGES_FROM.get(names[-1:], PERCENTAGES_FROM.get(names[-2:], float("inf"))):
            raise SettingError(key, f"{value:g} looks like a percentage", f"Write it as {value / 100:g}.")
