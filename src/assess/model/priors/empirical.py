"""Priors learnt from stocks that have a full assessment. benchmarks/status_learning.py writes their table."""

import csv
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from assess.arrays import Array
from assess.config.assessment import FitSpec
from assess.config.priors import Prior
from assess.inputs.stock_data import Stock
from assess.model.priors.series_features import MEANINGS, features

TABLE = Path(__file__).with_name("empirical_priors.csv")
LEARNT = "empirical: from the series"
TARGETS = ("first_B_Bmsy", "mean_B_Bmsy", "mean_F_Fmsy")
DF = 5.0  # tails heavy enough for informative data to win
HIGHEST_P0 = 1.2
Table = dict[str, dict[str, float]]  # by column, then by row


@cache
def read_numbers(path: Path) -> Table:
    """A small table with names in its first column."""
    header, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    return {name: {row[0]: float(row[n]) for row in rows if row[n]} for n, name in enumerate(header) if n}


def coefficients() -> Table:
    return read_numbers(TABLE)


def factors(found: Mapping[str, Array | float], target: str) -> dict[str, Array]:
    """What each feature multiplies a prior's median by. None counts beyond the range of the stocks learnt from."""
    table = coefficients()
    within = {name: np.clip(value, table["least"][name], table["greatest"][name]) for name, value in found.items()}
    return {name: np.exp(table[target][name] * (value - table["centre"][name])) for name, value in within.items()}


def typical(target: str) -> float:
    """The prior's median for a stock whose features are all at their centres."""
    column = coefficients()[target]
    return math.exp(column["intercept"] + column["shift"])


def learnt_priors(spec: FitSpec, stock: Stock) -> dict[str, Prior]:
    """By key under `priors`. A user's prior on B or F in any year takes the place of the one on its mean."""
    found, table, stated = features(spec, stock), coefficients(), spec.priors
    median = {target: typical(target) * float(math.prod(factors(found, target).values())) for target in TARGETS}
    bmsy_share = 0.5 if spec.model.production == "schaefer" else 1 / math.e
    first = (median["first_B_Bmsy"] * bmsy_share, table["first_B_Bmsy"]["scale"] * math.sqrt(DF / (DF - 2)))
    priors = {"P0": Prior("lognormal", _rounded(*first), upper=HIGHEST_P0, source=LEARNT)}
    for key, replaced in (("mean_B_Bmsy", stated.depletion or stated.B_Bmsy), ("mean_F_Fmsy", stated.fishing_years)):
        if not replaced:
            priors[key] = Prior("log_student_t", _rounded(DF, median[key], table[key]["scale"]), source=LEARNT)
    return priors


def _rounded(*values: float) -> tuple[float, ...]:
    return tuple(float(f"{value:.4g}") for value in values)


def without_learnt_priors(spec: FitSpec) -> FitSpec:
    """A refit on other data learns its own, so that no withheld observation reaches it through a prior."""
    learnt = {key: None for key, prior in spec.priors if isinstance(prior, Prior) and prior.source == LEARNT}
    return spec.model_copy(update={"priors": spec.priors.model_copy(update=learnt)}) if learnt else spec


def outside_experience(spec: FitSpec, stock: Stock) -> list[str]:
    table = coefficients()
    unusual = [
        f"{name} ({MEANINGS[name]})"
        for name, value in features(spec, stock).items()
        if not table["least"][name] <= value <= table["greatest"][name]
    ]
    if not unusual:
        return []
    return [
        f"This stock is unlike any that the empirical priors were learnt from, in {' and '.join(unusual)}. "
        "Its priors and its empirical ranges may not apply."
    ]
