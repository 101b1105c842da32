"""Priors that a config can ask for by name."""

import math

from assess.config.fields import BadValue
from assess.config.priors import Prior, lognormal, lognormal_from_range
from assess.errors import quoted, suggest

# Harley gives each as a mean and a variance.
HARLEY = {
    "beta": ("figure 3.7", {"cod": (0.75, 0.13), "flatfish": (0.65, 0.11), "gadiformes": (0.73, 0.10)}),
    "tau": ("figure 3.8", {"cod": (-0.67, 0.18), "flatfish": (-0.86, 0.0), "gadiformes": (-0.65, 0.11)}),
    "alpha": ("table 7.1", {"hake": (2.667, 0.693)}),
}
BETA_BIAS_CORRECTION = 0.9

RESILIENCE = {"very_low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}
# 95% intervals for B/K, in words that a user can choose among
FISHED = {"never": (0.85, 1.15), "lightly": (0.55, 1.0), "moderately": (0.3, 0.7), "heavily": (0.08, 0.35)}
# Learnt from 40 surveys and 82 CPUE series beside their stocks' full assessments, by benchmarks/beta_learning.py.
TYPICAL = {
    "autocorrelation": ("beta", {"survey": (8.0, 10.7), "cpue": (4.2, 2.9), "any": (3.5, 3.0)}),
    "drift": ("lognormal", {"survey": (0.093, 1.06), "cpue": (0.081, 0.48), "any": (0.083, 0.57)}),
    "beta": ("lognormal", {"survey": (0.88, 0.31), "cpue": (0.73, 0.48), "any": (0.78, 0.43)}),
}
NAMED = ("harley", "resilience", "fished", "typical")


def typical_prior(parameter: str, kind: str) -> Prior:
    if parameter not in TYPICAL:
        cause = "typical(...) is a prior for an index's autocorrelation, drift or beta"
        raise BadValue(cause, "Move it to one of those, or give this parameter a distribution.")
    family, kinds = TYPICAL[parameter]
    if kind not in kinds:
        raise BadValue(f"unknown kind of index {quoted(kind)}", suggest(kind, kinds))
    return Prior(family, kinds[kind], source=f"typical of {'any index' if kind == 'any' else f'a {kind}'}")


def named_prior(family: str, words: list[str], parameter: str) -> Prior:
    group, *options = (word.lower().replace(" ", "_") for word in words)
    if family == "typical":
        return typical_prior(parameter, ", ".join([group, *options]))
    if family == "fished":
        if parameter not in ("P0", "depletion"):
            raise BadValue("fished(...) is a prior for B/K", "Move it to `priors.P0`, or a year of `priors.depletion`.")
        if group not in FISHED or options:
            raise BadValue(f"unknown history of fishing {quoted(', '.join(words))}", suggest(group, FISHED))
        return lognormal_from_range(*FISHED[group], source=f"config: {group} fished")
    if family == "resilience":
        if parameter != "r":
            raise BadValue("resilience(...) is a prior for r", "Move it to `priors.r`.")
        if group not in RESILIENCE or options:
            raise BadValue(f"unknown resilience class {quoted(', '.join(words))}", suggest(group, RESILIENCE))
        return lognormal_from_range(*RESILIENCE[group], source=f"Froese et al. 2017, {group} resilience")
    if parameter not in HARLEY:
        raise BadValue("harley(...) is a prior for beta, tau or alpha", "Give this parameter a distribution.")
    place, groups = HARLEY[parameter]
    if group not in groups:
        raise BadValue(f"Harley has no prior on {parameter} for {quoted(group)}", suggest(group, groups))
    if options and (options != ["corrected"] or parameter != "beta"):
        raise BadValue("the only option is `corrected`, for beta", "Write harley(cod) or harley(cod, corrected).")
    (mean, variance), source = groups[group], f"Harley 2002, {place}, {group}"
    if parameter == "beta":
        mean *= BETA_BIAS_CORRECTION if options else 1
        return Prior("normal", (mean, math.sqrt(variance)), source=source + (", lowered 10%" if options else ""))
    if variance == 0:
        return Prior("fixed", (math.exp(mean),), source=source)
    return lognormal(math.exp(mean), math.sqrt(variance), source)
