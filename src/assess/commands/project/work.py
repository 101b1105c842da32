"""New scenarios from a stored run."""

from collections.abc import Sequence
from pathlib import Path

from assess import limits
from assess.analysis.projection.projector import Projector
from assess.analysis.projection.tables import projection_tables
from assess.analysis.status.red_list import status_table
from assess.arrays import reproducible_arithmetic
from assess.commands.fit.styles.choice import style_tables
from assess.commands.project.page import page
from assess.commands.project.reweighting import under_interim
from assess.commands.project.schema import SECTIONS, checked_overrides
from assess.errors import InputError
from assess.report.publish import write_results
from assess.runs.folder import choose_folder
from assess.runs.run import Run, stored_population
from assess.runs.stored_inputs import yaml_text


def reproject(source: Run, overrides: Sequence[str], out: Path | None, report: bool) -> Run:
    posterior = source.posterior
    population = stored_population(source.path, checked_overrides(overrides, source.path))
    if posterior.n * population.spec.projection.years > limits.STORED_VALUES:
        cause = f"draws x years passes the limit of {limits.STORED_VALUES:,}"
        raise InputError(cause, "Project fewer years.", "--years")
    folder = choose_folder(out, population.spec.name, "project")
    fitted = {int(year): catch for year, catch in source.manifest.get("interim_fitted", {}).items()}
    with reproducible_arithmetic():
        projector = Projector([under_interim(posterior, fitted, population)])
        fitted_status = source.table("status")
        empirical = fitted_status[fitted_status.measure.str.endswith("_empirical")].to_dict("records")
        tables = projection_tables(projector) | {
            "status": status_table(projector, empirical),
            "trajectory": source.table("trajectory"),
        }
        tables |= style_tables(projector, tables)
    manifest = {key: source.manifest[key] for key in ("name", "engine", "seed", "inputs")}
    manifest |= {"units": population.spec.units, "verdict": source.verdict, "source": source.manifest["fingerprint"]}
    manifest["notes"] = list(dict.fromkeys(_lasting_notes(source) + population.notes))
    manifest |= {"method": population.spec.sampler.method, "style": population.spec.report.style}
    manifest["concerns"] = [check.as_concern() for check in source.concerns]
    settings = population.spec.model_dump(mode="json", include=set(SECTIONS))
    return write_results(
        folder, "project", manifest, tables, page if report else None, {"settings.yaml": yaml_text(settings)}
    )


def _lasting_notes(source: Run) -> list[str]:
    """The fit's notes on its defaults, which its stored config can no longer tell from stated priors."""
    return [note for note in source.manifest.get("notes", []) if note not in source.population.notes]
