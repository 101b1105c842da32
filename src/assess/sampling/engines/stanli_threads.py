"""stanli 0.24 crashes if any thread but the one that loaded it asks for a gradient, since no other has Stan's tape."""

import importlib
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from assess.errors import AssessError

Result = TypeVar("Result")
CHILD = (
    "import pickle, sys; work, arguments = pickle.load(sys.stdin.buffer); pickle.dump(work(*arguments), "
    "sys.stdout.buffer)"
)

_loading = threading.Lock()
_loader = threading.main_thread()  # unless it is found to be another


def stanli() -> Any:
    """Loaded late, so that it belongs to the first thread that samples."""
    global _loader
    with _loading:
        if "stanli" not in sys.modules:
            _loader = threading.current_thread()
        return importlib.import_module("stanli")


def this_thread_can_sample() -> bool:
    stanli()
    return threading.current_thread() is _loader


def in_another_process(work: Callable[..., Result], *arguments: Any) -> Result:
    import cloudpickle  # which can send a function that is defined within another

    job = cloudpickle.dumps((work, arguments))
    child = subprocess.run([sys.executable, "-c", CHILD], input=job, capture_output=True)
    if child.returncode:
        reason = child.stderr.decode(errors="replace").strip().rpartition("Error: ")[2]
        raise AssessError(f"the process that was started for this thread's fit stopped: {reason}")
    return pickle.loads(child.stdout)
