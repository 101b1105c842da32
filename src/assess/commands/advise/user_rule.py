"""A user's Python function as a rule. Only the command line or a script can give one, so a config never runs code."""

import pickle
import re
import runpy
from collections.abc import Callable
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import Any, Self

import numpy as np

from assess.analysis.rules.procedure import Known, Manager
from assess.arrays import Array
from assess.errors import InputError, quoted


@dataclass(frozen=True)
class UserRule:
    source: Path | bytes  # the file that defines it, or the function itself in a form that can reach a worker
    name: str
    arguments: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, given: str | Callable[..., Any]) -> Self:
        if callable(given):
            import cloudpickle

            rule = cls(cloudpickle.dumps(given), getattr(given, "__name__", type(given).__name__).strip("<>"))
        elif (match := re.fullmatch(r"(.+):(\w+)", given)) and Path(match[1]).is_file():
            rule = cls(Path(match[1]).resolve(), match[2])
        else:
            cause = f"{quoted(given)} is not a file and a function"
            raise InputError(cause, "Write it like rules.py:my_rule.", "--rule")
        rule.manager(1, 1)
        return rule

    @property
    def origin(self) -> str:
        return self.source.name if isinstance(self.source, Path) else "given in Python"

    @property
    def checksum(self) -> str:
        """Of its file, whatever its line ends. A function given in Python has none."""
        if not isinstance(self.source, Path):
            return ""
        return sha256(self.source.read_bytes().replace(b"\r\n", b"\n")).hexdigest()

    def _error(self, error: BaseException) -> InputError:
        remedy = "It must take the data so far, and return a catch for each replicate."
        return InputError(f"{self.name} failed with {type(error).__name__}: {error}", remedy, self.origin)

    def manager(self, replicates: int, horizon: int) -> Manager:
        try:
            source = self.source
            function = runpy.run_path(str(source))[self.name] if isinstance(source, Path) else pickle.loads(source)
        except (Exception, SystemExit) as error:
            raise self._error(error) from error

        def advise(known: Known) -> Array:
            try:
                return np.broadcast_to(np.asarray(function(known, **self.arguments), dtype=float), replicates)
            except (Exception, SystemExit) as error:
                raise self._error(error) from error

        return advise
