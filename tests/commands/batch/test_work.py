"""However a stock is run, its results are the same, and no failure takes another with it."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest
from chance import ANY_VERDICT
from helpers import (
    COMMAND,
    ROOT,
    cli,
    command_line,
    csv_bytes,
    only_on_posix,
    read_json,
    sample_table,
    table,
    write_config,
)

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
        "sampler": {"chains": 2, "draws": 150, "budget": 0},
    }
    return write_config(folder, data="data.csv", landings="catch", indices=["index"], **settings)


@pytest.fixture(scope="module")
def local(config):
    cli("batch", config, "--out", config.parent / "local", "--no-report", "--cores", 2, status=ANY_VERDICT)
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
    cli(
        "fit",
        config,
        *(f"--set={setting}" for setting in alone),
        "--out",
        tmp_path / "alone",
        "--no-report",
        status=ANY_VERDICT,
    )
    assert csv_bytes(tmp_path / "alone") == csv_bytes(local / "stock_02")


def test_concurrent_shards_with_no_writable_home(config, local, tmp_path):
    (tmp_path / "home").write_text("a file, so that not even root can write beneath it")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))} | {
        "HOME": str(tmp_path / "home")
    }
    arguments = ["batch", config, "--out", tmp_path / "out", "--cores", "1"]
    shards = [subprocess.Popen(command_line(*arguments, "--shard", f"{n}/2"), env=environment) for n in (1, 2)]
    assert {shard.wait() for shard in shards} <= set(ANY_VERDICT)
    cli(*arguments, "--gather", status=ANY_VERDICT)
    assert same_results(tmp_path / "out", local) and list(table(tmp_path / "out", "batch").name) == STOCKS
    assert 'href="./stock_01/report.html"' in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_killed_batch_resumes_and_refits_only_what_changed(config, local, tmp_path):
    out = tmp_path / "out"
    arguments = ["batch", config, "--out", out, "--no-report"]
    process = subprocess.Popen(command_line(*arguments, "--cores", "1"))
    wait_until((out / "stock_01").exists)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    wait_until(
        lambda: not any(worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE for worker in workers), 20
    )
    assert "not fitted yet" in cli(*arguments, "--gather", status=(1, 3)).stdout
    cli(*arguments, status=ANY_VERDICT)
    assert same_results(out, local) and 0 < read_json(out, "run")["fitted_now"] < 4
    (tmp_path / "other.csv").write_text("stock,priors.r\nstock_02,resilience(low)\nstock_03,uniform(4; 0)\n")
    cli(*arguments, "--set", f"settings={tmp_path / 'other.csv'}", status=(1, 3))
    rows = table(out, "batch", "name")
    assert read_json(out, "run")["fitted_now"] == 1 and list(rows.index[rows.verdict == "error"]) == ["stock_03"]
    assert "other.csv, line 3" in rows.message["stock_03"]
    cli("status", write_config(tmp_path, runs=out), "--out", tmp_path / "status", "--no-report")
    current = table(tmp_path / "status", "populations", "stock").query("period == 'current'")
    assert (
        list(current.category.notna()) == list(rows.verdict.isin(["pass", "warn"]))
        and "not fitted" in current.reason["stock_03"]
    )


@only_on_posix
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
                    command_line(
                        "batch",
                        config,
                        "--out",
                        tmp_path / "out",
                        "--no-report",
                        "--scheduler",
                        client.scheduler.address,
                    )
                )
            )
            wait_until(lambda: all(client.processing().values()))
            time.sleep(0.3)
            processes[1].send_signal(signal.SIGKILL)
            assert processes[-1].wait(timeout=240) in ANY_VERDICT
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert same_results(tmp_path / "out", local)


@only_on_posix
def test_a_queue_that_takes_no_job_is_reported_at_once(config, tmp_path):
    environment = os.environ | {"PATH": str(tmp_path)}
    command = [*COMMAND, "batch", config, "--out", tmp_path / "out", "--set", "cluster.system=slurm"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)
    assert result.returncode == 1 and "slurm refused the jobs" in result.stderr
    assert "sbatch" in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize("moment", ["while the workers start", "after the first stock"])
@only_on_posix
def test_ctrl_c_leaves_a_table_that_agrees_with_the_folders(config, local, tmp_path, moment):
    out = shutil.copytree(local, tmp_path / "out")
    heed = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    arguments = command_line(
        "batch", config, "--out", out, "--no-report", "--set", "priors.K=lognormal(median=9e4, sdlog=2)"
    )
    process = subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, preexec_fn=heed, start_new_session=True)
    if "start" in moment:
        wait_until(lambda: len(psutil.Process(process.pid).children()) > 1)
        time.sleep(0.1)
    else:
        next(line for line in process.stderr if "1/4" in line)
    os.killpg(process.pid, signal.SIGINT)
    assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    rows = table(out, "batch", "name")
    refitted = [csv_bytes(out / stock) != csv_bytes(local / stock) for stock in STOCKS]
    assert list(rows.verdict != "error") == refitted and any(refitted) == ("first" in moment)
    assert rows.message[rows.verdict == "error"].str.contains("out of date").all()


def test_a_finished_batch_without_its_draws_is_left_as_it_is(config, local, tmp_path):
    out = shutil.copytree(local, tmp_path / "out", ignore=shutil.ignore_patterns("draws.nc"))
    assert "0 to fit" in cli("batch", config, "--out", out, "--no-report", status=ANY_VERDICT).stderr
    assert all((out / name).read_bytes() == (local / name).read_bytes() for name in ("run.json", "batch.csv"))


@only_on_posix
def test_one_task_of_the_job_array_can_be_resubmitted(tmp_path):
    (tmp_path / "assess").write_text('#!/bin/sh\necho "$@"\n')
    (tmp_path / "assess").chmod(0o755)
    slurm = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_ARRAY_TASK_ID": "3", "SLURM_ARRAY_TASK_COUNT": "1"}
    script = ROOT / "docs/array_job.sbatch"
    assert "--shard 3/8" in subprocess.check_output(["bash", script, "a", "b"], env=slurm, text=True)
    assert "--array=1-8\n" in script.read_text()
