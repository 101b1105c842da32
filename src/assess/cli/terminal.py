"""What commands print: tables, progress, findings, and the exit status that goes with them."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

if TYPE_CHECKING:
    from assess.report.page import Page
    from assess.runs.run import Run

NOT_CONVERGED = 3


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def say(text: str = "") -> None:
    print(printable(text))


def show_table(head: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Plain aligned columns: nothing is cut off in a narrow terminal or a log."""
    from assess.report.wording import cell_text

    lines = [list(head), *([cell_text(value, name) for value, name in zip(row, head)] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    left = [any(isinstance(row[i], str) for row in rows) for i in range(len(head))]
    for cells in lines:
        say("  ".join(c.ljust(w) if text else c.rjust(w) for c, w, text in zip(cells, widths, left)).rstrip())
    say()


@contextmanager
def progress_display() -> Iterator[Callable[[str, float], None]]:
    """Bars on a terminal and plain lines elsewhere, both on stderr. What follows a tab in a stage is a detail."""
    stages: dict[str, Any] = {}
    if not sys.stderr.isatty():

        def log(stage: str, done: float) -> None:
            name, _, detail = stage.partition("\t")
            if detail or stages.get(name) != int(done * 2):
                stages[name] = int(done * 2)
                print(printable(f"{name}: {detail or f'{done:.0%}'}"), file=sys.stderr, flush=True)

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:

        def advance(stage: str, done: float) -> None:
            name = stage.partition("\t")[0]
            if name not in stages:
                stages[name] = bars.add_task(name, total=1)
            bars.update(stages[name], completed=done, description=printable(stage.replace("\t", " "))[:50])

        yield advance


def finish(run: "Run", table: str | None = None, columns: Sequence[str] = ()) -> None:
    """Print a run's findings, and leave with the status that its verdict calls for."""
    from assess.commands.table import page_of

    page = page_of(run)
    if table in run.tables:
        shown = run.tables[table]
        shown = shown[[name for name in columns or shown.columns if name in shown]].head(60)
        show_table(list(shown.columns), list(shown.itertuples(index=False)))
    conclude(run, page)


def conclude(run: "Run", page: "Page") -> None:
    for sentence in page.findings:
        say(sentence)
    say()
    for warning in (*run.input_warnings, *page.warnings):
        say(f"Warning: {warning}")
    for concern in page.concerns:
        say(f"Concern: {concern}")
    if run.verdict:
        say(f"Verdict: {run.verdict}. {page.verdict_text}")
    if facts := run.diagnostics:
        rhat, ess = facts["max_rhat"] or float("inf"), min(facts["min_ess_bulk"], facts["min_ess_tail"])
        say(
            f"Largest R-hat {rhat:.3f}, least ESS {ess:,.0f}, "
            f"{facts['divergences']} of {facts['draws']:,} draws divergent."
        )
    say(f"Results are in {run.path}")
    if run.verdict == "fail":
        raise typer.Exit(NOT_CONVERGED)
    if run.manifest.get("failures"):
        raise typer.Exit(1)
