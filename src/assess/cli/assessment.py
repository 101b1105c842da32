"""Commands about one assessment."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from assess import api
from assess.cli.options import Config, Cores, Out, Procedure, Report, Sets, Style, with_style
from assess.cli.terminal import conclude, finish, progress_display, say
from assess.errors import InputError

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
    style: Style = None,
) -> None:
    """Fit the model, check it, project it and write a report."""
    with progress_display() as progress:
        run = api.fit(
            config, out, with_style(sets, style), report, prior_only=prior_only, cores=cores, progress=progress
        )
    from assess.commands.fit.findings import opening
    from assess.report.publish import full_page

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
    style: Style = None,
) -> None:
    """Project new scenarios from a stored fit, without refitting."""
    overrides = [*with_style(sets, style), *([f"projection.years={years}"] if years is not None else [])]
    if catch:
        if any("," in text for text in catch):
            cause = "a comma could be read two ways"
            raise InputError(cause, "Repeat --catch for each scenario, and join years with /.", "--catch")
        overrides.append("projection.catch=[" + ", ".join(f"[{text.replace('/', ', ')}]" for text in catch) + "]")
    finish(api.project(run, out, overrides, report))


@command
def advise(
    config: Config,
    out: Out = None,
    sets: Sets = None,
    procedure: Procedure = None,
    rule: Annotated[
        str | None, typer.Option(help="The Python function that the procedure calls.", metavar="FILE:FUNCTION")
    ] = None,
    report: Report = True,
) -> None:
    """Give catch advice by a rule that needs no model, such as ICES's rfb, or by an adopted procedure."""
    finish(api.advise(config, out, sets or [], report, procedure=procedure, rule=rule))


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
    style: Style = None,
) -> None:
    """Draw the report of any output folder again, or export it."""
    path = api.write_report(run, form.value, figures.value, style=style and style.value)
    say(f"Wrote {path}" + (f", and the figures as {figures} in {run / 'figures'}" if figures != "svg" else ""))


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
    with progress_display() as progress:
        folder = api.stan(config, out, sets or [], tune=tune, progress=progress)
    say(f"model.stan, definition.stan, their data and their starting values are in {folder}")
