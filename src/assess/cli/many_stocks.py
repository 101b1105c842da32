"""Commands that run many stocks, or analyse something other than one assessment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from assess import api
from assess.cli.options import Config, Cores, Out, Report, Scheduler, Sets, Style, with_style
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
    style: Style = None,
) -> None:
    """Fit many stocks, skipping those already done."""
    with progress_display() as progress:
        run = api.batch(
            configs,
            out,
            with_style(sets, style),
            report,
            shard=shard,
            gather=gather,
            timeout=timeout,
            cores=cores,
            scheduler=scheduler,
            progress=progress,
        )
    finish(run)


@command
def status(config: Config, out: Out = None, sets: Sets = None, report: Report = True) -> None:
    """Set Red List categories against reference points: hits, misses and false alarms."""
    finish(api.status(config, out, sets or [], report))


@command
def survey(config: Config, out: Out = None, sets: Sets = None, report: Report = True, cores: Cores = None) -> None:
    """Turn tows into indices and measures of distribution."""
    with progress_display() as progress:
        run = api.survey(config, out, sets or [], report, cores=cores, progress=progress)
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
    with progress_display() as progress:
        run = api.meta(kind.value, config, out, sets or [], report, cores=cores, progress=progress)
    finish(run)
