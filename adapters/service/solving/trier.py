"""The process that tries remedies, seen from the service.

Trials have a process of their own, in which problems are posed as well as solved, so that they take no turn on the
core's thread or in a solver's queue. It stands still while the service solves, and is ended for a release.
"""

import asyncio
import contextlib
import pickle
import subprocess
from collections.abc import AsyncGenerator, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any

import structlog

from adapters.system.children import end_child, start_child
from adapters.system.memory import has_room_for
from adapters.web.remedies.results import Result
from planner.rolling.core import Core
from planner.rolling.remedies.trying import Ended

_MEMORY_TO_START = 512 * 2**20
"""A container with less free than this keeps it for the solver."""

log = structlog.get_logger()


class TrialError(Exception):
    """Remedies could not be tried. The text says why."""


class DisplacedError(Exception):
    """The round was ended to make way for a release."""


class Trier:
    """Makes one round of trials at a time."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._sender = ThreadPoolExecutor(1, "trier-requests")
        self._solves = self._releases = 0

    @contextlib.contextmanager
    def giving_way(self, *, to_release: bool = False) -> Iterator[None]:
        """Leave the processor to a solve for the length of the block, and to a release the memory too."""
        self._solves, self._releases = self._solves + 1, self._releases + to_release
        if to_release:
            self.end()
        self._send(True)
        try:
            yield
        finally:
            self._solves, self._releases = self._solves - 1, self._releases - to_release
            self._send(self._solves > 0)

    async def round(
        self, core: Core, now: datetime, cause: str | None, *, compiled: bool
    ) -> AsyncGenerator[Result | Ended, None]:
        """Each result as it comes, for every cause or for one. `core` is a copy that nothing else uses.

        Raises TrialError or DisplacedError.
        """
        if self._releases:
            raise DisplacedError
        if not has_room_for(_MEMORY_TO_START):
            raise TrialError("the container has too little memory free for a process besides the solver")
        self.end()
        try:
            child = self._child = start_child("adapters.service.solving.trier_main")
        except OSError as error:
            raise TrialError(f"their process cannot be started ({error})") from error
        log.debug("trying remedies", pid=child.pid)
        self._send((core, now, compiled, cause))
        self._send(self._solves > 0)
        reader = ThreadPoolExecutor(1, "trier-replies")
        try:
            while True:
                kind, value = await asyncio.get_running_loop().run_in_executor(reader, _reply, child)
                if self._child is not child:
                    raise DisplacedError
                if kind == "done":
                    return
                if kind == "failed":
                    log.warning("remedies not tried", reason=value[0], exception=value[1])
                    raise TrialError(value[0])
                yield value
        finally:
            child.kill()
            if self._child is child:
                self._child = None
            reader.submit(end_child, child)
            reader.shutdown(wait=False)

    def end(self) -> None:
        """End the process, if there is one."""
        if self._child is not None:
            self._child.kill()
            self._child = None

    def _send(self, request: object) -> None:
        def write(child: "subprocess.Popen[bytes]") -> None:
            assert child.stdin is not None
            try:
                pickle.dump(request, child.stdin)
                child.stdin.flush()
            except Exception:
                child.kill()  # half a request cannot be taken back; the reader reports the end

        if self._child is not None:
            self._sender.submit(write, self._child)


def _reply(child: "subprocess.Popen[bytes]") -> tuple[str, Any]:
    assert child.stdout is not None
    try:
        kind, value = pickle.load(child.stdout)
    except Exception:
        child.kill()
        return "failed", (f"their process ended (exit status {child.wait()})", None)
    return kind, value
