"""Write a command's tables, extra files and report as one output folder."""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from assess.report.page import Page
from assess.report.web_page import write_page
from assess.runs.folder import new_run, write_text
from assess.runs.provenance import library_versions
from assess.runs.run import Run
from assess.runs.tables import Tables, write_tables

PageMaker = Callable[[Run], Page]


def full_page(maker: PageMaker, run: Run) -> Page:
    """Every command's page starts its warnings with those about its data files."""
    page = maker(run)
    return replace(page, warnings=[*run.input_warnings, *page.warnings])


def fill_folder(
    scratch: Path, command: str, manifest: dict[str, Any], tables: Tables, page: PageMaker | None
) -> Tables:
    """Returns the tables as stored. With no `page` there is no report."""
    stored = write_tables(scratch, tables)
    manifest["versions"] = library_versions()
    if page:
        files = [path.name for path in sorted(scratch.iterdir())]
        write_page(
            scratch, full_page(page, Run(scratch, manifest | {"command": command, "files": files}, tables=stored))
        )
    return stored


def write_results(
    folder: Path,
    command: str,
    manifest: dict[str, Any],
    tables: Tables,
    page: PageMaker | None,
    files: Mapping[str, str | bytes | Path] = {},
) -> Run:
    """Each of `files` is its content, or a file to move in."""
    with new_run(folder, command, manifest) as scratch:
        for name, content in files.items():
            if isinstance(content, Path):
                shutil.move(content, scratch / name)
            elif isinstance(content, bytes):
                (scratch / name).write_bytes(content)
            else:
                write_text(scratch / name, content)
        stored = fill_folder(scratch, command, manifest, tables, page)
    return Run(folder, tables=stored)
