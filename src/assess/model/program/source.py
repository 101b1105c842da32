"""Render Stan fragments. Templates receive structure only: numbers travel as data, and user text not at all."""

import pickle
import re
import textwrap
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from assess.resources import bundled, cache_folder
from assess.version import __version__

EMPTY_BLOCK = re.compile(r"^[a-z ]+ \{\n\}\n", re.MULTILINE)


def _block(text: str, indent: int = 2) -> str:
    return textwrap.indent(text.strip(), " " * indent).lstrip()


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiling the fragments would take a tenth of a fit's time. Where nothing can be kept, it is done each time."""

    def __init__(self) -> None:
        super().__init__(str(cache_folder() / "compiled"), f"{__version__}-{jinja2.__version__}-%s")

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(parents=True, exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(bundled("stan"))
    environment = jinja2.Environment(loader=loader, trim_blocks=True, lstrip_blocks=True, bytecode_cache=_Compiled())
    environment.filters["block"] = _block
    return environment


def render_stan(template: str, **structure: Any) -> str:
    lines = _environment().get_template(template).render(**structure).splitlines()
    return EMPTY_BLOCK.sub("", "".join(line.rstrip() + "\n" for line in lines if line.strip()))
