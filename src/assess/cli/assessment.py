"""Commands about one assessment."""

from pathlib import Path
from typing import Annotated

import typer

from assess.cli.options import Config, Cores, Out, Report, Sets
from assess.cli.terminal import conclude, finish, progress_display, say, show_table
from assess.resources import available_cores

app = typer.Typer()
command = app.command(rich_help_panel="One assessment")


RunFolder = Annotated[Path, typer.Argument(help="An output folder.", show_default=False)]


@command
def fit(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    prior_only: Annotated[
        bool, typer.Option("--prior-only", help="Leave out the indices, to see what the priors imply.")
    ] = False,
    report: Report = True,
    cores: Cores = None,
) -> None:
    """Fit the model, check it, project it and write a report."""
    from assess.commands.table import load_population
    from assess.runs.folder import choose_folder

    population = load_population(config, [*(sets or []), *(["model.prior_only=true"] if prior_only else [])])
    folder = choose_folder(out, population.spec.name + ("-prior" if prior_only else ""), "fit")
    from assess.commands.fit.findings import fit_findings, fit_warnings
    from assess.commands.fit.red_list_page import red_list_warnings
    from assess.commands.fit.work import run_fit
    from assess.report.page import Page
    from assess.report.parts import concern_sentences

    with progress_display() as progress:
        run = run_fit(population, folder, report, cores or available_cores(), progress)
    shown = run.tables["summary"].query("sd > 0")[["quantity", "median", "q2.5", "q97.5", "rhat", "ess_bulk"]]
    show_table(list(shown.columns), list(shown.itertuples(index=False)))
    said = ["convergence", *(concern["check"] for concern in run.concerns)]
    doubts = run.tables["checklist"].query("result != 'ok'").pipe(lambda rows: rows[~rows.check.isin(said)])
    checks = [f"Doubtful that {row.check} ({row.finding}). {row.remedy}" for row in doubts.itertuples()]
    findings, warnings = (
        fit_findings(population, run.tables),
        fit_warnings(population, population.notes, run.diagnostics),
    )
    warnings += red_list_warnings(population.spec.status, run.tables["status"])
    concerns = concern_sentences(run.concerns)
    conclude(run, Page(population.spec.name, findings + checks, [], run.verdict, warnings, concerns=concerns))


@command
def project(
    run: RunFolder,
    catch: Annotated[
        list[str] | None, typer.Option(help="A constant catch, or yearly ones as 900/800/700. Repeatable.")
    ] = None,
    years: Annotated[int | None, typer.Option(help="Years to project.")] = None,
    out: Out = None,
    sets: Sets = None,
    report: Report = True,
) -> None:
    """Project new scenarios from a stored fit, without refitting."""
    from assess.commands.project.work import reproject
    from assess.errors import InputError
    from assess.runs.run import Run

    overrides = [*(sets or []), *([f"projection.years={years}"] if years is not None else [])]
    if catch:
        if any("," in text for text in catch):
            raise InputError(
                "a comma could be read two ways", "Repeat --catch for each scenario, and join years with /.", "--catch"
            )
        overrides.append("projection.catch=[" + ", ".join(f"[{text.replace('/', ', ')}]" for text in catch) + "]")
    finish(reproject(Run(run), overrides, out, report))


@command
def report(run: RunFolder) -> None:
    """Draw the report of any output folder again."""
    from assess.commands.table import page_of
    from assess.report.page import write_page
    from assess.runs.folder import updating
    from assess.runs.run import Run

    opened = Run(run)
    with updating(run, opened.manifest["command"], opened.manifest, keep=opened.manifest["files"]) as scratch:
        write_page(scratch, page_of(opened))
    say(f"Wrote {run / 'report.html'}")


@command
def stan(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    tune: Annotated[
        bool, typer.Option("--tune", help="Sample first, and write coordinates tuned to the posterior.")
    ] = False,
) -> None:
    """Write the Stan program, its data and starting values."""
    from assess.commands.table import load_population
    from assess.runs.folder import choose_folder

    population = load_population(config, sets or [])
    folder = choose_folder(out, population.spec.name, "stan")
    from assess.commands.fit.export import export_program

    with progress_display() as progress:
        export_program(population, folder, tune, progress)
    say(f"model.stan, definition.stan, their data and their starting values are in {folder}")
