"""Which style a run is shown in, and the tables that it is shown from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.red_list import status_table
from assess.arrays import reproducible_arithmetic
from assess.commands.fit.advice_page import advised
from assess.commands.fit.styles.ices import Ices
from assess.commands.fit.styles.tuna import Tuna
from assess.commands.fit.styles.us import Us
from assess.report.page import Figure, Page, Part
from assess.runs.run import Run
from assess.runs.tables import Tables

STYLES: dict[str, Ices] = {style.name: style for style in (Ices(), Tuna(), Us())}
ADVICE_CHECKS = ("advice_in_experience", "advice_above_blim", "advice_precise")  # of the first rule's advice
STYLE_TABLES = {name for style in STYLES.values() for name in style.adds}


def style_tables(projector: Projector, tables: Tables) -> Tables:
    """Those that the config's style adds. A trend has no reference points, and so reads the same to every body."""
    population = projector.population
    return {} if population.is_trend else STYLES[population.spec.report.style].computed(projector, tables)


@dataclass(frozen=True)
class Styled:
    style: Ices
    tables: Tables  # as the style shows them
    added: Tables  # those that the run did not have

    @property
    def shows_advice(self) -> bool:
        """Whether the first rule's advice is still among the tables, if there was one."""
        return self.style.name == "ices" or len(advised(self.tables)) > 0

    def opened(self, page: Page) -> Page:
        concerns = [check for check in page.concerns if self.shows_advice or check.key not in ADVICE_CHECKS]
        return replace(self.style.opened(page, self.tables), concerns=concerns, new_tables=self.added)

    def completed(self, page: Page, stock: Figure | None = None) -> Page:
        """Behind a summary table the first page stands alone, and the other findings follow it."""
        page = self.style.completed(page, self.tables, stock)
        if not page.summary:
            return page
        return replace(page, findings=[], parts=[Part("Findings", page.findings, key="findings"), *page.parts])


def styled(run: Run, tables: Tables, projector: Callable[[], Projector]) -> Styled:
    """`projector` is called only if `assess report` asks for a style that the run was not made in."""
    style = STYLES[run.style if "kobe_matrix" in tables else "ices"]
    with reproducible_arithmetic():
        added = {} if set(style.adds) <= set(tables) else style.computed(made := projector(), tables)
        if added and "catch_options" not in tables:  # release 0.1 had faults in its projections, and no quadrants
            tables = tables | projection_tables(made) | {"status": status_table(made, [])}
    wanted = {name: table for name, table in (tables | added).items() if name not in STYLE_TABLES - set(style.adds)}
    return Styled(style, style.shown(wanted), added)
