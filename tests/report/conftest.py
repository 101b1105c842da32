import os
import shutil

import pytest
from filelock import FileLock
from helpers import FIRST_RELEASE

from assess.commands.table import page_of
from assess.report.export import export_report
from assess.runs.run import Run


@pytest.fixture(scope="session")
def pages(tmp_path_factory, cusk, seasonal):
    """A folder with a report from every command."""
    root = tmp_path_factory.getbasetemp()
    folder = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "pages"
    with FileLock(f"{folder}.lock"):
        if not folder.exists():
            shutil.copytree(FIRST_RELEASE / "runs", folder, ignore=shutil.ignore_patterns("stan"))
            for run in map(Run, folder.iterdir()):
                export_report(run, page_of(run), ["html"], "svg")
    return [cusk, seasonal, *sorted(folder.iterdir())]
