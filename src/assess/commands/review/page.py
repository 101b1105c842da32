"""The working group's document: an advice sheet, the acceptance list, the evidence, and an annex."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from assess.analysis.checks.acceptance import ICES_CONDITIONS
from assess.checks.check import PASS, UNTESTED, Check, from_stored
from assess.commands.advise import page as advise
from assess.commands.compare import page as compare
from assess.commands.compare.side_by_side import advice_range, advice_table
from assess.commands.compare.stored_page import CHANGED
from assess.commands.fit import page as fit
from assess.commands.fit.advice_page import advised, options_table
from assess.commands.fit.findings import in_its_style
from assess.commands.fit.proportionality_page import UNTESTED_BETA, beta_findings
from assess.commands.fit.styles.choice import STYLE_TABLES
from assess.commands.mse import page as mse
from assess.commands.mse.findings import safety_findings
from assess.commands.mse.outcome import Outcome
from assess.commands.retro import page as retro
from assess.errors import InputError
from assess.report.charts import RED, points
from assess.report.checks import checks_table, finding_of
from assess.report.page import Block, Figure, Headline, Page, Part, Table
from assess.report.parts import provenance
from assess.runs.run import Run, stored_population
from assess.runs.tables import Tables
from assess.wording import counted, listed

# The command that writes each folder of a review.
PARTS = {"fit": "fit", "retro": "retro", "variants": "compare", "bridge": "compare", "advise": "advise", "mse": "mse"}
PAGES = {"fit": fit.page, "retro": retro.page, "compare": compare.page, "advise": advise.page, "mse": mse.page}
ANNEX_LABELS = {
    "fit": "",
    "retro": "Peels: ",
    "variants": "Variants: ",
    "bridge": "Bridge: ",
    "advise": "Rule: ",
    "mse": "Closed loops: ",
}
SHEET_OPTIONS = 8
Shown = TypeVar("Shown")
FALLBACK = (
    "If no version of the model is accepted, ICES advises by an empirical rule, which needs only the index, the "
    "previous advice and any lengths. An `advise` section in the config adds that advice to this document."
)


def tables_checksum(run: Run) -> str:
    """A checksum of the run's tables, which shows whether a part of a review was replaced."""
    added_later = {f"{prefix}{name}.csv" for name in STYLE_TABLES for prefix in ("", "ensemble_")}
    tables = sorted(
        digest for name, digest in run.manifest["digests"].items() if name.endswith(".csv") and name not in added_later
    )
    return f"{zlib.crc32(' '.join(tables).encode()):08x}"


def _opened(review: Run) -> dict[str, Run]:
    runs = {name: Run(review.path / name) for name in PARTS if name in review.manifest["parts"]}
    if not runs or any(tables_checksum(run) != review.manifest["parts"][name] for name, run in runs.items()):
        raise InputError("is a review that was not finished", "Run `assess review` again.", str(review.path))
    return runs


def _acceptance_headline(conditions: list[Check]) -> Headline:
    outcomes = [check.outcome for check in conditions]
    failed = [check.topic.statement for check in conditions if check.failed]
    details = [f"It fails these checks: {'; '.join(failed)}."] if failed else []
    if UNTESTED in outcomes:
        details.append(f"{outcomes.count(UNTESTED)} could not be tested.")
    return Headline("Acceptance checks passed", f"{outcomes.count(PASS)} of {len(outcomes)}", " ".join(details))


def _acceptance(conditions: list[Check], fit: Run, has_fallback: bool) -> Part:
    # ICES's test of the one-step residuals is the stricter, so it takes the place of the fit's.
    others = [check for check in fit.checklist if check.key not in (*ICES_CONDITIONS, "one_step")]
    caption = f"The first {len(conditions)} rows are ICES's conditions for accepting a production model."
    content: list[Block] = [checks_table([*conditions, *others], f"{caption} The rest are the fit's other checks.")]
    if any(check.failed for check in conditions):
        content.append('If no version of the model is accepted, see "The fallback rule".' if has_fallback else FALLBACK)
    return Part("Acceptance", content)


def _with_past_advice(block: Shown, history: pd.DataFrame) -> Shown:
    if not (isinstance(block, Figure) and len(history)):
        return block
    past = [points(history.year, history.advice, RED, "earlier", marker="D", markersize=2.5)]
    charts = [fit.with_advice(chart, past) if chart.name == "sheet_landings" else chart for chart in block.charts]
    return replace(block, charts=charts)  # type: ignore[return-value]


def _sheet(fit_page: Page, tables: Tables) -> Sequence[Block]:
    """That of the fit's style, if it has one."""
    (stock,) = (block for block in fit_page.section("stock") if isinstance(block, Figure))
    return fit_page.sheet if fit_page.summary else [fit.sheet_figure(stock.charts), _sheet_options(tables)]


def _history(table: pd.DataFrame) -> Part:
    shown = table.assign(share_percent=100 * table.catch / table.advice.where(table.advice > 0))
    headings = {"share_percent": "Catch as % of advice"}
    caption = "What was advised, and what was caught."
    return Part("Past advice and catch", [Table(shown, caption, headings)], len(table) > 6)


def _variant_betas(variants: Run) -> list[str]:
    found = []
    for row in variants.table("comparison").query("folder != '' and verdict != 'fail'").itertuples():
        run = Run(variants.path / row.folder)
        sentences = beta_findings(stored_population(run.path), run.tables)
        found += [f"In the variant {row.variant}: {text}" for text in sentences if text != UNTESTED_BETA]
    return found


class _Material:
    """The pages of a review's runs. Sections are taken for the main body, and what is left becomes the annex."""

    def __init__(self, review: Run) -> None:
        self.runs = _opened(review)
        for name, run in self.runs.items():  # an ensemble's first page is not part of a review
            run.style = review.style if name == "fit" else "ices"
        self.styled = in_its_style(self.runs["fit"])
        self.runs["fit"].tables |= self.styled.added
        self.pages = {name: PAGES[PARTS[name]](run) for name, run in self.runs.items()}
        main = self.pages["fit"]
        self.fit_findings = main.section("findings") if main.summary else list(main.findings)
        self.pages["fit"] = replace(main, findings=[])
        self.variant_betas = _variant_betas(self.runs["variants"]) if "variants" in self.runs else []
        if self.variant_betas:
            self.fit_findings = [text for text in self.fit_findings if text != UNTESTED_BETA]
        self.taken = {(name, "provenance") for name in self.runs} | {("fit", "checks"), ("fit", "findings")}

    @property
    def has_procedure(self) -> bool:
        return "advise" in self.runs and "procedure" in self.runs["advise"].manifest

    def said(self, name: str) -> list[Block]:
        shown = self.pages[name]
        concerns = [f"Concern: {finding_of(concern)} {concern.remedy}" for concern in shown.concerns]
        return [*shown.findings, *concerns, *(f"Warning: {text}" for text in shown.warnings)]

    def take(self, name: str, key: str) -> list[Block]:
        self.taken.add((name, key))
        return self.pages[name].section(key)

    def evidence(self, history: pd.DataFrame) -> Iterator[Part]:
        main = self.pages["fit"]
        kobe = None if main.summary else main.lead  # beside a summary table, it is on the sheet
        yield Part("Findings and concerns", [*self.fit_findings, *self.said("fit"), kobe or ""])
        if "bridge" in self.runs:
            yield Part(CHANGED, [*self.said("bridge"), *self.take("bridge", "changes")])
        yield _history(history)
        yield Part("Fit to the data", self.take("fit", "fit"))
        if "proportionality" in self.runs["fit"].tables:
            yield Part("Is each index proportional?", self.take("fit", "proportionality"))
        if "retro" in self.runs:
            blocks = [*self.take("retro", "peels"), *self.take("retro", "hindcast")]
            figures = [block for block in blocks if isinstance(block, Figure)]
            if len(self.runs["retro"].tables["mohn"]):
                yield Part("Peels and hindcast", [replace(figures[0], charts=figures[0].charts[:2]), *figures[1:]])
            else:
                yield Part("Peels and hindcast", [retro.NO_PEEL, *figures])
        if "variants" in self.runs:
            variants, advice = self.pages["variants"], advice_table(self.runs["variants"].tables)
            yield Part(
                "Variants", [" ".join(variants.findings), advice, *(f"Warning: {text}" for text in variants.warnings)]
            )
        if "mse" in self.runs:
            blocks = [*self.said("mse"), *self.pages["mse"].sheet, *self.take("mse", "trade_offs")]
            yield Part("Is the rule safe?", blocks)
        if self.has_procedure:
            blocks = [*self.said("advise"), *self.take("advise", "calculation"), *self.take("advise", "circumstances")]
            yield Part("The adopted procedure", blocks)
        elif "advise" in self.runs:
            yield Part("The fallback rule", [*self.said("advise"), *self.take("advise", "calculation")])

    def annex(self) -> list[Part]:
        return [
            Part(ANNEX_LABELS[name] + part.heading, part.content, folded=True)
            for name, page in self.pages.items()
            for part in page.sections
            if (name, part.key) not in self.taken
        ]

    def findings(self, units: str) -> list[str]:
        found, main = list(self.pages["bridge"].findings[:1]) if "bridge" in self.runs else [], self.pages["fit"]
        if "variants" in self.runs:
            among = advice_range(self.runs["variants"].tables, units, "Among the variants, the")
            found += (among if self.styled.shows_advice else []) + self.variant_betas
        if "mse" in self.runs:
            found += [f"In closed loops: {finding}" for finding in safety_findings(Outcome(self.runs["mse"]))]
        if self.has_procedure:
            found += [finding_of(concern) for concern in self.pages["advise"].concerns]
        raised = [
            counted(len(items), word)
            for items, word in ((main.concerns, "concern"), (main.warnings, "warning"))
            if items
        ]
        return found + (
            [f'The fit raises {listed(raised)}: see "Findings and concerns" in the report.'] if raised else []
        )

    def warnings(self) -> Iterator[str]:
        by_model = advised(self.runs["fit"].tables).year
        if "advise" in self.runs and len(by_model):
            years = list(self.runs["advise"].tables["advice"].year)
            if by_model.iloc[0] not in years:
                rule = "procedure" if self.has_procedure else "fallback rule"
                yield f"The model advises for {by_model.iloc[0]}, but the {rule} for {listed(years)}."

    def fallback(self) -> list[Headline]:
        first = self.pages["advise"].headlines[:1] if "advise" in self.runs else []
        role = "By the procedure" if self.has_procedure else "Fallback"
        return [
            replace(headline, label=f"{role}: {headline.label[0].lower()}{headline.label[1:]}") for headline in first
        ]


def _sheet_options(tables: Tables) -> Table:
    """The rules come first, in case not all the options fit on the sheet."""
    whole = options_table(tables)
    is_rule = whole.frame.scenario.isin(advised(tables).scenario)
    return replace(whole, frame=pd.concat([whole.frame[is_rule], whole.frame[~is_rule]]).head(SHEET_OPTIONS))


def page(review: Run) -> Page:
    facts, material, history = review.manifest, _Material(review), review.table("advice_history")
    table, fit_run, fit_page = review.table("acceptance"), material.runs["fit"], material.pages["fit"]
    conditions = [from_stored(row, row["outcome"]) for row in table.to_dict("records")]
    stale = [name for name in PARTS if name not in material.runs and (review.path / name).is_dir()]
    leftovers = [f"Left from an earlier review, and no part of this one: {listed(stale)}."] if stale else []
    body = [_acceptance(conditions, fit_run, "advise" in material.runs), *material.evidence(history)]
    return Page(
        f"Review of {facts['name']}",
        material.findings(facts["units"]),
        [*body, *material.annex(), provenance(fit_run.manifest | {"inputs": facts["inputs"]})],
        review.verdict,
        [*facts["failures"], *material.warnings(), *leftovers],
        headlines=[*fit_page.headlines, _acceptance_headline(conditions), *material.fallback()],
        summary=fit_page.summary,
        lead=_with_past_advice(fit_page.lead, history) if fit_page.summary else None,
        sheet=[_with_past_advice(block, history) for block in _sheet(fit_page, fit_run.tables)],
        new_tables=material.styled.added,
        brief=[Table(table[["check", "outcome"]], "")],
        units=facts["units"],
        agent=fit_page.agent,
    )
