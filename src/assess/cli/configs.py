"""Commands that help to write and check a config."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from assess import api
from assess.cli.options import Config, Sets
from assess.cli.terminal import as_argument, printable, say
from assess.errors import quoted

if TYPE_CHECKING:
    from assess.inputs.text.roles import Role

app = typer.Typer()
command = app.command(rich_help_panel="Configs")


class Tool(StrEnum):
    jabba = "jabba"
    aspic = "aspic"
    spict = "spict"
    cmsy = "cmsy"


@command
def init(
    files: Annotated[
        list[Path] | None, typer.Argument(help="Your table, or the other tool's input files.", show_default=False)
    ] = None,
    example: Annotated[str | None, typer.Option(help="Copy a bundled example, such as cusk.", metavar="NAME")] = None,
    tool: Annotated[
        Tool | None, typer.Option("--from", case_sensitive=False, help="The tool that the files were made for.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder to write into.", metavar="DIR")] = Path(),
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", help="How to read the table, as in data.sheet=Catch.", metavar="KEY=VALUE"),
    ] = None,
    index: Annotated[
        list[str] | None, typer.Option(help="A column that is an index. Repeatable.", metavar="COLUMN")
    ] = None,
    landings: Annotated[
        list[str] | None, typer.Option(help="A column of landings. Several are summed.", metavar="COLUMN")
    ] = None,
) -> None:
    """Write a commented config: from an example, from your table, or from another tool's input."""
    ask = _ask_role if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty() else None
    config = api.init(
        files or [],
        out,
        sets or [],
        example=example,
        tool=tool,
        index=index or [],
        landings=landings or [],
        ask=ask,
        tell=say,
    )
    say(f"Next: assess {_command_for(config)} {as_argument(str(config))}")


@command
def gitignore(folder: Annotated[Path, typer.Argument(help="The folder that holds your runs.")] = Path("runs")) -> None:
    """Keep out of git the large files of runs that can be made again."""
    say(f"Wrote {api.gitignore(folder)}")


def _ask_role(column: str, sample: str) -> "Role":
    from assess.inputs.text.roles import Role

    roles = {"i": Role.INDEX, "l": Role.LANDINGS, "n": Role.OTHER}
    question = printable(f"Is {quoted(column)} ({sample}) an [i]ndex, [l]andings or [n]either?")
    while (answer := typer.prompt(question, default="n").strip().lower()[:1]) not in roles:
        say("Answer i, l or n.")
    return roles[answer]


def _command_for(config: Path) -> str:
    from assess.commands.table import command_line, is_for_advise_alone, kind_of
    from assess.config.document import load_document

    document = load_document(config)
    if "each" in document.sections:
        return "batch"
    if is_for_advise_alone(document):
        return "advise"
    return next((key for key in ("simulate", "mse") if key in document.sections), command_line(kind_of(document)))


@command
def check(config: Config, sets: Sets = None) -> None:
    """Validate a config and show how its files were understood, without sampling."""
    from assess.commands.check import check_config

    for line in check_config(config, sets or []):
        say(line)


@command
def schema(
    kind: Annotated[str, typer.Argument(help="fit, status, survey, or a kind of meta-analysis.")] = "fit",
) -> None:
    """Print the JSON Schema of a config, for completion in editors."""
    print(json.dumps(api.schema(kind), indent=2))
