"""What `compare`, `retro` and `simulate` have in common: a config, an output folder and somewhere to run refits."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from assess.checks.check import worst_verdict
from assess.commands.fit.one_stock import population_of
from assess.commands.fit.schema import FitConfig
from assess.config.document import Document
from assess.errors import SettingError
from assess.inputs.reader import Reader
from assess.parallel.executor import Executor
from assess.parallel.tasks import Outcome, Task
from assess.runs.folder import choose_folder

if TYPE_CHECKING:
    from assess.model.population import Population

Config = TypeVar("Config", bound=FitConfig)
Read = TypeVar("Read", bound=FitConfig, covariant=True)


@dataclass
class _Waiting(Iterator[Task]):
    """Unlike a generator, it can run out and then have more."""

    first: Iterator[Task]
    later: deque[Task] = field(default_factory=deque)

    def __next__(self) -> Task:
        if task := next(self.first, None):
            return task
        if not self.later:
            raise StopIteration
        return self.later.popleft()


@dataclass
class Study(Generic[Read]):
    document: Document
    config: Read
    population: "Population"
    reader: Reader
    folder: Path
    report: bool
    executor: Executor
    progress: Callable[[str, float], None]
    failures: list[str] = field(default_factory=list)

    def perform(
        self,
        tasks: Iterable[Task],
        count: int,
        describe: Callable[[Any], str] = str,
        following: Callable[[Any, Any], list[Task]] = lambda key, value: [],
    ) -> dict[Any, Any]:
        """Each task's value by key. Failures are recorded and left out.

        `following` gives the tasks that start from a finished one. They are in `count`, and go to the same workers.
        """
        values, waiting = {}, _Waiting(iter(tasks))
        for outcome in self.outcomes(waiting, count, describe):
            if outcome.error:
                self.failures = sorted([*self.failures, f"{describe(outcome.key)} failed: {outcome.error}"])
            else:
                values[outcome.key] = outcome.value
                waiting.later.extend(following(outcome.key, outcome.value))
        return values

    def outcomes(
        self, tasks: Iterable[Task], count: int, describe: Callable[[Any], str], stage: str = "fitting"
    ) -> Iterator[Outcome]:
        """As they come, with their progress shown at most a hundred times."""
        for done, outcome in enumerate(self.executor.run(tasks, count), 1):
            if 100 * done // count > 100 * (done - 1) // count:
                self.progress(f"{stage}\t{done}/{count} {describe(outcome.key)}", done / count)
            yield outcome

    def manifest(self, verdicts: Iterable[str]) -> dict[str, Any]:
        from assess.runs.provenance import describe_inputs, distinct_inputs

        return {
            "name": self.config.name,
            "seed": self.config.sampler.seed,
            "style": self.config.report.style,
            "inputs": distinct_inputs(describe_inputs([*self.population.stock.files, *self.reader.every_record()])),
            "verdict": worst_verdict(verdicts),
            "failures": self.failures,
        }


def open_study(
    command: str,
    document: Document,
    config: Config,
    out: Path | None,
    report: bool,
    cores: int | None,
    scheduler: str | None,
    progress: Callable[[str, float], None],
) -> Study[Config]:
    reader = Reader()
    population = population_of(document, config, reader)
    if config.model.prior_only:
        cause = f"`assess {command}` needs the indices"
        raise document.locate(SettingError(("model", "prior_only"), cause, "Remove this key."))
    folder = choose_folder(out, config.name, command)
    return Study(
        document, config, population, reader, folder, report, Executor(cores, scheduler, config.cluster), progress
    )
