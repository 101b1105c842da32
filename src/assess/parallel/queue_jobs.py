"""Dask workers that are started through a queueing system, and replaced as their time runs out."""

import importlib
import logging
import math
import re
import signal
import sys
import threading
import time
from contextlib import suppress
from logging.handlers import BufferingHandler
from typing import Any

from assess.config.cluster import Cluster
from assess.errors import AssessError

LOOPBACK = "127.0.0.1"
QUEUES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster", "lsf": "LSFCluster"}
RENEWAL = 0.8  # of a job's walltime, at which its successor joins the queue


def jobqueue() -> Any:
    """Importing it makes Ctrl-C exit with a status of 0, which is undone here."""
    if "dask_jobqueue" not in sys.modules:
        if threading.current_thread() is not threading.main_thread():
            raise AssessError("Dask's queues can be loaded only by the main thread", "Run this from there.")
        handler = signal.getsignal(signal.SIGINT)
        importlib.import_module("dask_jobqueue")
        signal.signal(signal.SIGINT, handler)
    return sys.modules["dask_jobqueue"]


def security(settings: Cluster) -> Any:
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
    requests = (
        [f"-pe {settings.parallel_environment} {settings.cores}"] if settings.cores > 1 and "-pe" not in stated else []
    )
    return requests + (
        [f"-l {settings.memory_resource}={per_slot}M"] if not re.search(r"(mem\w*|rss)=[0-9.]+[KMGkmg]", stated) else []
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
        "security": security(settings),
        "protocol": "tls://" if settings.tls else None,
    }
    return {key: value for key, value in options.items() if value is not None}


def walltime_seconds(system: str, text: str) -> float:
    """As that system reads it. Infinite if it is in no usual form."""
    if not (match := re.fullmatch(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})", text.strip())):
        return math.inf
    parts = [int(part) for part in match[2].split(":")]
    if match[1]:
        units = [3600, 60, 1]
    elif system == "lsf":
        units = [3600, 60, 1] if parts[1:] else [60]
    else:
        units = [60] if system == "slurm" and not parts[1:] else [3600, 60, 1][-len(parts) :]
    return 86_400 * int(match[1] or 0) + sum(part * unit for part, unit in zip(parts, units)) or math.inf


class QueueJobs:
    def __init__(self, settings: Cluster) -> None:
        import dask

        self.settings, system = settings, settings.system or ""
        self.cluster = getattr(jobqueue(), QUEUES[system])(**queue_options(settings))
        self.lifetime = walltime_seconds(system, settings.walltime or dask.config.get(f"jobqueue.{system}.walltime"))
        self.started: dict[str, float] = {}  # when each job's workers were first seen
        self.log = BufferingHandler(1000)  # Dask only logs a refused submission, with a traceback, and goes on waiting
        for name in ("tornado.application", "asyncio"):
            logging.getLogger(name).handlers = [self.log]
            logging.getLogger(name).propagate = False

    def keep_up(self) -> None:
        """Cancel each job whose workers have gone, and keep the stated number of jobs that have time left.

        This has the only uses of Dask's private names: `scale` cannot say which job is to go.
        """
        cluster, now = self.cluster, time.monotonic()
        workers = [str(worker.name) for worker in list(cluster.scheduler.workers.values())]
        for name in list(cluster.worker_spec):
            if any(worker == name or worker.startswith(f"{name}-") for worker in workers):
                self.started.setdefault(name, now)
            elif name in self.started:
                del cluster.worker_spec[name]
        fresh = [name for name in cluster.worker_spec if now - self.started.get(name, now) < RENEWAL * self.lifetime]
        for _ in range(self.settings.jobs - len(fresh)):
            cluster.worker_spec.update(cluster.new_worker_spec())
            cluster._i += 1  # or it would use the name of a job that has gone
        reasons = []
        if set(cluster.worker_spec) != set(cluster.workers):
            try:
                cluster.sync(cluster._correct_state)
            except (OSError, RuntimeError) as refusal:
                reasons.append(str(refusal).strip()[-300:])
        if not any(job.job_id for job in list(cluster.workers.values())):
            reasons += [str(record.exc_info[1]).strip()[-300:] for record in self.log.buffer if record.exc_info]
            remedy = "Check the `cluster` section, and that this machine can submit jobs."
            cause = f"{self.settings.system} refused the jobs: {(reasons or ['no reason given'])[-1]}"
            raise AssessError(cause, remedy)

    @property
    def awaited(self) -> str:
        numbers = [job.job_id for name, job in list(self.cluster.workers.items()) if name not in self.started]
        return f"{self.settings.system} to start job{'s' if numbers[1:] else ''} {', '.join(map(str, numbers[:10]))}"

    def close(self) -> None:
        with suppress(AssertionError):  # Dask asserts that every job has closed, even one that never started
            self.cluster.close()
