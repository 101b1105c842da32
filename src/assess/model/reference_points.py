"""What follows from the sampled scalars: standard deviations, the curve's shape, and the reference points."""

import math

import numpy as np

from assess.arrays import Array
from assess.model.drifts import productivity
from assess.model.dynamics import Values
from assess.model.population import Population
from assess.model.priors.parameters import PARTNERS

# The stochastic correction is an expansion for small sigma, with a pole at Fmsy = 2. These keep it in its range.
CORRECTION_RANGE = (0.5, 1.5)
CORRECTED_FMSY_UP_TO = 1.5


def shape_from_ratio(ratio: Array) -> Array:
    """The Pella-Tomlinson m that gives this Bmsy/K, by Newton's method on log m."""
    goal = np.log(-np.log(ratio))
    y = -2 * goal
    for _ in range(6):
        y = y - (np.log(y / np.expm1(y)) - goal) / (1 / y + 1 / np.expm1(-y))
    return np.exp(y)


def with_derived(population: Population, sampled: Values) -> Values:
    """Add standard deviations from variances, each index's shared parameters, and the reference points."""
    values = dict(sampled)
    for parameter in population.parameters.values():
        if parameter.is_variance:
            values[parameter.name.replace("2", "", 1)] = np.sqrt(values[parameter.name])
        elif parameter.kind in PARTNERS:
            values[parameter.name.replace(f"_over_{parameter.partner}", "", 1)] = (
                values[parameter.name] * values[parameter.partner]
            )
    for index in population.spec.indices:
        for what in ("q", "tau"):
            values[f"{what}[{index}]"] = values[f"{what}[{population.owner(index, what)}]"]
    labels = [f"[{year}]" for year in population.regime_starts] or [""]
    if population.production == "lrsg":
        root = np.sqrt(values["alpha"])
        values["steepness"] = values["alpha"] / (4 + values["alpha"])
        values["Bmsy_K"], values["Fmsy"] = 1 / (1 + root), (1 - values["survival"]) * (root - 1)
        values["Bmsy"] = values["Bmsy_K"] * values["K"]
        values["MSY"] = values["Fmsy"] * values["Bmsy"]
    elif not population.is_trend:
        _add_reference_points(population, values, labels)
    if population.stochastic_reference:
        _make_stochastic(population, values, labels)
    for name in ("r", "MSY", "Fmsy"):
        if name + labels[-1] in values:
            values[name] = values[name + labels[-1]]
    return values


def _add_reference_points(population: Population, values: Values, labels: list[str]) -> None:
    ones = np.ones_like(values["K"])
    if population.production != "pella_tomlinson":
        m, values["Bmsy_K"] = (2 * ones, ones / 2) if population.production == "schaefer" else (ones, ones / math.e)
    elif "Bmsy_K" in population.parameters:
        m = values["m"] = shape_from_ratio(values["Bmsy_K"])
    else:
        m = values["m"]
        values["Bmsy_K"] = m ** (1 / (1 - m))
    values["Bmsy"] = values["Bmsy_K"] * values["K"]
    if population.spec.model.productivity.varies:
        if "MSY_mean" in population.parameters:
            values["r_mean"] = m * values["MSY_mean"] / values["Bmsy"]
        values["MSY_mean"] = values["r_mean"] / m * values["Bmsy"]
        values |= {
            f"r{label}": values["r_mean"] * factor for label, factor in zip(labels, productivity(population, values).T)
        }
    for label in labels:
        if stated := population.parameters.get(f"MSY{label}") or population.parameters.get(f"MSY_deterministic{label}"):
            values[f"MSY{label}"] = values[stated.name]
            values[f"r{label}"] = m * values[f"MSY{label}"] / values["Bmsy"]
        else:
            values[f"MSY{label}"] = values[f"r{label}"] / m * values["Bmsy"]
        values[f"Fmsy{label}"] = values[f"r{label}"] / m


def stochastic_factors(population: Population, fmsy: Array, m: Array, sigma: Array) -> dict[str, Array]:
    """Stochastic over deterministic reference points (Bordet and Rivest 2014), unclipped."""
    rate, variance = np.minimum(fmsy, CORRECTED_FMSY_UP_TO), sigma**2
    if population.spec.model.reference_points == "spict":
        rate = np.where(fmsy > 4 - CORRECTED_FMSY_UP_TO, fmsy, rate)
    return {
        "Bmsy": 1 - (1 + rate * (m - 2) / 2) * variance / (rate * (2 - rate) ** 2),
        "Fmsy": 1 - (m - 1) * (1 - rate) * variance / (rate * (2 - rate) ** 2),
        "MSY": 1 - m * variance / (2 * rate * (2 - rate)),
    }


def shape_of(population: Population, values: Values) -> Array:
    if population.production == "pella_tomlinson":
        return values["m"]
    return np.full_like(values["K"], 2.0 if population.production == "schaefer" else 1.0)


def _make_stochastic(population: Population, values: Values, labels: list[str]) -> None:
    """Bmsy is one number, so with regimes it takes the last one's correction."""
    for label in labels:
        factors = stochastic_factors(population, values[f"Fmsy{label}"], shape_of(population, values), values["sigma"])
        for name in ("MSY", "Fmsy", *(["Bmsy"] if label == labels[-1] else [])):
            suffix = "" if name == "Bmsy" else label
            values[f"{name}_deterministic{suffix}"] = values[name + suffix]
            values[name + suffix] = values[name + suffix] * np.clip(factors[name], *CORRECTION_RANGE)
