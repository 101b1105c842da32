"""Arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

Config = Annotated[Path, typer.Argument(help="The YAML config.", show_default=False)]
Out = Annotated[Path | None, typer.Option(help="The output folder.", metavar="DIR", show_default="runs/NAME")]
Sets = Annotated[
    list[str] | None,
    typer.Option("--set", help="Change one key, as in sampler.seed=2. Repeatable.", metavar="KEY=VALUE"),
]
Report = Annotated[bool, typer.Option(help="Draw report.html.")]
Cores = Annotated[
    int | None, typer.Option(min=1, help="Cores to use. Results do not depend on it.", show_default="all granted")
]
Scheduler = Annotated[str | None, typer.Option(help="Run on the Dask scheduler at this address.", metavar="ADDRESS")]


class StyleName(StrEnum):
    ices = "ices"
    tuna = "tuna"
    us = "us"


Style = Annotated[
    StyleName | None,
    typer.Option(help="Report as to ICES, a tuna commission or a US council.", show_default="the config's"),
]


def with_style(sets: list[str] | None, style: StyleName | None) -> list[str]:
    return [*(sets or []), *([f"report.style={style.value}"] if style else [])]


Procedure = Annotated[
    Path | None, typer.Option(help="Advise by this procedure, which `assess mse` wrote.", metavar="FILE")
]
