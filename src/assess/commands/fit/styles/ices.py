"""ICES's style, from which the others depart."""

from collections.abc import Iterable
from typing import ClassVar

from assess.analysis.projection.projector import Projector
from assess.commands.fit.advice_page import advised
from assess.report.charts import RED, Mark, points
from assess.report.glossary import ICES_RULE
from assess.report.page import Figure, Page
from assess.runs.tables import Tables


def advice_mark(years: object, catches: object, label: str) -> Mark:
    return points(years, catches, RED, label, marker="D", markersize=4.5, markeredgecolor="black", markeredgewidth=0.6)


def status_words(overfished: float, overfishing: float) -> str:
    """From the chance of each."""
    biomass = "Overfished" if overfished > 0.5 else "Not overfished"
    return biomass + (", with overfishing" if overfishing > 0.5 else ", no overfishing")


class Ices:
    name: ClassVar[str] = "ices"
    adds: ClassVar[tuple[str, ...]] = ()  # the names of the tables that `computed` gives

    def computed(self, projector: Projector, tables: Tables) -> Tables:
        return {}

    def shown(self, tables: Tables) -> Tables:
        """A run's tables, with only the rows that such a body wants."""
        return tables

    def opened(self, page: Page, tables: Tables) -> Page:
        """With this style's headlines and summary table."""
        return page

    def advice_marks(self, tables: Tables) -> list[Mark]:
        """For the plot of catches."""
        rows = advised(tables)
        rows = rows[rows.scenario.isin(rows.scenario[:1])]
        return [advice_mark(rows.year, rows.catch, "advice")] if len(rows) else []

    def completed(self, page: Page, tables: Tables, stock: Figure | None) -> Page:
        """With the rest of its first page, and sections of its own. `stock` has the catch, fishing and biomass."""
        return page


def without_scenarios(tables: Tables, names: Iterable[str]) -> Tables:
    dropped = list(names)
    return {
        name: table[~table.scenario.isin(dropped)] if "scenario" in table else table for name, table in tables.items()
    }


def without_ices_rule(tables: Tables) -> Tables:
    """It is among the default scenarios. A hockey stick with another target, trigger or limit stays."""
    rules = advised(tables).scenario
    kept = without_scenarios(tables, [name for name in rules if name.partition(",")[0] == ICES_RULE])
    if "mode" in kept and len(rules) and rules.iloc[0] not in set(advised(kept).scenario):
        kept["mode"] = kept["mode"][~kept["mode"].quantity.str.startswith("advice")]
    return kept
