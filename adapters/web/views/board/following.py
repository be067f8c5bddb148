"""The progress of the released lots, kept from one request to the next, since a large plant's is slow to work out."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from planner.rolling.ledger.progress import Progress
from planner.rolling.views import LineRuns, PlantView

_latest: list[tuple[LineRuns, Progress]] = []
_lock = Lock()


@contextmanager
def following(view: PlantView) -> Iterator[Progress]:
    """A view's progress, for one thread at a time. After a change, only the releases from there on are followed."""
    assert view.line_runs is not None
    with _lock:
        if not (_latest and _latest[0][0].is_same(view.line_runs)):
            progress = view.line_runs.progress()
            for _, earlier in _latest:
                progress.take_over(earlier)
            _latest[:] = [(view.line_runs, progress)]
        yield _latest[0][1]
