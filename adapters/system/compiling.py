"""The search's first compile."""

import sys
from collections.abc import Callable

from planner.solvers.engines import load_compiled


def ensure_compiled(announce: Callable[[str], None]) -> None:
    """Load the compiled search, and `announce` it first if it has to be compiled."""
    load_compiled("tabu", announce)


def announce_on_stderr(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)
