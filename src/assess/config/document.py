"""A config as written: `extends` and `--set` applied, with errors traced back to a file and line."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from assess import limits
from assess.config.fields import BARE, BadValue, as_list, resolve_path, to_number, too_long
from assess.config.slips import refuse_slips
from assess.config.yaml_file import REMOVE, Text, parse_mapping, parse_yaml, read_yaml
from assess.errors import InputError, SettingError, quoted, suggest

Schema = TypeVar("Schema", bound=BaseModel)
Key = tuple[str | int, ...]
ConfigSource = Path | Mapping[str, Any]


@dataclass(frozen=True)
class Document:
    path: Path
    values: dict[str, Any]

    def merged(self, override: dict[str, Any]) -> "Document":
        return Document(self.path, merge(self.values, override))

    @property
    def sections(self) -> set[str]:
        """The keys at the top that have a value. One that is null or empty has none."""
        return {key for key, value in self.values.items() if value is not None and value is not REMOVE}

    def without(self, *keys: str) -> "Document":
        return Document(self.path, {key: value for key, value in self.values.items() if key not in keys})

    def validate(self, schema: type[Schema], guarded: bool = True) -> Schema:
        """Without `guarded` it accepts what is merely suspect, so that the config of any stored run still opens."""
        values = {"name": self.path.stem} | {k: v for k, v in _pruned(self.values).items() if v is not None}
        try:
            config = schema.model_validate(values)
        except ValidationError as error:
            # A misspelt key also makes the right one missing; the misspelling is the better report.
            first = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
            raise self.locate(_explain(dict(first), schema)) from None
        if guarded:
            with self.locating():
                refuse_slips(config)
        return config

    def locate(self, error: SettingError) -> InputError:
        place, node = str(self.path), self.values
        for part in error.key:
            if isinstance(node, dict) and str(part) in node:
                place = getattr(next(key for key in node if key == str(part)), "place", place)
                node = node[str(part)]
            elif isinstance(node, list) and isinstance(part, int) and part < len(node):
                node = node[part]
            else:
                break
        place = getattr(node, "place", place)
        return InputError(error.cause, error.remedy, f"{place}: {error.where}" if error.where else place)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give a file and line to each `SettingError` raised within."""
        try:
            yield
        except SettingError as error:
            raise self.locate(error) from None


def path_of(source: ConfigSource) -> Path:
    """A mapping is read as if it were a file in the working folder."""
    return source if isinstance(source, Path) else Path("config")


def load_document(source: ConfigSource, overrides: Sequence[str] = ()) -> Document:
    path = path_of(source)
    values = read_yaml(path) if isinstance(source, Path) else parse_mapping(source, str(path))
    document = Document(path, _with_parents(path, values, (), []))
    for override in overrides:
        document = document.merged(parse_override(override, path.parent))
    return document


def parse_override(override: str, base: Path, origin: str = "--set") -> dict[str, Any]:
    """`a.b=1` as a mapping. A key that holds a dot goes in double quotes."""
    key, equals, text = override.partition("=")
    parts = key_parts(key)
    if not equals or not parts or len(parts) > limits.CONFIG_DEPTH:
        raise InputError(f"{quoted(override)} is not KEY=VALUE", "Write it like --set sampler.seed=2.", origin)
    if parts[0] == "extends":
        raise InputError("`extends` works only inside a file", "Put it in the config.", origin)
    return nested(parts, parse_yaml(text, origin, base, numbered=False), origin)


def key_parts(key: str) -> list[str]:
    return [part.strip('"') for part in re.findall(r'"[^"]*"|[^.]+', key.strip())]


def nested(parts: Sequence[str], value: Any, origin: str) -> dict[str, Any]:
    for part in reversed(parts):
        name = Text(part)
        name.place = origin
        value = {name: value}
    return value


def merge(base: dict[str, Any], override: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge, anything else replaces, and an empty value changes nothing."""
    merged = dict(base)
    for key, value in override.items():
        current = merged.get(key)
        if isinstance(value, dict) and isinstance(current, str | list):
            current = dict.fromkeys(map(str, as_list(current))) if key == "indices" else {BARE: current}
        if isinstance(value, dict) and isinstance(current, dict):
            merged[key] = merge(current, value)
        elif value is not None or key not in merged:
            merged[key] = value
    return merged


def _with_parents(path: Path, values: Any, chain: tuple[str, ...], visited: list[Path]) -> dict[str, Any]:
    identity = os.path.realpath(path)
    visited.append(path)
    if identity in chain:
        raise InputError("`extends` leads back to this file", "Remove the loop.", str(path))
    if len(chain) > limits.EXTENDS_DEPTH or len(visited) > limits.EXTENDS_FILES:
        cause = f"`extends` passes the limit of {limits.EXTENDS_DEPTH} levels or {limits.EXTENDS_FILES} files"
        raise InputError(cause, "Merge some of the files.", str(path))
    if not isinstance(values, dict):
        raise InputError("is not a config of `key: value` lines", "`assess init` writes one to start from.", str(path))
    parents = values.pop("extends", None) or []
    merged: dict[str, Any] = {}
    for parent in parents if isinstance(parents, list) else [parents]:
        if not isinstance(parent, Text):
            raise InputError("`extends` takes a file or a list of files", "Write `extends: base.yaml`.", str(path))
        if not os.path.isfile(resolve_path(parent)):
            remedy = "Paths are relative to the config that names them."
            raise InputError(f"no such file {quoted(parent)}", remedy, f"{parent.place}: extends")
        file = resolve_path(parent)
        merged = merge(merged, _with_parents(file, read_yaml(file), (*chain, identity), visited))
    # An inherited name would send two configs to one run folder.
    merged.pop("name", None)
    return merge(merged, values)


def _pruned(values: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _pruned(value) if isinstance(value, dict) else value
        for key, value in values.items()
        if value is not REMOVE
    }


def _explain(error: dict[str, Any], schema: type[BaseModel]) -> SettingError:
    key: Key = tuple(part for part in error["loc"] if part not in ("[key]", "(table)", "(numbers)"))
    raised = error.get("ctx", {}).get("error")
    if error["type"] == "too_long" and error["ctx"].get("field_type") != "Tuple":
        raised = too_long(len(error["input"]), error["ctx"]["max_length"])
    if isinstance(raised, BadValue):
        return SettingError(key + raised.key, raised.cause, raised.remedy)
    if error["type"] == "extra_forbidden" and str(key[-1]).isdecimal():
        return SettingError(key, "unknown key", "If it is the end of a number, write that with no comma inside it.")
    if error["type"] == "extra_forbidden":
        return SettingError(key, "unknown key", suggest(str(key[-1]), _keys_at(schema, key[:-1])))
    if error["type"] == "missing":
        return SettingError(key, "this key is required", "Add it; `assess init --example NAME` writes a full config.")
    given = quoted(error["input"]) if isinstance(error["input"], str) else "this value"
    if error["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        return SettingError(key, f"{given} is not a choice here", suggest(str(error["input"]), choices))
    if error["type"] in ("model_type", "dict_type"):
        return SettingError(key, f"{given} is not a mapping", "Write `key: value` entries under it.")
    remedy, most = error["msg"].replace("Input", "It") + ".", error.get("ctx", {})
    if (most := most.get("le", most.get("lt", 0))) <= 5 and most and (share := to_number(error["input"]) / 100) < most:
        remedy += f" If it is a percentage, write {share:g}."
    return SettingError(key, f"{given} is not valid here", remedy)


def _keys_at(schema: type[BaseModel], key: Key) -> list[str]:
    for part in key:
        field = schema.model_fields.get(str(part))
        schema = (_model_within(field.annotation) if field else None) or schema
    return [field.alias or name for name, field in schema.model_fields.items()]


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next((model for model in map(_model_within, get_args(annotation)) if model), None)
