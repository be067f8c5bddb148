"""Tables of the config's settings and the messages' fields, from their pydantic models."""

import json
import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from adapters.config.sections import MqttConfig, StoreConfig, TableFiles, WebConfig
from adapters.mqtt.schemas import TOPICS
from planner.model.definition.items import Use
from planner.model.definition.resources import Changeover, SetUpFor
from planner.model.numbers import plain
from planner.rolling import settings as core
from planner.rolling.time.notation import write_duration
from tools.reference.markdown import code, table

SECTIONS: dict[str, type[BaseModel]] = {
    "plant": core.PlantSettings,
    "schedule": core.ScheduleSettings,
    "solver": core.SolverSettings,
    "mqtt": MqttConfig,
    "store": StoreConfig,
    "web": WebConfig,
    "tables": TableFiles,
}
PARTS: dict[str, type[BaseModel]] = {
    "resource": core.ResourceSettings,
    "changeover": Changeover,
    "set_up_for": SetUpFor,
    "item": core.ItemSettings,
    "use": Use,
    "route": core.RouteSettings,
}
_FROM_PLANT_ID = {"mqtt.prefix": '`"lotplan/ID"`', "store.path": '`"ID.db"`'}
"""Defaults that the config's loader fills in, so that their models do not have them."""
_TYPE_NAMES = {
    str: "text",
    SecretStr: "text",
    int: "whole number",
    float: "number",
    bool: "true/false",
    Path: "file",
    timedelta: "length of time",
    date: "date",
    datetime: "time",
}
_BOUNDS = {"ge": "at least {:,}", "gt": "above {:,}", "le": "at most {:,}", "lt": "under {:,}"}


def settings(section: str) -> str:
    """The keys of one of the config's tables, such as `[mqtt]`."""
    return table(("Setting", "Type", "Default", "Meaning"), _config_rows(SECTIONS[section], f"{section}."))


def config_part(name: str) -> str:
    """The fields of an item, a resource, or a part of one."""
    return table(("Field", "Type", "Default", "Meaning"), _config_rows(PARTS[name]))


def message(topic: str) -> str:
    """A message's fields, with those of its rows. Only an input says which are required."""
    rows = _message_rows(TOPICS[topic].model, "", TOPICS[topic].is_input)
    return table(("Field", "Type", "Required", "Meaning"), rows)


def _config_rows(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        if not field.exclude:
            key = prefix + (field.alias or name)
            # A problem may give a number for each period. The config, whose models extend a problem's, may not.
            kinds = [kind for kind in _members(field.annotation) if not _is_list_of_numbers(kind)]
            default = _FROM_PLANT_ID.get(key) or _default(field)
            yield f"`{key}`", _type(kinds, field, "table"), default, _meaning(model, name)


def _message_rows(model: type[BaseModel], prefix: str, is_input: bool) -> Iterator[tuple[str, ...]]:
    for name, field in model.model_fields.items():
        key, kinds = prefix + (field.alias or name), _members(field.annotation)
        required = "yes" if is_input and field.is_required() else ""
        yield f"`{key}`", _type(kinds, field, "object"), required, _meaning(model, name)
        for kind in kinds:
            step = {list: "[].", dict: ".ID."}.get(get_origin(kind))
            part = get_args(kind)[-1] if step else kind
            if _is_model(part):
                yield from _message_rows(part, key + (step or "."), is_input)


def _meaning(model: type[BaseModel], name: str) -> str:
    if not (description := model.model_fields[name].description):
        raise ValueError(f"{model.__name__}.{name} has no description for the manual. Put a docstring under it.")
    return description


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, "", [], {}):
        return ""
    if isinstance(value, timedelta):
        value = write_duration(value)
    return f"`{json.dumps(plain(value) if isinstance(value, float) else value)}`"


def _type(kinds: list[Any], field: FieldInfo, mapping: str) -> str:
    """A field's type and limits in words. `mapping` is the format's own word: TOML has tables, and JSON objects."""
    words = " or ".join(dict.fromkeys(_type_name(kind, mapping) for kind in kinds))
    limits = []
    for rule in field.metadata:
        limits += [form.format(getattr(rule, bound)) for bound, form in _BOUNDS.items() if hasattr(rule, bound)]
        if longest := getattr(rule, "max_length", None):
            limits.append(f"up to {longest:,} {'characters' if str in kinds else 'entries'}")
    return re.sub(r"at least (\S+), at most", r"\1 to", ", ".join([words, *limits]))


def _type_name(kind: Any, mapping: str) -> str:
    if get_origin(kind) is Literal:
        return code(get_args(kind))
    if get_origin(kind) is list:
        return "list"
    return mapping if get_origin(kind) is dict or _is_model(kind) else _TYPE_NAMES[kind]


def _members(annotation: Any) -> list[Any]:
    """The types that an annotation allows, other than None."""
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in _members(part)]
    return [] if annotation is NoneType else [annotation]


def _is_list_of_numbers(kind: Any) -> bool:
    return get_origin(kind) is list and _members(get_args(kind)[0]) == [float]


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)
