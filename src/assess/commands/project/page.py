"""The report of `assess project`."""

from assess.commands.fit.advice_page import (
    advice_content,
    advice_findings,
    advice_warnings,
    projection_findings,
    projection_parts,
)
from assess.commands.fit.red_list_page import red_list_part
from assess.report.page import Page, Part
from assess.report.parts import concern_sentences, provenance
from assess.runs.run import Run


def page(run: Run) -> Page:
    parts = [
        Part("Advice", advice_content(run.tables)),
        *projection_parts(run.tables),
        red_list_part(run.tables),
        provenance(run.manifest),
    ]
    return Page(
        f"Projections for {run.manifest['name']}",
        advice_findings(run.tables, run.manifest["units"]) + projection_findings(run.tables, run.manifest["units"]),
        parts,
        run.verdict,
        run.manifest.get("notes", []) + advice_warnings(run.tables),
        concerns=concern_sentences(run.concerns),
    )
