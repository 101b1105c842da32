"""A config's schema as JSON Schema, for completion in editors."""

from typing import Any

from assess.config.fields import Section


def json_schema(section: type[Section]) -> dict[str, Any]:
    """Nothing is required at the top, because `extends` may supply it."""
    schema = section.model_json_schema()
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
