"""One self-contained HTML page, and each of its charts as a file."""

import base64
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd

from assess.report.charts import Chart
from assess.report.svg import draw
from assess.report.wording import cell_text
from assess.runs.folder import safe_name, write_text
from assess.version import __version__

SHOWN_ROWS = 2000


@dataclass(frozen=True)
class Link:
    text: str
    target: str  # a relative path


@dataclass(frozen=True)
class Part:
    """A section of a page. Its content is paragraphs, tables and groups of charts, in order."""

    heading: str
    content: Sequence[str | pd.DataFrame | Sequence[Chart]]


@dataclass(frozen=True)
class Page:
    title: str
    findings: Sequence[str]
    parts: Sequence[Part]
    verdict: str = ""
    warnings: Sequence[str] = field(default_factory=list)
    many_fits: bool = False  # if so, the verdict is the worst of them
    concerns: Sequence[str] = field(default_factory=list)  # signs of a wrong answer, whatever the verdict

    @property
    def verdict_text(self) -> str:
        if self.verdict == "pass":
            doubt = ", but the answer may still be wrong: see the concerns" * bool(self.concerns)
            return ("Every fit converged" if self.many_fits else "The sampler converged") + f"{doubt}."
        subject, numbers = ("At least one fit", "its numbers") if self.many_fits else ("The sampler", "these numbers")
        if self.verdict == "warn":
            return f"{subject} may not have converged: treat {numbers} as provisional."
        return f"{subject} did not converge: do not use {numbers}." if self.verdict else ""


def write_page(folder: Path, page: Page) -> list[str]:
    """Returns the files written."""
    files: dict[str, str] = {}
    uses: Counter[str] = Counter()

    def image(chart: Chart) -> dict[str, str]:
        name = safe_name(chart.name)
        uses[name.casefold()] += 1
        name += f"~{uses[name.casefold()]}" * (uses[name.casefold()] > 1)
        files[f"figures/{name}.svg"] = svg = draw(chart)
        return {"alt": chart.title, "data": base64.b64encode(svg.encode()).decode()}

    def block(content: str | pd.DataFrame | Sequence[Chart]) -> dict[str, Any]:
        if isinstance(content, pd.DataFrame):
            return {"table": _table(content)}
        return {"text": content} if isinstance(content, str) else {"images": [image(chart) for chart in content]}

    parts = [(part.heading, [block(content) for content in part.content if len(content)]) for part in page.parts]
    parts = [(heading, blocks) for heading, blocks in parts if blocks]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    files["report.html"] = template.render(page=page, parts=parts, version=__version__)
    for name, text in files.items():
        write_text(folder / name, text)
    return list(files)


def _table(table: pd.DataFrame) -> dict[str, Any]:
    def cell(value: Any, column: str) -> dict[str, Any]:
        if isinstance(value, Link):
            return {"text": value.text, "href": "./" + quote(value.target)}
        text = cell_text(value, column)
        return {"text": text, "kind": "number" if not isinstance(value, str) else "long" if len(text) > 40 else ""}

    names = [str(name) for name in table.columns]
    rows = [list(map(cell, row, names)) for row in table.head(SHOWN_ROWS).itertuples(index=False)]
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
    return {"head": list(zip(names, numeric)), "rows": rows, "omitted": len(table) - len(rows)}
