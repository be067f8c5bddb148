"""Bad input, in words that tell a planner what to mend."""

from __future__ import annotations

import difflib
import json
import typing
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pydantic import BaseModel, ValidationError

_LONGEST_QUOTE = 60
_ROW_NAMES = {"items": "item", "resources": "resource", "routes": "route"}


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


def quote(value: object) -> str:
    """A user's value as JSON spells it, cut short if it is long."""
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError, RecursionError):
        text = type(value).__name__
    text = text.encode("utf-8", "backslashreplace").decode()
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 1] + "…"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append, with its leading space, or nothing where no known word is close."""
    spelt = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), list(spelt), n=1)
    return f" Did you mean {quote(spelt[close[0]])}?" if close else ""


def explain(error: ValidationError, data: object, model: type[BaseModel]) -> list[str]:
    """One line for each fault that pydantic found in `data`, read as `model`."""
    lines = []
    for fault in error.errors(include_url=False):
        path, kind = fault["loc"], fault["type"]
        if kind == "extra_forbidden":
            key = str(path[-1])
            path, cause = path[:-1], f"{quote(key)} is not a known key.{did_you_mean(key, _keys_at(model, path[:-1]))}"
        elif kind == "missing" and path:
            path, cause = path[:-1], f"{quote(path[-1])} is missing"
        elif kind == "value_error":
            cause = fault["msg"].removeprefix("Value error, ")
        elif kind in ("model_type", "dict_type", "model_attributes_type"):
            cause = f"should be a table of keys and values, not {quote(fault['input'])}"
        else:
            cause = f"{fault['msg'].removeprefix('Input ')}, not {quote(fault['input'])}"
        place = _place(path, data)
        lines.append(f"{place}: {cause}" if place else cause)
    return lines


def _place(path: Sequence[int | str], data: Any) -> str:
    """`("items", 3, "uses", "mixer")` as `item "0042", uses.mixer`."""
    rows: list[str] = []
    keys: list[str] = []
    for step in path:
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(step, str):
            keys.append(step)
            continue
        table = ".".join(keys)
        name = data.get("id") if isinstance(data, Mapping) else None
        if table in _ROW_NAMES and isinstance(name, str):
            rows.append(f"{_ROW_NAMES[table]} {quote(name)}")
        else:
            rows.append(f"{table} entry {step + 1}".strip())
        keys = []
    return ", ".join([*rows, ".".join(keys)] if keys else rows)


def _keys_at(model: type[BaseModel], path: Sequence[int | str]) -> Iterable[str]:
    for step in path:
        field = model.model_fields.get(step) if isinstance(step, str) else None
        if field is not None:
            model = next(_models_in(field.annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and hasattr(annotation, "model_fields"):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _models_in(inner)
