"""Work in forked processes. Threads cannot ask stanli for gradients, and a new process would take too long to start."""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import IO, Any, TypeVar

from assess.sampling.engines.interface import Advance

Result = TypeVar("Result")


def side_by_side(work: Callable[[int, Advance], Result], count: int, cores: int, advance: Advance) -> list[Result]:
    """`work` for each number below `count`. Where this process cannot be forked, it does them all itself."""
    shares = min(cores, count) if sys.platform == "linux" else 1

    def share(first: int, tell: Advance) -> dict[int, Result]:
        numbers, results = range(first, count, shares), dict[int, Result]()
        for number in numbers:
            results[number] = work(number, lambda done: tell((len(results) + done) / len(numbers)))
        return results

    with ExitStack() as stack:
        pipes = [_forked(stack, share, first) for first in range(1, shares)]
        results = share(0, advance)
        for first, pipe in enumerate(pipes, 1):
            try:
                results |= pickle.loads(pipe.read() if pipe else b"")
            except (EOFError, pickle.UnpicklingError):  # whatever stopped it will now be seen here
                results |= share(first, advance)
    return [results[number] for number in range(count)]


def within_time(work: Callable[[], Result], seconds: float) -> Result | None:
    """None if it takes more processor time than this. Where this process cannot be forked, there is no limit."""

    def timed(first: int, tell: Advance) -> Result:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)  # whose signal ends the process, even within C code
        return work()

    with ExitStack() as stack:
        if sys.platform != "linux" or not (pipe := _forked(stack, timed, 0)):
            return work()
        answer = pipe.read()
    return pickle.loads(answer) if answer else None


def _forked(stack: ExitStack, share: Callable[[int, Advance], Any], first: int) -> IO[bytes] | None:
    parent, (reading, writing) = os.getpid(), os.pipe()
    pipe = stack.enter_context(open(reading, "rb"))  # noqa: SIM115
    with open(writing, "wb") as sink, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about other threads' locks, which no chain takes
        try:
            child = os.fork()
        except OSError:
            return None
        if not child:
            try:
                pipe.close()
                pickle.dump(share(first, lambda _: None if os.getppid() == parent else sys.exit()), sink)
                sink.flush()
            finally:
                os._exit(0)
    stack.callback(os.waitpid, child, 0)
    stack.callback(os.kill, child, signal.SIGKILL)
    return pipe
