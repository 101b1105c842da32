"""The working group's document: an advice sheet, the acceptance list, the evidence, and an annex."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from assess.commands.advise import page as advise
from assess.commands.compare import page as compare
from assess.commands.compare.side_by_side import advice_range, advice_table
from assess.commands.compare.stored_page import CHANGED
from assess.commands.fit import page as fit
from assess.commands.fit.advice_page import advised, options_table
from assess.commands.mse import page as mse
from assess.commands.retro import page as retro
from assess.commands.review.acceptance import FAIL, PASS
from assess.errors import InputError
from assess.report.charts import RED, points
from assess.report.page import Block, Figure, Headline, Page, Part, Table
from assess.report.parts import provenance
from assess.report.wording import counted, listed, sentence
from assess.runs.run import Run
from assess.runs.tables import Tables

# The command that writes each folder of a review.
PARTS = {"fit": "fit", "retro": "retro", "variants": "compare", "bridge": "compare", "advise": "advise", "mse": "mse"}
PAGES = {"fit": fit.page, "retro": retro.page, "compare": compare.page, "advise": advise.page, "mse": mse.page}
ANNEX_LABELS = {
    "fit": "",
    "retro": "Peels: ",
    "variants": "Variants: ",
    "bridge": "Bridge: ",
    "advise": "Fallback: ",
    "mse": "Closed loops: ",
}
SHEET_OPTIONS = 8
FALLBACK = (
    "If no version of the model is accepted, ICES advises by an empirical rule, which needs only the index, the "
    "previous advice and any lengths. An `advise` section in the config adds that advice to this document."
)


def stamp(run: Run) -> str:
    """Of its tables, so that a report never mixes the parts of two reviews."""
    tables = sorted(own for name, own in run.manifest["digests"].items() if name.endswith(".csv"))
    return f"{zlib.crc32(' '.join(tables).encode()):08x}"


def _opened(review: Run) -> dict[str, Run]:
    runs = {name: Run(review.path / name) for name in PARTS if name in review.manifest["parts"]}
    if not runs or any(stamp(run) != review.manifest["parts"][name] for name, run in runs.items()):
        raise InputError("is a review that was not finished", "Run `assess review` again.", str(review.path))
    return runs


def _acceptance_headline(table: pd.DataFrame) -> Headline:
    passed, failed = (table.outcome == PASS).sum(), table.check[table.outcome == FAIL]
    detail = f"It fails these checks: {'; '.join(failed)}." if len(failed) else ""
    untested = len(table) - passed - len(failed)
    return Headline(
        "Acceptance checks passed",
        f"{passed} of {len(table)}",
        f"{detail} {f'{untested} could not be tested.' * bool(untested)}".strip(),
    )


def _acceptance(table: pd.DataFrame, has_fallback: bool) -> list[Part]:
    names = [sentence(own).removesuffix(".") for own in table.check]
    shown = table.assign(check=names, outcome=table.outcome.replace({PASS: "passed", FAIL: "FAILED"}))
    remedies: list[Block] = [
        f'The check "{row.check}" failed. {row.remedy}' for row in shown[table.outcome == FAIL].itertuples()
    ]
    fallback = 'If no version of the model is accepted, see "The fallback rule".' if has_fallback else FALLBACK
    return [
        Part(
            "Acceptance", [Table(shown.drop(columns="remedy"), "ICES's conditions for accepting a production model.")]
        ),
        Part("What to try", [*remedies, fallback] if remedies else []),
    ]


def _sheet_figure(stock: Part, history: pd.DataFrame) -> Figure:
    (figure,) = (own for own in stock.content if isinstance(own, Figure))
    charts = {own.name: replace(own, name=f"sheet_{own.name}", size="small") for own in figure.charts}
    catch = charts["landings"]
    if len(history):
        marks = [*catch.marks, points(history.year, history.advice, RED, "advice", marker="D", markersize=3)]
        limits = (catch.xlim[0], max(catch.xlim[1] or 0, history.year.max() + 1))
        catch = replace(catch, marks=marks, xlim=limits, ylim=(0, max(catch.ylim[1] or 0, 1.1 * history.advice.max())))
    return Figure(
        [catch, charts["F_Fmsy"], charts["B_Bmsy"]], "Catch, fishing and biomass, with 50% and 95% intervals."
    )


def _history(table: pd.DataFrame) -> Part:
    shown = table.assign(share_percent=100 * table.catch / table.advice.where(table.advice > 0))
    headings = {"share_percent": "Catch as % of advice"}
    return Part(
        "Past advice and catch", [Table(shown, "What was advised, and what was caught.", headings)], len(table) > 6
    )


class _Material:
    """The pages of a review's runs. Sections are taken for the main body, and what is left becomes the annex."""

    def __init__(self, review: Run) -> None:
        self.runs = _opened(review)
        self.pages = {name: PAGES[PARTS[name]](run) for name, run in self.runs.items()}
        self.left = {
            name: {part.heading: part for part in own.sections if part.heading != provenance({}).heading}
            for name, own in self.pages.items()
        }

    def said(self, name: str) -> list[Block]:
        own = self.pages[name]
        concerns = [f"Concern: {concern.finding} {concern.remedy}" for concern in own.concerns]
        return [*own.findings, *concerns, *(f"Warning: {text}" for text in own.warnings)]

    def take(self, name: str, heading: str) -> list[Block]:
        return list(self.left[name].pop(heading).content) if heading in self.left[name] else []

    def evidence(self, history: pd.DataFrame) -> Iterator[Part]:
        yield Part("Findings and concerns", [*self.said("fit"), self.pages["fit"].lead or ""])
        if "bridge" in self.runs:
            yield Part(CHANGED, [*self.said("bridge"), *self.take("bridge", CHANGED)])
        yield _history(history)
        yield Part("Fit to the data", self.take("fit", "Fit to the data"))
        if "retro" in self.runs:
            blocks = [*self.take("retro", "Retrospective peels"), *self.take("retro", "Hindcast")]
            peels, hindcast = (own for own in blocks if isinstance(own, Figure))
            yield Part("Peels and hindcast", [replace(peels, charts=peels.charts[:2]), hindcast])
        if "variants" in self.runs:
            own, advice = self.pages["variants"], advice_table(self.runs["variants"].tables)
            yield Part("Variants", [" ".join(own.findings), advice, *(f"Warning: {text}" for text in own.warnings)])
        if "mse" in self.runs:
            yield Part("Is the rule safe?", [*self.said("mse"), *self.take("mse", "Catch and risk")])
        if "advise" in self.runs:
            yield Part("The fallback rule", [*self.said("advise"), *self.take("advise", "The calculation")])

    def annex(self) -> list[Part]:
        return [
            Part(f"{ANNEX_LABELS[name]}{heading}", part.content, folded=True)
            for name, sections in self.left.items()
            for heading, part in sections.items()
        ]

    def findings(self, units: str) -> list[str]:
        found, main = list(self.pages["bridge"].findings[:1]) if "bridge" in self.runs else [], self.pages["fit"]
        if "variants" in self.runs:
            found += [f"Among the variants, t{own[1:]}" for own in advice_range(self.runs["variants"].tables, units)]
        if "mse" in self.runs:
            found += [f"In closed loops: {own}" for own in mse.safety_findings(self.runs["mse"])]
        raised = [
            counted(len(own), word) for own, word in ((main.concerns, "concern"), (main.warnings, "warning")) if own
        ]
        return found + [f'The fit raises {listed(raised)}: see "Findings and concerns" in the report.'] * bool(raised)

    def fallback(self) -> list[Headline]:
        first = self.pages["advise"].headlines[:1] if "advise" in self.runs else []
        return [replace(own, label=f"Fallback: {own.label[0].lower()}{own.label[1:]}") for own in first]


def _sheet_options(tables: Tables) -> Table:
    """The rules come first, in case not all the options fit on the sheet."""
    whole = options_table(tables)
    is_rule = whole.frame.scenario.isin(advised(tables).scenario)
    return replace(whole, frame=pd.concat([whole.frame[is_rule], whole.frame[~is_rule]]).head(SHEET_OPTIONS))


def page(review: Run) -> Page:
    facts, own, table, history = (
        review.manifest,
        _Material(review),
        review.table("acceptance"),
        review.table("advice_history"),
    )
    stale = [name for name in PARTS if name not in own.runs and (review.path / name).is_dir()]
    leftovers = [f"Left from an earlier review, and no part of this one: {listed(stale)}."] if stale else []
    sheet: list[Block] = [_sheet_figure(own.left["fit"]["The stock"], history), _sheet_options(own.runs["fit"].tables)]
    body = [*_acceptance(table, "advise" in own.runs), *own.evidence(history)]
    return Page(
        f"Review of {facts['name']}",
        own.findings(facts["units"]),
        [*body, *own.annex(), provenance(own.runs["fit"].manifest | {"inputs": facts["inputs"]})],
        review.verdict,
        [*facts["failures"], *leftovers],
        headlines=[*own.pages["fit"].headlines, _acceptance_headline(table), *own.fallback()],
        sheet=sheet,
        brief=[Table(table[["check", "outcome"]], "")],
        units=facts["units"],
        method=own.pages["fit"].method,
    )
