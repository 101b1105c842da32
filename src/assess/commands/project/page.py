"""The report of `assess project`."""

from typing import NoReturn

from assess.commands.fit.advice_page import advice_content, advice_headlines, advice_warnings
from assess.commands.fit.projection_page import brief_risks, largest_catches, projection_part, scenario_part
from assess.commands.fit.red_list_page import red_list_part
from assess.commands.fit.styles.choice import styled
from assess.errors import InputError
from assess.report.page import Page, Part
from assess.report.parts import provenance
from assess.runs.run import Run
from assess.sampling.inference import method_in


def page(run: Run) -> Page:
    def refuse() -> NoReturn:
        remedy = f"Project the fit again with `--set report.style={run.style}`."
        raise InputError("was projected in another style, and keeps no draws", remedy, str(run.path))

    shown = styled(run, run.tables, refuse)
    tables, units = shown.tables, run.manifest["units"]
    parts = [
        Part("Advice", advice_content(tables)),
        projection_part(tables, units),
        red_list_part(tables),
        scenario_part(tables, units),
        provenance(run.manifest),
    ]
    plain = Page(
        f"Projections for {run.manifest['name']}",
        largest_catches(tables, units),
        parts,
        run.verdict,
        run.manifest.get("notes", []) + advice_warnings(tables),
        concerns=run.concerns,
        headlines=advice_headlines(tables, units),
        brief=[brief_risks(tables)],
        agent=method_in(run.manifest).agent,
        units=units,
    )
    return shown.completed(shown.opened(plain))
