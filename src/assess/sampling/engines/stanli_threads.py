"""stanli 0.24 crashes if any thread but the one that loaded it asks for a gradient, since no other has Stan's tape."""

import importlib
import sys
import threading
from typing import Any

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
