"""Putting a message's ids and time in the plant's spelling, before it is checked."""

from typing import Any

from planner.rolling.intake.arrival import Arrival
from planner.rolling.limits import MAX_ROWS, MAX_STAMP_AHEAD
from planner.rolling.messages.senders import KnownIds
from planner.rolling.settings import Settings

_TIME_KEYS = ("issued_at", "as_of")
_DATED_BY_AS_OF = ("inventory", "production")


def respell(arrival: Arrival, data: dict[str, Any], rows_key: str | None) -> None:
    """Change a message in place: each id to the plant's one that it stands for, and `timestamp` to its own time."""
    given = data.get(rows_key) if rows_key else [data]
    rows = [row for row in given if type(row) is dict] if isinstance(given, list) and len(given) <= MAX_ROWS else []
    for key, ids in (("item", arrival.settings.item), ("resource", arrival.settings.resource)):
        known = KnownIds(ids)
        for row in rows:
            if key in row and not (type(row[key]) is str and row[key] in ids):
                row[key] = known.meant_by(row[key])
    for row in rows if arrival.topic.partition("/")[0] in ("overrides", "command") else ():
        _respell_route(row, arrival.settings)
        if type(setup := row.get("set_up_for")) is dict and "item" in setup:
            setup["item"] = KnownIds(arrival.settings.item).meant_by(setup["item"])
            _respell_route(setup, arrival.settings)
    if rows_key and "timestamp" in data and all(data.get(key) is None for key in _TIME_KEYS):
        own = "as_of" if arrival.topic.partition("/")[0] in _DATED_BY_AS_OF else "issued_at"
        moment = arrival.instant_if_sound(data["timestamp"])
        if moment and moment - arrival.now <= MAX_STAMP_AHEAD and not any(own in row for row in rows):
            data[own] = data["timestamp"]


def _respell_route(row: dict[str, Any], settings: Settings) -> None:
    item = settings.item.get(row["item"]) if type(row.get("item")) is str else None
    if item and item.routes and "route" in row:
        row["route"] = KnownIds([route.id for route in item.routes if route.id]).meant_by(row["route"])
