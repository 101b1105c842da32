"""A user's table as `init` sees it: columns that may each become a series."""

from dataclasses import dataclass, field
from typing import Any

from assess.config.fields import Source
from assess.inputs.tables.table import Table
from assess.inputs.text.names import words
from assess.inputs.text.roles import Role

NO_EVIDENCE = "nothing says what it is"


@dataclass(eq=False)
class Candidate:
    name: str
    heading: str
    values: dict[int, float]  # by row of the sheet's `labels`
    role: Role = Role.UNKNOWN
    reason: str = ""
    used: bool = False
    is_label: bool = False
    is_stated: bool = False  # the user has given its role
    is_doubtful: bool = False  # it is left out, but could be an index or a catch for all that the table shows
    options: dict[str, Any] = field(default_factory=dict)  # of its entry in the config
    place: dict[str, Any] = field(default_factory=dict)  # where its values are, unless in a column of its name

    @property
    def words(self) -> set[str]:
        return set(words(self.heading))

    @property
    def entry(self) -> dict[str, Any]:
        return {"column": self.name} | self.place

    def leave(self, reason: str, role: Role | None = None) -> None:
        self.role, self.reason, self.used = role or self.role, reason, False

    def doubt(self, reason: str = NO_EVIDENCE) -> None:
        self.leave(reason, Role.UNKNOWN)
        self.is_doubtful = not self.is_stated

    def take(self, role: Role, reason: str = "") -> None:
        self.role, self.reason, self.used = role, reason, True


@dataclass
class Sheet:
    source: Source
    table: Table
    candidates: list[Candidate]
    kind: Role  # what the name of its file says that it holds
    years: list[str]  # of each row
    labels: dict[str, list[str]]  # of each row, by the columns that tell those of one year apart
    each: str | None = None  # the column that names the stocks
    season: str | None = None  # the one of `labels` that numbers the seasons
    seasons: int = 1
    warnings: list[str] = field(default_factory=list)

    def used(self, *roles: Role) -> list[Candidate]:
        return [candidate for candidate in self.candidates if candidate.used and candidate.role in roles]
