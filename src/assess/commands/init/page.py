"""The commented config that `assess init` writes, and any table of data that goes with it."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from assess.config.fields import Source
from assess.runs.folder import safe_name

FOOTER = """\
# Every prior has a default, which `assess check` lists. State what you know, for example:
#   priors:
#     r: resilience(medium)   # or lognormal(median=0.3, sdlog=0.5)
#     P0: fished(heavily)     # before the first year: never, lightly, moderately or heavily
# status: {generation_length: 10, method: iucn, criterion: A2}   # adds Red List categories
"""
PROJECTION = "# projection: {years: 10, catch: [0, 500, 1000]}\n"
BOTH_RULES = """\
projection:
  hockey_stick: true   # the ICES rule
  robust_rule: true    # a more cautious one. `assess mse` tests both, and smoothed_index
  catch: 0             # or a list, such as [0, 500, 1000]
  status_quo: catch
  Fmsy: 1
"""


@dataclass
class Draft:
    files: dict[str, str]  # the config first
    remarks: list[str] = field(default_factory=list)


def flow(value: Any) -> str:
    """A value on one line of YAML. Text is quoted unless it is plainly a word."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(key)}: {flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(flow, value)) + "]"
    if isinstance(value, str):
        word = re.fullmatch(r"[^\W\d][\w.-]*", value) and value.lower() not in (
            "null",
            "no",
            "yes",
            "on",
            "off",
            "true",
            "false",
        )
        return value if word else _in_quotes(value)
    return f"{value:.12g}"


def _in_quotes(text: str) -> str:
    """JSON leaves some characters bare that YAML refuses."""
    return "".join(
        letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in json.dumps(text, ensure_ascii=False)
    )


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else "?" for letter in re.sub(r"[\t\n]", " ", text))


def source_settings(source: Source, folder: Path) -> dict[str, Any]:
    """How a config in `folder` refers to a user's file."""
    assert source.file
    try:
        relative = Path(os.path.relpath(source.file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        relative = source.file.resolve().as_posix()
    return source.model_dump(mode="json", exclude_defaults=True) | {"file": relative}


def config_draft(
    name: str,
    origin: str,
    settings: Mapping[str, Any],
    remarks: Iterable[str],
    files: Mapping[str, str] = {},
    left_out: Mapping[str, list[str]] = {},
) -> Draft:
    """`left_out` has lines to show as comments, by the key that they follow."""
    remarks = list(remarks)
    lines = [_comment(text) for text in (f"Started from {origin}.", *remarks)]
    for key, value in {"name": name, **settings}.items():
        if key == "indices" and value:
            lines.append("indices:  # add `beta: free` to an index to test whether it is proportional to biomass")
            lines += [f"  {flow(index)}: {flow(options)}" for index, options in value.items()]
        elif value:
            lines.append(f"{key}: {flow(value)}")
        lines += [("  " if key == "indices" else "") + _comment(line) for line in left_out.get(key, [])]
    # Each tool's own ways, for those who come from it.
    sampler = {"seed": 1} | ({"method": "laplace"} if settings.get("defaults") == "spict" else {})
    peel = "indices" if settings.get("defaults") == "jabba" else "all"
    projection = BOTH_RULES if settings.get("defaults") == "empirical" else PROJECTION
    text = "\n".join(lines) + f"\n{FOOTER}{projection}retro: {{peel: {peel}}}\nsampler: {flow(sampler)}\n"
    return Draft({f"{safe_name(name)}.yaml": text, **files}, remarks)


def table_text(columns: Mapping[str, Mapping[Any, Any]], key: str = "year") -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow([key, *columns])
    for row in sorted({row for values in columns.values() for row in values}):
        cells = (values.get(row, "") for values in columns.values())
        writer.writerow(repr(cell).removesuffix(".0") if isinstance(cell, float) else cell for cell in (row, *cells))
    return buffer.getvalue()
