"""The style of the executive summaries of ICCAT and IOTC."""

from dataclasses import replace
from typing import Any

import pandas as pd

from assess.analysis.projection import strategy_matrix
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.scenarios import KNOWN
from assess.commands.fit.projection_page import MATRICES, kobe_matrices
from assess.commands.fit.styles.ices import Ices, advice_mark, status_words, without_ices_rule, without_scenarios
from assess.report.charts import Mark
from assess.report.glossary import scenario_name
from assess.report.page import Figure, Headline, Page, Table
from assess.runs.tables import Tables
from assess.wording import number, percent


class Tuna(Ices):
    name = "tuna"
    adds = ("executive_summary", "strategy_matrix", "green_catch")

    def computed(self, projector: Projector, tables: Tables) -> Tables:
        return {
            "executive_summary": strategy_matrix.executive_summary(projector, tables["trajectory"]),
            "strategy_matrix": strategy_matrix.strategy_matrix(projector),
            "green_catch": strategy_matrix.green_catch(projector),
        }

    def shown(self, tables: Tables) -> Tables:
        """A rule's advice stays, but not the later years in which the rule is taken to know the true state."""
        kept = without_ices_rule(tables)
        futures = {name: kept[name] for name in ("projection", "risk", "recovery")}
        at_fmsy = [name for name in kept["catch_options"].scenario if name.startswith("Fmsy=")]
        known = kept["risk"].scenario[kept["risk"].basis == KNOWN]
        return without_scenarios(kept, at_fmsy) | without_scenarios(futures, known)

    def opened(self, page: Page, tables: Tables) -> Page:
        summary = Table(
            tables["executive_summary"], "Summary. Biomass is at the start of the year.", {"median": "Value"}
        )
        headlines = [
            _status(tables["status"]),
            *(_catch(row, page.units) for row in tables["green_catch"].itertuples()),
        ]
        return replace(page, headlines=headlines, summary=summary, brief=[summary])

    def advice_marks(self, tables: Tables) -> list[Mark]:
        row = tables["green_catch"].head(1).dropna(subset="catch")
        return [advice_mark(row.first_year, row.catch, f"{1 - level:.0%} green") for level in row.level]

    def completed(self, page: Page, tables: Tables, stock: Figure | None) -> Page:
        matrices = kobe_matrices(tables | {"kobe_matrix": tables["strategy_matrix"]}, *MATRICES, every_year=True)
        if page.lead and stock:
            caption = f"{page.lead.caption} The small panel has the catches as bars."
            page = replace(page, lead=Figure([*page.lead.charts, stock.charts[0]], caption))
        return replace(page, sheet=matrices)


def _status(status: pd.DataFrame) -> Headline:
    rows = status.set_index("measure")
    overfished = rows.value["p_kobe_yellow"] + rows.value["p_kobe_red"]
    overfishing = rows.value["p_kobe_orange"] + rows.value["p_kobe_red"]
    detail = (
        f"Chance of being overfished (B below Bmsy): {percent(overfished)}. Of overfishing: {percent(overfishing)}."
    )
    return Headline(
        f"Stock status in {rows.last_year['p_kobe_red']:.0f}", status_words(overfished, overfishing), detail
    )


def _catch(row: Any, units: str) -> Headline:
    label = f"Constant catch from {row.first_year:g}" + scenario_name(row.scenario).removeprefix("Constant catch")
    aim = f"a {1 - row.level:.0%} chance of the green quadrant in {row.last_year}"
    if pd.isna(row.catch):
        return Headline(
            label, "none", f"No catch gives {aim}. With no catch, that chance is {percent(1 - row.risk_at_catch)}."
        )
    return Headline(label, f"{number(row.catch)} {units}".strip(), f"The largest that gives {aim}.")
