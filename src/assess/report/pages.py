"""The page that belongs to each kind of output folder."""

from importlib import import_module
from typing import TYPE_CHECKING

from assess.errors import InputError
from assess.report.page import Page

if TYPE_CHECKING:
    from assess.runs.run import Run

PAGES = {
    "fit": "report.fit_page:fit_page",
    "project": "report.fit_page:projection_page",
    "status": "status.page:status_page",
    "compare": "studies.pages:compare_page",
    "retro": "studies.pages:retro_page",
    "simulate": "studies.pages:simulate_page",
    "batch": "batch.page:batch_page",
    "survey": "survey.page:survey_page",
    "meta": "meta.pages:meta_page",
}


def page_of(run: "Run") -> Page:
    command = run.manifest.get("command", "fit")
    if command not in PAGES:
        raise InputError(f"`assess {command}` has no report", "Name the folder of a fit or a study.", str(run.path))
    module, function = PAGES[command].split(":")
    return getattr(import_module(f"assess.{module}"), function)(run)
