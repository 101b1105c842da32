"""Where each true stock comes from, checked against the config's data before anything is fitted."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from assess.analysis.loop.assessed import Assessed
from assess.analysis.loop.life_history import Biology, FromLifeHistory
from assess.analysis.loop.stock import StockSource
from assess.analysis.past import Past
from assess.commands.mse.candidates import Key, check_index
from assess.commands.mse.grid import Member
from assess.config.truth import BY_INDEX, Truth
from assess.errors import SettingError
from assess.inputs.at_age import AtAge, read_at_age
from assess.inputs.reader import Reader
from assess.inputs.stated_figures import Yardstick, figure_warnings
from assess.model.calendar import Calendar
from assess.wording import listed

USUAL_LINF = 150  # cm, above which a length with no unit may well be in mm


@dataclass
class Sources:
    past: Past
    calendar: Calendar
    scored: range
    reader: Reader
    model: Callable[[dict | None, Key], str]  # registers a model to fit, and gives its fingerprint
    M_over_k: float  # that managers assume
    tables: dict[str, AtAge] = field(default_factory=dict)  # each is read once, however many truths use it
    notes: list[str] = field(default_factory=list)

    def of(self, member: Member) -> StockSource | str:
        """For a fitted truth, the fingerprint of its model."""
        truth, key = member.settings, ("mse", "truths", member.written)
        for kind in BY_INDEX:
            for index in stated if isinstance(stated := getattr(truth, kind), dict) else ():
                check_index(self.past, index, (*key, kind, index))
        if (spell := truth.poor_production) and not (
            min(spell.years) < self.scored.stop and max(spell.years) > self.past.years[-1]
        ):
            remedy = f"Give years from {self.past.years.stop} to {self.scored[-1]}."
            raise SettingError((*key, "poor_production"), "these years are outside the loop", remedy)
        if truth.life_history:
            _check_ages(truth, range(1, truth.life_history.oldest_age + 1), key)
            return FromLifeHistory(Biology(truth.life_history, M_over_k=self.M_over_k), self.past, truth.ages)
        return self._assessed(truth, key) if truth.at_age else self.model(truth.fit, key)

    def _assessed(self, truth: Truth, key: Key) -> Assessed:
        assert truth.at_age
        if (source := truth.at_age.model_dump_json()) not in self.tables:
            self.tables[source] = read_at_age(truth.at_age, self.reader, self.calendar.whole, (*key, "at_age"))
        data = self.tables[source]
        _check_ages(truth, data.ages, key)
        for name in self.past.indices:
            if sum(year in data.years for year in self.past.surveyed(name)) < 3:
                cause = f"it shares fewer than three years with {name}"
                raise SettingError((*key, "at_age"), cause, "Check the stock.")
        found, whole = Assessed(data, truth, self.past), self.calendar.whole
        ratios = [catch / whole[year] for year, catch in found.catches.items() if whole.get(year)]
        if not 0.5 < (ratio := np.median(ratios[-10:] or [0])) < 2:
            cause = f"its numbers, F and weights give {ratio:.3g} times the config's recent catches"
            raise SettingError((*key, "at_age"), cause, _in_units_of_catch(ratio, truth.at_age.scale))
        spawners = Yardstick("the table's SSB", dict(zip(data.years, found.spawners)))
        self.notes += figure_warnings(truth, key, {"SSB": spawners})
        return found


def _in_units_of_catch(ratio: float, scale: float) -> str:
    factor = 1000.0 ** -round(math.log(ratio, 1000)) if ratio else 1
    if 0.5 < ratio * factor < 2:
        return f"To put numbers times weights in the catch's units, add `scale: {scale * factor:g}` under `at_age`."
    return "Check that both are of the same stock and of whole years. For another unit, add `scale` under `at_age`."


def _check_ages(truth: Truth, ages: range, key: Key) -> None:
    spans: dict[Key, tuple[int, int]] = {("ages", name): span for name, span in truth.ages.items()}
    spans |= {("F_ages",): truth.F_ages} if truth.F_ages else {}
    for place, (first, last) in spans.items():
        if not ages[0] <= first <= last <= ages[-1]:
            remedy = f"Give a first and a last from {ages[0]} to {ages[-1]}, which is the plus group."
            raise SettingError((*key, *place), "these are not ages of this stock", remedy)


def unit_notes(members: dict[str, Member]) -> Iterator[str]:
    histories = [(member.written, member.settings.life_history) for member in members.values()]
    doubtful = {
        name
        for name, history in histories
        if history and history.linf > USUAL_LINF and "unit" not in history.model_fields_set
    }
    if doubtful:
        yield f"Linf is taken to be in cm for {listed(sorted(doubtful))}. If it is in mm, add `unit: mm` beside it."
