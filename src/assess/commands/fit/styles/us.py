"""The style of a US council, in the terms of National Standard 1."""

from dataclasses import replace

import pandas as pd

from assess.analysis.projection.projector import Projector
from assess.analysis.status import overfishing_limit
from assess.commands.fit.styles.ices import Ices, advice_mark, status_words, without_ices_rule
from assess.report.charts import INK, Mark, points
from assess.report.glossary import scenario_name
from assess.report.page import Block, Figure, Headline, Page, Part, Table
from assess.runs.tables import Tables
from assess.wording import counted, estimate, number, percent

BETWEEN_ASSESSMENTS = 0.36  # the SD of log biomass among repeated full assessments (Ralston et al. 2011)
LEAST_MSST = 0.5  # of Bmsy
PLANS = {"Tmin": "No fishing (Tmin)", "Tmax": "The largest F that rebuilds it in the time allowed (Tmax)"}


class Us(Ices):
    name = "us"
    adds = ("status_criteria", "overfishing_limit", "rebuilding")

    def computed(self, projector: Projector, tables: Tables) -> Tables:
        return {
            "status_criteria": overfishing_limit.status_criteria(projector, tables["trajectory"]),
            "overfishing_limit": overfishing_limit.overfishing_limits(projector),
            "rebuilding": overfishing_limit.rebuilding(projector),
        }

    def shown(self, tables: Tables) -> Tables:
        status = tables["status"].replace({"measure": {"blim_over_bmsy": "msst_over_bmsy"}})
        recovery = tables["recovery"].replace({"target": {"Blim": "MSST"}})
        return without_ices_rule(tables | {"status": status, "recovery": recovery})

    def opened(self, page: Page, tables: Tables) -> Page:
        units, first = page.units, _chosen(tables).iloc[0]
        basis = f"A stated SD of {first.stated_sd:g} for log OFL" if first.stated_sd > 0 else "This assessment"
        abc = f"{basis} gives this catch a {100 * first.p_star:g}% chance of overfishing (P*)."
        ofl = f"The catch at Fmsy. 95% interval {number(first['q2.5'])} to {number(first['q97.5'])}."
        ofl += f" {scenario_name(first.scenario)} is assumed." if "scenario" in first else ""
        period = f"{first.year:.0f}" if first.start == first.year else f"the twelve months from {first.start:g}"
        headlines = [
            Headline(f"Acceptable biological catch for {period}", f"{number(first.abc)} {units}".strip(), abc),
            Headline(f"Overfishing limit for {period}", f"{number(first.ofl)} {units}".strip(), ofl),
            _status(tables, units),
            _years_to_rebuild(tables["rebuilding"]),
        ]
        summary = Table(tables["status_criteria"], "Status determination criteria.")
        warnings = [*page.warnings, *_warnings(tables)]
        return replace(page, headlines=headlines, summary=summary, brief=[summary], warnings=warnings)

    def advice_marks(self, tables: Tables) -> list[Mark]:
        rows = _chosen(tables)
        limit = points(rows.year, rows.ofl, INK, "OFL", marker="_", markersize=9, markeredgewidth=1.6)
        return [advice_mark(rows.year, rows.abc, "ABC"), limit]

    def completed(self, page: Page, tables: Tables, stock: Figure | None) -> Page:
        chosen, rebuilding = _chosen(tables), tables["rebuilding"].replace({"plan": PLANS})
        caption = "Years from the first year of advice until B is as likely as not to reach Bmsy. A blank is over 100."
        first_catch = f"First catch ({page.units})" if page.units else "First catch"
        sheet: list[Block] = [stock] if stock else []
        sheet += [_limits_table(chosen)] if len(chosen) > 1 else []
        if rebuilding.years.iloc[0] != 0:
            sheet.append(Table(rebuilding, caption, {"plan": "Fishing", "catch": first_catch, "year": "Rebuilt by"}))
        every = tables["overfishing_limit"].sort_values(["p_star", "year"], ascending=[False, True])
        more = [
            Part("Catch limits at each P*", [_limits_table(every)], key="limits"),
            Part("Kobe plot", [page.lead or ""], key="kobe"),
        ]
        return replace(page, lead=None, sheet=sheet, parts=[*more, *page.parts])


def _chosen(tables: Tables) -> pd.DataFrame:
    rows = tables["overfishing_limit"]
    return rows[rows.p_star == rows.p_star.iloc[0]]


def _limits_table(rows: pd.DataFrame) -> Table:
    caption = "The acceptable biological catch (ABC) and the overfishing limit (OFL)."
    caption += " Each year supposes that the ABC of the years before it is caught." if rows.year.nunique() > 1 else ""
    return Table(rows.drop(columns=["stated_sd", "start"]).assign(p_star=rows.p_star.map("{:g}".format)), caption)


def _status(tables: Tables, units: str) -> Headline:
    status, criteria = tables["status"].set_index("measure").value, tables["status_criteria"].set_index("quantity")
    overfished, overfishing = status["p_below_blim"], status["p_above_fmsy"]
    detail = (
        f"The overfished threshold (MSST) is {estimate(criteria.loc['MSST'], units)}. Chance of B below it: "
        f"{percent(overfished)}. Chance of overfishing: {percent(overfishing)}."
    )
    return Headline("Status", status_words(overfished, overfishing), detail)


def _years_to_rebuild(rebuilding: pd.DataFrame) -> Headline:
    years, label = rebuilding.set_index("plan").years, "Years to rebuild to Bmsy"
    if years["Tmin"] == 0:
        return Headline(label, "0", "B is more likely than not to be at Bmsy or above when the advice begins.")
    if pd.isna(years["Tmin"]):
        return Headline(label, "over 100", "Even with no fishing.")
    allowed = f"A rebuilding plan, which an overfished stock needs, could take {counted(years['Tmax'], 'year')} (Tmax)."
    return Headline(label, f"{years['Tmin']:.0f}", f"With no fishing (Tmin). {allowed}")


def _warnings(tables: Tables) -> list[str]:
    first, share, found = _chosen(tables).iloc[0], tables["status"].set_index("measure").value.get("msst_over_bmsy"), []
    if first.sd_log_ofl < BETWEEN_ASSESSMENTS and not first.stated_sd > 0:
        found.append(
            f"The SD of log OFL is only {first.sd_log_ofl:.2f}. Repeated full assessments of one stock differ by about "
            f"{BETWEEN_ASSESSMENTS} (Ralston et al. 2011), so the real chance of overfishing is likely to be above P*. "
            "`report.ofl_sd` states a wider SD."
        )
    if share and share < LEAST_MSST:
        found.append(f"MSST is {share:g} Bmsy, but may not be under half of Bmsy. Raise `status.blim_over_bmsy`.")
    return found
