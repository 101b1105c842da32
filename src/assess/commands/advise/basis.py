"""What every advice starts from: the data that its timing allows, the terms of the catch, and the last advice."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean

from assess.analysis.past import rhythm
from assess.analysis.rules.discards import Discarding
from assess.analysis.rules.procedure import CATCH, LENGTHS, Timing
from assess.commands.advise.data import AdviceData, Yearly
from assess.commands.advise.schema import RECENT_CATCH, AdviseConfig
from assess.config.empirical_rule import conversion
from assess.errors import SettingError, quoted, suggest
from assess.inputs.stated_figures import Yardstick, figure_warnings
from assess.wording import year_ranges

RECENT_YEARS = 3  # of catches or of discard rates


def refusal(key: str, cause: str, remedy: str) -> SettingError:
    return SettingError(("advise", *key.split(".")), cause, remedy)


@dataclass
class Basis:
    config: AdviseConfig
    all_data: AdviceData
    usual_lags: dict[str, int]
    usual_interval: int
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        stated, last = self.config.advise, self.all_data.last_years
        sources = [CATCH, LENGTHS, *self.config.indices]
        for source in (
            (source for source in stated.lag if source not in sources) if isinstance(stated.lag, dict) else ()
        ):
            cause = f"{quoted(source)} is not a source of data"
            raise SettingError(("advise", "lag", source), cause, suggest(source, sources))
        self.timing = Timing.of(last, self.usual_lags, stated.interval or self.usual_interval, stated.lag, stated.year)
        self.years = range(self.timing.first_year, self.timing.first_year + self.timing.interval)
        self.data = self.all_data.as_of(self.years.start, self.timing.lags)
        for source, seen in self.data.last_years.items():
            if (due := self.years.start - self.timing.lags[source]) < last[source]:
                self.warnings.append(f"The rule's lag leaves out {source} after {due}.")
            elif seen + rhythm(self.data.series.get(source, ())) <= due:
                self.warnings.append(f"The rule expects {source} up to {due}, but the last value is from {seen}.")
        self.discarding = self._discarding()
        self.warnings += figure_warnings(stated, ("advise",), self.yardsticks)
        self.warnings += figure_warnings(self.config.projection, ("projection",), self.yardsticks)

    @cached_property
    def yardsticks(self) -> dict[str, Yardstick]:
        """The series against which the config's figures are held."""
        catches, lengths, growth = self.all_data.catch(), self.all_data.lengths, self.config.advise.life_history
        found = {"catch": Yardstick("the catch", catches)}
        if len(self.all_data.indices) == 1:
            [(name, index)] = self.all_data.indices.items()
            rates = {year: catches[year] / value for year, value in index.items() if value and year in catches}
            found |= {"index": Yardstick(name, index), "harvest rate": Yardstick(f"the catch over {name}", rates)}
        if lengths:
            found["length"] = Yardstick("the length of the fish", dict(enumerate(lengths.classes)), has_years=False)
        if lengths and (lengths.unit or not growth.unit):
            large = lengths.percentile(99) * conversion(lengths.unit, growth.unit)
            found["large fish"] = Yardstick("the length that 99% of the fish are within", {0: large}, has_years=False)
        return found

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
                raise refusal("discard_years", "no year has both landings and discards", "Choose other years.")
            rate = fmean(chosen)
        if rate is None and (survival or stated.previous_discard_rate):
            raise refusal("discard_rate", "the other keys on discards need this one", "Give it, or name `discards`.")
        return None if rate is None else Discarding(rate, survival)

    def warn_of_missing_discards(self, years: list[int]) -> None:
        if self.data.discards and (absent := [year for year in years if year not in self.data.discards]):
            self.warnings.append(f"There are no discards for {year_ranges(absent)}, so they count as zero.")

    def share(self, part: str) -> float:
        """Of the total catch. The part `modelled` is what the series `landings` holds."""
        if self.discarding is None:
            return 1.0
        projection = self.config.projection
        held = "total_catch" if projection.discard_rate is None else projection.modelled_catch
        return self.discarding.share(("landings" if self.data.discards else held) if part == "modelled" else part)

    def catches(self, part: str) -> Yearly:
        """`total_catch` or `dead_catch`. Without a series of discards, they are a steady share of the catch."""
        if self.data.discards:
            return self.data.catch(self.discarding.survival if self.discarding and part == "dead_catch" else 0.0)
        return {year: value * (self.share(part) / self.share("modelled")) for year, value in self.data.landings.items()}

    def previous_advice(self, is_needed: bool) -> float:
        """As a total catch, or NaN."""
        stated, modelled = self.config.advise.previous_advice, self.config.projection.previous_advice
        catches = self.catches("total_catch")
        if stated is None and modelled is not None:
            stated = modelled / self.share("modelled")
        if stated is None and not is_needed:
            return math.nan
        if stated is None:
            remedy = f"Give the total catch last advised, or `{RECENT_CATCH}` for the last three years' mean."
            raise refusal(
                "previous_advice", f"{self.config.advise.rule or 'the rule'} needs the previous advice", remedy
            )
        if stated == RECENT_CATCH:
            years = range(max(catches, default=0) - RECENT_YEARS + 1, max(catches, default=0) + 1)
            if any(year not in catches for year in years):
                cause = "this needs the last three years' catches"
                raise refusal("previous_advice", cause, "Add `landings`, or give a number.")
            self.warn_of_missing_discards(list(years))
            stated = fmean(catches[year] for year in years)
        return float(stated)

    def outcome(self, advice: float, previous: float) -> dict[str, float]:
        """The terms that end every calculation, from an advice and the one before as total catches."""
        terms = {"advice": advice}
        if self.discarding:
            terms |= {part: catch for part, catch in self.discarding.parts(advice).items() if part != "total_catch"}
            terms |= {"discard_rate": self.discarding.rate, "discard_survival": self.discarding.survival}
        change = 100 * (advice / previous - 1) if previous else math.nan
        return terms | {"previous_advice": previous, "change_percent": change}
