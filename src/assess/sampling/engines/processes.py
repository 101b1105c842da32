"""Work in other processes, since threads cannot ask stanli for gradients.

On Linux they are forked. Elsewhere they are started afresh, which takes a second, and so are kept for the next work.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from assess.errors import AssessError
from assess.sampling.engines.interface import Advance

Result = TypeVar("Result")
SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class NoAnswer(Exception):
    """The other process ended before its work did."""


def side_by_side(work: Callable[[int, Advance], Result], count: int, cores: int, advance: Advance) -> list[Result]:
    """`work` for each number below `count`."""
    shares, parent = min(cores, count), os.getpid()

    def share(first: int, tell: Advance) -> dict[int, Result]:
        numbers, results = range(first, count, shares), dict[int, Result]()
        for number in numbers:
            results[number] = work(number, lambda done: tell((len(results) + done) / len(numbers)))
        return results

    def follow_parent(done: float) -> None:
        if os.name == "posix" and os.getppid() != parent:
            sys.exit()

    with ExitStack() as stack:
        others = [stack.enter_context(meanwhile(partial(share, first, follow_parent))) for first in range(1, shares)]
        results = share(0, advance)
        for other in others:
            results |= other()
    return [results[number] for number in range(count)]


@contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Yields a function that waits for the result. If none comes it does the work here, where a fault can be seen."""
    with _elsewhere(work) as answer:

        def result() -> Result:
            with suppress(NoAnswer):
                return answer()
            return work()

        yield result


def within_time(work: Callable[[], Result], seconds: float) -> Result | None:
    """None if it takes more processor time than this, even within C code."""

    def timed() -> Result:
        deadline, finished = time.process_time() + seconds, threading.Event()

        def watch() -> None:
            while not finished.wait(seconds / 10):
                if time.process_time() > deadline:
                    os._exit(1)

        threading.Thread(target=watch, daemon=True).start()
        try:
            return work()
        finally:
            finished.set()

    with _elsewhere(timed, instead=work) as answer, suppress(NoAnswer):
        return answer()
    return None


def in_a_new_process(work: Callable[[], Result]) -> Result:
    """For a thread that cannot use stanli."""

    def caught() -> tuple[Any, Exception | None]:
        try:
            return work(), None
        except Exception as error:
            return None, error

    helper = _Helper()
    try:
        helper.give(caught)
        result, error = helper.answer()
    except NoAnswer:
        raise AssessError("the process that was started for this thread's fit died", "Check memory.") from None
    finally:
        helper.stop()
    if error:
        raise error
    return result


@contextmanager
def _elsewhere(work: Callable[[], Any], instead: Callable[[], Any] | None = None) -> Iterator[Callable[[], Any]]:
    """`instead` is what to do here if no process can be started."""
    with ExitStack() as stack:
        try:
            answer = stack.enter_context(_forked(work) if _can_fork() else _helped(work))
        except OSError:
            answer = instead or work
        yield answer


def _can_fork() -> bool:
    """A fork would wait for ever on a lock that another of the caller's threads held."""
    return sys.platform == "linux" and all(t.daemon or t is threading.main_thread() for t in threading.enumerate())


def _received(stream: Any) -> Any:
    try:
        return pickle.load(stream)
    except (EOFError, pickle.UnpicklingError):
        raise NoAnswer from None


@contextmanager
def _forked(work: Callable[[], Any]) -> Iterator[Callable[[], Any]]:
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe:
        with open(writing, "wb") as sink, warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about threads, whose locks no work takes
            if not (child := os.fork()):
                try:
                    pipe.close()
                    pickle.dump(work(), sink)
                    sink.flush()
                finally:
                    os._exit(0)
        try:
            yield partial(_received, pipe)
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


class _Helper:
    """A process that does one piece of work after another, and ends when its input does."""

    idle: list["_Helper"] = []

    def __init__(self, folder: str | None = None) -> None:
        command = [sys.executable, "-c", SERVE, *map(os.path.abspath, sys.path)]
        pipe, self.is_busy = subprocess.PIPE, False
        self.process: Any = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, cwd=folder)

    def give(self, work: Callable[[], Any]) -> None:
        import cloudpickle  # which can send a function that is defined within another

        def send(message: bytes) -> None:
            with suppress(OSError, ValueError):
                self.process.stdin.write(message)
                self.process.stdin.flush()

        self.is_busy = True
        threading.Thread(target=send, args=[cloudpickle.dumps(work)], daemon=True).start()  # it may still be starting

    def answer(self) -> Any:
        result, self.is_busy = _received(self.process.stdout), False
        return result

    def stop(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:
            pass


@contextmanager
def _helped(work: Callable[[], Any]) -> Iterator[Callable[[], Any]]:
    helper = _Helper.idle.pop() if _Helper.idle else _Helper(sys.prefix)  # Windows cannot remove a working folder
    try:
        helper.give(work)
        yield helper.answer
    finally:
        if helper.is_busy:
            helper.stop()
        else:
            _Helper.idle.append(helper)


@atexit.register
def _stop_helpers() -> None:
    while _Helper.idle:
        _Helper.idle.pop().stop()


def serve() -> None:
    from assess.arrays import reproducible_arithmetic

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever else is printed must not be taken for an answer
    while True:
        work = pickle.load(sys.stdin.buffer)
        with reproducible_arithmetic():
            pickle.dump(work(), answers)
        answers.flush()
