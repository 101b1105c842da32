import json

import jsonschema
import pytest
import yaml
from helpers import CONFIGS, cli

from assess.commands.table import KINDS, kind_of
from assess.config.document import load_document
from assess.config.editor_schema import json_schema


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_meets_both_schemas(path):
    document = load_document(path)
    assert document.validate(KINDS[kind_of(document)].schema).name
    jsonschema.validate(
        json.loads(json.dumps(yaml.safe_load(path.read_text().replace("1e-8", "1.0e-8")))),
        json_schema(KINDS[kind_of(document)].schema),
    )


def test_the_json_schema_rejects_an_unknown_key():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"sampler": {"sed": 2}}, json.loads(cli("schema").stdout))
