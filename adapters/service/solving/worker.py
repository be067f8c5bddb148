"""One solver process, seen from the service.

Solving has a process of its own because GLPK and the first compile hold the GIL, and because a crash or an overrun
must cost one solve and no more.
"""

import asyncio
import contextlib
import pickle
import threading
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import structlog

from adapters.system.children import end_child, start_child
from planner.model.plan import Plan
from planner.model.reporting.proof import FAULT_PREFIX
from planner.model.searches import Search
from planner.rolling.solving.jobs import SolveJob

START_SECONDS = 60.0
# The search stops within milliseconds of being told. GLPK may not, and a new process is then quicker than waiting.
INTERRUPT_SECONDS = 1.0

log = structlog.get_logger()


class SolveError(Exception):
    """The solver crashed or overran."""


class Worker:
    """It first loads, or compiles, the parts of the search in `prepare`. Once it is not `alive`, make another."""

    def __init__(self, *, prepare: Collection[Search] = (), changed: Callable[[], None] = lambda: None) -> None:
        self.searches = frozenset(prepare)
        self.alive = True
        self.compiling = False
        self.ready = False
        self.start_failure: str | None = None  # Why it ended before it was ever ready.
        self._changed = changed
        self._loop = asyncio.get_running_loop()
        self._heard_from = asyncio.Event()
        self._idle = asyncio.Event()
        self._idle.set()
        self._result: Plan | str = ""
        arguments = ["--prepare", *sorted(prepare)] if prepare else []
        self._child = start_child("adapters.service.solving.worker_main", *arguments)
        self._sender = ThreadPoolExecutor(1, "worker-requests")
        threading.Thread(target=self._read_replies, name="worker-replies", daemon=True).start()
        log.debug("solver started", pid=self._child.pid)

    async def started(self) -> None:
        """Wait until it is ready, is compiling, or has died."""
        if not await _is_set_within(self._heard_from, START_SECONDS):
            self.end(f"the solver did not start in {START_SECONDS:.0f} s")

    async def make_way(self) -> None:
        """Interrupt a solve that nobody waits for any more, and end the process if it will not listen."""
        if not self._idle.is_set():
            self._send(None)
            if not await _is_set_within(self._idle, INTERRUPT_SECONDS):
                self.end("the solver was replaced")

    async def solve(self, job: SolveJob, *, compiled: bool, hurry: asyncio.Event) -> Plan:
        """Once `hurry` is set, the best plan so far is taken."""
        await self.started()
        if self.alive:
            self._idle.clear()
            self._send((job, compiled))
        interrupter = asyncio.create_task(self._interrupt_on(hurry))
        try:
            if not await _is_set_within(self._idle, job.give_up_after):
                self.end(f"the solver overran, and was stopped after {job.give_up_after:.0f} s")
        finally:
            interrupter.cancel()
        if isinstance(self._result, str):
            raise SolveError(self._result)
        return self._result

    def end(self, reason: str = "the solver was stopped") -> None:
        if self.alive:
            self.start_failure = None if self.ready else reason
            self.alive = self.compiling = self.ready = False
            self._result = reason
            self._heard_from.set()
            self._idle.set()
            self._child.kill()
            self._sender.submit(end_child, self._child)
            self._sender.shutdown(wait=False)
            self._changed()

    async def _interrupt_on(self, hurry: asyncio.Event) -> None:
        await hurry.wait()
        self._send(None)

    def _send(self, request: object) -> None:
        def write() -> None:
            assert self._child.stdin is not None
            try:
                pickle.dump(request, self._child.stdin)
                self._child.stdin.flush()
            except Exception:
                self._child.kill()  # half a request cannot be taken back; the reader reports the end

        if self.alive:
            self._sender.submit(write)

    def _read_replies(self) -> None:
        assert self._child.stdout is not None
        with contextlib.suppress(RuntimeError):  # the loop has closed
            try:
                while True:
                    self._loop.call_soon_threadsafe(self._take_reply, *pickle.load(self._child.stdout))
            except Exception:
                self._child.kill()
                self._loop.call_soon_threadsafe(self.end, f"the solver crashed (exit status {self._child.wait()})")

    def _take_reply(self, kind: str, value: Any) -> None:
        if not self.alive:
            return
        if kind == "plan":
            _log_faults(value)
        if kind in ("compiling", "ready"):
            self.compiling, self.ready = kind == "compiling", kind == "ready"
            self._heard_from.set()
            self._changed()
            return
        if kind in ("failed", "broken"):
            value, trace = value
            log.error("solver exception", exception=trace)
        if kind == "broken":
            self.end(value)
        self._result = value
        self._idle.set()


def _log_faults(plan: Plan) -> None:
    for warning in plan.warnings:
        if warning.startswith(FAULT_PREFIX):
            log.error("false proof dropped", reason=warning)


async def _is_set_within(event: asyncio.Event, seconds: float) -> bool:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()
