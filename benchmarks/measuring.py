"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared" / "data"


def assess(*arguments, checkout=ROOT):
    """Wall seconds of a whole `assess` process, and the peak megabytes of it or any child."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "assess", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(Path(checkout, "src"))}
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise SystemExit(f"failed: {' '.join(command)}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def seconds(function, repeats=1):
    """The least time of several calls."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)
