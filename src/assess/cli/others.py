"""Commands that refit, run many stocks, or analyse something other than one assessment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from assess.cli.common import Config, Cores, Out, Report, Scheduler, Sets, finish, progress_display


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
    from assess.studies.study import open_study

    with progress_display() as progress:
        study = open_study("compare", config, sets or [], out, report, cores, scheduler, progress)
        from assess.studies.compare import run_compare

        run = run_compare(study, proportionality, leave_one_out)
    finish(run, "comparison", ["variant", "verdict", "rank", "elpd_future", "elpd", "high_pareto_k", "dic", "weight"])


def retro(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Test a fit against its own recent past: hold-out, retrospective peels and hindcasts."""
    from assess.studies.study import open_study

    with progress_display() as progress:
        study = open_study("retro", config, sets or [], out, report, cores, scheduler, progress)
        from assess.studies.retro import run_retro

        run = run_retro(study)
    finish(run)


def simulate(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
    cores: Cores = None,
    scheduler: Scheduler = None,
) -> None:
    """Refit simulated indices, and measure bias and coverage."""
    from assess.studies.study import open_study

    with progress_display() as progress:
        study = open_study("simulate", config, sets or [], out, report, cores, scheduler, progress)
        from assess.studies.simulate import run_simulate

        run = run_simulate(study)
    finish(run)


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
    from assess.batch.running import BatchOptions, run_batch

    with progress_display() as progress:
        run = run_batch(
            configs, sets or [], out, BatchOptions(shard, gather, timeout, report, cores, scheduler), progress
        )
    finish(run)


def status(config: Config, out: Out = None, sets: Sets = None, report: Report = True) -> None:
    """Set Red List categories against reference points: hits, misses and false alarms."""
    from assess.config.document import load_document
    from assess.config.status import StatusSpec

    document = load_document(config, sets or [])
    document.validate(StatusSpec)
    from assess.status.running import run_status

    finish(run_status(document, out, report), "alignment")


def survey(config: Config, out: Out = None, sets: Sets = None, report: Report = True, cores: Cores = None) -> None:
    """Turn tows into indices and measures of distribution."""
    from assess.config.document import load_document
    from assess.config.survey import SurveySpec

    document = load_document(config, sets or [])
    document.validate(SurveySpec)
    from assess.survey.running import run_survey

    with progress_display() as progress:
        run = run_survey(document, out, report, cores, progress)
    finish(run)


class MetaKind(StrEnum):
    beta = "beta"
    pool = "pool"
    catchability = "catchability"
    mortality = "mortality"
    residence = "residence"
    risk = "risk"


def meta(
    kind: Annotated[MetaKind, typer.Argument(help="The analysis.", show_default=False)],
    config: Config,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
    cores: Cores = None,
) -> None:
    """Combine evidence across stocks, and turn it into priors."""
    from assess.config.document import load_document
    from assess.config.kinds import schema_of

    document = load_document(config, sets or [])
    document.validate(schema_of(kind.value))
    from assess.meta.running import run_meta

    with progress_display() as progress:
        run = run_meta(kind.value, document, out, report, cores, progress)
    finish(run)
