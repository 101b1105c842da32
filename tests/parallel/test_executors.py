import gc
import subprocess
import sys
import time

import psutil
import pytest
from helpers import COMMAND, FIXTURES, only_on_posix

from assess.config.cluster import Cluster
from assess.parallel.executor import Executor
from assess.parallel.queue_jobs import queue_options, walltime_seconds
from assess.parallel.tasks import Task, perform


def test_a_crash_and_a_timeout_lose_no_other_job(tmp_path, monkeypatch):
    (tmp_path / "jobs.py").write_text(
        "import os, time\n"
        "def job(kind, cores, progress):\n"
        "    return {'crash': lambda: os._exit(9), 'hang': lambda: time.sleep(600), 'raise': lambda: "
        "1 / 0}.get(kind, lambda: kind)()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    from jobs import job

    kinds = ["crash", "hang", "first", "raise", "second"]
    outcomes = {
        outcome.key: outcome
        for outcome in Executor(cores=2, timeout=3).run((Task(kind, job, (kind,)) for kind in kinds), 5)
    }
    assert [outcomes[kind].value for kind in kinds] == [None, None, "first", None, "second"]
    assert (
        "died" in outcomes["crash"].error
        and "timed out" in outcomes["hang"].error
        and "ZeroDivision" in outcomes["raise"].error
    )


@pytest.mark.parametrize(
    ("system", "job", "directive"),
    [("slurm", "SLURM", "#SBATCH"), ("pbs", "PBS", "#PBS"), ("sge", "SGE", "#$"), ("lsf", "LSF", "#BSUB")],
)
@only_on_posix
def test_queue_jobs_stay_on_loopback(system, job, directive):
    import dask_jobqueue

    options = queue_options(Cluster(system=system, queue="short", account="fish", cores=2))
    with getattr(dask_jobqueue, f"{job}Cluster")(
        **options, **({"use_stdin": True} if system == "lsf" else {})
    ) as cluster:
        script = cluster.job_script()
        assert {link.laddr.ip for link in psutil.Process().net_connections() if link.status == "LISTEN"} == {
            "127.0.0.1"
        }
    assert directive in script and "short" in script and "--host 127.0.0.1" in script and "--nthreads 1" in script


def test_a_worker_checks_the_time_between_stages():
    def job(cores, progress):
        time.sleep(0.05)
        progress("pilot 2", 0.0)

    assert "timed out" in perform(Task("slow", job, ()), 1, timeout=0.01).error


@pytest.mark.parametrize(
    ("directives", "expected"),
    [([], ["-pe smp 4", "-l mem_free=2048M"]), (["-pe mpi 4", "-l h_vmem=3G"], ["-pe mpi 4", "-l h_vmem=3G"])],
)
@only_on_posix
def test_sge_is_asked_for_cores_and_memory(directives, expected):
    import dask_jobqueue

    with dask_jobqueue.SGECluster(
        **queue_options(Cluster(system="sge", cores=4, memory="8GiB", directives=directives))
    ) as own:
        assert [
            line[3:] for line in own.job_script().splitlines() if " -pe " in line or "mem_" in line or "vmem" in line
        ] == expected


@pytest.mark.parametrize(
    ("system", "text", "seconds"),
    [
        ("slurm", "30", 1800),
        ("slurm", "30:10", 1810),
        ("slurm", "1-02", 93_600),
        ("pbs", "01:00:05", 3605),
        ("sge", "600", 600),
        ("lsf", "01:30", 5400),
        ("slurm", "UNLIMITED", float("inf")),
    ],
)
def test_walltimes_as_each_system_documents_them(system, text, seconds):
    assert walltime_seconds(system, text) == seconds


@only_on_posix
def test_dask_forgets_a_result_once_it_is_handed_over(request):
    """It would otherwise run the job again when that worker's time ran out. A long wait leaves cycles of garbage."""
    from distributed import LocalCluster

    gc.disable()
    request.addfinalizer(gc.enable)
    private = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, **private) as cluster:
        tasks = [Task(seconds, lambda own, **_: time.sleep(own), (seconds,)) for seconds in (2.3, 2.31)]
        outcomes = Executor(scheduler=cluster.scheduler_address).run(tasks, 2)
        assert {next(outcomes).key, next(outcomes).key} == {2.3, 2.31}
        time.sleep(0.2)
        assert len(cluster.scheduler.tasks) == 1
        outcomes.close()


@only_on_posix
def test_a_batch_on_dask_that_is_stopped_exits_130(tmp_path):
    from distributed import LocalCluster

    private = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=0, **private) as cluster:
        config = FIXTURES / "verdicts/batch-stopped-on-dask/stocks.yaml"
        arguments = [*COMMAND, "batch", config, "--scheduler", cluster.scheduler_address]
        batch = subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
        while batch.poll() is None and len(cluster.scheduler.clients) < 2:  # the scheduler has one of its own
            time.sleep(0.05)
        batch.terminate()
        assert "Traceback" not in batch.communicate()[1] and batch.returncode == 130


@only_on_posix
def test_loading_the_queues_leaves_ctrl_c_as_it_was():
    script = "import signal; from assess.parallel.queue_jobs import jobqueue; jobqueue(); signal.raise_signal(2)"
    assert "KeyboardInterrupt" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
