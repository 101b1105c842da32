"""Commands about one assessment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from assess.cli.options import Config, Cores, Out, Report, Sets
from assess.cli.terminal import conclude, finish, progress_display, say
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
    from assess.commands.fit.findings import opening
    from assess.commands.fit.work import run_fit
    from assess.report.publish import full_page

    with progress_display() as progress:
        run = run_fit(population, folder, report, cores or available_cores(), progress)
    conclude(run, full_page(opening, run))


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
def advise(config: Config, out: Out = None, sets: Sets = None, report: Report = True) -> None:
    """Give catch advice with no model, by ICES's rfb, rb, chr, 1 over 2 or 2 over 3 rule."""
    from assess.commands.advise.work import run_advise
    from assess.commands.table import load_config

    finish(run_advise(*load_config("fit", config, sets or []), out, report))


class Format(StrEnum):
    html = "html"
    docx = "docx"


class FigureFormat(StrEnum):
    svg = "svg"
    png = "png"
    pdf = "pdf"


@command
def report(
    run: RunFolder,
    form: Annotated[Format, typer.Option("--format", help="A web page, or a Word document.")] = Format.html,
    figures: Annotated[
        FigureFormat, typer.Option(help="Also write every figure so, at print quality.")
    ] = FigureFormat.svg,
) -> None:
    """Draw the report of any output folder again, or export it."""
    from assess.commands.table import page_of
    from assess.report.export import export_report
    from assess.runs.folder import refuse_protected
    from assess.runs.run import Run

    opened = Run(run)
    refuse_protected(run, opened.manifest)
    export_report(opened, page_of(opened), form, figures)
    say(f"Wrote {run / f'report.{form}'}" + f", and the figures as {figures} in {run / 'figures'}" * (figures != "svg"))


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
