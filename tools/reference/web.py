"""Tables of the page's JSON routes, from its OpenAPI document, and of its metrics."""

import asyncio
from collections import defaultdict
from typing import Any
from unittest.mock import Mock

from adapters.web.app import create_app
from adapters.web.metrics import COUNTERS, GAUGES
from tools.reference.markdown import code, table


def routes() -> str:
    """One table for each of the document's tags."""
    # The document does not depend on a plant, so the app needs no service behind it.
    document = create_app(Mock(), Mock(), asyncio.Event()).openapi()
    by_tag = defaultdict(list)
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            meaning = operation.get("description", operation["summary"]).split("\n\n")[0]
            row = (f"`{method.upper()} {path}`", _takes(operation, document["components"]["schemas"]), meaning)
            by_tag[operation.get("tags", ["other"])[0]].append(row)
    header = ("Route", "Takes", "What it does")
    return "\n\n".join(f"### {tag.capitalize()}\n\n{table(header, rows)}" for tag, rows in by_tag.items())


def _takes(operation: dict[str, Any], schemas: dict[str, Any]) -> str:
    """The names in a request's query and in its JSON body. Those that are required are bold."""
    query = {each["name"]: each["required"] for each in operation.get("parameters", []) if each["in"] == "query"}
    content = operation.get("requestBody", {}).get("content", {})
    if content and "application/json" not in content:
        return "A file, with the [flags of `send`](commands.md#send) in the query"
    reference = content.get("application/json", {}).get("schema", {}).get("$ref", "")
    schema = schemas.get(reference.rpartition("/")[2], {})
    body = {name: name in schema.get("required", []) for name in schema.get("properties", {})}
    return ", ".join(f"**`{name}`**" if required else f"`{name}`" for name, required in (query | body).items())


def metrics() -> str:
    counters = [(code([f"lotplan_{name}_total"]), meaning) for name, meaning in COUNTERS.items()]
    gauges = [(code([f"lotplan_{name}"]), meaning) for name, meaning in GAUGES.items()]
    return table(("Metric", "Meaning"), gauges + counters)
