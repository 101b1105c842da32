"""What commands print: tables, progress, findings, and the exit status that goes with them."""

import codecs
import io
import os
import re
import shlex
import sys
import textwrap
import time
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from assess.report.page import Page, Table
    from assess.runs.run import Run

NOT_CONVERGED = 3
WIDTH = 79
LOG_EVERY = 30  # seconds
SIGNS = {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "×": "x", "±": "+/-", "∞": "inf", "β": "beta"}


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    plain = SIGNS.get(letter) or unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return plain or letter.encode("ascii", "backslashreplace").decode(), error.start + 1


def spell_out_missing_signs() -> None:
    """A pipe on Windows has a code page, which lacks most signs."""
    codecs.register_error("spell_out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")


def as_argument(text: str) -> str:
    """Quoted for this system's shell. Double quotes serve in both cmd.exe and PowerShell."""
    if os.name != "nt":
        return shlex.quote(text)
    return text if re.fullmatch(r"[\w.:/\\+-]+", text) else f'"{text}"'


def say(text: str = "") -> None:
    print(printable(text))


@contextmanager
def progress_display() -> Iterator[Callable[[str, float], None]]:
    """Bars on a terminal, and elsewhere a line for each stage, repeated while it lasts.

    What follows a tab in a stage is a detail."""
    stages: dict[str, Any] = {}
    if not sys.stderr.isatty():

        def log(stage: str, done: float) -> None:
            if stage not in stages or time.monotonic() - stages[stage] > LOG_EVERY:
                share, stages[stage] = f": {done:.0%}" if stage in stages else "", time.monotonic()
                print(printable(stage.replace("\t", ": ")) + share, file=sys.stderr, flush=True)

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:

        def advance(stage: str, done: float) -> None:
            if stage.startswith("Note: "):
                return bars.console.print(printable(stage), markup=False, highlight=False)
            name = stage.partition("\t")[0]
            if name not in stages:
                stages[name] = bars.add_task(name, total=1)
            bars.update(stages[name], completed=done, description=printable(stage.replace("\t", " "))[:50])

        yield advance


def finish(run: "Run") -> None:
    from assess.commands.table import page_of

    conclude(run, page_of(run))


def paragraph(text: str) -> None:
    """Lines after the first are indented, so that each statement stands out."""
    options: dict[str, Any] = {"subsequent_indent": "  ", "break_long_words": False, "break_on_hyphens": False}
    say(textwrap.fill(text, WIDTH, **options))


def _show_brief(table: "Table", units: str) -> None:
    from assess.report.grid import lay_out

    grid = lay_out(table, units)
    lines = [grid.head, *grid.rows]
    widths = [max(len(cell.text) for cell in column) for column in zip(*lines)]
    first = max(12, min(widths[0], WIDTH - sum(widths[1:]) - 2 * (len(widths) - 1)))
    if table.caption:
        paragraph(table.caption)
    for label, *cells in lines:
        *above, last = textwrap.wrap(label.text, first, subsequent_indent=" ") or [""]
        rest = (
            cell.text.rjust(width) if cell.is_number else cell.text.ljust(width)
            for cell, width in zip(cells, widths[1:])
        )
        say("\n".join([*above, "  ".join([last.ljust(first), *rest]).rstrip()]))
    say()


def conclude(run: "Run", page: "Page") -> None:
    """Print a run's findings, and leave with the status that its verdict calls for."""
    from assess.report.checks import finding_of

    groups = [
        [f"{headline.label}: {headline.value}. {headline.detail}" for headline in page.headlines],
        list(page.findings),
    ]
    for group in filter(None, groups):
        for text in group:
            paragraph(text)
        say()
    for table in filter(len, page.brief):
        _show_brief(table, page.units)
    for warning in page.warnings:
        paragraph(f"Warning: {warning}")
    for concern in page.concerns:
        paragraph(f"Concern: {finding_of(concern)} {concern.remedy}")
    if page.verdict:
        paragraph(f"Verdict: {page.verdict}. {page.verdict_text}")
    if run.diagnostics:
        paragraph(run.inference.summary)
    paragraph(f"Results are in {run.path}")
    if run.verdict == "fail":
        raise typer.Exit(NOT_CONVERGED)
    if run.manifest.get("failures"):
        raise typer.Exit(1)
