"""Jobs on a Dask cluster: one that is already running, or one started through a queueing system."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice
from typing import Any

from assess.config.cluster import Cluster
from assess.errors import AssessError
from assess.parallel.queue_jobs import QueueJobs, jobqueue, security
from assess.parallel.tasks import Outcome, Task, perform

FIRST_WORD, REMINDER = 5, 300  # seconds without a worker
UNREACHABLE = "Check that the scheduler is up and that workers can reach it (`cluster.interface`, `cluster.wait`)."
MISSING = "Dask is not installed", "Install the `cluster` extra: pip install '.[cluster]' in the checkout."

# Capturing progress uses global state, so a worker runs one job at a time and gives it all its threads.
# Every job starts in the same thread, to which the sampler then belongs.
_ONE_AT_A_TIME = ThreadPoolExecutor(1)


def _on_worker(task: Task, timeout: float | None) -> Outcome:
    from distributed import get_worker

    return _ONE_AT_A_TIME.submit(perform, task, get_worker().state.nthreads, timeout).result()


def _connect(address: str | None, settings: Cluster, stack: ExitStack) -> tuple[Any, QueueJobs | None]:
    try:
        import distributed

        if not address:
            jobqueue()
    except ImportError:
        raise AssessError(*MISSING) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        if jobs := None if address else QueueJobs(settings):
            stack.callback(jobs.close)
            jobs.keep_up()
        options = {"timeout": 15, "security": security(settings), "set_as_default": False}
        return stack.enter_context(distributed.Client(jobs.cluster if jobs else address, **options)), jobs
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise AssessError(f"no Dask worker could be had: {str(error).strip()[-400:]}", UNREACHABLE) from None


def _await_threads(client: Any, jobs: QueueJobs | None, patience: float, is_first: bool) -> int:
    """The workers' threads, once there are any."""
    began, told = time.monotonic(), 0
    while True:
        if jobs:
            jobs.keep_up()
        with suppress(OSError):
            if threads := sum(client.nthreads().values()):
                return int(threads)
        if (waited := time.monotonic() - began) > patience or client.status != "running":
            if is_first:
                raise AssessError(f"no Dask worker could be had in {waited:.0f} s", UNREACHABLE)
            raise AssessError("every Dask worker has gone", "Start more. A batch resumes where it stopped.")
        if waited > FIRST_WORD + told * REMINDER:
            told, awaited = told + 1, jobs.awaited if jobs else "a Dask worker to connect"
            text = "No worker is running. Waiting for %s, for up to %.0f s more (`cluster.wait`)."
            logging.getLogger("assess").warning(text, awaited, patience - waited)
        time.sleep(0.2)


def run_on_dask(
    tasks: Iterator[Task], address: str | None, settings: Cluster, timeout: float | None
) -> Iterator[Outcome]:
    """Dask itself hands the tasks of a lost worker to another."""
    with ExitStack() as stack:
        client, jobs = _connect(address, settings, stack)
        from distributed import KilledWorker, wait

        running: dict[Any, Any] = {}
        threads = _await_threads(client, jobs, settings.wait, True)
        while True:
            for task in islice(tasks, max(2 * threads - len(running), 0)):
                running[client.submit(_on_worker, task, timeout, pure=False)] = task.key
            if not running:
                return
            threads = _await_threads(client, jobs, settings.wait, False)
            try:
                with client.as_current():
                    done = wait(list(running), timeout=2, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in done:
                key = running.pop(future)
                try:
                    yield future.result()
                except KilledWorker:
                    yield Outcome(
                        key, error="every worker that tried it died. Check memory and walltime, and run again."
                    )
                except Exception as error:
                    yield Outcome(
                        key,
                        error=f"Dask could not run it ({type(error).__name__}: {error}). Is assess on every worker?",
                    )
                finally:
                    future.release()  # or Dask would make the result again once its worker has gone
