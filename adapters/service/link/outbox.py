"""What waits to go out: releases first, then `status`, then the rest, each in a form that the broker takes.

An amendment counts as a release throughout, and shares their queue, so that it follows the release that it amends.
"""

import asyncio
import contextlib
import itertools
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Protocol

import structlog

from adapters.mqtt.connection import Connection
from adapters.mqtt.cutting import smaller_forms
from adapters.mqtt.failures import BrokerError, RefusedError
from adapters.service.link.hang_ups import HangUps
from planner.model.errors import quote
from planner.rolling.events import Publish
from planner.rolling.settings import Settings

KEPT_REJECTIONS = 1000
OFFER_AGAIN_SECONDS = 2.0
# MQTT cannot overtake a message that is on its way. If that one is bulky and keeps a release or a status waiting this
# long, the connection is dropped. A second connection would not do: some brokers allow a user only one.
BULKY_BYTES = 2**16
RELEASE_WAITS_SECONDS, STATUS_WAITS_SECONDS = 1.0, 5.0
LOOK_SECONDS = 0.1
RAISE_THE_LIMIT = "Raise the broker's limit on a message's size, or give it a faster line."

log = structlog.get_logger()


class Listener(Protocol):
    def now(self) -> datetime: ...
    def link_changed(self) -> None: ...
    def confirmed(self, release: str) -> None: ...


class GaveWayError(BrokerError):
    """The connection was dropped on purpose, to get past a bulky message."""


@dataclass(eq=False)
class _Letter:
    publish: Publish
    kind: str  # Its topic without the prefix.
    number: int  # Counts up in the order in which the core gave them out.
    queued_at: float = field(default_factory=time.monotonic)
    whole_bytes: int = 0
    refused_bytes: int | None = None  # The size of the last form that the broker refused.
    refusal: str | None = None  # What was said of the first.

    @property
    def subject(self) -> str:
        return self.publish.release or self.kind

    def afresh(self) -> "_Letter":
        """The same message, for another try."""
        return _Letter(self.publish, self.kind, self.number)

    def bodies(self) -> Iterator[bytes]:
        """Its forms, the whole one first."""
        whole = self.publish.body
        self.whole_bytes = len(whole)
        yield whole
        for payload in smaller_forms(self.kind, self.publish.payload, len(whole)):
            yield replace(self.publish, payload=payload).body


class Outbox:
    def __init__(self, settings: Settings, listener: Listener) -> None:
        self._prefix, self._listener = settings.topic(""), listener
        self._releases: deque[_Letter] = deque()
        self._statuses: deque[_Letter] = deque()
        self._others: deque[_Letter] = deque()
        self._held: list[_Letter] = []  # Releases that the broker did not take.
        self._newest_taken: dict[str, _Letter] = {}  # By topic: the release that the broker must be left retaining.
        self._on_its_way: tuple[_Letter, int] | None = None
        self._numbers = itertools.count()
        self._hang_ups = HangUps()
        self._warnings: dict[str, str] = {}
        self._has_work = asyncio.Event()
        self._closing = False

    @property
    def is_empty(self) -> bool:
        return not (self._releases or self._statuses or self._others)

    @property
    def warnings(self) -> list[str]:
        """What did not go out, or not whole."""
        return list(self._warnings.values())

    def put(self, publish: Publish, *, connected: bool) -> None:
        """Without a broker, retained messages are dropped: the core gives them out again on the next connection."""
        if not connected and (publish.retain or len(self._others) >= KEPT_REJECTIONS):
            return
        letter = _Letter(publish, publish.topic.removeprefix(self._prefix), next(self._numbers))
        if publish.release:
            self._held = [held for held in self._held if held.subject != letter.subject]
            self._offer_held()
            self._releases.append(letter)
        elif letter.kind == "status":
            self._statuses.append(letter)
        else:
            if letter.kind == "plan":  # On a slow line, plans could come faster than they go.
                self._others = deque(other for other in self._others if other.kind != "plan")
            self._others.append(letter)
        self._has_work.set()

    def close(self) -> None:
        """Have `send_all` return once nothing waits."""
        self._closing = True
        self._has_work.set()

    def connection_lost(self) -> bool:
        """The broker or the line ended the connection. True if that may be for a message that can be kept back."""
        if self._on_its_way is None:
            return False
        letter, size = self._on_its_way
        self._hang_ups.lost(letter.subject, size, release=bool(letter.publish.release))
        return letter.kind != "status"

    def connection_ended(self) -> None:
        """For whatever reason, and also when none could be made."""
        if self._on_its_way is None:
            self._hang_ups.forget()
        self._on_its_way = None
        self._newest_taken.clear()
        self._others = deque(letter for letter in self._others if not letter.publish.retain)
        self._releases.clear()
        self._statuses.clear()
        self._held.clear()
        self._warnings = {subject: text for subject, text in self._warnings.items() if subject == "plan"}

    async def send_all(self, connection: Connection) -> None:
        while not (self.is_empty and self._closing):
            if queue := self._releases or self._statuses or self._others:
                letter = queue[0]
                if await self._try(connection, letter):
                    for waiting in (self._releases, self._statuses, self._others):
                        with contextlib.suppress(ValueError):
                            waiting.remove(letter)
            else:
                self._has_work.clear()
                await self._has_work.wait()

    async def offer_held_releases(self) -> None:
        while True:
            await asyncio.sleep(OFFER_AGAIN_SECONDS)
            self._offer_held()

    async def give_way(self) -> None:
        """Raise GaveWayError once a bulky message has kept a more pressing one waiting too long."""
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            if self._on_its_way is None:
                continue
            letter, size = self._on_its_way
            if size < BULKY_BYTES or letter.publish.release or letter.kind == "status":
                continue
            # A release that the broker has turned down before would only be turned down again.
            fresh = [each for each in self._releases if each.subject not in self._warnings]
            if _has_waited(fresh, RELEASE_WAITS_SECONDS):
                raise GaveWayError(f"A {letter.kind} message of {size:,} bytes was broken off for a release.")
            if _has_waited(list(self._statuses), STATUS_WAITS_SECONDS):
                # Each connection brings a new status, so the same size would be broken off for ever.
                self._hang_ups.too_large(letter.subject, size)
                raise GaveWayError(f"A {letter.kind} message of {size:,} bytes is too slow on this line.")

    def _offer_held(self) -> None:
        if self._held:
            self._releases.extendleft(reversed(self._held))
            self._held = []
            self._has_work.set()

    async def _try(self, connection: Connection, letter: _Letter) -> bool:
        """Send one form of a message. False if a smaller one is still to be tried."""
        publish = letter.publish
        if publish.release and _end(publish) <= self._listener.now():
            self._warn(letter.subject, None)  # The period ended while this waited, and the core warns of that.
            return True
        body = self._form_to_try(letter)
        if body is None:
            self._not_taken(letter)
            return True
        self._on_its_way = letter, len(body)
        try:
            await connection.publish(publish.topic, body, retain=publish.retain)
        except RefusedError as error:
            self._on_its_way = None
            letter.refused_bytes, letter.refusal = len(body), letter.refusal or str(error)
            return False
        self._on_its_way = None
        self._taken(letter, len(body))
        return True

    def _form_to_try(self, letter: _Letter) -> bytes | None:
        limit, smallest = self._hang_ups.limit(letter.subject), None
        for body in letter.bodies():
            if letter.refused_bytes is None or len(body) < letter.refused_bytes:
                if len(body) <= limit:
                    return body
                smallest = min(smallest or body, body, key=len)
        return smallest if letter.kind == "status" else None  # Without a status, the will would stand.

    def _taken(self, letter: _Letter, size: int) -> None:
        publish, warning = letter.publish, None
        self._hang_ups.taken(letter.subject, size)
        if publish.release:
            self._listener.confirmed(publish.release)
            newest = self._newest_taken.get(letter.kind)
            if newest is None or newest.number <= letter.number:
                self._newest_taken[letter.kind] = letter
            else:
                self._releases.append(newest.afresh())
        elif letter.kind == "plan" and size != letter.whole_bytes:
            warning = (
                f"The plan has {letter.whole_bytes:,} bytes, which is too large for the broker, so it was published "
                f"cut down. Releases are whole, and the page has the whole plan. {RAISE_THE_LIMIT}"
            )
        self._warn(letter.subject, warning)

    def _not_taken(self, letter: _Letter) -> None:
        publish = letter.publish
        warning = letter.refusal or f"The broker closes the connection at each message on {publish.topic}."
        if publish.release:
            self._held.append(letter.afresh())
            what = "release" if letter.kind == "lots" else f"amendment {quote(publish.release)}"
            warning += (
                f" The {what} of {publish.payload['period']} has {letter.whole_bytes:,} bytes, and has not gone out."
                " The page has its lots."
            )
        elif letter.kind == "plan":
            warning += f" The plan has {letter.whole_bytes:,} bytes, and no form of it has gone out."
        if letter.refusal is None:
            warning += " Check the broker's limit on a message's size, and its ACL."
        self._warn(letter.subject, warning)

    def _warn(self, subject: str, warning: str | None) -> None:
        if warning == self._warnings.get(subject):
            return
        if warning is None:
            del self._warnings[subject]
        else:
            log.error("broker problem", reason=warning)
            self._warnings[subject] = warning
        self._listener.link_changed()


def _end(release: Publish) -> datetime:
    return datetime.fromisoformat(release.payload["end"])


def _has_waited(letters: list[_Letter], seconds: float) -> bool:
    return any(time.monotonic() - letter.queued_at > seconds for letter in letters)
