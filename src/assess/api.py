"""A function for each command. They import late, so that `import assess` and `assess --help` are quick.

`overrides` are written as for --set, and the other arguments are named as the flags are. A config is a path or a
mapping, and a run serves as its own path. Bad input raises `InputError`.
"""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from assess.arguments import checked, optional_path, several
from assess.errors import InputError, quoted, suggest

if TYPE_CHECKING:
    from assess.commands.fit.study import Study
    from assess.runs.run import Run

PathLike = str | os.PathLike[str]
Config = PathLike | Mapping[str, Any]
Progress = Callable[[str, float], None]  # takes a stage's name, and the share of it that is done
_LOG = logging.getLogger("assess")


def _silent(stage: str, done: float) -> None:
    pass


def _source(config: Config) -> Path | Mapping[str, Any]:
    return config if isinstance(config, Mapping) else Path(config)


def _chosen(word: str, choices: Sequence[str], argument: str) -> str:
    if word not in choices:
        raise InputError(f"{quoted(word)} is not one of the choices", suggest(word, choices), argument)
    return word


def _load(kind: str, config: Config, overrides: Sequence[str]) -> tuple[Any, Any]:
    from assess.commands.table import load_config

    return load_config(kind, _source(config), several(overrides))


def _study(command: str, config: Config, out: PathLike | None, overrides: Sequence[str], *how: Any) -> "Study[Any]":
    document, spec = _load("fit", config, overrides)
    from assess.commands.fit.study import open_study

    return open_study(command, document, spec, optional_path(out), *how)


@checked
def open_run(folder: PathLike) -> "Run":
    """Open the output folder of any command."""
    from assess.runs.run import Run

    return Run(Path(folder))


@checked
def fit(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    prior_only: bool = False,
    cores: int | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Fit the model, check it and project it."""
    from assess.commands.table import load_population
    from assess.resources import available_cores
    from assess.runs.folder import choose_folder

    population = load_population(
        _source(config), several(overrides) + (["model.prior_only=true"] if prior_only else [])
    )
    folder = choose_folder(optional_path(out), population.spec.name + ("-prior" if prior_only else ""), "fit")
    from assess.commands.fit.work import run_fit

    return run_fit(population, folder, report, cores or available_cores(), progress)


@checked
def project(run: PathLike, out: PathLike | None = None, overrides: Sequence[str] = (), report: bool = True) -> "Run":
    """Project a stored fit again, as with `overrides=["projection.catch=[500, 750]"]`."""
    from assess.commands.project.work import reproject

    return reproject(open_run(run), several(overrides), optional_path(out), report)


@checked
def advise(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    procedure: PathLike | None = None,
    rule: str | Callable[..., Any] | None = None,
) -> "Run":
    """Give catch advice by an empirical rule, or by a `procedure` from `mse`. `rule` is any function that it calls."""
    from assess.commands.advise.work import run_advise

    document, spec = _load("fit", config, overrides)
    return run_advise(document, spec, optional_path(out), report, optional_path(procedure), rule)


@checked
def compare(
    config: Config | Sequence[PathLike],
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    proportionality: bool = False,
    leave_one_out: bool = False,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Fit a config's variants side by side, or compare a list of stored fits."""
    sources = [_source(given) for given in several(config)]
    paths = [source for source in sources if isinstance(source, Path)]
    if len(sources) == 1 and not (paths and paths[0].is_dir()):
        study = _study("compare", sources[0], out, overrides, report, cores, scheduler, progress)
        from assess.commands.compare.work import run_compare, variants_of

        return run_compare(study, variants_of(study, proportionality, leave_one_out))
    if len(paths) < len(sources):
        raise InputError("a config cannot be compared with anything", "Give one config, or several runs.", "config")
    if overrides or proportionality or leave_one_out:
        raise InputError(
            "stored fits are compared as they are", "Remove --set, --style, --proportionality and --leave-one-out."
        )
    from assess.commands.compare.stored import compare_stored
    from assess.parallel.executor import Executor

    return compare_stored(paths, optional_path(out), report, Executor(cores, scheduler), progress)


@checked
def retro(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Test a fit against its own recent past."""
    study = _study("retro", config, out, overrides, report, cores, scheduler, progress)
    from assess.commands.retro.work import run_retro

    return run_retro(study)


@checked
def simulate(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Refit simulated indices, and measure bias and coverage."""
    study = _study("simulate", config, out, overrides, report, cores, scheduler, progress)
    from assess.commands.simulate.work import run_simulate

    return run_simulate(study)


@checked
def mse(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    rules: Sequence[str | Callable[..., Any]] = (),
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Try rules in closed loops. `rules` are functions of your own, to be tried beside the config's."""
    study = _study("mse", config, out, overrides, report, cores, scheduler, progress)
    from assess.commands.mse.work import plan_of, run_mse

    return run_mse(study, plan_of(study, several(rules)))


@checked
def review(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    previous: PathLike | None = None,
    procedure: PathLike | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Run all that a working group needs, and write one document."""
    study = _study("review", config, out, overrides, report, cores, scheduler, progress)
    from assess.commands.review.work import run_review

    return run_review(study, optional_path(previous), optional_path(procedure))


@checked
def batch(
    configs: Config | Sequence[Config],
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    shard: str | None = None,
    gather: bool = False,
    timeout: float | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Fit many stocks, skipping those already done."""
    from assess.commands.batch.work import BatchOptions, run_batch
    from assess.commands.table import Assessment

    options = BatchOptions(shard, gather, timeout, report, cores, scheduler)
    return run_batch(
        list(map(_source, several(configs))), several(overrides), Assessment, optional_path(out), options, progress
    )


@checked
def status(config: Config, out: PathLike | None = None, overrides: Sequence[str] = (), report: bool = True) -> "Run":
    """Set Red List categories against reference points."""
    _, spec = _load("status", config, overrides)
    from assess.commands.status.work import run_status

    return run_status(spec, optional_path(out), report)


@checked
def survey(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    cores: int | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Turn tows into indices and measures of distribution."""
    document, spec = _load("survey", config, overrides)
    from assess.commands.survey.work import run_survey

    return run_survey(document, spec, optional_path(out), report, cores, progress)


@checked
def meta(
    kind: str,
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    report: bool = True,
    *,
    cores: int | None = None,
    progress: Progress = _silent,
) -> "Run":
    """Combine evidence across stocks."""
    from assess.commands.table import COMMANDS

    document, spec = _load(_chosen(kind, list(COMMANDS["meta"]), "kind"), config, overrides)
    from assess.commands.meta.work import run_meta

    return run_meta(document, spec, optional_path(out), report, cores, progress)


@checked
def stan(
    config: Config,
    out: PathLike | None = None,
    overrides: Sequence[str] = (),
    *,
    tune: bool = False,
    progress: Progress = _silent,
) -> Path:
    """Write the Stan program, its data and starting values. Returns their folder."""
    from assess.commands.table import load_population
    from assess.runs.folder import choose_folder

    population = load_population(_source(config), several(overrides))
    folder = choose_folder(optional_path(out), population.spec.name, "stan")
    from assess.commands.fit.export import export_program

    export_program(population, folder, tune, progress)
    return folder


@checked
def write_report(run: PathLike, format: str = "html", figures: str = "svg", *, style: str | None = None) -> Path:
    """Do what `assess report` does. Returns the report's path. With no `style`, it is the config's."""
    from assess.commands.fit.styles.choice import STYLES
    from assess.commands.table import page_of
    from assess.report.export import export_report
    from assess.runs.folder import refuse_protected

    forms, kind = [_chosen(format, ("html", "docx"), "format")], _chosen(figures, ("svg", "png", "pdf"), "figures")
    refuse_protected((opened := open_run(run)).path, opened.manifest)
    opened.style = _chosen(style or opened.style, list(STYLES), "style")
    export_report(opened, page := page_of(opened), forms, kind)
    if style not in (None, "ices") and not page.summary:
        _LOG.warning("This report has no one stock's status and projections, so it is the same in every style.")
    return opened.path / f"report.{format}"


@checked
def check(config: Config, overrides: Sequence[str] = ()) -> str:
    """Validate a config. Returns the account of how it and its files were understood."""
    from assess.commands.check import check_config

    return "\n".join(check_config(_source(config), several(overrides)))


@checked
def init(
    files: PathLike | Sequence[PathLike] = (),
    out: PathLike = ".",
    overrides: Sequence[str] = (),
    *,
    example: str | None = None,
    tool: str | None = None,
    index: Sequence[str] = (),
    landings: Sequence[str] = (),
    ask: Callable[[str, str], Any] | None = None,
    tell: Callable[[str], None] = _LOG.warning,
) -> Path:
    """Write a config, and return its path. `tool` is --from, and `tell` takes each remark."""
    from assess.commands.init import work
    from assess.inputs.text.roles import Role

    paths, folder = list(map(Path, several(files))), Path(out)
    if bool(example) == bool(paths) or (example and tool):
        remedy = "Use `assess init TABLE`, `assess init --from TOOL FILE...` or `assess init --example NAME`."
        raise InputError("give either files or an example", f"{remedy}\nExamples: {', '.join(work.examples())}.")
    stated = dict.fromkeys(several(index), Role.INDEX) | dict.fromkeys(several(landings), Role.LANDINGS)
    if stated and (example or tool):
        raise InputError("--index and --landings are for your own tables", "Remove them, and edit the config instead.")
    tool = tool and _chosen(tool, list(work.IMPORTERS), "tool")
    draft = (
        work.from_example(example) if example else work.from_files(tool, paths, several(overrides), folder, stated, ask)
    )
    config = work.write_draft(draft, folder)
    for remark in (*draft.remarks, f"Wrote {', '.join(str(folder / name) for name in draft.files)}"):
        tell(remark)
    try:
        account = "" if example else check(config)
    except InputError as error:
        remedy = f"{error.remedy}\n{config} cannot be run until this is settled. Edit it, or delete it and start again."
        raise InputError(error.cause, remedy, error.where) from None
    for line in (text for text in account.splitlines() if text.startswith("Warning:")):
        tell(line)
    return config


@checked
def gitignore(folder: PathLike = "runs") -> Path:
    """Keep out of git the large files that can be made again, in the runs within this folder."""
    from assess.commands.init.gitignore import write_gitignore

    return write_gitignore(Path(folder))


@checked
def schema(kind: str = "fit") -> dict[str, Any]:
    """The JSON Schema of a kind of config."""
    from assess.commands.table import KINDS
    from assess.config.editor_schema import json_schema

    if kind not in KINDS:
        raise InputError(f"there is no kind of config called {quoted(kind)}", suggest(kind, KINDS))
    return json_schema(KINDS[kind].schema)
