"""The messages as JSON Schemas and as an AsyncAPI 3 document, generated from the types that read and write them."""

import json
from importlib.metadata import version
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, models_json_schema

from adapters.mqtt.cutting import PlanMessage
from planner.rolling.messages.floor import AmendmentMessage, ProductionMessage
from planner.rolling.messages.incoming import (
    INPUT_TOPICS,
    ActualsMessage,
    CommandMessage,
    ForecastMessage,
    InventoryMessage,
    OrdersMessage,
    OverridesMessage,
)
from planner.rolling.messages.outgoing import LotsMessage, RejectedMessage, StatusMessage

Document = dict[str, Any]


class Topic(NamedTuple):
    name: str
    model: type[BaseModel]
    retained: bool = False

    @property
    def is_input(self) -> bool:
        return self.name in INPUT_TOPICS

    @property
    def mode(self) -> JsonSchemaMode:
        return "validation" if self.is_input else "serialization"


TOPICS = {
    topic.name: topic
    for topic in (
        Topic("forecast", ForecastMessage),
        Topic("orders", OrdersMessage),
        Topic("actuals", ActualsMessage),
        Topic("inventory", InventoryMessage),
        Topic("production", ProductionMessage),
        Topic("overrides", OverridesMessage),
        Topic("command", CommandMessage),
        Topic("plan", PlanMessage, retained=True),
        Topic("lots", LotsMessage, retained=True),
        Topic("amendments", AmendmentMessage, retained=True),
        Topic("status", StatusMessage, retained=True),
        Topic("rejected", RejectedMessage),
    )
}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: object) -> bool:
        """A field's title would only repeat its name."""
        return False


def json_schema(name: str) -> Document:
    """One topic's payload, standing alone."""
    topic = TOPICS[name]
    schema = topic.model.model_json_schema(mode=topic.mode, schema_generator=_Generator)
    return {"$schema": _Generator.schema_dialect, **schema}


def asyncapi() -> Document:
    """Written from the service's side: it receives forecasts and sends lots."""
    payloads, definitions = models_json_schema(
        [(topic.model, topic.mode) for topic in TOPICS.values()],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Generator,
    )
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "lotplan",
            "version": version("lotplan"),
            "description": "A production planner: demand, counts and reports come in, and drafts and firm lots go out.",
        },
        "defaultContentType": "application/json",
        "servers": {"broker": {"host": "127.0.0.1:1883", "protocol": "mqtt", "description": "The config's mqtt.url."}},
        "channels": {name: _channel(topic) for name, topic in TOPICS.items()},
        "operations": {name: _operation(topic) for name, topic in TOPICS.items()},
        "components": {
            "parameters": {"prefix": {"description": "The config's mqtt.prefix.", "examples": ["lotplan/north"]}},
            "messages": {
                name: {"name": name, "summary": topic.model.__doc__, "payload": payloads[topic.model, topic.mode]}
                for name, topic in TOPICS.items()
            },
            "schemas": definitions["$defs"],
        },
    }


def _channel(topic: Topic) -> Document:
    below = {"description": f"Also taken on any topic below this one, such as {topic.name}/retail."}
    return {
        "address": f"{{prefix}}/{topic.name}",
        **(below if topic.is_input else {}),
        "parameters": {"prefix": {"$ref": "#/components/parameters/prefix"}},
        "messages": {topic.name: {"$ref": f"#/components/messages/{topic.name}"}},
    }


def _operation(topic: Topic) -> Document:
    return {
        "action": "receive" if topic.is_input else "send",
        "channel": {"$ref": f"#/channels/{topic.name}"},
        "bindings": {"mqtt": {"qos": 1, **({} if topic.is_input else {"retain": topic.retained})}},
    }


def as_text(document: Document) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False) + "\n"


def all_files() -> dict[str, str]:
    """Each document's text, by its path within a folder."""
    documents = {"asyncapi.json": asyncapi(), **{f"schemas/{name}.json": json_schema(name) for name in TOPICS}}
    return {path: as_text(document) for path, document in documents.items()}
