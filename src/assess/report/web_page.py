"""One self-contained HTML page, and each of its charts as a file."""

import base64
import re
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from assess.report.charts import Chart
from assess.report.checks import finding_of
from assess.report.grid import lay_out
from assess.report.page import Block, Equation, Figure, Page, Table
from assess.runs.folder import safe_name, write_bytes, write_text
from assess.version import __version__


def named_charts(page: Page) -> Iterator[tuple[str, Chart]]:
    """Each chart with the stem of its file."""
    uses: Counter[str] = Counter()
    for block in (page.lead, *page.sheet, *(block for part in page.sections for block in part.content)):
        for chart in block.charts if isinstance(block, Figure) else ():
            name = safe_name(chart.name)
            uses[name.casefold()] += 1
            yield name + (f"~{uses[name.casefold()]}" if uses[name.casefold()] > 1 else ""), chart


def write_figures(folder: Path, page: Page, form: str) -> dict[int, bytes]:
    """Returns each chart's bytes, by its identity."""
    from assess.report.drawing import painter

    drawn = {}
    with painter() as artist:
        for name, chart in named_charts(page):
            drawn[id(chart)] = artist.draw(chart, form)
            write_bytes(folder / f"figures/{name}.{form}", drawn[id(chart)])
    return drawn


def write_page(folder: Path, page: Page) -> None:
    drawn, tables, figures = write_figures(folder, page, "svg"), count(1), count(1)

    def shown(block: Block) -> dict[str, Any]:
        if isinstance(block, Table):
            return {"table": block, "grid": lay_out(block, page.units), "number": next(tables)}
        if isinstance(block, Figure):
            images = [(chart, base64.b64encode(drawn[id(chart)]).decode()) for chart in block.charts]
            return {"figure": block, "images": images, "number": next(figures)}
        return {"equation" if isinstance(block, Equation) else "text": block}

    summary, lead = (shown(block) if block else None for block in (page.summary, page.lead))
    sheet = [shown(block) for block in page.sheet if len(block)]
    parts = [(part, [shown(block) for block in part.content]) for part in page.sections]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"prose": _prose, "finding": finding_of, "quoted": quote}
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    write_text(
        folder / "report.html",
        template.render(page=page, summary=summary, lead=lead, sheet=sheet, parts=parts, version=__version__),
    )


def _prose(words: str) -> Markup:
    """What is to be typed, and so stands between backticks, is set as code."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(words))))
