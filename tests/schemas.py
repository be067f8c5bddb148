"""Holding a payload to the schemas that are published under docs/."""

import json
from pathlib import Path

from jsonschema import Draft7Validator, Draft202012Validator

DOCS = Path(__file__).resolve().parents[1] / "docs"


def _closed(path):
    """The schemas leave room for later fields. Here, a key that they do not describe is a fault."""

    def close(part):
        return {"additionalProperties": False} | part if part.get("type") == "object" else part

    return json.loads(path.read_text(encoding="utf-8"), object_hook=close)


def faults(topic, payload):
    """What is wrong with a payload by its JSON Schema, and then by the AsyncAPI document."""
    components = _closed(DOCS / "asyncapi.json")["components"]
    validators = (
        Draft202012Validator(_closed(DOCS / "schemas" / f"{topic}.json")),
        Draft7Validator({"components": components, "allOf": [components["messages"][topic]["payload"]]}),
    )
    return [f"{error.json_path}: {error.message}" for each in validators for error in each.iter_errors(payload)]
