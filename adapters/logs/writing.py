"""Writing lotplan's log format: one JSON object a line."""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

from planner.model.errors import InputError
from planner.rolling import events
from planner.rolling.messages.parsing import parse
from planner.rolling.time.calendar import utc_text

JOURNAL_TOPIC = "journal"
"""Below the prefix. What a journal holds besides inputs is printed under this topic, and is never published."""
SNAPSHOT = "snapshot"


def format_line(time: datetime, topic: str, payload: object, **more: object) -> str:
    return json.dumps({"time": utc_text(time), "topic": topic, "payload": payload, **more})


def journal_lines(prefix: str, snapshot: bytes | None, journal: Iterable[events.Event]) -> Iterator[str]:
    """A journal as log lines, without line ends. With a snapshot, the events are those that came after it."""
    if snapshot is not None:
        state = json.loads(snapshot)
        if state["now"]:
            yield format_line(datetime.fromisoformat(state["now"]), f"{prefix}/{JOURNAL_TOPIC}/{SNAPSHOT}", state)
    for event in journal:
        if isinstance(event, events.Message):
            yield _message_line(event)
        else:
            data = events.to_json(event)
            del data["time"]
            yield format_line(event.time, f"{prefix}/{JOURNAL_TOPIC}/{data.pop('kind')}", data)


def _message_line(message: events.Message) -> str:
    """A payload that is no JSON object is kept as text, or as base64, so that a replay rejects it in the same way."""
    more: dict[str, Any] = {"retain": True} if message.retained else {}
    if message.refused:
        more["refused"] = message.refused
    try:
        payload = parse(message.payload)
        json.dumps(payload, allow_nan=False)
    except (InputError, ValueError):
        try:
            return format_line(message.time, message.topic, message.payload.decode(), **more)
        except UnicodeDecodeError:
            encoded = base64.b64encode(message.payload).decode()
            return format_line(message.time, message.topic, encoded, encoding="base64", **more)
    return format_line(message.time, message.topic, payload, **more)
