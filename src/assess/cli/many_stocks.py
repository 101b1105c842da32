"""Commands that run many stocks, or analyse something other than one assessment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from assess.cli.options import Config, Cores, Out, Report, Scheduler, Sets
from assess.cli.terminal import finish, progress_display

app = typer.Typer()
command = app.command(rich_help_panel="Many stocks and side analyses")


@command
def batch(
    configs: Annotated[
        list[Path], typer.Argument(help="Configs, each of one stock or with `each:`.", show_default=False)
    ],
    out: Out = None,
    sets: Sets = None,
    shard: Annotated[str | None, typer.Option(help="Fit only share I of N, counting from 1.", metavar="I/N")] = None,
    gather: Annotated[
        bool, typer.Option("--gather", help="Fit nothing: summarise what the shards have written.")
    ] = False,
    timeout: Annotated[float | None, typer.Option(min=0.001, help="Seconds allowed for each stock.")] = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit many stocks, skipping those already done."""
    from assess.commands.batch.work import BatchOptions, run_batch
    from assess.commands.table import Assessment

    with progress_display() as progress:
        run = run_batch(
            configs,
            sets or [],
            Assessment,
            out,
            BatchOptions(shard, gather, timeout, report, cores, scheduler),
            progress,
        )
    finish(run)


@command
def status(config: Config, out: Out = None, sets: Sets = None, report: Report = True) -> None:
    """Set Red List categories against reference points: hits, misses and false alarms."""
    from assess.commands.table import load_config

    _, spec = load_config("status", config, sets or [])
    from assess.commands.status.work import run_status

    finish(run_status(spec, out, report))


@command
def survey(config: Config, out: Out = None, sets: Sets = None, report: Report = True, cores: Cores = None) -> None:
    """Turn tows into indices and measures of distribution."""
    from assess.commands.table import load_config

    document, spec = load_config("survey", config, sets or [])
    from assess.commands.survey.work import run_survey

    with progress_display() as progress:
        run = run_survey(document, spec, out, report, cores, progress)
    finish(run)


class MetaKind(StrEnum):
    beta = "beta"
    pool = "pool"
    catchability = "catchability"
    mortality = "mortality"
    residence = "residence"
    risk = "risk"


@command
def meta(
    kind: Annotated[MetaKind, typer.Argument(help="The analysis.", show_default=False)],
    config: Config,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
    cores: Cores = None,
) -> None:
    """Combine evidence across stocks, and turn it into priors."""
    from assess.commands.table import load_config

    document, spec = load_config(kind.value, config, sets or [])
    from assess.commands.meta.work import run_meta

    with progress_display() as progress:
        run = run_meta(kind.value, document, spec, out, report, cores, progress)
    finish(run)
