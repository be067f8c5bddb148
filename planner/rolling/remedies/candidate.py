"""An action that might ease a shortage, as the messages that would carry it out."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from planner.rolling.events import Message
from planner.rolling.plant.lines.ways import Way
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import INSTANT, Calendar, Period

Kind = Literal["added_lot", "overtime", "opened_period", "closure", "capacity", "pin", "lot_rule", "replan"]


class Step(NamedTuple):
    """One message, without its id. Its topic is without the prefix."""

    topic: str
    content: dict[str, Any]

    def message(self, name: str, settings: Settings, now: datetime) -> Message:
        return Message.of(now, settings.topic(self.topic), json.dumps({"id": name, **self.content}).encode())


@dataclass(frozen=True)
class Candidate:
    """An action that has yet to be tried."""

    kind: Kind
    summary: str
    steps: tuple[Step, ...]
    notes: tuple[str, ...] = ()
    condition: str | None = None  # What must be true on the floor, which lotplan cannot know.
    unplanned_cost: float = 0.0  # The most that its overtime in released periods costs. No plan counts that.
    expected: str | None = None  # When its lot would end. That holds only at the moment for which it is tried.

    @property
    def id(self) -> str:
        """The same for the same messages, whenever they are tried."""
        return hashlib.sha256(json.dumps(self.steps, sort_keys=True).encode()).hexdigest()[:16]


def overriding(rows: Iterable[dict[str, Any]]) -> Step:
    return Step("overrides", {"overrides": list(rows)})


def whole(period: Period, calendar: Calendar) -> dict[str, str]:
    """An override's `from` and `to` for just one period, and all of it."""
    end = period.end - INSTANT
    last = end.astimezone(calendar.zone) if calendar.kind == "part" else calendar.day_of(end)
    return {"from": period.label, "to": last.isoformat()}


def naming(way: Way) -> dict[str, Any]:
    """The fields by which a message names an item, and its route if it has one."""
    return {"item": way.item.id} | ({"route": way.route.id} if way.route else {})
