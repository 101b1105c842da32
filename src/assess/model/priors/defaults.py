"""The priors that `defaults` stands for. Whatever the config states replaces them."""

import math
import statistics
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assess.config.assessment import FitSpec
from assess.config.named_priors import RESILIENCE
from assess.config.prior_keys import SoftBounds
from assess.config.priors import Prior, fixed, lognormal
from assess.errors import SettingError
from assess.inputs.stock_data import IndexData, Stock
from assess.model.calendar import Calendar
from assess.model.priors import cmsy_rules
from assess.model.priors.cmsy_rules import Range
from assess.model.priors.distributions import quantile
from assess.model.priors.empirical import learnt_priors, outside_experience
from assess.model.priors.parameters import typical_setting
from assess.model.priors.vague import vague_catchability, vague_priors, within_ends

TWO_SDS = 0.02275  # the normal probability beyond them


@dataclass(frozen=True)
class ToolPriors:
    """Each prior's `source` says where it comes from."""

    scalars: dict[str, Prior] = field(default_factory=dict)  # by key under `priors`
    catchability: dict[str, Prior] = field(default_factory=dict)  # by index
    sections: dict[str, Any] = field(default_factory=dict)  # `depletion` and `soft_bounds`
    notes: list[str] = field(default_factory=list)
    effort_error: Prior | None = None


def tool_priors(spec: FitSpec, stock: Stock) -> ToolPriors:
    if spec.defaults == "original":
        return ToolPriors()
    if spec.model.production == "trend":
        raise SettingError(("defaults",), f"{spec.defaults} has no model without landings", "Remove this key.")
    return {"empirical": _empirical, "jabba": _jabba, "spict": _spict, "cmsy": _cmsy}[spec.defaults](spec, stock)


def _from(source: str, **priors: Prior) -> dict[str, Prior]:
    return {kind: replace(prior, source=source) for kind, prior in priors.items()}


def _of_biomass(stock: Stock) -> dict[str, IndexData]:
    return {name: index for name, index in stock.indices.items() if index.values and not index.ends}


def _sdlog(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def _empirical(spec: FitSpec, stock: Stock) -> ToolPriors:
    if not _of_biomass(stock):
        remedy = "Add one. For catches alone write `defaults: cmsy`, and for effort alone `defaults: spict`."
        raise SettingError(("defaults",), "the empirical priors need an index of biomass", remedy)
    fox = spec.model.production == "fox"
    scalars = _from("empirical: wide", r=lognormal(0.2 if fox else 0.4, 0.8), K=lognormal(8 * stock.peak, 3))
    scalars |= _from("empirical: catches are nearly exact", sigma_C=fixed(0.05)) | learnt_priors(spec, stock)
    return ToolPriors(scalars, notes=outside_experience(spec, stock))


def _jabba(spec: FitSpec, stock: Stock) -> ToolPriors:
    """The arguments of build_jabba() in JABBA 2.3.5."""
    scalars = _from(
        "JABBA",
        r=lognormal(0.2, 0.5),
        K=lognormal(8 * stock.peak, _sdlog(1)),
        P0=lognormal(0.9, _sdlog(0.25)),
        m=lognormal(1.188, 0.3),  # Bmsy/K is 0.4
        sigma2=Prior("inv_gamma", (4.0, 0.01)),
        tau2=Prior("inv_gamma", (0.001, 0.001)),
    )
    # JABBA's q ends at 1,000, which would set the stock's size if the index were in small enough units.
    catchability = {
        name: Prior("uniform", (0.0, 1000 * max(1, max(index.values) / stock.peak)), source="JABBA")
        for name, index in _of_biomass(stock).items()
    }
    return ToolPriors(scalars, catchability, {"soft_bounds": SoftBounds(B_K=(0.02, 1.3), sigma=0.2, tau=1)})


def _spict(spec: FitSpec, stock: Stock) -> ToolPriors:
    """SPiCT 1.3.9."""
    vague = vague_priors(stock)
    scalars = {
        kind: vague[kind]
        for kind in ("r", "K", "P0", "sigma", "sigma_F", "outlier_share", "outlier_scale", "sigma_season")
    }
    scalars |= {"sigma_r": within_ends(lognormal(0.2, 2, "SPiCT"), 0.005, 1)}
    scalars |= {"m": within_ends(lognormal(2, 2, "SPiCT"), 0.1, 10)}
    scalars |= _from("SPiCT", tau_over_sigma=lognormal(1, 2), sigma_C_over_sigma_F=lognormal(1, 2))
    catchability = {name: vague_catchability(typical_catchability(stock, name)) for name in stock.indices}
    return ToolPriors(scalars, catchability, effort_error=within_ends(lognormal(0.4, 10, "SPiCT"), 0.01, 5))


def typical_catchability(stock: Stock, name: str) -> float:
    """For a stock of middling size that is fished at F = 0.2."""
    data = stock.indices[name]
    unit = 0.2 * (data.ends[-1] - data.times[-1]) if data.ends else 4 * stock.peak or 1
    return statistics.geometric_mean(data.values or [1]) / unit


def over_range(ends: Range, source: str = "") -> Prior:
    """As CMSY turns a range into a prior: it spans four standard deviations."""
    return lognormal(math.sqrt(ends[0] * ends[1]), math.log(ends[1] / ends[0]) / 4, source)


def first_depletion(ends: Range, source: str = "") -> Prior:
    middle = (ends[0] + ends[1]) / 2
    return lognormal(middle, math.log(middle / ends[0]) / 4, source)


def later_depletion(ends: Range, source: str = "") -> Prior:
    return Prior("soft_range", (*map(float, ends), cmsy_rules.EDGE_SD), source=source)


def _range_of(prior: Prior) -> Range:
    if prior.family == "soft_range":
        return prior.arguments[0], prior.arguments[1]
    return quantile(prior, TWO_SDS), quantile(prior, 1 - TWO_SDS)


def _cmsy(spec: FitSpec, stock: Stock) -> ToolPriors:
    """The Bayesian Schaefer model of CMSY, version 2019_9f."""
    stated, calendar, source = spec.priors, Calendar.of(spec, stock), "CMSY's rule"
    totals = calendar.whole  # a part of a year would pass for a fall in the catch
    years = range(min(totals), max(totals) + 1) if totals else range(0)
    if len(years) < cmsy_rules.FEWEST_YEARS:
        cause = f"CMSY's rules need whole years' catches for {cmsy_rules.FEWEST_YEARS} years"
        raise SettingError(("defaults",), cause, "Remove this key, and state the priors.")
    catches = np.interp(years, list(totals), list(totals.values()))
    end = _range_of(stated.depletion[max(stated.depletion)]) if stated.depletion else None
    ranges = cmsy_rules.depletion_ranges(years[0], catches, _range_of(stated.P0) if stated.P0 else None, end=end)
    r = _range_of(stated.r) if stated.r else RESILIENCE["medium"]
    scalars = {
        "r": over_range(RESILIENCE["medium"], "CMSY, medium resilience"),
        "K": over_range(cmsy_rules.capacity_range(catches, r, ranges.end), source),
        "P0": first_depletion(ranges.start, source),
    } | _from("CMSY", sigma2=Prior("inv_gamma", (4.0, 0.01)), tau2=Prior("inv_gamma", (2.0, 0.01)))
    catchability, smooth = {}, dict(zip(years, cmsy_rules.smoothed(catches)))
    for name, index in _of_biomass(stock).items():
        recent = range(index.years[-1] - (5 if np.mean(r) >= 0.5 else 10), index.years[-1] + 1)
        gain = (1 + typical_setting(spec, name, "creep")) ** np.array(index.elapsed)
        level = statistics.fmean(value for year, value in zip(index.years, index.values / gain) if year in recent)
        if caught := statistics.fmean([smooth[year] for year in recent if year in smooth] or [0]):
            catchability[name] = over_range(cmsy_rules.catchability_range(level / caught, r, ranges.end), source)
    depletion = {
        ranges.middle_year: later_depletion(ranges.middle, source),
        years[-1]: later_depletion(ranges.end, source),
    }
    notes = (
        []
        if stated.r or stated.MSY
        else ["CMSY needs a resilience, so medium is assumed. State yours, as in `priors: {r: resilience(low)}`."]
    )
    return ToolPriors(scalars, catchability, {"depletion": depletion, "soft_bounds": SoftBounds(B_K=(0.011, 1))}, notes)
