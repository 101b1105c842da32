"""A user's Python function as a rule. Only the command line can name one, so a config never runs code."""

import re
import runpy
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from assess.analysis.loop.managers import Known, Manager
from assess.arrays import Array
from assess.errors import InputError, quoted


@dataclass(frozen=True)
class OwnRule:
    path: Path
    name: str

    @classmethod
    def named(cls, text: str) -> Self:
        if not (match := re.fullmatch(r"(.+):(\w+)", text)) or not Path(match[1]).is_file():
            raise InputError(
                f"{quoted(text)} is not a file and a function", "Write it like rules.py:my_rule.", "--rule"
            )
        rule = cls(Path(match[1]).resolve(), match[2])
        rule.manager(1, 1)
        return rule

    def _error(self, error: Exception) -> InputError:
        remedy = "It must take the data so far, and return a catch for each replicate."
        return InputError(f"{self.name} failed with {type(error).__name__}: {error}", remedy, str(self.path))

    def manager(self, replicates: int, horizon: int) -> Manager:
        try:
            function = runpy.run_path(str(self.path))[self.name]
        except Exception as error:
            raise self._error(error) from error

        def advise(known: Known) -> Array:
            try:
                return np.broadcast_to(np.asarray(function(known), dtype=float), replicates)
            except Exception as error:
                raise self._error(error) from error

        return advise
