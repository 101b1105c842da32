"""Run independent jobs in local processes or on Dask. One that fails, crashes or overruns loses no other."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from assess.config.cluster import Cluster
from assess.parallel.tasks import Outcome, Task, perform, timed_out
from assess.resources import available_cores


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
            from assess.parallel.dask_executor import run_on_dask

            return run_on_dask(iter(tasks), self.scheduler, self.cluster or Cluster(), self.timeout)
        return _run_locally(iter(tasks), count, self.cores or available_cores(), self.timeout)


def _start_worker(job: Callable[..., Any]) -> None:
    """Die with the coordinator, even if it is killed outright. Receiving `job` imports it before any clock starts."""
    parent = multiprocessing.parent_process()
    assert parent

    def follow_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _run_locally(tasks: Iterator[Task], count: int, cores: int, timeout: float | None) -> Iterator[Outcome]:
    from pebble import ProcessExpired, ProcessPool

    workers, first = min(cores, count), next(tasks)
    tasks, spawn = chain([first], tasks), multiprocessing.get_context("spawn")
    pool = ProcessPool(workers, initializer=_start_worker, initargs=[first.function], context=spawn)  # type: ignore[arg-type]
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
