"""Choose a rule, check that the data can carry it, and work out its advice."""

import math
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

import numpy as np

from assess.analysis.rules import empirical
from assess.analysis.rules.discards import Discarding
from assess.analysis.rules.empirical import CHR_GROWTH, RFB_GROWTH, Record
from assess.analysis.rules.total_advice import advice_terms
from assess.commands.advise.data import AdviceData, Yearly
from assess.commands.advise.indicators import Indicators, length_indicators
from assess.commands.advise.schema import RECENT_CATCH, AdviseConfig
from assess.config.empirical_rule import RuleName
from assess.errors import SettingError
from assess.model.calendar import year_ranges

USUAL_BETAS = (0.5, 2.0)
RECENT_YEARS = 3  # of catches or of discard rates


def _error(key: str, cause: str, remedy: str) -> SettingError:
    return SettingError(("advise", *key.split(".")), cause, remedy)


@dataclass
class Calculation:
    config: AdviseConfig
    data: AdviceData
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        stated = self.config.advise
        self.rule, self.reason = self._choice()
        if idle := stated.idle_keys(self.rule):
            raise _error(idle[0], f"the {self.rule} rule does not use this", "Remove it, or name another `rule`.")
        self.settings = empirical.with_defaults(stated, self.rule, stated.life_history.k)
        if self.settings.m is None:
            raise _error("life_history.k", "rfb's multiplier depends on the growth rate", "Give `k`, or state `m`.")
        self.discarding = self._discarding()
        self.indicators = self._indicators()
        self.record = self._record()
        self.previous = self._previous()
        self.years = self._years()
        self._check_index()
        if self.rule == "chr" and not stated.harvest_rate:
            self._check_harvest_rates()

    def _choice(self) -> tuple[RuleName, str]:
        stated, k = self.config.advise, self.config.advise.life_history.k
        usual = empirical.ices_choice(self.data.lengths is not None, k)
        if stated.rule is None and self.data.lengths and k is None:
            raise _error("life_history.k", "ICES's choice of rule depends on the growth rate", "Give `k`, or a `rule`.")
        reason = {
            "rb": "there are no lengths",
            "rfb": f"there are lengths, and the growth rate k of {k} is below {RFB_GROWTH}",
            "chr": f"there are lengths, and the growth rate k of {k} is between {RFB_GROWTH} and {CHR_GROWTH}",
            "1_over_2": f"the growth rate k of {k} is {CHR_GROWTH} or more, as in short-lived stocks",
        }[usual]
        if stated.rule is None:
            return usual, f"ICES chooses this rule, because {reason}."
        if stated.rule != usual and k is not None and (usual != "rb" or stated.rule == "2_over_3"):
            self.warnings.append(f"ICES would choose {usual.replace('_', ' ')}, because {reason}.")
        return stated.rule, "The config names this rule."

    def _discarding(self) -> Discarding | None:
        stated, projection, data = self.config.advise, self.config.projection, self.data
        survival = projection.discard_survival if stated.discard_survival is None else stated.discard_survival
        rate = projection.discard_rate if stated.discard_rate is None and not data.discards else stated.discard_rate
        if rate is None and data.discards:
            rates = {
                year: data.discards[year] / total
                for year, total in data.catch().items()
                if total and year in data.discards
            }
            first, last = stated.discard_years or (max(rates, default=0) - RECENT_YEARS + 1, max(rates, default=0))
            if not (chosen := [rate for year, rate in rates.items() if first <= year <= last]) or min(chosen) >= 1:
                raise _error("discard_years", "no year has both landings and discards", "Choose other years.")
            rate = fmean(chosen)
        if rate is None and (survival or stated.previous_discard_rate):
            raise _error("discard_rate", "the other keys on discards need this one", "Give it, or name `discards`.")
        return None if rate is None else Discarding(rate, survival)

    def _indicators(self) -> Indicators | None:
        stated = self.config.advise
        needed = {"rfb": stated.f is None, "chr": not (stated.harvest_rate or stated.harvest_rate_years)}.get(self.rule)
        instead = "`f`" if self.rule == "rfb" else "`harvest_rate_years`"
        if not needed:
            return None
        if self.data.lengths is None:
            cause = f"{self.rule} needs length frequencies"
            raise _error("lengths", cause, f"Name their file, state {instead}, or use rb.")
        if not (stated.life_history.linf or stated.reference_length):
            raise _error("life_history.linf", "the reference length needs Linf", "Give it, or `reference_length`.")
        found = length_indicators(stated, self.data.lengths)
        self.warnings += found.warnings
        if self.rule == "rfb" and (last := max(self.data.lengths.counts)) < max(self.data.index) - 1:
            self.warnings.append(f"The lengths end in {last}, so f is older than the index.")
        return found

    def _catches(self, dead: bool) -> Yearly:
        """Without a series of discards, they are a steady share of the catch."""
        data, discarding = self.data, self.discarding
        if data.discards or discarding is None:
            return data.catch(discarding.survival if discarding and dead else 0.0)
        projection = self.config.projection
        held = "total_catch" if projection.discard_rate is None else projection.modelled_catch
        factor = discarding.share("dead_catch" if dead else "total_catch") / discarding.share(held)
        return {year: value * factor for year, value in data.landings.items()}

    def _record(self) -> Record:
        lengths = {} if self.indicators is None else dict(self.indicators.yearly.set_index("year").mean_length)
        series = (self.data.index, self._catches(dead=True), lengths)
        first = min(year for by_year in series for year in by_year)
        spans = [range(first, max(by_year, default=first) + 1) for by_year in series]
        return Record(
            first, *(np.array([by_year.get(year, np.nan) for year in span]) for by_year, span in zip(series, spans))
        )

    def _previous(self) -> float:
        stated = self.config.advise.previous_advice
        stated = self.config.projection.previous_advice if stated is None else stated
        if stated is None and self.rule == "chr" and not self.settings.cap:
            return math.nan
        if stated is None:
            remedy = f"Give the total catch last advised, or `{RECENT_CATCH}` for the last three years' mean."
            raise _error("previous_advice", f"{self.rule} needs the previous advice", remedy)
        if stated == RECENT_CATCH:
            catches = self._catches(dead=False)
            years = range(max(catches, default=0) - RECENT_YEARS + 1, max(catches, default=0) + 1)
            if any(year not in catches for year in years):
                cause = "this needs the last three years' catches"
                raise _error("previous_advice", cause, "Add `landings`, or give a number.")
            self._warn_of_missing_discards(list(years))
            stated = fmean(catches[year] for year in years)
        if stated == 0 and (self.rule != "chr" or self.settings.cap):
            remedy = f"Give the last advice that was above zero, or `{RECENT_CATCH}`."
            raise _error("previous_advice", "from an advice of zero, the rule can only give zero", remedy)
        recent = list(self._catches(dead=False).values())[-RECENT_YEARS:]
        if stated and any(recent) and not 1 / 20 < stated / fmean(recent) < 20:
            self.warnings.append(
                f"The previous advice is {stated:g}, and recent catches average {fmean(recent):g}. Check their units."
            )
        return float(stated)

    def _warn_of_missing_discards(self, years: list[int]) -> None:
        if self.data.discards and (absent := [year for year in years if year not in self.data.discards]):
            self.warnings.append(f"There are no discards for {year_ranges(absent)}, so they count as zero.")

    @property
    def windows(self) -> dict[str, range]:
        """The years of the index behind each of its means."""
        end, settings = max(self.data.index) + 1, self.settings
        if self.rule == "chr" or settings.r is not None:
            return {"I": range(end - (settings.index_years or 1), end)}
        assert settings.recent_years and settings.earlier_years
        split = end - settings.recent_years
        return {"index_A": range(split, end), "index_B": range(split - settings.earlier_years, split)}

    def _check_index(self) -> None:
        index, name, settings = self.data.index, self.data.index_name, self.settings
        used = range(min(years.start for years in self.windows.values()), max(index) + 1)
        if used.start < min(index) or not all(any(year in index for year in years) for years in self.windows.values()):
            cause = f"{self.rule} needs the index for {year_ranges(used)}, and it has {year_ranges(index)}"
            raise SettingError(("indices", name), cause, "Add years, or shorten `recent_years` or `earlier_years`.")
        if not any(index.get(year) for year in self.windows.get("index_B", list(index))):
            cause = "the index is zero in every year of comparison"
            raise SettingError(("indices", name), cause, "Widen `earlier_years`.")
        if settings.lowest_index_year and not index.get(settings.lowest_index_year):
            cause = f"the index has no value above zero in {settings.lowest_index_year}"
            raise _error("lowest_index_year", cause, f"It covers {year_ranges(index)}.")
        if absent := [year for year in used if year not in index]:
            self.warnings.append(f"The index is missing for {year_ranges(absent)}, which drops out of its mean.")
        if max(index) < (last := max(self.data.landings, default=0)):
            self.warnings.append(f"The index ends in {max(index)}, though the catches run to {last}.")
        if self.config.indices[name].creep or self.config.indices[name].q_steps:
            self.warnings.append(f"The rule takes {name} as it stands, without its `creep` or `q_steps`.")

    def _check_harvest_rates(self) -> None:
        if not self.data.landings:
            raise SettingError(("landings",), "chr needs the catches", "Name their column, or state `harvest_rate`.")
        if absent := sorted(set(self.settings.harvest_rate_years or []) - set(self.target_years)):
            cause = f"there is no catch or no index in {year_ranges(absent)}"
            raise _error("harvest_rate_years", cause, "Leave them out.")
        if not self.target_years:
            assert self.indicators
            cause = (
                f"no year with a catch and an index has f of 1 or more: the greatest mean length is "
                f"{self.indicators.yearly.mean_length.max():.4g}, and the reference is {self.indicators.reference:.4g}"
            )
            raise _error("rule", cause, "State `harvest_rate_years` or `harvest_rate`, or use rfb or rb.")
        self._warn_of_missing_discards(self.target_years)

    @property
    def reference_length(self) -> float:
        return self.indicators.reference if self.indicators else math.nan

    @property
    def target_years(self) -> list[int]:
        chosen = empirical.in_target_years(self.settings, self.record, np.asarray(self.reference_length))
        return self.record.years("index")[chosen].tolist()

    def _years(self) -> range:
        """A rule is worked out in the year after the last catch, for the year after that."""
        stated, last = self.config.advise, max(self.data.index)
        usual = last + 1 if self.rule == "1_over_2" else max(last + 1, max(self.data.landings, default=last) + 2)
        if stated.year is not None and stated.year < last:
            raise _error("year", f"the index runs to {last}", "To repeat an earlier advice, end the data with `years`.")
        first = stated.year or usual
        return range(first, first + (stated.interval or empirical.ADVICE_YEARS[self.rule]))

    @property
    def betas(self) -> list[float]:
        of_index = self.config.indices[self.data.index_name].beta
        stated = self.config.advise.beta or (
            [of_index] if isinstance(of_index, float) and of_index != 1 and 0.1 <= of_index <= 10 else USUAL_BETAS
        )
        return sorted({1.0, *stated})

    @property
    def fixed(self) -> dict[str, Any]:
        """What ICES settles at first use, as config keys."""
        settings, fixed = self.settings, dict[str, Any](rule=self.rule)
        if self.indicators:
            fixed["Lc"] = self.indicators.first_capture
        if settings.trigger_factor and not settings.trigger:
            fixed["lowest_index_year"] = settings.lowest_index_year or int(empirical.lowest_index_year(self.record))
        if self.rule == "chr" and not settings.harvest_rate:
            fixed["harvest_rate_years"] = self.target_years
        return fixed

    def terms(self, beta: float = 1.0) -> dict[str, float]:
        rule, record = (
            (self.settings, self.record) if beta == 1 else empirical.under_beta(self.settings, self.record, beta)
        )
        terms, parts = advice_terms(
            rule,
            record,
            previous=self.previous,
            reference_length=self.reference_length,
            discarding=self.discarding,
            previous_discard_rate=self.config.advise.previous_discard_rate,
        )
        if self.indicators:
            terms |= {"Lc": self.indicators.first_capture, "reference_length": self.indicators.reference}
        return {name: value for name, value in (terms | parts).items() if not math.isnan(value)}
