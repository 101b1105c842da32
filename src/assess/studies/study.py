"""What `compare`, `retro` and `simulate` have in common: a config, an output folder and somewhere to run refits."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assess.batch.executor import Executor, Task
from assess.config.document import Document, load_document
from assess.config.studies import Assessment
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.loading import population_of
from assess.runs.folder import choose_folder

if TYPE_CHECKING:
    from assess.model.population import Population


@dataclass
class Study:
    document: Document
    assessment: Assessment
    population: "Population"
    reader: Reader
    folder: Path
    report: bool
    executor: Executor
    progress: Callable[[str, float], None]
    failures: list[str] = field(default_factory=list)

    def perform(self, tasks: Iterable[Task], count: int, describe: Callable[[Any], str] = str) -> dict[Any, Any]:
        """Each task's value by key. Failures are recorded and left out."""
        values = {}
        for done, outcome in enumerate(self.executor.run(tasks, count), 1):
            if outcome.error:
                self.failures = sorted([*self.failures, f"{describe(outcome.key)} failed: {outcome.error}"])
            else:
                values[outcome.key] = outcome.value
            self.progress(f"fitting\t{done}/{count} {describe(outcome.key)}", done / count)
        return values

    def manifest(self, verdicts: Iterable[str]) -> dict[str, Any]:
        from assess.runs.provenance import describe_inputs
        from assess.sampling.diagnostics import VERDICTS

        return {
            "name": self.assessment.name,
            "seed": self.assessment.sampler.seed,
            "inputs": describe_inputs(self.population.stock.files),
            "verdict": max(verdicts, key=VERDICTS.index, default=""),
            "failures": self.failures,
        }


def open_study(
    command: str,
    config: Path,
    overrides: Sequence[str],
    out: Path | None,
    report: bool,
    cores: int | None,
    scheduler: str | None,
    progress: Callable[[str, float], None],
) -> Study:
    document, reader = load_document(config, overrides), Reader()
    population, assessment = population_of(document, reader), document.validate(Assessment)
    if assessment.model.prior_only:
        raise document.locate(
            SettingError(("model", "prior_only"), f"`assess {command}` needs the indices", "Remove this key.")
        )
    folder = choose_folder(out, assessment.name, command)
    return Study(
        document,
        assessment,
        population,
        reader,
        folder,
        report,
        Executor(cores, scheduler, assessment.cluster),
        progress,
    )
