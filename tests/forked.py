"""Runs a command in a process of its own, forked from one that has already imported the libraries."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

CONTEXT = multiprocessing.get_context("forkserver")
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


def _command(arguments, cwd, environment, outputs):
    from assess.cli.main import main
    from assess.parallel import executor

    if arguments[0] != "batch" and "--cores" not in arguments:  # a lone worker would only load everything again
        executor._run_locally = in_turn
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["assess", *arguments]
    main()


def run(arguments, cwd="."):
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = CONTEXT.Process(target=_command, args=(arguments, Path(cwd).resolve(), dict(os.environ), outputs))
        process.start()
        process.join()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(path.read_text() for path in outputs))
