"""Errors that reach the user as a message and an exit status, never as a traceback."""

import difflib
from collections.abc import Iterable

IN_USE = "Another program, such as Excel, may have one of its files open: close that."


class AssessError(Exception):
    """A failure with a place, a cause and a remedy."""

    exit_status = 1

    def __init__(self, cause: str, remedy: str = "", where: str = "") -> None:
        super().__init__(cause, remedy, where)
        self.cause, self.remedy, self.where = cause, remedy, where

    def __str__(self) -> str:
        head = f"{self.where}: {self.cause}" if self.where else self.cause
        return f"{head}\n{self.remedy}" if self.remedy else head


class InputError(AssessError):
    """The config, a data file or an argument is at fault."""

    exit_status = 2


class SettingError(InputError):
    """Bad input known by its key. Whoever holds the config document adds the file and line."""

    def __init__(self, key: tuple[str | int, ...], cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy, ".".join(map(str, key)))
        self.key = key
        self.args = (key, cause, remedy)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the nearest choice, then list what there is."""
    known = [str(choice) for choice in choices]
    folded = {choice.casefold(): choice for choice in known}
    near = difflib.get_close_matches(word[:200].casefold(), list(folded), n=1)
    listing = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
    return (f"Did you mean '{folded[near[0]]}'? " if near else "") + f"Choices: {listing or 'none'}."


def quoted(text: object) -> str:
    """A user's value, short and printable enough for a message."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def as_assess_error(error: BaseException) -> AssessError:
    if isinstance(error, AssessError):
        return error
    if isinstance(error, MemoryError):
        return AssessError("out of memory", "Ask for fewer draws or cores, or request more memory.")
    if isinstance(error, OSError):
        remedy = IN_USE if getattr(error, "winerror", None) in (5, 32, 33) else "Check permissions and free space."
        return AssessError(error.strerror or str(error), remedy, str(error.filename2 or error.filename or ""))
    remedy = "This is a fault in assess. Set ASSESS_DEBUG=1 for a traceback, and please report it."
    return AssessError(f"unexpected {type(error).__name__}: {error}", remedy)
