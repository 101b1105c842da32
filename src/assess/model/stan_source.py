"""Render Stan fragments. Templates receive structure only: numbers travel as data, and user text not at all."""

import re
import textwrap
from functools import cache
from typing import Any

import jinja2

from assess.resources import bundled

EMPTY_BLOCK = re.compile(r"^[a-z ]+ \{\n\}\n", re.MULTILINE)


def _block(text: str, indent: int = 2) -> str:
    return textwrap.indent(text.strip(), " " * indent).lstrip()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("stan")), trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["block"] = _block
    return environment


def render_stan(template: str, **structure: Any) -> str:
    lines = _environment().get_template(template).render(**structure).splitlines()
    return EMPTY_BLOCK.sub("", "".join(line.rstrip() + "\n" for line in lines if line.strip()))
