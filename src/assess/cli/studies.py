"""Commands that test an assessment by refitting it."""

from pathlib import Path
from typing import Annotated

import typer

from assess import api
from assess.cli.options import Config, Cores, Out, Procedure, Report, Scheduler, Sets, Style, with_style
from assess.cli.terminal import finish, progress_display

app = typer.Typer()
command = app.command(rich_help_panel="Testing an assessment")


@command
def compare(
    config: Annotated[Path, typer.Argument(help="The YAML config, or the folder of a fit.", show_default=False)],
    more: Annotated[
        list[Path] | None, typer.Argument(help="Further fits.", metavar="[RUN]...", show_default=False)
    ] = None,
    out: Out = None,
    sets: Sets = None,
    proportionality: Annotated[
        bool, typer.Option("--proportionality", help="Compare each beta fixed at 1 and free.")
    ] = False,
    leave_one_out: Annotated[bool, typer.Option("--leave-one-out", help="Refit without each index in turn.")] = False,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
    style: Style = None,
) -> None:
    """Fit the config's variants side by side, or show what changed between stored fits."""
    with progress_display() as progress:
        run = api.compare(
            [config, *(more or [])],
            out,
            with_style(sets, style),
            report,
            proportionality=proportionality,
            leave_one_out=leave_one_out,
            cores=cores,
            scheduler=scheduler,
            progress=progress,
        )
    finish(run)


@command
def retro(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Test a fit against its own recent past: hold-out, retrospective peels and hindcasts."""
    with progress_display() as progress:
        run = api.retro(config, out, sets or [], report, cores=cores, scheduler=scheduler, progress=progress)
    finish(run)


@command
def simulate(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Refit simulated indices, and measure bias and coverage."""
    with progress_display() as progress:
        run = api.simulate(config, out, sets or [], report, cores=cores, scheduler=scheduler, progress=progress)
    finish(run)


@command
def mse(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    rule: Annotated[
        list[str] | None, typer.Option(help="Also try a Python function of yours. Repeatable.", metavar="FILE:FUNCTION")
    ] = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Try rules in closed loops, to see whether following their advice is safe."""
    with progress_display() as progress:
        run = api.mse(
            config, out, sets or [], report, rules=rule or [], cores=cores, scheduler=scheduler, progress=progress
        )
    finish(run)


@command
def review(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    previous: Annotated[
        Path | None, typer.Option(help="The last fit or review, to show what has changed.", metavar="RUN")
    ] = None,
    procedure: Procedure = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
    style: Style = None,
) -> None:
    """Run all that a working group needs, and write one page and one Word document."""
    with progress_display() as progress:
        run = api.review(
            config,
            out,
            with_style(sets, style),
            report,
            previous=previous,
            procedure=procedure,
            cores=cores,
            scheduler=scheduler,
            progress=progress,
        )
    finish(run)
