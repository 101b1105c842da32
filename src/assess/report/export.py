"""A stored run's report, written again or in another form."""

import hashlib
from collections.abc import Sequence

from assess.report.page import Page
from assess.report.web_page import write_figures, write_page
from assess.runs.folder import updating, write_bytes
from assess.runs.run import Run
from assess.runs.tables import write_tables


def export_report(run: Run, page: Page, forms: Sequence[str], figures: str) -> None:
    """Exports are recorded with their hashes, so that a later run can tell those that the user has since edited."""
    manifest = dict(run.manifest)
    with updating(run.path, manifest["command"], manifest, keep=manifest["files"]) as scratch:
        if "docx" in forms:
            from assess.report.word import word_bytes

            write_bytes(scratch / "report.docx", word_bytes(page))
        if figures != "svg":
            write_figures(scratch, page, figures)
        exports = {
            path.relative_to(scratch).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
            for path in scratch.rglob("*")
            if path.is_file()
        }
        write_tables(scratch, page.new_tables)
        if exports:
            manifest["exports"] = dict(sorted((manifest.get("exports", {}) | exports).items()))
        if "html" in forms:
            write_page(scratch, page)
