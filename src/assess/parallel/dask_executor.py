"""Jobs on a Dask cluster: one that is already running, or one started through a queueing system."""

import logging
import math
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice
from logging.handlers import BufferingHandler
from typing import Any

from assess.config.cluster import Cluster
from assess.errors import AssessError
from assess.parallel.tasks import Outcome, Task, perform

LOOPBACK = "127.0.0.1"
QUEUES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
MISSING = "Dask is not installed", "Install the `cluster` extra: pip install '.[cluster]' in the checkout."

# Capturing progress uses global state, so a worker runs one job at a time and gives it all its threads.
# Every job starts in the same thread, to which the sampler then belongs.
_ONE_AT_A_TIME = ThreadPoolExecutor(1)


def _on_worker(task: Task, timeout: float | None) -> Outcome:
    from distributed import get_worker

    return _ONE_AT_A_TIME.submit(perform, task, get_worker().state.nthreads, timeout).result()


def _security(settings: Cluster) -> Any:
    from distributed import Security

    if not (tls := settings.tls):
        return None
    pairs = {"cert": tls.certificate, "key": tls.key}
    files = {
        f"tls_{role}_{kind}": str(path.resolve())
        for role in ("client", "scheduler", "worker")
        for kind, path in pairs.items()
    }
    return Security(require_encryption=True, tls_ca_file=str(tls.ca_file.resolve()), **files)


def _sge_requests(settings: Cluster) -> list[str]:
    """Dask asks SGE for neither cores nor memory. A directive of the user's own takes the place of either request."""
    if settings.system != "sge":
        return []
    from dask.utils import parse_bytes

    stated, per_slot = " ".join(settings.directives), math.ceil(parse_bytes(settings.memory) / settings.cores / 2**20)
    requests = [f"-pe {settings.parallel_environment} {settings.cores}"] * (settings.cores > 1 and "-pe" not in stated)
    return requests + [f"-l {settings.memory_resource}={per_slot}M"] * (
        not re.search(r"(mem\w*|rss)=[0-9.]+[KMGkmg]", stated)
    )


def queue_options(settings: Cluster) -> dict[str, Any]:
    """The arguments of a dask-jobqueue cluster. Unless an interface is named, nothing listens beyond loopback."""
    scheduler: dict[str, Any] = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    worker = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    if not settings.interface:
        scheduler["host"] = LOOPBACK
        worker += ["--host", LOOPBACK]
    account = "account" if settings.system in ("slurm", "pbs") else "project"
    options = {
        "name": "assess",
        "job_name": "assess",
        "cores": settings.cores,
        "processes": settings.cores,
        "memory": settings.memory,
        "walltime": settings.walltime,
        "queue": settings.queue,
        account: settings.account,
        "interface": settings.interface,
        "job_extra_directives": _sge_requests(settings) + settings.directives,
        "job_script_prologue": [
            "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1",
            *settings.prologue,
        ],
        "worker_extra_args": worker,
        "scheduler_options": scheduler,
        "security": _security(settings),
        "protocol": "tls://" if settings.tls else None,
    }
    return {key: value for key, value in options.items() if value is not None}


def _submit(cluster: Any, settings: Cluster) -> None:
    """Dask only logs a refused submission, with a traceback, and would go on waiting."""
    log = BufferingHandler(1000)
    for name in ("tornado.application", "asyncio"):
        logging.getLogger(name).handlers = [log]
        logging.getLogger(name).propagate = False
    cluster.scale(jobs=settings.jobs)
    cluster.sync(cluster._correct_state)
    if not any(job.job_id for job in cluster.workers.values()):
        reasons = [str(record.exc_info[1]).strip()[-300:] for record in log.buffer if record.exc_info]
        remedy = "Check the `cluster` section, and that this machine can submit jobs."
        raise AssessError(f"{settings.system} refused the jobs: {(reasons or ['no reason given'])[0]}", remedy)


def _close(cluster: Any) -> None:
    with suppress(AssertionError):  # Dask asserts that every job has closed, even one that never started
        cluster.close()


def _connect(address: str | None, settings: Cluster, stack: ExitStack) -> Any:
    try:
        import dask_jobqueue
        import distributed
    except ImportError:
        raise AssessError(*MISSING) from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        if address:
            client = stack.enter_context(
                distributed.Client(address, timeout=15, security=_security(settings), set_as_default=False)
            )
        else:
            cluster = getattr(dask_jobqueue, QUEUES[settings.system or ""])(**queue_options(settings))
            stack.callback(_close, cluster)
            _submit(cluster, settings)
            client = stack.enter_context(
                distributed.Client(cluster, security=_security(settings), set_as_default=False)
            )
        client.wait_for_workers(1, timeout=settings.wait)
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        remedy = "Check that the scheduler is up and that workers can reach it (`cluster.interface`, `cluster.wait`)."
        raise AssessError(f"no Dask worker could be had: {str(error).strip()[-400:]}", remedy) from None
    return client


def run_on_dask(
    tasks: Iterator[Task], address: str | None, settings: Cluster, timeout: float | None
) -> Iterator[Outcome]:
    with ExitStack() as stack:
        client = _connect(address, settings, stack)
        from distributed import KilledWorker, wait

        running: dict[Any, Any] = {}
        while True:
            room = 2 * max(sum(client.nthreads().values()), 1) - len(running)
            for task in islice(tasks, max(room, 0)):
                running[client.submit(_on_worker, task, timeout, pure=False)] = task.key
            if not running:
                return
            try:
                with client.as_current():
                    done = wait(list(running), timeout=10, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                _await_worker(client, settings.wait)
                continue
            for future in done:
                key = running.pop(future)
                try:
                    yield future.result()
                except KilledWorker:
                    yield Outcome(key, error="every worker that tried it died. Check memory, and run again.")
                except Exception as error:
                    yield Outcome(
                        key,
                        error=f"Dask could not run it ({type(error).__name__}: {error}). Is assess on every worker?",
                    )


def _await_worker(client: Any, seconds: float) -> None:
    try:
        client.wait_for_workers(1, timeout=seconds)
    except (TimeoutError, OSError):
        raise AssessError("every Dask worker has gone", "Start more. A batch resumes where it stopped.") from None
