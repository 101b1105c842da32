"""However a stock is run, its results are the same, and no failure takes another with it."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import COMMAND, cli, csv_bytes, read_json, sample_table, table, write_config

from assess.batch.dask_executor import queue_options
from assess.batch.executor import Executor, Task, perform
from assess.config.studies import Cluster
from assess.resources import SCHEDULER_GRANTS, available_cores

STOCKS = ["stock_01", "stock_02", "stock_03", "stock_04"]


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    sample_table("stocks_series").query("stock in @STOCKS").to_csv(folder / "data.csv", index=False)
    (folder / "settings.csv").write_text("stock,priors.r\nstock_02,resilience(medium)\n")
    settings = {
        "each": "stock",
        "settings": "settings.csv",
        "status": {"generation_length": 6},
        "sampler": {"draws": 400, "budget": 0},
    }
    return write_config(folder, data="data.csv", landings="catch", indices=["index"], **settings)


@pytest.fixture(scope="module")
def local(config):
    cli("batch", config, "--out", config.parent / "local", "--no-report")
    return config.parent / "local"


def same_results(folder, local):
    return all(csv_bytes(folder / stock) == csv_bytes(local / stock) for stock in STOCKS)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_stock_alone_matches_the_batch(config, local, tmp_path):
    alone = ["each=null", "data.where.stock=stock_02", "priors.r=resilience(medium)"]
    cli("fit", config, *(f"--set={setting}" for setting in alone), "--out", tmp_path / "alone", "--no-report")
    assert csv_bytes(tmp_path / "alone") == csv_bytes(local / "stock_02")


def test_concurrent_shards_with_no_writable_home(config, local, tmp_path):
    (tmp_path / "home").write_text("a file, so that not even root can write beneath it")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))} | {
        "HOME": str(tmp_path / "home")
    }
    arguments = ["batch", config, "--out", tmp_path / "out", "--cores", "1"]
    shards = [subprocess.Popen([*COMMAND, *arguments, "--shard", f"{n}/2"], env=environment) for n in (1, 2)]
    assert [shard.wait() for shard in shards] == [0, 0]
    cli(*arguments, "--gather")
    assert same_results(tmp_path / "out", local) and list(table(tmp_path / "out", "batch").name) == STOCKS
    assert 'href="./stock_01/report.html"' in (tmp_path / "out" / "report.html").read_text()


def test_a_killed_batch_resumes_and_refits_only_what_changed(config, local, tmp_path):
    out = tmp_path / "out"
    arguments = ["batch", config, "--out", out, "--no-report"]
    process = subprocess.Popen([*COMMAND, *arguments, "--cores", "1"])
    wait_until((out / "stock_01").exists)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    wait_until(
        lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers), 20
    )
    assert "not fitted yet" in cli(*arguments, "--gather", status=1).stdout
    cli(*arguments)
    assert same_results(out, local) and 0 < read_json(out, "run")["fitted_now"] < 4
    (tmp_path / "other.csv").write_text("stock,priors.r\nstock_02,resilience(low)\nstock_03,uniform(4; 0)\n")
    cli(*arguments, "--set", f"settings={tmp_path / 'other.csv'}", status=1)
    rows = table(out, "batch", "name")
    assert read_json(out, "run")["fitted_now"] == 1 and list(rows.index[rows.verdict == "error"]) == ["stock_03"]
    assert "other.csv, line 3" in rows.message["stock_03"]
    cli("status", write_config(tmp_path, runs=out), "--out", tmp_path / "status", "--no-report")
    current = table(tmp_path / "status", "populations", "stock").query("period == 'current'")
    assert list(current.category.notna()) == [True, True, False, True] and "not fitted" in current.reason["stock_03"]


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


def test_dask_loses_nothing_when_a_worker_is_killed(config, local, tmp_path):
    from distributed import Client

    dask, address_file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    private = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *private])]
    processes += [
        subprocess.Popen(
            [*dask, "worker", "--no-nanny", "--nthreads", threads, "--name", threads, *private], cwd=tmp_path
        )
        for threads in "12"
    ]
    try:
        with Client(scheduler_file=str(address_file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
            processes.append(
                subprocess.Popen(
                    [*COMMAND, "batch", config, "--out", tmp_path / "out", "--scheduler", client.scheduler.address]
                )
            )
            wait_until(lambda: all(client.processing().values()))
            time.sleep(1)
            processes[1].send_signal(signal.SIGKILL)
            assert processes[-1].wait(timeout=240) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert same_results(tmp_path / "out", local)


@pytest.mark.parametrize(
    ("system", "job", "directive"),
    [("slurm", "SLURM", "#SBATCH"), ("pbs", "PBS", "#PBS"), ("sge", "SGE", "#$"), ("lsf", "LSF", "#BSUB")],
)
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


def test_a_queue_that_takes_no_job_is_reported_at_once(config, tmp_path):
    environment = os.environ | {"PATH": str(tmp_path)}
    command = [*COMMAND, "batch", config, "--out", tmp_path / "out", "--set", "cluster.system=slurm"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)
    assert result.returncode == 1 and "slurm refused the jobs" in result.stderr
    assert "sbatch" in result.stderr and "Traceback" not in result.stderr


def test_a_worker_checks_the_time_between_stages():
    def job(cores, progress):
        time.sleep(0.05)
        progress("pilot 2", 0.0)

    assert "timed out" in perform(Task("slow", job, ()), 1, timeout=0.01).error


def test_granted_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    for name in SCHEDULER_GRANTS:
        monkeypatch.delenv(name, raising=False)
    assert available_cores(tmp_path) == 64
    (tmp_path / "cpu.max").write_text("850000 100000\n")
    assert available_cores(tmp_path) == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert available_cores(tmp_path) == 3
