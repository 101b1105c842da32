"""Write the tables, extra files and report of any command but `fit`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from assess.runs.folder import new_run, write_text
from assess.runs.provenance import library_versions
from assess.runs.run import Run
from assess.runs.tables import Tables, write_tables


def fill_folder(scratch: Path, command: str, manifest: dict[str, Any], tables: Tables, report: bool) -> None:
    write_tables(scratch, tables)
    manifest["versions"] = library_versions()
    if report:
        files = [path.name for path in sorted(scratch.iterdir())]
        Run(scratch, manifest | {"command": command, "files": files}).draw_report()


def write_results(
    folder: Path,
    command: str,
    manifest: dict[str, Any],
    tables: Tables,
    report: bool,
    files: Mapping[str, str | bytes] = {},
) -> Run:
    with new_run(folder, command, manifest) as scratch:
        for name, content in files.items():
            if isinstance(content, bytes):
                (scratch / name).write_bytes(content)
            else:
                write_text(scratch / name, content)
        fill_folder(scratch, command, manifest, tables, report)
    return Run(folder)
