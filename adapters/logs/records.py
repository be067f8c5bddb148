"""One message of a log, whichever tool wrote it."""

import base64
import json
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from planner.model.errors import InputError, quote
from planner.rolling.events import Message
from planner.rolling.time.calendar import FOREVER, Calendar
from planner.rolling.time.notation import read_moment

TIME_KEYS = ("time", "tst", "createAt", "timestamp")
"""lotplan's, mosquitto_sub's, MQTTX's, and a script's."""

_STRAY_Z = re.compile(r"Z(?=[+-]\d\d:?\d\d$)")
"""mosquitto_sub 2.0 writes local time as `22:30:00.000000Z+0100`."""
_MILLISECONDS = re.compile(r"(?<= \d\d:\d\d:\d\d):(?=\d{3}$)")
"""MQTTX writes `22:30:00:000`."""
_EPOCH = re.compile(r"\d{9,13}(\.\d*)?")


class NoTimesError(InputError):
    """The log does not say when its messages came."""


class Record(NamedTuple):
    """`payload` is bytes as they were sent, or the JSON that they held."""

    place: str  # Where to find it: `line 12`.
    time: datetime
    topic: str
    payload: Any
    retained: bool = False
    refused: str | None = None

    def message(self) -> Message:
        if self.refused:
            return Message(self.time, self.topic, b"", self.retained, self.refused)
        return Message.of(self.time, self.topic, self.body, self.retained)

    @property
    def body(self) -> bytes:
        if isinstance(self.payload, bytes):
            return self.payload
        return json.dumps(self.payload, separators=(",", ":"), ensure_ascii=False).encode("utf-8", "surrogatepass")


def as_sent(text: str) -> bytes:
    """Text as the bytes that it was read from, also where those were not UTF-8."""
    try:
        return text.encode("utf-8", "surrogateescape")
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogatepass")


def is_set(flag: object) -> bool:
    return str(flag).strip().lower() in ("true", "1")


class Recorder:
    """Makes records in the order of the log, which tells the two passes of a repeated local hour apart."""

    def __init__(self, calendar: Calendar) -> None:
        self._calendar = calendar
        self._last: datetime | None = None

    def record(self, place: str, fields: object) -> Record:
        """Raises InputError, naming the place."""
        if not isinstance(fields, Mapping):
            raise InputError(f"{place} should be a JSON object with a time, a topic and a payload")
        written = next((fields[key] for key in TIME_KEYS if fields.get(key) not in (None, "")), None)
        if written is None:
            raise NoTimesError(f"{place} has no time")
        topic, refused = fields.get("topic"), fields.get("refused")
        if not isinstance(topic, str):
            raise InputError(f"{place} has no topic")
        if "payload" not in fields and fields.get("payloadlen") != 0:
            raise InputError(f"{place} has no payload")
        try:
            self._last = self._time(written)
        except (ValueError, OverflowError, OSError):
            raise InputError(f'{place}: {quote(written)} is not a time such as "2026-03-02T18:00:00Z"') from None
        reason = as_sent(refused).decode(errors="replace") if isinstance(refused, str) else None
        return Record(place, self._last, topic, _payload(place, fields), is_set(fields.get("retain")), reason)

    def _time(self, written: Any) -> datetime:
        if _EPOCH.fullmatch(text := str(written).strip()):
            seconds = float(text)
            return datetime.fromtimestamp(seconds if seconds < FOREVER.timestamp() else seconds / 1000, UTC)
        moment = read_moment(_MILLISECONDS.sub(".", _STRAY_Z.sub("", written)) if isinstance(written, str) else None)
        time = self._calendar.instant(moment)
        if isinstance(moment, datetime) and not moment.tzinfo and self._last and time < self._last:
            return max(time, moment.replace(tzinfo=self._calendar.zone, fold=1).astimezone(UTC))
        return time


def _payload(place: str, fields: Mapping[str, Any]) -> Any:
    payload = fields.get("payload")
    if not isinstance(payload, str):
        return b"" if payload is None else payload
    if fields.get("encoding") != "base64":
        return as_sent(payload)
    try:
        return base64.b64decode(payload, validate=True)
    except ValueError:
        raise InputError(f"{place}: the payload is not base64, though it says so") from None
