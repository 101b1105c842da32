"""Text formats in which meaning depends on the order of lines."""

import re
from pathlib import Path

from assess import limits
from assess.errors import InputError, quoted
from assess.inputs.text.cells import parse_number


class Lines:
    """The non-empty lines of a fixed-order text format, with errors that name the line."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.number = path, 0
        self.words: list[str] = []  # of the last line of numbers
        # A spreadsheet pads lines with separators, and may quote every cell.
        lines = (line.replace('"', "").strip(" \t,") for line in text.split("\n"))
        self.rest = [(number, line) for number, line in enumerate(lines, 1) if line][::-1]

    def error(self, cause: str, remedy: str = "Check the file against its format.") -> InputError:
        return InputError(cause, remedy, f"{self.path}, line {self.number}")

    def text(self, what: str) -> str:
        if not self.rest:
            raise self.error(f"the file ends before {what}")
        self.number, line = self.rest.pop()
        return line

    def numbers(self, what: str, count: int) -> list[float]:
        """The first `count` numbers of the next line. What follows them is a comment, or unused."""
        line = self.text(what)
        if re.search(r"\d,\d", line) and re.search(r"\d\s+\d", line):
            raise self.error("a comma inside a number could be read two ways", "Use decimal points, and no separators.")
        self.words = line.replace(",", " ").split()
        return self.parse(self.words, what, count)

    def parse(self, words: list[str], what: str, count: int) -> list[float]:
        words = words[:count]
        values = [parse_number(word.lower().replace("d", "e"), ".") for word in words]
        if len(words) < count or any(value is None or abs(value) > limits.MAGNITUDE for value in values):
            raise self.error(f"expected {count} number(s) for {what}, found {quoted(' '.join(words))}")
        return [value for value in values if value is not None]
