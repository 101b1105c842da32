"""Runs a command in a process of its own, forked from one that has already imported the libraries."""

import io
import logging
import multiprocessing
import os
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
CONTEXT = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
CONTEXT.set_forkserver_preload(
    [
        "assess.cli.main",
        "assess.commands.table",
        "assess.commands.fit.work",
        "assess.report.drawing",
        "assess.report.word",
        "matplotlib.backends.backend_svg",
        "scipy.special",
        "arviz_stats.base",
        "h5netcdf",
        "assess.commands.review.work",
    ]
)


def in_turn(tasks, count, cores, timeout):
    from assess.parallel.tasks import perform

    return (perform(task, 1) for task in tasks)


def _has_one_worker(arguments):
    """It would only load everything again."""
    return arguments[0] != "batch" and "--cores" not in arguments


def _command(arguments, cwd, environment, outputs):
    from assess.cli.main import main
    from assess.parallel import executor

    if _has_one_worker(arguments):
        executor._run_locally = in_turn
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["assess", *arguments]
    main()


def _in_this_process(arguments, cwd):
    """Windows cannot fork, and a new process for each command would take hours."""
    from assess.cli.main import main
    from assess.parallel import executor

    outputs, status = (io.StringIO(), io.StringIO()), 0
    with chdir(cwd), redirect_stdout(outputs[0]), redirect_stderr(outputs[1]), pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["assess", *arguments])
        patch.setattr(logging.getLogger("assess"), "handlers", [logging.StreamHandler()])
        if _has_one_worker(arguments):
            patch.setattr(executor, "_run_locally", in_turn)
        try:
            main()
        except SystemExit as end:
            status = end.code
    return subprocess.CompletedProcess(arguments, status, *(output.getvalue() for output in outputs))


def run(arguments, cwd="."):
    if not CAN_FORK:
        return _in_this_process(arguments, cwd)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = CONTEXT.Process(target=_command, args=(arguments, Path(cwd).resolve(), dict(os.environ), outputs))
        process.start()
        process.join()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(path.read_text() for path in outputs))
