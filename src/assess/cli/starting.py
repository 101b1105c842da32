"""Commands that help to write a config."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from assess.cli.common import say
from assess.errors import InputError, quoted, suggest


class Tool(StrEnum):
    jabba = "jabba"
    aspic = "aspic"
    spict = "spict"
    cmsy = "cmsy"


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
) -> None:
    """Write a commented config: from an example, from your table, or from another tool's input."""
    from assess.importers import starter

    if bool(example) == bool(files) or (example and tool):
        remedy = "Use `assess init TABLE`, `assess init --from TOOL FILE...` or `assess init --example NAME`."
        raise InputError("give either files or an example", f"{remedy}\nExamples: {', '.join(starter.examples())}.")
    if example:
        draft = starter.from_example(example)
    else:
        from assess.importers import aspic, cmsy, jabba, spict, table

        importers = {None: table, Tool.jabba: jabba, Tool.aspic: aspic, Tool.spict: spict, Tool.cmsy: cmsy}
        draft = importers[tool].draft(starter.sources(files or [], sets or []), out)
    config = starter.write_draft(draft, out)
    for remark in draft.remarks:
        say(remark)
    say(f"Wrote {', '.join(str(out / name) for name in draft.files)}")
    say(f"Next: assess {draft.command} {starter.shell_word(config)}")


def schema(
    kind: Annotated[str, typer.Argument(help="fit, status, survey, or a kind of meta-analysis.")] = "fit",
) -> None:
    """Print the JSON Schema of a config, for completion in editors."""
    from assess.config.kinds import KINDS, json_schema

    if kind not in KINDS:
        raise InputError(f"there is no kind of config called {quoted(kind)}", suggest(kind, KINDS))
    print(json.dumps(json_schema(kind), indent=2))
