"""The running service: it turns what happens into events, and carries out the core's effects.

    broker, page, clock, solver ─► Inbox ─► Journal ─► Core ─► effects ─► Link (publish), Solvers (solve)

It is also the page's `Host`.
"""

import asyncio
import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

import structlog

from adapters.config.loading import Config
from adapters.config.rereading import Loaded, Reading
from adapters.mqtt.connection import Delivery
from adapters.service.activity import Activity
from adapters.service.clock import Clock
from adapters.service.inbox import Entry, Inbox
from adapters.service.journal import Applied, Journal
from adapters.service.link.link import link_for
from adapters.service.reloading import Reloader
from adapters.service.solving.pool import Solvers
from adapters.service.solving.remedy_rounds import RemedyRounds
from adapters.service.solving.worker import SolveError
from adapters.store.format import StoreError
from adapters.system.event_loop import until_first_ends
from adapters.web.host import RELOAD, Health, Trial, UnavailableError, Unsent
from planner.model.searches import search_for_plant
from planner.rolling.comparing.known import Known
from planner.rolling.core import Core
from planner.rolling.events import (
    Configured,
    Confirmed,
    Connected,
    Disconnected,
    Effect,
    Event,
    Message,
    Noticed,
    Publish,
    SearchCompiled,
    Solved,
    SolveFailed,
    StopSolve,
)
from planner.rolling.solving.jobs import SolveJob
from planner.rolling.views import PlantView

# Each step of a clean stop gets this long. What is left undone is safe: the broker or the journal still has it.
STOP_STEP_SECONDS = 2.0

log = structlog.get_logger()


class Service:
    def __init__(self, config: Config, journal: Journal, clock: Clock) -> None:
        self.link = link_for(config, self)
        self.revision = 0
        self._topic, self._clock = config.settings.topic, clock
        self._inbox = Inbox(journal, clock, self)
        self._reloader = Reloader(config, clock, self._inbox, self._revise)
        self._activity = Activity(config.settings)
        self._revised = asyncio.Event()
        self._was_connected = False
        self._had_session = journal.had_session
        self._status_sent: dict[str, Any] | None = None
        self._solving: asyncio.Task[None] | None = None
        self._hurry: dict[int, asyncio.Event] = {}
        self._stopped_cleanly = False
        self.solvers = Solvers(
            self._revise,
            lambda: self._post(SearchCompiled(self.now())),
            lambda warning: self._post(Noticed(self.now(), "search", warning)),
            search_for_plant(config.settings.items, config.settings.resources),
        )
        self._remedies = RemedyRounds(self.solvers, lambda: self._inbox.ask(Core.copy), self.now, self._revise)
        self.carry_out(journal.opening)

    async def run(self, stop: asyncio.Event, reload: asyncio.Event | None = None) -> None:
        """Serve until `stop` is set, then stop in order. Each time that `reload` is set, the config is reloaded."""
        link = asyncio.create_task(self.link.run())
        try:
            reloading = self._reloader.run(reload or asyncio.Event())
            await until_first_ends(self._inbox.run(), self._clock.run(), reloading, self._stop_on(stop, link))
        finally:
            link.cancel()
            await asyncio.gather(link, return_exceptions=True)
        self._stopped_cleanly = True

    def close(self) -> None:
        self._cancel_solve()
        self._remedies.close()
        self.solvers.close()
        self.link.close()
        self._inbox.close(clean=self._stopped_cleanly)

    @property
    def idle(self) -> bool:
        """Whether everything that is due has been done, so that a clock which is not the wall's may move on."""
        solving = self._solving is not None and not self._solving.done()
        return self.connected and self._inbox.idle and self.link.all_sent and not solving

    async def _stop_on(self, stop: asyncio.Event, link: "asyncio.Task[None]") -> None:
        await until_first_ends(stop.wait(), _result_of(link))
        log.info("stopping")
        self._inbox.stop_ticking()
        self._cancel_solve()
        await _briefly_until(lambda: self._inbox.idle)
        self.link.leave()
        await _briefly_until(lambda: link.done() or not self.connected)
        await _briefly_until(lambda: self._inbox.idle)

    # What the link reports.

    @property
    def connected(self) -> bool:
        return self.link.connected

    def link_changed(self) -> None:
        if self.connected != self._was_connected:
            self._was_connected, self._status_sent = self.connected, None
            self._post(self._connection_made() if self.connected else Disconnected(self.now()))
        elif self._status_sent is not None:
            self._send_status(self._view.status)
        self._revise()

    def _connection_made(self) -> Connected:
        lost = self._had_session and self.link.found_no_session
        self._had_session, self.link.found_no_session = True, False
        return Connected(self.now(), session_lost=lost)

    def delivered(self, delivery: Delivery) -> None:
        if self._inbox.deliver(delivery):
            self._activity.message(delivery.topic)

    def confirmed(self, release: str) -> None:
        self._post(Confirmed(self.now(), release))

    # What the inbox reports.

    def carry_out(self, result: Applied) -> None:
        self._view = result.view
        for effects in result.effects:
            for effect in effects:
                self._activity.effect(effect)
                self._carry_out(effect)
        self._remedies.notice(result.view)
        self._revise()

    def report_trouble(self) -> None:
        self._send_status(self._view.status)
        self._revise()

    def _send_status(self, status: dict[str, Any]) -> None:
        """The core cannot know that its store or its broker refuses, or that it has failed, so that is added here."""
        status = _warned(status, *self.link.warnings)
        if trouble := self._inbox.store_problem or self._inbox.fault:
            status = _warned(status, trouble, state="waiting")
        if self.connected and status != self._status_sent:
            self._status_sent = status
            self.link.send(Publish(self._topic("status"), status, retain=True))

    def _carry_out(self, effect: Effect) -> None:
        match effect:
            case Publish(topic, status) if topic == self._topic("status"):
                self._send_status(status)
            case Publish():
                self.link.send(effect)
            case SolveJob():
                self._cancel_solve()
                self._hurry = {effect.id: asyncio.Event()}
                self._solving = asyncio.create_task(self._solve(effect, self._hurry[effect.id]))
            case StopSolve(job) if job in self._hurry:
                self._hurry[job].set()

    async def _solve(self, job: SolveJob, hurry: asyncio.Event) -> None:
        began = time.monotonic()
        log.debug("solving", trigger=job.trigger, seconds=job.seconds)
        try:
            plan, compiled = await self.solvers.solve(job, hurry)
        except Exception as error:  # whatever it is, the core waits for an answer
            self._activity.solve(time.monotonic() - began, failure=str(error))
            self._post(SolveFailed(self.now(), job.id, str(error)))
        else:
            self._activity.solve(time.monotonic() - began)
            self._post(Solved(self.now(), job.id, plan, compiled))

    def _cancel_solve(self) -> None:
        if self._solving is not None:
            self._solving.cancel()

    def _post(self, event: Event) -> None:
        self._inbox.put(Entry(event))

    def _revise(self) -> None:
        self.revision += 1
        self._revised.set()
        self._revised = asyncio.Event()

    # What the page asks.

    def now(self) -> datetime:
        return self._clock.now()

    def view(self) -> PlantView:
        status, fault = _warned(self._view.status, *self.link.warnings), self._inbox.fault
        return replace(self._view, status=_warned(status, fault, state="waiting") if fault else status)

    async def changed(self, revision: int) -> None:
        while self.revision == revision:
            await self._revised.wait()

    def health(self) -> Health:
        return Health(
            broker=str(self.link.address),
            connected=self.connected,
            broker_problem=self.link.problem,
            store_problem=self._inbox.store_problem,
            compiling=self.solvers.compiling,
            **self._activity.totals(),
        )

    async def known(self) -> Known:
        return await self._inbox.ask(lambda core: Known(*core.copy().plant_and_values(), self.now()))

    async def preview(self, *messages: Unsent) -> Trial:
        arriving: list[Message | Configured] = [
            self._reloader.event_for(unsent) if unsent.topic == RELOAD else self._arriving(unsent)
            for unsent in messages
        ]
        preview = await self._inbox.ask(lambda core: core.preview(*arriving))
        if preview.job is None or preview.draft is None:
            return Trial(preview.rejections, None, preview.taken, preview.known)
        try:
            plan = await self.solvers.preview(preview.job)
        except (SolveError, OSError) as error:
            if messages[0].topic == RELOAD:  # The new config may be the very thing that mends the solver's trouble.
                return Trial(preview.rejections, None, preview.taken, preview.known)
            raise UnavailableError(f"There is no preview: {error}.") from error
        return Trial(preview.rejections, await asyncio.to_thread(preview.draft, plan), preview.taken, preview.known)

    def remedies(self) -> RemedyRounds:
        return self._remedies

    async def submit(self, unsent: Unsent) -> list[str]:
        if self._inbox.store_problem is not None:
            raise UnavailableError(self._inbox.store_problem)
        if unsent.topic == RELOAD:
            return await asyncio.shield(self._reloader.confirm(unsent))
        message = self._arriving(unsent)
        answer: asyncio.Future[list[Effect]] = asyncio.get_running_loop().create_future()
        self._inbox.put(Entry(message, answer=answer))
        try:
            effects = await answer
        except StoreError as error:
            raise UnavailableError(str(error)) from error
        self._activity.message(message.topic)
        rejected = self._topic("rejected")
        return [each.payload["reason"] for each in effects if isinstance(each, Publish) and each.topic == rejected]

    def config(self) -> Loaded:
        return self._reloader.loaded

    async def read_config(self) -> Reading:
        return await self._reloader.look()

    async def propose_reload(self) -> tuple[Reading, Unsent]:
        return await self._reloader.propose()

    def _arriving(self, unsent: Unsent) -> Message:
        return Message.of(self.now(), self._topic(unsent.topic), unsent.payload)


def _warned(status: dict[str, Any], *warnings: str, **changes: str) -> dict[str, Any]:
    return status | changes | {"warnings": [*warnings, *status["warnings"]]}


async def _result_of(task: "asyncio.Task[None]") -> None:
    """Raise what the task raises, without cancelling it when this is cancelled."""
    await asyncio.shield(task)


async def _briefly_until(condition: Callable[[], bool]) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(STOP_STEP_SECONDS):
            while not condition():
                await asyncio.sleep(0.01)
