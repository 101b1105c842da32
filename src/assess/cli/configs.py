"""Commands that help to write and check a config."""

import io
import json
import shlex
import sys
from contextlib import redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from assess.cli.options import Config, Sets
from assess.cli.terminal import printable, say
from assess.errors import InputError, quoted, suggest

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
    from assess.commands.init import work
    from assess.inputs.text.roles import Role

    if bool(example) == bool(files) or (example and tool):
        remedy = "Use `assess init TABLE`, `assess init --from TOOL FILE...` or `assess init --example NAME`."
        raise InputError("give either files or an example", f"{remedy}\nExamples: {', '.join(work.examples())}.")
    stated = dict.fromkeys(index or [], Role.INDEX) | dict.fromkeys(landings or [], Role.LANDINGS)
    if stated and (example or tool):
        raise InputError("--index and --landings are for your own tables", "Remove them, and edit the config instead.")
    ask = _ask_role if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty() else None
    draft = work.from_example(example) if example else work.from_files(tool, files or [], sets or [], out, stated, ask)
    config = work.write_draft(draft, out)
    for remark in draft.remarks:
        say(remark)
    say(f"Wrote {', '.join(str(out / name) for name in draft.files)}")
    if not example:
        _check_quietly(config)
    say(f"Next: assess {_command_for(config) if example else draft.command} {shlex.quote(str(config))}")


def _ask_role(column: str, sample: str) -> "Role":
    from assess.inputs.text.roles import Role

    roles = {"i": Role.INDEX, "l": Role.LANDINGS, "n": Role.OTHER}
    question = printable(f"Is {quoted(column)} ({sample}) an [i]ndex, [l]andings or [n]either?")
    while (answer := typer.prompt(question, default="n").strip().lower()[:1]) not in roles:
        say("Answer i, l or n.")
    return roles[answer]


def _check_quietly(config: Path) -> None:
    """Only what `assess check` would warn of, or refuse."""
    from assess.cli.check_output import check_config

    try:
        with redirect_stdout(shown := io.StringIO()):
            check_config(config, [])
    except InputError as error:
        remedy = f"{error.remedy}\n{config} cannot be run until this is settled. Edit it, or delete it and start again."
        raise InputError(error.cause, remedy, error.where) from None
    for line in shown.getvalue().splitlines():
        if line.startswith("Warning:"):
            say(line)


def _command_for(config: Path) -> str:
    from assess.commands.table import command_line, is_for_advise_alone, kind_of
    from assess.config.document import load_document

    document = load_document(config)
    if "each" in document.values:
        return "batch"
    if is_for_advise_alone(document):
        return "advise"
    return next((key for key in ("simulate", "mse") if key in document.values), command_line(kind_of(document)))


@command
def check(config: Config, sets: Sets = None) -> None:
    """Validate a config and show how its files were understood, without sampling."""
    from assess.cli.check_output import check_config

    check_config(config, sets or [])


@command
def schema(
    kind: Annotated[str, typer.Argument(help="fit, status, survey, or a kind of meta-analysis.")] = "fit",
) -> None:
    """Print the JSON Schema of a config, for completion in editors."""
    from assess.commands.table import KINDS
    from assess.config.editor_schema import json_schema

    if kind not in KINDS:
        raise InputError(f"there is no kind of config called {quoted(kind)}", suggest(kind, KINDS))
    print(json.dumps(json_schema(KINDS[kind].schema), indent=2))
