"""ICES's rules for stocks with no accepted model (Fischer et al. 2021, 2022; Uriarte et al. 2023).

Each is a pure function of the data so far. Years run along the last axis, and any axes before it are replicates.
"""

from dataclasses import dataclass, replace

import numpy as np

from assess.analysis.rules import reference_level
from assess.analysis.rules.record import Record, known_mean
from assess.arrays import Array
from assess.config.empirical_rule import RULE_KEYS, EmpiricalRule, RuleName

SLOW_GROWTH, RFB_GROWTH, CHR_GROWTH = 0.2, 0.32, 0.45  # von Bertalanffy's k, at the top of each range
BUFFER = 0.8
_SAFEGUARD = {"trigger_factor": 1.4, "index_years": 1, "max_increase": 0.2, "max_decrease": 0.3}
_TREND: dict[str, float] = {"recent_years": 2, "earlier_years": 3}
DEFAULTS: dict[str, dict[str, float]] = {
    "rfb": _TREND | _SAFEGUARD,
    "rb": _TREND | _SAFEGUARD | {"m": 0.5},
    "chr": _SAFEGUARD | {"m": 0.5, "harvest_rate_factor": 1.0},
    "1_over_2": {"recent_years": 1, "earlier_years": 2, "max_increase": 0.8, "max_decrease": 0.8, "m": 1.0},
    "2_over_3": _TREND | {"max_increase": 0.2, "max_decrease": 0.2, "m": 1.0},
    "index_target": {
        "slope_years": 5,
        "index_years": 3,
        "target": 1.0,
        "slope_gain": 0.2,
        "target_gain": 0.2,
        "m": 1.0,
    },
    "smoothed_index": {"smoothing": 0.5, "power_below": 3.0, "power_above": 0.3, "climb": 0.03, "m": 0.6},
}
ADVICE_YEARS = {"rfb": 2, "rb": 2, "chr": 1, "1_over_2": 1, "2_over_3": 2, "index_target": 3, "smoothed_index": 2}


@dataclass(frozen=True)
class References:
    """What ICES fixes when a rule is first used. Whatever the rule does not read is NaN."""

    trigger: Array
    length: Array
    harvest_rate: Array


def ices_choice(has_lengths: bool, k: float | None) -> RuleName:
    if k is not None and k >= CHR_GROWTH:
        return "1_over_2"
    if not has_lengths or k is None:
        return "rb"
    return "rfb" if k < RFB_GROWTH else "chr"


def rfb_multiplier(k: float) -> float:
    return 0.95 if k < SLOW_GROWTH else 0.9


def with_defaults(settings: EmpiricalRule, rule: RuleName, k: float | None) -> EmpiricalRule:
    usual = DEFAULTS[rule] | ({"m": rfb_multiplier(k)} if rule == "rfb" and k else {})
    unset = {key: value for key, value in usual.items() if getattr(settings, key) is None}
    return settings.model_copy(update=unset | {"rule": rule})


def _positive(index: Array) -> Array:
    return np.where(index > 0, index, np.nan)


def lowest_index_year(record: Record) -> Array:
    """A zero is passed over, since it would switch the safeguard off."""
    return record.first_year + np.argmin(np.where(record.index > 0, record.index, np.inf), axis=-1)


def harvest_rates(record: Record) -> Array:
    """In each year of the index."""
    return record.in_years("catch", record.years("index")) / _positive(record.index)


def in_target_years(settings: EmpiricalRule, record: Record, reference_length: Array) -> Array:
    """For each year of the index, whether its harvest rate counts toward chr's target."""
    years = record.years("index")
    if settings.harvest_rate_years:
        return np.isin(years, settings.harvest_rate_years) & ~np.isnan(harvest_rates(record))
    lightly_fished = record.in_years("mean_length", years) >= np.asarray(reference_length)[..., None]
    return lightly_fished & ~np.isnan(harvest_rates(record))


def first_references(settings: EmpiricalRule, record: Record, reference_length: Array | float) -> References:
    length, rate = np.asarray(settings.reference_length or reference_length), np.asarray(np.nan)
    if settings.trigger or "trigger" not in RULE_KEYS[str(settings.rule)]:
        trigger = np.asarray(settings.trigger or np.nan)
    elif settings.rule == "1_over_2":
        logs = np.log(_positive(record.index))
        mean, count = known_mean(logs), np.sum(~np.isnan(logs), axis=-1)
        variance = np.nansum((logs - mean[..., None]) ** 2, axis=-1) / np.maximum(count - 1, 1)
        trigger = np.exp(mean - 1.645 * np.sqrt(variance))
    else:
        year = np.asarray(settings.lowest_index_year or lowest_index_year(record))
        lowest = np.where(record.years("index") == year[..., None], record.index, np.nan)
        trigger = settings.trigger_factor * known_mean(lowest)
    if settings.rule == "chr":
        chosen = np.where(in_target_years(settings, record, length), harvest_rates(record), np.nan)
        rate = np.asarray(settings.harvest_rate or known_mean(chosen)) * settings.harvest_rate_factor
    return References(trigger, length, rate)


def components(settings: EmpiricalRule, fixed: References, record: Record, previous: Array | float) -> dict[str, Array]:
    """Every term of the rule, ending in `advice`. `settings` has had its defaults filled in."""
    rule, index = settings.rule, record.index
    if rule in reference_level.RULES:
        return reference_level.RULES[rule](settings, record, previous)
    terms: dict[str, Array] = {"A": np.asarray(previous, dtype=float)}

    def stated_or(name: str, found: Array | float) -> Array:
        terms[name] = np.asarray(found if getattr(settings, name) is None else getattr(settings, name), dtype=float)
        return terms[name]

    latest = known_mean(index[..., -(settings.index_years or 1) :])
    if rule == "chr":
        terms |= {"I": latest, "harvest_rate": fixed.harvest_rate}
        catch = latest * fixed.harvest_rate
    else:
        assert settings.recent_years and settings.earlier_years
        recent, span = settings.recent_years, settings.recent_years + settings.earlier_years
        terms |= {"index_A": known_mean(index[..., -recent:]), "index_B": known_mean(index[..., -span:-recent])}
        catch = previous * stated_or("r", terms["index_A"] / _positive(terms["index_B"]))
    if rule == "rfb":
        terms |= {"mean_length": known_mean(record.mean_length[..., -1:]), "reference_length": fixed.length}
        catch = catch * stated_or("f", terms["mean_length"] / fixed.length)
    safeguard = np.asarray(1.0)
    if rule != "2_over_3":
        terms |= {"I": latest, "trigger": fixed.trigger}
        safeguard = stated_or("b", np.minimum(latest / fixed.trigger, 1))
    catch = catch * stated_or("m", np.nan)
    held = catch
    if settings.cap:
        assert settings.max_decrease is not None and settings.max_increase is not None
        held = np.clip(catch, terms["A"] * (1 - settings.max_decrease), terms["A"] * (1 + settings.max_increase))
    # Below the trigger, 1 over 2 cuts the capped catch. The other rules drop the cap.
    held = held if rule == "1_over_2" else np.where(safeguard < 1, catch, held)
    terms |= {"uncapped": catch * safeguard, "cap_applied": (held != catch) & ~np.isnan(catch)}
    if rule == "2_over_3":
        terms["buffer"] = np.asarray(BUFFER if settings.buffer else 1.0)
    return terms | {"advice": held * safeguard * terms.get("buffer", 1.0)}


def under_beta(settings: EmpiricalRule, record: Record, beta: float) -> tuple[EmpiricalRule, Record]:
    """With the index made proportional to biomass, if it now follows biomass to the power `beta`."""
    anchor = known_mean(_positive(record.index)[..., -(settings.index_years or 1) :])
    anchor = np.where(np.isnan(anchor), known_mean(record.index), anchor)[..., None]
    trigger = settings.trigger and (anchor * (settings.trigger / anchor) ** (1 / beta)).item()
    index = anchor * (record.index / anchor) ** (1 / beta)
    return settings.model_copy(update={"trigger": trigger}), replace(record, index=index)
