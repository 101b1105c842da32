"""The kinds of config, and their schemas."""

from importlib import import_module
from typing import Any

from assess.config.document import Document
from assess.config.fields import Section

# kind -> its schema, and keys that mark a config as of that kind
KINDS = {
    "fit": ("studies:Assessment", ("indices", "landings")),
    "survey": ("survey:SurveySpec", ("tows", "strata", "commercial")),
    "pool": ("meta:PoolSpec", ("estimates", "quantity")),
    "risk": ("meta:RiskSpec", ("decline_percent",)),
    "catchability": ("meta:CatchabilitySpec", ("ratios", "published")),
    "mortality": ("meta:MortalitySpec", ("cohorts",)),
    "residence": ("meta:ResidenceSpec", ("stages",)),
    "beta": ("meta:BetaSpec", ("series", "lowestoft")),
    "status": ("status:StatusSpec", ("biomass", "stocks", "runs")),
}


def kind_of(document: Document) -> str:
    return next((kind for kind, (_, keys) in KINDS.items() if set(keys) & set(document.values)), "fit")


def schema_of(kind: str) -> type[Section]:
    module, name = KINDS[kind][0].split(":")
    return getattr(import_module(f"assess.config.{module}"), name)


def json_schema(kind: str) -> dict[str, Any]:
    """For editors. Nothing is required at the top, because `extends` may supply it."""
    schema = schema_of(kind).model_json_schema()
    schema.pop("required", None)
    schema["properties"]["extends"] = {
        "type": ["string", "array"],
        "description": "Configs that this one is merged over.",
    }
    if kind == "fit":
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
