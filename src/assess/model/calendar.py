"""Which years are reported, interim, advised and projected. Everything that needs to know asks here."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Self

from assess.config.assessment import FitSpec
from assess.inputs.stock_data import Stock

STATUS_QUO_YEARS = 3
OLD_DATA = 5  # years


@dataclass(frozen=True)
class Calendar:
    years: range  # of the model
    fished: range  # from the first year to the last with any catch reported
    whole: dict[int, float]  # the catch of each year that is reported in full
    reported: dict[int, float]  # the sum of what is reported in each year, in full or in part
    closed: set[int]  # the years that are reported in full, with no catch or only a token one
    indexed: range  # from the first year with an index to the last
    interim: dict[int, float | str]  # what is assumed for each year between the last reported catch and the advice
    advised: range
    shift: float  # how far through its calendar year each year of advice begins
    projected: range  # after the model's last year

    @classmethod
    def of(cls, spec: FitSpec, stock: Stock) -> Self:
        years, settings, reported = stock.years, spec.projection, stock.catches.yearly()
        fished = range(years.start, max(reported, default=years[-1]) + 1)
        seen = [year for index in stock.indices.values() for year in index.years]
        interim, stated = dict(enumerate(settings.interim, fished.stop)), settings.advice_from
        first_advised = int(stated) if stated else max(fished.stop + len(interim), years[-1])
        interim = dict.fromkeys(range(fished.stop, int(stated or 0)), "status_quo_F") | interim
        whole = {year: total for year, total in zip(years, stock.landings) if not math.isnan(total)}
        catches = zip(stock.catches.starts, stock.catches.values)
        return cls(
            years=years,
            fished=fished,
            whole=whole,
            closed=whole.keys()
            - {int(start) for start, value in catches if value and start not in stock.token_catches},
            reported=reported,
            indexed=range(min(seen), max(seen) + 1) if seen else range(0),
            interim=interim,
            advised=range(first_advised, first_advised + settings.advice_years),
            shift=round((stated or 0) % 1, 6),
            projected=range(years.stop, years.stop + settings.years),
        )

    @property
    def incomplete(self) -> list[int]:
        """The fished years with no catch reported for all or part of them."""
        return [year for year in self.fished if year not in self.whole]

    @property
    def status_quo(self) -> dict[int, float]:
        """The years whose mean is the status quo catch, with their reported catches."""
        return dict(list((self.whole or self.reported).items())[-STATUS_QUO_YEARS:])

    @property
    def managed(self) -> range:
        """The projected years, and the model's last if a scenario already sets its catch."""
        return range(min(self.advised.start, self.projected.start), self.projected.stop)

    def ahead(self, year: int) -> int:
        """A projection counts years from the model's last."""
        return year - self.years[-1]

    @property
    def delay(self) -> int:
        """Years from the model's last to the first in which a scenario sets the catch."""
        return self.ahead(self.advised.start)


def stale_warning(last_year: int, key: str) -> list[str]:
    """For a Red List period that ends with the data."""
    if date.today().year - last_year <= OLD_DATA:
        return []
    return [
        f"The data end in {last_year}, which is taken as the present. "
        f"IUCN counts back from the year of the assessment: state it as `{key}`."
    ]
