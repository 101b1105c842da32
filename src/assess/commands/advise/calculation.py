"""Choose a rule, check that the data can carry it, and work out its advice."""

import math
from dataclasses import dataclass, field, replace
from statistics import geometric_mean
from typing import Any

import numpy as np

from assess.analysis.rules import empirical, reference_level
from assess.analysis.rules.empirical import CHR_GROWTH, RFB_GROWTH
from assess.analysis.rules.index_rule import IndexRule
from assess.analysis.rules.procedure import CATCH, USUAL_LAG, Procedure
from assess.analysis.rules.record import Record
from assess.commands.advise.basis import Basis, refusal
from assess.commands.advise.data import AdviceData, by_column, followed_indices
from assess.commands.advise.indicators import Indicators, length_indicators
from assess.commands.advise.schema import RECENT_CATCH, AdviseConfig
from assess.config.empirical_rule import EmpiricalRule, RuleName
from assess.errors import SettingError, quoted
from assess.wording import listed, sentence, year_ranges

USUAL_BETAS = (0.5, 2.0)
REFERENCE_YEARS = 10


@dataclass
class Calculation:
    config: AdviseConfig
    data: AdviceData
    simulates_lengths: bool = False  # so that the rule can be tried in a loop before any have been measured
    is_procedure: bool = False  # if so, a year without the data that it needs is met as in a loop, and not refused
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        stated = self.config.advise
        self.data = replace(
            self.data, indices={name: self.data.indices[name] for name in followed_indices(self.config)}
        )
        self.rule, self.reason = self._choice()
        if idle := stated.idle_keys(self.rule):
            raise refusal(idle[0], f"the {self.rule} rule does not use this", "Remove it, or name another `rule`.")
        self.settings = empirical.with_defaults(stated, self.rule, stated.life_history.k)
        if self.settings.m is None:
            raise refusal("life_history.k", "rfb's multiplier depends on the growth rate", "Give `k`, or state `m`.")
        self.basis = Basis(self.config, self.data, self._usual_lags(), empirical.ADVICE_YEARS[self.rule], self.warnings)
        self.data, self.index_name = self.basis.data, listed(self.data.indices)
        self.settings = self.settings.model_copy(update=self._indices() | self._reference_level() | self._trigger())
        self.indicators = self._indicators()
        self.record = self._record()
        years = self.record.years("index").tolist()
        self.index = {year: value for year, value in zip(years, self.record.index.tolist()) if not math.isnan(value)}
        self.previous = self._previous()
        self._check_index()
        if self.rule == "chr" and not stated.harvest_rate and not self.awaits_lengths:
            self._check_harvest_rates()

    def _usual_lags(self) -> dict[str, int]:
        if self.rule == "1_over_2":
            return dict.fromkeys(self.data.indices, 1)
        return dict.fromkeys(self.data.indices, 1 if self.data.landings else USUAL_LAG) | {CATCH: USUAL_LAG}

    def _indices(self) -> dict[str, Any]:
        if self.settings.weights or len(self.data.indices) > 1:
            return {"weights": self.settings.weights or dict.fromkeys(self.data.indices, 1.0)}
        return {"index": next(iter(self.data.indices))}

    def _trigger(self) -> dict[str, Any]:
        """A percentile becomes a value, which is then fixed."""
        if not (percentile := self.settings.trigger_percentile):
            return {}
        values = [value for value in self.data.indices[self.index_name].values() if value]
        return {"trigger": float(np.percentile(values or [math.nan], percentile)), "trigger_percentile": None}

    def _reference_level(self) -> dict[str, Any]:
        if self.rule not in reference_level.RULES:
            return {}
        stated, catches = self.settings, self.basis.catches("total_catch")
        years = sorted({year for index in self.data.indices.values() for year in index})
        if needs_catch := self.rule == "smoothed_index" and not stated.reference_catch:
            years = [year for year in years if catches.get(year)]
        first, last = stated.reference_years or (min(years[-REFERENCE_YEARS:], default=0), max(years, default=0))
        chosen = [year for year in years if first <= year <= last]
        if needs_catch and not chosen:
            remedy = "Name the column of `landings`, choose other years, or state `reference_catch`."
            raise refusal("reference_years", "no reference year has both a catch and an index", remedy)
        for name, index in self.data.indices.items():
            if not any(index.get(year) for year in chosen):
                cause = f"{quoted(name)} has no value above zero from {first} to {last}"
                raise refusal("reference_years", cause, f"It covers {year_ranges(index)}.")
        level = {"reference_catch": geometric_mean(catches[year] for year in chosen)} if needs_catch else {}
        return {"reference_years": (first, last)} | level

    def _choice(self) -> tuple[RuleName, str]:
        stated, k = self.config.advise, self.config.advise.life_history.k
        usual = empirical.ices_choice(self.data.lengths is not None, k)
        if stated.rule is None and self.data.lengths and k is None:
            raise refusal(
                "life_history.k", "ICES's choice of rule depends on the growth rate", "Give `k`, or a `rule`."
            )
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

    @property
    def reads_lengths(self) -> bool:
        stated = self.config.advise
        if self.rule == "chr":
            return not (stated.harvest_rate or stated.harvest_rate_years)
        return self.rule == "rfb" and stated.f is None

    @property
    def awaits_lengths(self) -> bool:
        """Whether something that is fixed at first use rests on lengths that nobody has measured."""
        return self.rule == "chr" and self.reads_lengths and self.indicators is None

    def _indicators(self) -> Indicators | None:
        stated = self.config.advise
        instead = "`f`" if self.rule == "rfb" else "`harvest_rate_years`"
        if not self.reads_lengths or (self.simulates_lengths and self.data.lengths is None):
            return None
        if self.data.lengths is None:
            cause = f"{self.rule} needs length frequencies"
            raise refusal("lengths", cause, f"Name their file, state {instead}, or use rb.")
        if not (stated.life_history.linf or stated.reference_length):
            raise refusal("life_history.linf", "the reference length needs Linf", "Give it, or `reference_length`.")
        found = length_indicators(stated, self.data.lengths)
        if self.rule == "rfb" and (last := max(self.data.lengths.counts)) < self.data.last_years[self.index_name] - 1:
            self.warnings.append(f"The lengths end in {last}, so f is older than the index.")
        return found

    def _record(self) -> Record:
        lengths = {} if self.indicators is None else dict(self.indicators.yearly.set_index("year").mean_length)
        catches = self.basis.catches("dead_catch")
        first = min(year for by_year in (*self.data.indices.values(), catches, lengths) for year in by_year)
        indices = {name: by_column(index, first) for name, index in self.data.indices.items()}
        index = reference_level.followed_index(self.settings, first, indices)
        return Record(first, index, by_column(catches, first), by_column(lengths, first))

    def _previous(self) -> float:
        multiplies = self.settings.cap if self.rule == "chr" else self.rule != "smoothed_index"
        limits = self.settings.limits
        previous = self.basis.previous_advice(multiplies or bool(limits and limits.are_relative))
        if previous == 0 and multiplies and not (limits and limits.min_catch):
            remedy = f"Give the last advice that was above zero, or `{RECENT_CATCH}`."
            raise refusal("previous_advice", "from an advice of zero, the rule can only give zero", remedy)
        return previous

    @property
    def windows(self) -> dict[str, range]:
        """The years of the index behind each of its means."""
        end, settings = max(self.index) + 1, self.settings
        if self.rule in ("chr", *reference_level.RULES) or settings.r is not None:
            return {"I": range(end - (settings.index_years or 1), end)}
        assert settings.recent_years and settings.earlier_years
        split = end - settings.recent_years
        return {"index_A": range(split, end), "index_B": range(split - settings.earlier_years, split)}

    def _check_index(self) -> None:
        index, settings = self.index, self.settings
        if (year := self.basis.years.start) < max(index):
            remedy = f"To repeat the advice for {year}, end the data with `years`."
            raise refusal("year", f"the index runs to {max(index)}", remedy)
        used = range(min(years.start for years in self.windows.values()), max(index) + 1)
        if (shortage := self._shortage(used)) and not self.is_procedure:
            raise shortage
        if shortage:
            self.warnings.append(f"{sentence(shortage.cause)} If that leaves no advice, the last one stands.")
        if settings.lowest_index_year and not index.get(settings.lowest_index_year):
            cause = f"the index has no value above zero in {settings.lowest_index_year}"
            raise refusal("lowest_index_year", cause, f"It covers {year_ranges(index)}.")
        if absent := [year for year in used if year not in index]:
            self.warnings.append(f"The index is missing for {year_ranges(absent)}, which drops out of its mean.")
        if max(index) < (last := max(self.data.landings, default=0)):
            self.warnings.append(f"The index ends in {max(index)}, though the catches run to {last}.")
        for name in self.data.indices:
            if self.config.indices[name].creep or self.config.indices[name].q_steps:
                self.warnings.append(f"The rule takes {name} as it stands, without its `creep` or `q_steps`.")

    def _shortage(self, used: range) -> SettingError | None:
        """Of the index values that the rule needs."""
        index, key, slope_years = self.index, ("indices", next(iter(self.data.indices))), self.settings.slope_years
        if slope_years and sum(year > max(index) - slope_years for year in index) < 2:
            cause = f"a slope needs two values in the last {slope_years} years"
            return refusal("slope_years", cause, f"The index covers {year_ranges(index)}.")
        if used.start < min(index) or not all(any(year in index for year in years) for years in self.windows.values()):
            cause = f"{self.rule} needs the index for {year_ranges(used)}, and it has {year_ranges(index)}"
            return SettingError(key, cause, "Add years, or shorten `recent_years` or `earlier_years`.")
        if not any(index.get(year) for year in self.windows.get("index_B", list(index))):
            return SettingError(key, "the index is zero in every year of comparison", "Widen `earlier_years`.")
        return None

    def _check_harvest_rates(self) -> None:
        if not self.data.landings:
            raise SettingError(("landings",), "chr needs the catches", "Name their column, or state `harvest_rate`.")
        if absent := sorted(set(self.settings.harvest_rate_years or []) - set(self.target_years)):
            cause = f"there is no catch or no index in {year_ranges(absent)}"
            raise refusal("harvest_rate_years", cause, "Leave them out.")
        if not self.target_years:
            assert self.indicators
            cause = (
                f"no year with a catch and an index has f of 1 or more: the greatest mean length is "
                f"{self.indicators.yearly.mean_length.max():.4g}, and the reference is {self.indicators.reference:.4g}"
            )
            raise refusal("rule", cause, "State `harvest_rate_years` or `harvest_rate`, or use rfb or rb.")
        self.basis.warn_of_missing_discards(self.target_years)

    @property
    def reference_length(self) -> float:
        return self.indicators.reference if self.indicators else math.nan

    @property
    def target_years(self) -> list[int]:
        chosen = empirical.in_target_years(self.settings, self.record, np.asarray(self.reference_length))
        return self.record.years("index")[chosen].tolist()

    @property
    def betas(self) -> list[float]:
        of_index = self.config.indices[self.index_name].beta if len(self.data.indices) == 1 else 1.0
        stated = self.config.advise.beta or (
            [of_index] if isinstance(of_index, float) and of_index != 1 and 0.1 <= of_index <= 10 else USUAL_BETAS
        )
        return sorted({1.0, *stated})

    @property
    def fixed(self) -> dict[str, Any]:
        """What is settled at first use, as config keys."""
        settings, fixed = self.settings, dict[str, Any](rule=self.rule)
        if self.indicators:
            fixed["Lc"] = self.indicators.first_capture
        if settings.trigger_factor and not settings.trigger:
            fixed["lowest_index_year"] = settings.lowest_index_year or int(empirical.lowest_index_year(self.record))
        if self.config.advise.trigger_percentile:
            fixed |= {"trigger": settings.trigger, "trigger_percentile": None}
        if self.rule == "1_over_2" and not settings.trigger:
            fixed["trigger"] = float(empirical.first_references(settings, self.record, math.nan).trigger)
        if self.rule == "chr" and not settings.harvest_rate and not self.awaits_lengths:
            fixed["harvest_rate_years"] = self.target_years
        return fixed | settings.model_dump(
            mode="json", include={"reference_years", "reference_catch"}, exclude_none=True
        )

    def _rule_on(self, settings: EmpiricalRule, record: Record) -> IndexRule:
        """chr works in dead catch."""
        references = (
            None if self.awaits_lengths else empirical.first_references(settings, record, self.reference_length)
        )
        return IndexRule(settings, references, self.basis.share("dead_catch") if self.rule == "chr" else 1.0)

    @property
    def procedure(self) -> Procedure:
        previous, discarding, earlier = self.previous, self.basis.discarding, self.config.advise.previous_discard_rate
        if self.rule == "chr" and discarding and earlier is not None:
            previous *= replace(discarding, rate=earlier).share("dead_catch") / discarding.share("dead_catch")
        rule = self._rule_on(self.settings, self.record)
        return Procedure(rule, self.basis.timing, previous, self.settings.limits, self.basis.share("modelled"))

    def terms(self, beta: float = 1.0) -> dict[str, float]:
        settings, record = (
            (self.settings, self.record) if beta == 1 else empirical.under_beta(self.settings, self.record, beta)
        )
        procedure = self.procedure
        terms = self._rule_on(settings, record).terms(record, procedure.previous_advice)
        decision = procedure.decide(terms.pop("advice"), procedure.previous_advice)
        terms |= {"before_limits": decision.before_limits} if procedure.limits else {}
        found = {name: float(value) for name, value in terms.items()} | {"advice": float(decision.advice)}
        if self.indicators:
            found |= {"Lc": self.indicators.first_capture, "reference_length": self.indicators.reference}
        found |= self.basis.outcome(found["advice"], self.previous)
        return {name: value for name, value in found.items() if not math.isnan(value)}
