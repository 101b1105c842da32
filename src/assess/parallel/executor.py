"""Run independent jobs in local processes or on Dask. One that fails, crashes or overruns loses no other."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from contextlib import contextmanager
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

    def run(self, tasks: Iterable[Task], count: int) -> Generator[Outcome, None, None]:
        """Outcomes as they come. Tasks are taken a few at a time, so memory does not grow with their number.

        `tasks` is asked again after every outcome, so it may gain tasks that had to wait for that one.
        """
        if count == 0:
            return
        if self.scheduler or (self.cluster and self.cluster.system):
            from assess.parallel.dask_executor import run_on_dask

            yield from run_on_dask(iter(tasks), self.scheduler, self.cluster or Cluster(), self.timeout)
        else:
            with _script_hidden():
                yield from _run_locally(iter(tasks), count, self.cores or available_cores(), self.timeout)


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A new process would otherwise run the caller's script again. No job needs anything from it."""
    script = sys.modules["__main__"]
    origin: dict[str, Any] = {name: vars(script).pop(name) for name in ("__file__", "__spec__") if name in vars(script)}
    script.__spec__ = None
    try:
        yield
    finally:
        vars(script).update(origin)


def _start_worker(job: Callable[..., Any]) -> None:
    """Die with the coordinator, even if it is killed outright. Receiving `job` imports it before any clock starts."""
    parent = multiprocessing.parent_process()
    assert parent

    def follow_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes started within inherit this, so a worker that is still importing prints no traceback."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _run_locally(tasks: Iterator[Task], count: int, cores: int, timeout: float | None) -> Iterator[Outcome]:
    from pebble import ProcessExpired, ProcessPool

    workers, first = min(cores, count), next(tasks)
    held, spawn = [first], multiprocessing.get_context("spawn")
    pool = ProcessPool(workers, initializer=_start_worker, initargs=[first.function], context=spawn)  # type: ignore[arg-type]
    running: dict[Any, Hashable] = {}
    try:
        with _deaf_to_ctrl_c():
            pool.active  # noqa: B018 (asking starts the workers)
        while True:
            for task in islice(chain(held, tasks), 2 * workers - len(running)):
                running[pool.schedule(perform, [task, cores // workers], timeout=timeout)] = task.key
            held.clear()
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
