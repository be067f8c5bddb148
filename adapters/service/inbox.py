"""The one queue into the core: events are committed in groups, then acknowledged, then handled."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Protocol, TypeVar

import structlog

from adapters.mqtt.connection import Delivery
from adapters.service.clock import Clock
from adapters.service.journal import Applied, Journal
from adapters.service.restoring import NO_JOB
from adapters.store.format import StoreError
from adapters.store.writer import KEPT_MARKS
from planner.model.errors import InputError
from planner.rolling.core import Core
from planner.rolling.events import Connected, Disconnected, Effect, Event, Message, SolveFailed, Tick
from planner.rolling.intake.dispatch import input_topic

T = TypeVar("T")

# A group shares one flush to disk. It is bounded so that a release never waits long behind a backlog.
GROUP_EVENTS = 250
GROUP_BYTES = 2**20
STORE_RETRY_SECONDS = 1.0
# If the core raises on a tick, the same tick is due again at once.
FAULT_PAUSE_SECONDS = 1.0

log = structlog.get_logger()


@dataclass(frozen=True)
class Entry:
    """An event in the queue. One without an event only keeps its place in the order of acknowledgements."""

    event: Event | None
    delivery: Delivery | None = None
    answer: "asyncio.Future[list[Effect]] | None" = None  # For the page, which is told at once if the store fails.
    # Run on the core just before the event is committed. An InputError goes to `answer`, and drops the event.
    check: Callable[[Core], None] | None = None


class Owner(Protocol):
    @property
    def connected(self) -> bool: ...
    def carry_out(self, result: Applied) -> None: ...
    def report_trouble(self) -> None: ...


def store_warning(error: StoreError) -> str:
    return (
        f"{error} Is the disk full or read-only? "
        "Until it can be written, no input is acknowledged and nothing is released."
    )


class Inbox:
    def __init__(self, journal: Journal, clock: Clock, owner: Owner) -> None:
        self.store_problem: str | None = None
        self.fault: str | None = None  # The core failed on an event of its own, and has not got past a tick since.
        self._journal, self._clock, self._owner = journal, clock, owner
        self._prefix = journal.core.settings.prefix
        self._thread = ThreadPoolExecutor(1, "core")
        self._queue: deque[Entry] = deque()
        self._marks = deque(journal.marks_at_start, KEPT_MARKS)
        self._has_work = asyncio.Event()
        self._next_wake: datetime | None = journal.opening.next_wake
        self._last_time = clock.now()
        self._ticking = True
        self._busy = False

    @property
    def idle(self) -> bool:
        return not (self._busy or self._queue or self._tick_is_due())

    def put(self, entry: Entry) -> None:
        self._queue.append(entry)
        self._has_work.set()

    def deliver(self, delivery: Delivery) -> bool:
        """Queue a delivery, and say whether it is a new input.

        One whose acknowledgement was lost comes again. With no id and no time, the core would take it as newer.
        """
        if not input_topic(self._prefix, delivery.topic) or (delivery.resent and delivery.mark in self._marks):
            self.put(Entry(None, delivery))
            return False
        self._marks.append(delivery.mark)
        self.put(Entry(Message.of(self._clock.now(), delivery.topic, delivery.payload, delivery.retained), delivery))
        return True

    def stop_ticking(self) -> None:
        """Start no more solves or releases."""
        self._ticking = False

    async def ask(self, question: Callable[[Core], T]) -> T:
        """Read the core on its own thread."""
        return await self._on_thread(lambda: question(self._journal.core))

    async def run(self) -> None:
        while True:
            if self._queue or self._tick_is_due():
                self._busy = True
                await self._round(self._next_group())
                self._busy = False
            else:
                self._has_work.clear()
                self._clock.set_alarm(self._next_wake if self._ticking else None, self._has_work.set)
                await self._has_work.wait()

    def close(self, *, clean: bool) -> None:
        """Wait for the core's thread. After a failure the core may be half changed, and is not saved."""
        self._thread.shutdown()
        if clean:
            self._journal.finish(self._clock.now())

    def _tick_is_due(self) -> bool:
        """Also once the clock was set back: the core must hear of that, or a wait of seconds could last hours."""
        now = self._clock.now()
        return self._ticking and (now < self._last_time or (self._next_wake is not None and self._next_wake <= now))

    def _next_group(self) -> list[Entry]:
        group: list[Entry] = []
        size = 0
        while self._queue and len(group) < GROUP_EVENTS and size < GROUP_BYTES:
            if group and self._queue[0].check:  # It must see the core as all earlier events leave it.
                break
            group.append(self._queue.popleft())
            size += len(event.payload) if isinstance(event := group[-1].event, Message) else 0
        # The tick comes last, so that a plan counts whatever has already arrived.
        return [*group, Entry(Tick(self._clock.now()))] if self._tick_is_due() else group

    async def _passes_check(self, entry: Entry) -> bool:
        try:
            if entry.check is not None:
                await self.ask(entry.check)
        except InputError as error:
            if entry.answer is not None and not entry.answer.done():
                entry.answer.set_exception(error)
            return False
        return True

    async def _round(self, group: list[Entry]) -> None:
        if group and not await self._passes_check(group[0]):
            group = group[1:]
        now = self._clock.now()
        # An event is dated when it is committed: after a wait for the disk, the core must know how late it is.
        events = [replace(entry.event, time=now) for entry in group if entry.event is not None]
        marks = [entry.delivery.mark for entry in group if entry.delivery and entry.event]
        try:
            if events:
                await self._on_thread(lambda: self._journal.record(events, marks))
        except StoreError as error:
            self._put_back(group, error)
            await self._wait_for_store(error)
            return
        for entry in group:
            if entry.delivery is not None:
                entry.delivery.acknowledge()
        if events:
            self._last_time = now
            await self._handle([entry for entry in group if entry.event is not None])

    async def _handle(self, entries: list[Entry]) -> None:
        result = await self._on_thread(self._journal.apply)
        held_up = False
        while self._journal.needs_saving:
            try:
                if held_up and self._journal.has_unsaved_release:
                    result = await self._on_thread(lambda: self._journal.unmake(self._clock.now()))
                await self._on_thread(lambda: self._journal.save(self._clock.now()))
            except StoreError as error:
                held_up = True
                await self._wait_for_store(error)
        self._store_works()
        self._next_wake = result.next_wake
        self._owner.carry_out(result)
        for entry, effects in zip(entries, result.effects, strict=True):
            if entry.answer is not None and not entry.answer.done():
                entry.answer.set_result(effects)
        if faults := [each.reason for each in result.set_aside if isinstance(each, SolveFailed) and each.job == NO_JOB]:
            self.fault = f"Planning is held up: {faults[0]}"
            self._owner.report_trouble()
            await asyncio.sleep(FAULT_PAUSE_SECONDS)
        elif self.fault and isinstance(entries[-1].event, Tick):
            self.fault = None
            self._owner.report_trouble()

    def _put_back(self, group: list[Entry], error: StoreError) -> None:
        waiting = [*group, *self._queue]
        self._queue = deque(entry for entry in waiting if entry.answer is None and not isinstance(entry.event, Tick))
        for entry in waiting:
            if entry.answer is not None and not entry.answer.done():
                entry.answer.set_exception(error)

    async def _wait_for_store(self, error: StoreError) -> None:
        if self.store_problem is None:
            self.store_problem = store_warning(error)
            log.error("store problem", reason=self.store_problem)
            # Inputs pile up at the broker meanwhile, as in an outage, so the core must afterwards wait for them.
            self._queue.appendleft(Entry(Disconnected(self._clock.now())))
        self._owner.report_trouble()
        await asyncio.sleep(STORE_RETRY_SECONDS)

    def _store_works(self) -> None:
        if self.store_problem is not None:
            log.info("store works again")
            self.store_problem = None
            if self._owner.connected:
                self.put(Entry(Connected(self._clock.now())))

    async def _on_thread(self, call: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, call)
