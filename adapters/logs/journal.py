"""Reading back what `export-log` printed besides the inputs."""

import json

from adapters.logs.records import Record
from adapters.logs.writing import JOURNAL_TOPIC, SNAPSHOT
from planner.model.errors import InputError
from planner.rolling import events
from planner.rolling.core import Core

_BEGINNINGS = (SNAPSHOT, "configured")


def journal_prefix(first: Record) -> str | None:
    """The plant's prefix, if this is how an exported journal begins."""
    prefix, _, kind = first.topic.rpartition(f"/{JOURNAL_TOPIC}/")
    return prefix if prefix and kind in _BEGINNINGS else None


def journal_kind(record: Record, prefix: str) -> str | None:
    """The kind of event that a line of a journal holds. None for a message."""
    kind = record.topic.removeprefix(f"{prefix}/{JOURNAL_TOPIC}/")
    return kind if kind != record.topic else None


def event_of(record: Record, prefix: str) -> events.Event:
    """Raises InputError, naming the line."""
    kind = journal_kind(record, prefix)
    if kind is None:
        return record.message()
    try:
        return events.from_json(record.payload | {"kind": kind, "time": record.time})
    except (ValueError, TypeError):
        cause = "is damaged" if kind in events.KINDS else "is not known to this version of lotplan"
        raise InputError(f"{record.place}: the journal's event {json.dumps(kind)} {cause}") from None


def first_core(first: Record, prefix: str) -> Core:
    """The core as a journal begins: new, or as retention left it."""
    if journal_kind(first, prefix) != SNAPSHOT:
        event = event_of(first, prefix)
        assert isinstance(event, events.Configured)
        return Core(event.settings)
    try:
        return Core.restore(first.body)
    except InputError as error:
        raise InputError(f"{first.place}: {error}") from None
