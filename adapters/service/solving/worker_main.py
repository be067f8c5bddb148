"""The solver's process. It reads pickled jobs from standard input, and writes (kind, value) pairs back.

A job is `(SolveJob, compiled)`. Anything that arrives while one runs interrupts it; `None` does only that.
With `--prepare`, it first loads the parts of the search that the other arguments name.
"""

import os
import pickle
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from typing import BinaryIO, get_args

from adapters.service.solving.replies import Replies
from adapters.system.memory import limit_own_memory
from planner.model.searches import Search
from planner.rolling.solving.jobs import SolveJob

Request = tuple[SolveJob, bool] | None


def main(prepare: bool) -> None:
    reply = Replies().send
    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_read, args=(sys.stdin.buffer, requests), daemon=True).start()
    try:
        _load_solvers(prepare, announce=lambda *_: reply("compiling"))
    except Exception as error:
        reply("broken", _failure(error))
        os._exit(1)
    reply("ready")
    while True:
        if request := requests.get():
            reply(*_solve(*request, interrupted=lambda: not requests.empty()))


def _load_solvers(prepare: bool, announce: Callable[..., None]) -> None:
    from adapters.system.compiling import ensure_compiled

    if prepare:
        limit_own_memory()
        ensure_compiled(announce, [search for search in get_args(Search) if search in sys.argv])


def _read(stream: BinaryIO, requests: "queue.SimpleQueue[Request]") -> None:
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)  # the service has gone


def _solve(job: SolveJob, compiled: bool, interrupted: Callable[[], bool]) -> tuple[str, object]:
    limit_own_memory()
    try:
        return "plan", job.run(timed=True, compiled=compiled, interrupted=interrupted)
    except Exception as error:
        return "failed", _failure(error)


def _failure(error: Exception) -> tuple[str, str]:
    """The reason for people, and the traceback for the log."""
    traceback.clear_frames(error.__traceback__)  # They may hold all the memory that there is.
    if isinstance(error, MemoryError):
        return "the solver ran out of memory", traceback.format_exc()
    first_line = str(error).strip().partition("\n")[0]  # numba's errors run to pages
    return f"the solver failed ({type(error).__name__}: {first_line})", traceback.format_exc()


if __name__ == "__main__":
    main(prepare="--prepare" in sys.argv)
