"""What goes into the core, and what comes out. The events, in order, are the journal."""

import base64
import json
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cache
from typing import Any, Self

from pydantic import TypeAdapter

from planner.model.plan import Plan
from planner.rolling.limits import MAX_MESSAGE_BYTES
from planner.rolling.messages.floor import AmendmentMessage
from planner.rolling.messages.outgoing import LotsMessage
from planner.rolling.settings import Settings
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.time.calendar import utc_text


@dataclass(frozen=True)
class Message:
    """A message arrived. `topic` is the full topic. With `refused`, it is only rejected, for that reason."""

    time: datetime
    topic: str
    payload: bytes
    retained: bool = False
    refused: str | None = None

    @classmethod
    def of(cls, time: datetime, topic: str, payload: bytes, retained: bool = False) -> Self:
        """The event for a message as it came.

        A payload over the limit is dropped, so that it never reaches the journal.
        """
        if len(payload) <= MAX_MESSAGE_BYTES:
            return cls(time, topic, payload, retained)
        reason = (
            f"the message has {len(payload):,} bytes, beyond the limit of {MAX_MESSAGE_BYTES // 2**20} MiB. "
            "Send it in parts."
        )
        return cls(time, topic, b"", retained, reason)


@dataclass(frozen=True)
class Configured:
    """These settings apply from now on."""

    time: datetime
    settings: Settings
    reloaded: bool = False  # They came while the service was running, and not with a start.


@dataclass(frozen=True)
class Started:
    """The process began. It has no broker yet, and a solve that was running is gone."""

    time: datetime
    version: str | None = None


@dataclass(frozen=True)
class Connected:
    """The broker is there, and the subscriptions stand."""

    time: datetime
    session_lost: bool = False  # The broker had forgotten the session, and so the inputs that it should have queued.


@dataclass(frozen=True)
class Disconnected:
    """The broker is gone, or the service is stopping."""

    time: datetime


@dataclass(frozen=True)
class Tick:
    """The time that `Core.next_wake` named has come. Only a tick starts a solve."""

    time: datetime


@dataclass(frozen=True)
class Solved:
    """A job's answer. With `compiled` and `plan.work`, the solve can be repeated exactly."""

    time: datetime
    job: int
    plan: Plan
    compiled: bool = True


@dataclass(frozen=True)
class SolveFailed:
    """A job crashed or overran."""

    time: datetime
    job: int
    reason: str


@dataclass(frozen=True)
class SearchCompiled:
    """The last draft had to do without the search, which is now at hand."""

    time: datetime


@dataclass(frozen=True)
class Noticed:
    """An adapter has a warning for `status`, which stands until the next on its subject, or the next start."""

    time: datetime
    subject: str
    text: str | None  # None takes the warning back.


@dataclass(frozen=True)
class Released:
    """A period became firm. The core gives this out, to be committed before the release is published.

    Handling it changes nothing: it is the record against which a replay is verified.
    """

    time: datetime
    release: LotsMessage


@dataclass(frozen=True)
class Amended:
    """A lot was added to a release. As with `Released`, the core gives this out, to be committed before publishing."""

    time: datetime
    amendment: AmendmentMessage


@dataclass(frozen=True)
class Confirmed:
    """The broker has taken the release, or the amendment, with this id."""

    time: datetime
    release: str


_OfProcess = Configured | Started | Connected | Disconnected | SearchCompiled | Noticed
Event = Message | Tick | Solved | SolveFailed | Released | Amended | Confirmed | _OfProcess


@dataclass(frozen=True)
class Publish:
    """A message to send at QoS 1. If `release` is set, answer with `Confirmed` once the broker has taken it."""

    topic: str
    payload: dict[str, Any]
    retain: bool = False
    release: str | None = None  # The id of a release or of an amendment.

    @property
    def body(self) -> bytes:
        return json.dumps(self.payload, separators=(",", ":")).encode()


@dataclass(frozen=True)
class StopSolve:
    """A request to interrupt a job. Its plan is still welcome, and is ignored if it comes too late."""

    job: int


Effect = Publish | SolveJob | StopSolve | Released | Amended

KINDS: dict[str, type[Event]] = {
    "message": Message,
    "configured": Configured,
    "started": Started,
    "connected": Connected,
    "disconnected": Disconnected,
    "tick": Tick,
    "solved": Solved,
    "solve_failed": SolveFailed,
    "search_compiled": SearchCompiled,
    "noticed": Noticed,
    "released": Released,
    "amended": Amended,
    "confirmed": Confirmed,
}
"""These names are stored in journals, so they never change."""
_NAMES = {kind: name for name, kind in KINDS.items()}


def kind_of(event: Event) -> str:
    return _NAMES[type(event)]


def to_json(event: Event) -> dict[str, Any]:
    """An event as plain data, with its `kind` and `time`."""
    data: dict[str, Any] = {"kind": kind_of(event), "time": utc_text(event.time)}
    if not isinstance(event, Message):
        return data | dict(_adapter(kind_of(event)).dump_python(event, mode="json", exclude={"time"}))
    data |= {field.name: getattr(event, field.name) for field in fields(event)[1:] if field.name != "payload"}
    try:
        return data | {"payload": event.payload.decode()}
    except UnicodeDecodeError:
        return data | {"payload_base64": base64.b64encode(event.payload).decode()}


def from_json(data: dict[str, Any]) -> Event:
    """The reverse of `to_json`. Raises ValueError if the data is damaged."""
    kind = data.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"the event {kind!r} is not known to this version of lotplan")
    if "payload_base64" in data:
        data = data | {"payload": base64.b64decode(data["payload_base64"])}
    event: Event = _adapter(kind).validate_python(data)
    return event


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(KINDS[kind])
