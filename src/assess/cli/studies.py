"""Commands that test an assessment by refitting it."""

from typing import Annotated

import typer

from assess.cli.options import Config, Cores, Out, Report, Scheduler, Sets
from assess.cli.terminal import finish, progress_display

app = typer.Typer()
command = app.command(rich_help_panel="Testing an assessment")


@command
def compare(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    proportionality: Annotated[
        bool, typer.Option("--proportionality", help="Compare each beta fixed at 1 and free.")
    ] = False,
    leave_one_out: Annotated[bool, typer.Option("--leave-one-out", help="Refit without each index in turn.")] = False,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit the config's variants side by side."""
    from assess.commands.fit.study import open_study
    from assess.commands.table import load_config

    document, spec = load_config("fit", config, sets or [])
    with progress_display() as progress:
        study = open_study("compare", document, spec, out, report, cores, scheduler, progress)
        from assess.commands.compare.work import run_compare

        run = run_compare(study, proportionality, leave_one_out)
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
    from assess.commands.fit.study import open_study
    from assess.commands.table import load_config

    document, spec = load_config("fit", config, sets or [])
    with progress_display() as progress:
        study = open_study("retro", document, spec, out, report, cores, scheduler, progress)
        from assess.commands.retro.work import run_retro

        run = run_retro(study)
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
    from assess.commands.fit.study import open_study
    from assess.commands.table import load_config

    document, spec = load_config("fit", config, sets or [])
    with progress_display() as progress:
        study = open_study("simulate", document, spec, out, report, cores, scheduler, progress)
        from assess.commands.simulate.work import run_simulate

        run = run_simulate(study)
    finish(run)


@command
def mse(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(help="Also try a Python function of yours. Repeatable.", metavar="FILE:FUNCTION"),
    ] = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Try rules in closed loops, to see whether following their advice is safe."""
    from assess.commands.fit.study import open_study
    from assess.commands.table import load_config

    document, spec = load_config("fit", config, sets or [])
    with progress_display() as progress:
        study = open_study("mse", document, spec, out, report, cores, scheduler, progress)
        from assess.commands.mse.work import run_mse

        run = run_mse(study, rule or [])
    finish(run)
