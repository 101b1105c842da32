"""The files given to `assess init`, and the settings that say how to read them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from assess.config.document import Document, merge, parse_override
from assess.config.fields import Section, Source
from assess.errors import InputError


class _Reading(Section):
    name: str
    data: Source = Source()


def sources(files: Sequence[Path], overrides: Sequence[str]) -> list[Source]:
    """The files, with any `--set data.KEY=VALUE` applied to each."""
    values: dict[str, Any] = {}
    for override in overrides:
        values = merge(values, parse_override(override, Path()))
    settings = Document(Path("--set"), values).validate(_Reading).data
    return [settings.model_copy(update={"file": file}) for file in files]


def require_files(files: Sequence[Source], least: int, most: int, usage: str) -> None:
    if not least <= len(files) <= most:
        raise InputError(f"{len(files)} files were given", f"Use `assess init {usage}`.")
