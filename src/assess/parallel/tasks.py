"""One job, and what comes of it wherever it runs."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from assess.errors import AssessError, as_assess_error
from assess.resources import software


@dataclass(frozen=True)
class Task:
    """`function` is called with the arguments, and with `cores` and `progress` as keywords."""

    key: Hashable
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    version: str = field(default_factory=software)


@dataclass(frozen=True)
class Outcome:
    key: Any
    value: Any = None
    error: str = ""


def timed_out(timeout: float | None) -> str:
    return f"timed out after {timeout:g} s. Raise --timeout, or lower sampler.budget."


def perform(task: Task, cores: int, timeout: float | None = None) -> Outcome:
    started = time.monotonic()

    def check_time(stage: str, done: float) -> None:
        if timeout and (stage, done) != ("writing", 1.0) and time.monotonic() - started > timeout:
            raise AssessError(timed_out(timeout))

    try:
        if task.version != software():
            raise AssessError(f"a worker has {software()}, not {task.version}", "Install one version everywhere.")
        return Outcome(task.key, task.function(*task.arguments, cores=cores, progress=check_time))
    except Exception as error:
        return Outcome(task.key, error=str(as_assess_error(error)).replace("\n", " "))
