"""Draft a config from an example or from files, and write it without overwriting anything."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from assess.commands.init import aspic, cmsy, jabba, spict, user_table
from assess.commands.init.page import Draft
from assess.commands.init.schema import sources
from assess.errors import InputError, quoted, suggest
from assess.inputs.text.roles import Role
from assess.resources import bundled
from assess.runs.folder import write_text

IMPORTERS = {"jabba": jabba, "aspic": aspic, "spict": spict, "cmsy": cmsy}


def examples() -> list[str]:
    return sorted(path.stem for path in bundled("configs").glob("*.yaml"))


def from_example(name: str) -> Draft:
    """The example, the configs it extends, and their data, side by side."""
    if name not in examples():
        raise InputError(f"there is no example {quoted(name)}", suggest(name, examples()), "--example")
    files, waiting = {}, [f"{name}.yaml"]
    while waiting:
        text = (bundled("configs") / (config := waiting.pop())).read_text(encoding="utf-8")
        files[config] = text.replace("../sample_data/", "")
        files |= {
            data: (bundled("sample_data") / data).read_text(encoding="utf-8")
            for data in re.findall(r"\.\./sample_data/([\w.]+\w)", text)
        }
        waiting += re.findall(r"^extends: (\S+)", text, re.MULTILINE)
    return Draft(files)


def from_files(
    tool: str | None,
    files: Sequence[Path],
    overrides: Sequence[str],
    folder: Path,
    stated: Mapping[str, Role] = {},
    ask: user_table.Asker | None = None,
) -> Draft:
    """`stated` and `ask` give the roles of columns, which another tool's files fix for themselves."""
    if tool is None:
        return user_table.draft(sources(files, overrides), folder, stated, ask)
    return IMPORTERS[tool].draft(sources(files, overrides), folder)


def write_draft(draft: Draft, folder: Path) -> Path:
    for name, text in draft.files.items():
        path = folder / name
        if os.path.lexists(path) and not (path.is_file() and path.read_bytes() == text.encode()):
            raise InputError("already exists, so nothing was written", "Choose another folder with --out.", str(path))
    for name, text in draft.files.items():
        write_text(folder / name, text)
    return folder / next(iter(draft.files))
