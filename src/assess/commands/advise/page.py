"""The advice sheet of a rule or an adopted procedure."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from assess.checks.check import FAIL, Check
from assess.commands.advise.circumstances import circumstances_check, circumstances_part
from assess.report.charts import BLUE, GREEN, INK, ORANGE, RED, Chart, Mark, level, line, points, upright
from assess.report.page import Block, Figure, Headline, Page, Part, Table
from assess.report.parts import provenance, yearly_chart
from assess.runs.run import Run
from assess.wording import ices_rounded, listed, number, year_ranges

FORMULAS = {
    "rfb": "A × r × f × b × m",
    "rb": "A × r × b × m",
    "chr": "I × H × b × m",
    "1_over_2": "A × r × b × m",
    "2_over_3": "A × r × m",
}
ASSUMPTIONS = {
    "rfb": "The mean length stands for fishing pressure only if recruitment, growth and selectivity are steady, and "
    "natural mortality is about 1.5 times the growth rate k.",
    "rb": "With no measure of fishing pressure, the multiplier cuts the catch at each advice unless the index "
    "more than doubles. The rule is a stopgap until lengths are sampled.",
    "chr": "The harvest rate of the chosen years is taken to be sustainable, and the series of catches to be complete.",
    "1_over_2": "The stock is short-lived, so the advice should follow the survey as closely in time as it can.",
    "2_over_3": "The rule follows the trend and has no target, so it can hold an overfished stock where it is. ICES "
    "has replaced it with rfb, chr and rb.",
    "index_target": "The target is taken to be a sound level for the stock. Gains that suit one stock can make "
    "another swing, so they need a test in closed loops.",
    "smoothed_index": "A share of the reference years' catch is taken to be sustainable at their level of the index. "
    "For a stock that is known to be lightly fished, state a greater `m`, and test it.",
}
SHOWN_LENGTH_YEARS = 5
MATTERS = 0.1  # a share of the advice


@dataclass
class _Sheet:
    run: Run

    def __post_init__(self) -> None:
        self.facts = self.run.manifest
        self.terms = self.run.tables["components"].set_index("component").value
        self.rule, self.units = self.facts["rule"], self.facts["units"]
        adopted = self.facts.get("procedure")
        self.name = f"procedure {adopted['name']}" if adopted else f"{self.rule.replace('_', ' ')} rule"

    def catch(self, value: float) -> str:
        """ICES gives catches in whole tonnes."""
        return f"{f'{value:,.0f}' if value >= 100 else number(value)} {self.units}".strip()

    def length(self, value: float) -> str:
        return f"{number(value)} {self.facts['length_unit']}".strip()

    def years(self, window: str) -> str:
        first, last = self.facts.get("windows", {}).get(window, (1, 0))
        return f" ({year_ranges(range(first, last + 1))})" if first <= last else ""

    def calculation(self) -> Table:
        terms = self.terms
        fixed = self.facts.get("fixed", {})
        reference = " ({}-{})".format(*fixed["reference_years"]) if "reference_years" in fixed else ""
        dead = self.rule == "chr" and self.terms.get("discard_survival", 0) > 0
        low = f" (from the index of {fixed['lowest_index_year']})" if "lowest_index_year" in fixed else ""
        held = " or ".join(f"{sign}{share:.0%}" for sign, share in zip("−+", self.facts.get("cap", [])))
        chosen = f" ({year_ranges(fixed['harvest_rate_years'])})" if "harvest_rate_years" in fixed else ""
        rows = [
            ("A", "A: previous advice" + (", as dead catch" if dead else ""), self.catch),
            ("index_A", f"Index A{self.years('index_A')}", ices_rounded),
            ("index_B", f"Index B{self.years('index_B')}", ices_rounded),
            ("r", "r: stock trend, A over B", ices_rounded),
            ("Lc", "Length at first capture, Lc", self.length),
            ("mean_length", "Last mean length from Lc up", self.length),
            ("reference_length", "Reference length", self.length),
            ("f", "f: mean length over its reference", ices_rounded),
            ("harvest_rate", f"H: target harvest rate{chosen}", ices_rounded),
            ("I", f"I: latest index{self.years('I')}", ices_rounded),
            ("trigger", f"Trigger{low}", ices_rounded),
            ("b", "b: I over the trigger, at most 1", ices_rounded),
            ("smoothed", "Smoothed index", ices_rounded),
            ("reference_index", f"Reference index{reference}", ices_rounded),
            ("x", "x: index over its reference", ices_rounded),
            ("target", "Target for x", ices_rounded),
            ("slope", "Yearly slope of the log index", ices_rounded),
            ("factor", "Factor, from the slope and from x less its target", "{:.3f}".format),
            ("power", "Power of x", ices_rounded),
            ("reference_catch", "C: reference catch", self.catch),
            ("climbed", "Climb since the reference years", "{:.3f}".format),
            ("B_Bmsy", "B/Bmsy when the advice begins", number),
            ("Fmsy", "Fmsy", number),
            ("MSY", "MSY", self.catch),
            ("m", "m: multiplier", ices_rounded),
            ("uncapped", FORMULAS.get(self.rule, "") + (", as dead catch" if dead else ""), self.catch),
            ("cap_applied", f"Cap of {held}" if held else "Cap", lambda on: "applied" if on else "not applied"),
            ("buffer", "Precautionary buffer", lambda factor: "applied" if factor < 1 else "not applied"),
            ("before_limits", "Before the limits", self.catch),
            ("advice", "Advised catch", self.catch),
            ("discard_rate", "Discard rate", lambda share: f"{ices_rounded(100 * share)}%"),
            ("landings", "Landings", self.catch),
            ("discards", "Discards", self.catch),
            *(
                [
                    ("discard_survival", "Survival of discards", lambda share: f"{ices_rounded(100 * share)}%"),
                    ("dead_catch", "Dead catch", self.catch),
                ]
                if terms.get("discard_survival", 0) > 0
                else []
            ),
            (
                "change_percent",
                "Change in advice",
                lambda change: f"{'+' if change > 0 else ''}{ices_rounded(change)}%",
            ),
        ]
        shown = [
            (label + (", as stated" if key in self.facts["stated"] else ""), text(terms[key]))
            for key, label, text in rows
            if key in terms
        ]
        caption = f"The {self.name}. Figures are rounded as ICES rounds them, after the calculation."
        return Table(pd.DataFrame(shown, columns=["step", "value"]), caption)

    def index_chart(self) -> Chart:
        series = self.run.tables["series"]
        marks = [line(series.year, series.index_value, INK, marker="o", markersize=3)]
        for key, label, colour in (("index_B", "Index B", BLUE), ("index_A", "Index A", ORANGE), ("I", "I", ORANGE)):
            if key in self.facts["windows"] and key in self.terms:
                first, last = self.facts["windows"][key]
                marks.append(line([first - 0.4, last + 0.4], [self.terms[key]] * 2, colour, label, linewidth=3))
        marks += [level(self.terms["trigger"], "Trigger", RED)] if "trigger" in self.terms else []
        marks += [level(self.terms["reference_index"], "Reference", GREEN)] if "reference_index" in self.terms else []
        return yearly_chart("index", self.facts["index"], marks, "Index", size="wide")

    def harvest_figure(self) -> list[Block]:
        series = self.run.tables["series"]
        if "harvest_rate" not in series:
            return []
        chosen = series[series.year.isin(self.facts["fixed"].get("harvest_rate_years", []))]
        marks = [
            line(series.year, series.harvest_rate, INK),
            points(chosen.year, chosen.harvest_rate, GREEN, "Years behind the target" if len(chosen) else ""),
            level(self.terms["harvest_rate"], "Target, H", GREEN),
        ]
        return [Figure([yearly_chart("harvest_rate", "Harvest rate", marks, "Catch over index")], "Harvest rates.")]

    def length_figures(self) -> list[Block]:
        if "lengths" not in self.run.tables:
            return []
        yearly, unit = self.run.tables["mean_lengths"], self.facts["length_unit"]
        axis, lengths = "Length" + (f" ({unit})" if unit else ""), self.run.tables["lengths"]
        span = (0.95 * lengths.length.min(), 1.02 * lengths.length.max())
        panels = []
        for row in yearly.tail(SHOWN_LENGTH_YEARS).itertuples():
            of_year = lengths[lengths.year == row.year]
            shares = 100 * of_year["count"] / of_year["count"].sum()
            marks = [
                Mark("stems", of_year.length, 0 * shares, shares, style={"linewidth": 2}),
                upright(self.terms["Lc"], RED),
            ]
            marks += [upright(row.mean_length, INK, "-")] if pd.notna(row.mean_length) else []
            panels.append(
                Chart(
                    f"lengths_{row.year}",
                    str(row.year),
                    marks,
                    xlabel=axis,
                    ylabel="% of fish",
                    xlim=span,
                    ylim=(0, None),
                    size="small",
                )
            )
        marks = [
            line(yearly.year, yearly.mean_length, INK, marker="o", markersize=3),
            level(self.terms["reference_length"], "Reference length", GREEN),
        ]
        chart = yearly_chart("mean_length", "Mean length", marks, axis, floor=None)
        caption = "Lengths in the catch. The dashed line is Lc, and the solid one is the mean from Lc up."
        figure = Figure([chart], "Mean length from Lc up. Below the reference, fishing is taken to be above Fmsy.")
        return [Figure(panels, caption), figure]

    def beta_table(self) -> Table:
        table = self.run.tables["beta"]
        shown = pd.DataFrame({"Beta": table.beta.map("{:g}".format)})
        for key in (key for key in ("r", "b", "x") if key in table):
            shown[key] = table[key].map(ices_rounded)
        for key, heading in (("uncapped", "Before the cap"), ("advice", "Advice")):
            if key in table:
                shown[heading] = table[key].map(self.catch)
        caption = "The advice if the index follows biomass to the power beta. ICES takes beta to be 1."
        return Table(shown, caption, {"b": "b", "x": "x"})

    def beta_findings(self) -> list[str]:
        table, advice = self.run.tables["beta"], self.terms["advice"]
        if (others := table[table.beta != 1]).empty:
            return []
        amounts = listed(f"{self.catch(row.advice)} at a beta of {row.beta:g}" for row in others.itertuples())
        verb = "changes to" if ((others.advice - advice).abs() > MATTERS * advice).any() else "stays close, at"
        return [f"The rule takes the index as proportional to biomass. If it is not, the advice {verb} {amounts}."]

    def concerns(self) -> Iterator[Check]:
        terms, cap = self.terms, self.facts["cap"]
        if cap and terms.get("b", 1) < 1 and terms.get("change_percent", 0) > 100 * cap[1] and self.rule != "1_over_2":
            evidence = "The index is below its trigger, which lifts the cap, and the advice rises past it."
            remedy = "That is ICES's rule as written, but a rise on a low stock needs a reason."
            yield Check("rise_on_low_stock", FAIL, evidence, remedy)
        if (
            "procedure" not in self.facts
            and self.facts["fixed"].get("lowest_index_year") == self.run.tables["series"].year.max()
        ):
            evidence = "The latest index is the lowest on record, so it sets its own trigger."
            remedy = "If the rule was used before, state that year's `lowest_index_year`."
            yield Check("trigger_is_earlier", FAIL, evidence, remedy)


def page(run: Run) -> Page:
    sheet = _Sheet(run)
    terms, years = sheet.terms, run.tables["advice"].year
    detail = f"By the {sheet.name}."
    if change := terms.get("change_percent", 0):
        detail += f" That is {ices_rounded(abs(change))}% {'below' if change < 0 else 'above'} the previous advice."
    period = f"each of {listed(years)}" if len(years) > 1 else str(years.iloc[0])
    headlines = [Headline(f"Advised catch for {period}", sheet.catch(terms["advice"]), detail)]
    if "landings" in terms:
        share = f"If {ices_rounded(100 * terms['discard_rate'])}% of the catch is discarded."
        headlines.append(Headline("Landings", sheet.catch(terms["landings"]), share))
    calculation, findings, concerns = sheet.calculation(), [sheet.facts["reason"]], list[Check]()
    parts = [Part("The calculation", [calculation], key="calculation")]
    if "procedure" in sheet.facts:
        check, table = circumstances_check(run.tables["circumstances"]), run.tables["circumstances"]
        findings, concerns = ([*findings, check.evidence], []) if not check.failed else (findings, [check])
        parts.append(circumstances_part(table, run.tables["futures"]))
    if sheet.rule:
        assumptions: list[Block] = [
            "The rule says nothing of the stock's size, or of its state against Bmsy. " + ASSUMPTIONS[sheet.rule],
            "A beta below 1 is an index that falls more slowly than the stock, as catch rates often do. Above 1, it "
            "falls faster.",
            sheet.beta_table(),
        ]
        figure = Figure([sheet.index_chart()], "The index, with the means and any trigger that the rule uses.")
        parts.append(Part("The data", [figure, *sheet.length_figures(), *sheet.harvest_figure()]))
        parts.append(Part("What the rule assumes", assumptions))
        findings, concerns = findings + sheet.beta_findings(), [*concerns, *sheet.concerns()]
    return Page(
        f"{sheet.facts['name']}: advice by the {sheet.name}",
        findings,
        [*parts, provenance(run.manifest)],
        run.verdict,
        warnings=sheet.facts["notes"],
        concerns=concerns,
        headlines=headlines,
        brief=[calculation],
        units=sheet.units,
        agent="The model's fit",
    )
