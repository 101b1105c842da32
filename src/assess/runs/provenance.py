"""What a run was made from, and with."""

import hashlib
import json
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from itertools import chain
from typing import Any

from assess.inputs.reader import FileRecord
from assess.model.population import Population
from assess.resources import software
from assess.runs.stored_inputs import stored_inputs


@cache
def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in ("stanli", "numpy", "scipy")
    }


def describe_inputs(records: Iterable[FileRecord]) -> list[dict[str, Any]]:
    """By file name alone: a run is shared, and its author's folders are not its business."""
    return [
        {"file": record.path.name, "sha256": record.sha256, "read_as": record.description}
        | ({"warnings": list(record.warnings)} if record.warnings else {})
        for record in records
    ]


def distinct_inputs(*lists: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first account of each file, from what `describe_inputs` gave."""
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for record in chain(*lists):
        found.setdefault((record["file"], record["sha256"]), record)
    return list(found.values())


def input_warnings(inputs: Iterable[dict[str, Any]]) -> list[str]:
    """As sentences, from what `describe_inputs` gave."""
    return [
        f"{record['file']}{',' if text.startswith('line') else ':'} {text}."
        for record in inputs
        for text in record.get("warnings", [])
    ]


def fingerprint(population: Population, *more: object) -> str:
    """Equal for two runs only if their settings, the data they use and the software are, and anything `more`."""
    content = json.dumps([stored_inputs(population), software(), *more], default=str)
    return hashlib.sha256(content.encode()).hexdigest()
