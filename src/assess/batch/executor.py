"""Run independent jobs in local processes or on Dask. One that fails, crashes or overruns loses no other."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from assess.config.studies import Cluster
from assess.errors import AssessError, as_assess_error
from assess.resources import available_cores, software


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


@dataclass(frozen=True)
class Executor:
    cores: int | None = None
    scheduler: str | None = None
    cluster: Cluster | None = None
    timeout: float | None = None

    def run(self, tasks: Iterable[Task], count: int) -> Iterator[Outcome]:
        """Outcomes as they come. Tasks are taken a few at a time, so memory does not grow with their number."""
        if count == 0:
            return iter(())
        if self.scheduler or (self.cluster and self.cluster.system):
            from assess.batch.dask_executor import run_on_dask

            return run_on_dask(iter(tasks), self.scheduler, self.cluster or Cluster(), self.timeout)
        return _run_locally(iter(tasks), count, self.cores or available_cores(), self.timeout)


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


def _start_worker() -> None:
    """Import before any job's clock starts, and die with the coordinator even if that is killed outright."""
    parent = multiprocessing.parent_process()
    assert parent

    def follow_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    import assess.fitting  # noqa: F401


def _run_locally(tasks: Iterator[Task], count: int, cores: int, timeout: float | None) -> Iterator[Outcome]:
    from pebble import ProcessExpired, ProcessPool

    workers = min(cores, count)
    pool = ProcessPool(workers, initializer=_start_worker, context=multiprocessing.get_context("spawn"))  # type: ignore[arg-type]
    running: dict[Any, Hashable] = {}
    try:
        while True:
            for task in islice(tasks, 2 * workers - len(running)):
                running[pool.schedule(perform, [task, cores // workers], timeout=timeout)] = task.key
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                key = running.pop(future)
                try:
                    yield future.result()
                except TimeoutError:
                    yield Outcome(key, error=timed_out(timeout))
                except ProcessExpired as crash:
                    yield Outcome(
                        key, error=f"its process died (exit code {crash.exitcode}). Check memory, and run again."
                    )
    finally:
        pool.stop()
        pool.join()
