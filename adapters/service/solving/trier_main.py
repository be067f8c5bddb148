"""The process that tries remedies. It makes one round of trials, and ends.

It reads a pickled `(Core, now, compiled, cause)` from standard input. After that come True whenever it must give way,
and False when it may go on. It writes (kind, value) pairs back: each "result", and then "done" or "failed".
"""

import contextlib
import os
import pickle
import sys
import threading
import traceback
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NoReturn

from adapters.service.solving.replies import Replies

if TYPE_CHECKING:
    from planner.model.plan import Plan
    from planner.rolling.solving.jobs import SolveJob

_NICENESS = 5
"""It gives way by itself whenever the service solves. At the lowest priority, a busy machine would never finish it."""
_SHARE_OF_FREE_MEMORY = 0.5
_STOP_SECONDS = 60.0
"""Trials are compared, so each should end by its steps, and not by the clock."""


class _Turns:
    """Whether the service needs the processor, as it says on a stream."""

    def __init__(self, stream: BinaryIO) -> None:
        self._free, self._disturbed = threading.Event(), threading.Event()
        threading.Thread(target=self._listen, args=(stream,), daemon=True).start()

    def _listen(self, stream: BinaryIO) -> None:
        try:
            while True:
                if pickle.load(stream):
                    self._free.clear()
                    self._disturbed.set()
                else:
                    self._free.set()
        finally:
            os._exit(0)  # the service has gone

    def wait(self) -> None:
        self._free.wait()

    def solve(self, job: "SolveJob", compiled: bool) -> "Plan":
        """A solve that had to give way is made again from its start, so that its plan does not depend on that."""
        job = replace(job, stop_after=_STOP_SECONDS)
        while True:
            self.wait()
            self._disturbed.clear()
            if not self._free.is_set():
                continue
            plan = job.run(timed=True, compiled=compiled, interrupted=self._disturbed.is_set)
            if not self._disturbed.is_set():
                return plan


def main() -> None:
    reply = Replies().send
    _stand_back()

    def fail(reason: str, trace: str | None = None) -> NoReturn:
        reply("failed", (reason, trace))
        os._exit(1)

    try:
        from adapters.system.compiling import ensure_compiled
        from adapters.system.memory import limit_own_memory
        from adapters.web.remedies.results import result_of
        from planner.model.searches import search_for_plant
        from planner.rolling.remedies.trying import CannotPlanError, try_remedies

        core, now, compiled, cause = pickle.load(sys.stdin.buffer)
        turns = _Turns(sys.stdin.buffer)
        turns.wait()
        limit_own_memory(_SHARE_OF_FREE_MEMORY)
        if compiled:
            search = search_for_plant(core.settings.items, core.settings.resources)
            ensure_compiled(lambda _: fail("the compiled search is not cached, so it cannot be shared"), [search])
        try:
            for each in try_remedies(core, now, lambda job: turns.solve(job, compiled), cause):
                reply("result", result_of(each, core.settings))
                turns.wait()
        except CannotPlanError as error:
            fail(str(error))
    except EOFError:  # the service has gone
        os._exit(0)
    except MemoryError:
        fail("there is too little memory")
    except Exception as error:
        fail(f"a trial failed ({type(error).__name__})", traceback.format_exc())
    reply("done")
    os._exit(0)


def _stand_back() -> None:
    """Be the last to get the processor, and the first that the kernel ends when memory runs out."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.nice(_NICENESS)
    # Linux shares the processor among sessions first, and this process has its own.
    for name, value in (("autogroup", _NICENESS), ("oom_score_adj", 1000)) if sys.platform == "linux" else ():
        with contextlib.suppress(OSError):
            Path("/proc/self", name).write_text(str(value))


if __name__ == "__main__":
    main()
