"""The search's first compile."""

import sys
from collections.abc import Callable, Iterable
from typing import get_args

from planner.model.searches import Search
from planner.solvers.engines import load_compiled


def ensure_compiled(announce: Callable[[str], None], searches: Iterable[Search] = get_args(Search)) -> None:
    """Load some parts of the compiled search, by default all, and `announce` each first if it has to be compiled."""
    for search in searches:
        load_compiled(search, announce)


def announce_on_stderr(notice: str) -> None:
    print(notice, file=sys.stderr, flush=True)
