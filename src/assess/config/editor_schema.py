"""A config's schema as JSON Schema, for completion in editors."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from assess.config.fields import Section
from assess.limits import CONFIG_ENTRIES


class _Described(GenerateJsonSchema):
    """Describes each key by the text beneath it in the source. Pydantic could, but would slow every command's start."""

    def list_schema(self, schema: Any) -> dict[str, Any]:
        return {"maxItems": CONFIG_ENTRIES} | super().list_schema(schema)

    def dict_schema(self, schema: Any) -> dict[str, Any]:
        return {"maxProperties": CONFIG_ENTRIES} | super().dict_schema(schema)

    def model_schema(self, schema: Any) -> dict[str, Any]:
        result = super().model_schema(schema)
        for section in reversed([ancestor for ancestor in schema["cls"].__mro__ if issubclass(ancestor, Section)]):
            for field, below in pairwise(ast.parse(inspect.getsource(section)).body[0].body):  # type: ignore[attr-defined]
                if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                    text = inspect.cleandoc(ast.literal_eval(below.value))
                    result["properties"].get(ast.unparse(field.target), {})["description"] = text
        return result


def json_schema(section: type[Section]) -> dict[str, Any]:
    """Nothing is required at the top, because `extends` may supply it."""
    schema = section.model_json_schema(schema_generator=_Described)
    schema.pop("required", None)
    schema["properties"]["extends"] = {
        "type": ["string", "array"],
        "description": "Configs that this one is merged over.",
    }
    if "indices" in schema["properties"]:
        schema["properties"]["indices"]["type"] = ["object", "array", "string"]
    for definition in schema.get("$defs", {}).values():
        # A section may be left empty, and one that names a file or a column may be that name alone.
        definition["type"] = ["object", "null"] + (
            ["string", "number", "array"] if "file" in definition["properties"] else []
        )
    for definition in (schema, *schema.get("$defs", {}).values()):
        for key, entry in definition["properties"].items():
            definition["properties"][key] = _nullable(entry)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | schema


def _nullable(entry: dict[str, Any]) -> dict[str, Any]:
    """Any key may be null, which removes an inherited value."""
    notes = {key: entry.pop(key) for key in ("description", "default") if key in entry}
    entry.pop("title", None)
    return notes | {"anyOf": [entry, {"type": "null"}]}
