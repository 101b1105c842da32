"""SIGTERM, by which `timeout`, a queue or a container stops a job, acts as Ctrl-C does."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

AGAIN = 0.3  # seconds, after which the signal is repeated in case native code swallowed it


def _stop(number: int, frame: FrameType | None) -> None:
    """The sampler has its own handler of Ctrl-C while it runs, since no exception can pass through it."""
    _repeat_after(AGAIN)
    if isinstance(sys.exc_info()[1], KeyboardInterrupt | GeneratorExit | SystemExit):
        return  # already cleaning up
    handler = signal.getsignal(signal.SIGINT)
    (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)


def _repeat_after(seconds: float) -> None:
    if sys.platform != "win32":
        signal.signal(signal.SIGALRM, _stop)
        signal.setitimer(signal.ITIMER_REAL, seconds)


@contextmanager
def stopping_on_request() -> Iterator[None]:
    signal.signal(signal.SIGTERM, _stop)
    try:
        yield
    finally:
        _repeat_after(0)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
