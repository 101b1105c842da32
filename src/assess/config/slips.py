"""Numbers that a schema allows, and that are almost surely a percentage in place of a share, or the reverse."""

from pydantic import BaseModel

from assess.config.measures import Key, stated_figures
from assess.errors import SettingError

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


def refuse_slips(config: BaseModel) -> None:
    for key, value, measure in stated_figures(config, ()):
        names = tuple(part for part in key if isinstance(part, str))
        if names[-1].endswith("_percentile") and value < 1:
            cause = f"{value:g} looks like a share"
            raise SettingError(key, cause, f"A percentile is out of 100: write {100 * value:g}.")
        if measure:
            continue  # it has a unit, and is held against the data
        if value >= PERCENTAGES_FROM.get(names[-1:], PERCENTAGES_FROM.get(names[-2:], float("inf"))):
            raise SettingError(key, f"{value:g} looks like a percentage", f"Write it as {value / 100:g}.")
