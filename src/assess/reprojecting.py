"""New scenarios from a stored run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from assess import limits
from assess.analysis.advice import projection_tables
from assess.analysis.projection import Projector
from assess.analysis.red_list import status_table
from assess.arrays import reproducible_arithmetic
from assess.config.document import load_document, parse_override
from assess.errors import InputError
from assess.loading import population_of
from assess.runs.folder import choose_folder
from assess.runs.results import write_results
from assess.runs.run import Run
from assess.runs.stored_inputs import yaml_text

SCENARIO_KEYS = ("catch", "F", "Fmsy", "status_quo", "hockey_stick")


def reproject(source: Run, overrides: Sequence[str], out: Path | None, report: bool) -> Run:
    """Scenarios given here replace all of the run's own. Its other projection settings stay unless changed."""
    posterior, changes = source.posterior, [parse_override(text, source.path) for text in overrides]
    for change in changes:
        if (section := next(iter(change))) not in ("projection", "status"):
            raise InputError(
                f"changing `{section}` needs a new fit", "Only `projection` and `status` can be set here.", "--set"
            )
    named = [change["projection"] for change in changes if isinstance(change.get("projection"), dict)]
    cleared = (
        [f"projection.{key}=[]" for key in SCENARIO_KEYS] if any(set(n) & set(SCENARIO_KEYS) for n in named) else []
    )
    population = population_of(load_document(source.path / "config.yaml", [*cleared, *overrides]))
    if posterior.n * population.spec.projection.years > limits.STORED_VALUES:
        raise InputError(
            f"draws x years passes the limit of {limits.STORED_VALUES:,}", "Project fewer years.", "--years"
        )
    folder = choose_folder(out, population.spec.name, "project")
    projector = Projector(replace(posterior, population=population), population.spec.projection)
    with reproducible_arithmetic():
        tables = projection_tables(projector) | {
            "status": status_table(projector),
            "trajectory": source.table("trajectory"),
        }
    manifest = {key: source.manifest[key] for key in ("name", "engine", "seed", "inputs")}
    manifest |= {"units": population.spec.units, "verdict": source.verdict, "source": source.manifest["fingerprint"]}
    settings = population.spec.model_dump(mode="json", include={"projection", "status"})
    return write_results(folder, "project", manifest, tables, report, {"settings.yaml": yaml_text(settings)})
