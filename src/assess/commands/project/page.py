"""The report of `assess project`."""

from assess.commands.fit.findings import projection_findings
from assess.commands.fit.page import projection_parts, red_list_part
from assess.report.page import Page
from assess.report.parts import provenance
from assess.runs.run import Run


def page(run: Run) -> Page:
    parts = [*projection_parts(run.tables), red_list_part(run.tables), provenance(run.manifest)]
    return Page(
        f"Projections for {run.manifest['name']}",
        projection_findings(run.tables, run.manifest["units"]),
        parts,
        run.verdict,
        run.manifest.get("notes", []),
    )
