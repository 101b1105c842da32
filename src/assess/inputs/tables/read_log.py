"""What became of every row and column of one file."""

from dataclasses import dataclass, field

from assess.inputs.text.rows import Row, lines_of

LISTED = 40  # names


@dataclass
class ReadLog:
    """Notes say how the file was read. Warnings are those that bear on a number, and reach every output."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    offered: dict[str, None] = field(default_factory=dict)  # the names of its columns or series, in order
    used: set[str] = field(default_factory=set)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def skip(self, rows: list[Row], reason: str, matters: bool = False) -> None:
        if rows:
            (self.warn if matters else self.note)(f"{lines_of(rows)} skipped: {reason}")

    def absorb(self, other: "ReadLog") -> None:
        for text in other.notes:
            self.note(text)
        for text in other.warnings:
            self.warn(text)
        self.offered |= other.offered
        self.used |= other.used

    def unused(self) -> list[str]:
        names = [name for name in self.offered if name not in self.used]
        shown = ", ".join(names[:LISTED]) + (f" and {len(names) - LISTED} more" if names[LISTED:] else "")
        return [f"not used, since the config does not name them: {shown}"] if names else []
