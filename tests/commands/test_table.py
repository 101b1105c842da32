import json
from functools import cache

import jsonschema
import pytest
import yaml
from helpers import CONFIGS, cli

from assess.commands.table import KINDS, kind_of
from assess.config.document import load_document
from assess.config.editor_schema import json_schema


@cache
def validator(kind):
    jsonschema.Draft202012Validator.check_schema(schema := json_schema(KINDS[kind].schema))
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_meets_both_schemas(path):
    document = load_document(path)
    assert document.validate(KINDS[kind_of(document)].schema).name
    values = yaml.safe_load(path.read_text().replace("1e-8", "1.0e-8"))
    validator(kind_of(document)).validate(json.loads(json.dumps(values)))


def test_the_json_schema_rejects_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.Draft202012Validator(json.loads(cli("schema").stdout)).validate({"sampler": {"sed": 2}})
