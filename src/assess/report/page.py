"""What a report holds, whether it is shown as a web page, as a Word document or in the terminal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from assess.checks.check import Check
from assess.report.charts import Chart
from assess.sampling.inference import Mcmc


@dataclass(frozen=True)
class Link:
    text: str
    target: str  # a relative path


@dataclass(frozen=True)
class Table:
    """Columns are named as in the CSV files, and shown under the words of glossary.py unless `headings` has others."""

    frame: pd.DataFrame
    caption: str
    headings: Mapping[str, str] = field(default_factory=dict)
    shaded: bool = False  # every number is a probability, and colours its cell

    def __len__(self) -> int:
        return len(self.frame)


@dataclass(frozen=True)
class Figure:
    charts: Sequence[Chart]
    caption: str

    def __len__(self) -> int:
        return len(self.charts)


class Equation(str):
    """A line that is set apart from the prose."""


Block = str | Table | Figure


@dataclass(frozen=True)
class Part:
    """A section of a page. Whatever is empty is left out."""

    heading: str
    content: Sequence[Block]
    folded: bool = False  # it is in the annex, which a web page shows only when asked
    key: str = ""  # by which another page asks for it


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    findings: Sequence[str]
    parts: Sequence[Part]
    verdict: str = ""
    warnings: Sequence[str] = ()
    many_fits: bool = False  # if so, the verdict is the worst of them
    concerns: Sequence[Check] = ()  # signs of a wrong answer, whatever the verdict
    headlines: Sequence[Headline] = ()
    summary: Table | None = None  # under the headlines
    lead: Figure | None = None  # beside them
    sheet: Sequence[Block] = ()  # completes an opening that is to stand alone on the first page
    brief: Sequence[Table] = ()  # for the terminal
    units: str = ""
    agent: str = Mcmc.agent
    new_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # computed for it, and to be stored with it

    @property
    def verdict_text(self) -> str:
        if self.verdict == "pass":
            caveat = ", but the answer may still be wrong: see the concerns" if self.concerns else ""
            return ("Every fit converged" if self.many_fits else f"{self.agent} converged") + f"{caveat}."
        subject, numbers = ("At least one fit", "its numbers") if self.many_fits else (self.agent, "these numbers")
        if self.verdict == "warn":
            return f"{subject} may not have converged: treat {numbers} as provisional."
        return f"{subject} did not converge: do not use {numbers}." if self.verdict else ""

    @cached_property
    def sections(self) -> list[Part]:
        parts = [replace(part, content=list(filter(len, part.content))) for part in self.parts]
        return sorted((part for part in parts if part.content), key=lambda part: part.folded)

    def section(self, key: str) -> list[Block]:
        """The content of the section with this key, which may be nothing. An unknown key raises a KeyError."""
        return list(filter(len, {part.key: part for part in self.parts}[key].content))

    @property
    def annex(self) -> Part | None:
        """Its first section."""
        return next((part for part in self.sections if part.folded), None)
