"""Where a replay's output goes: results to standard output, and progress to standard error."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from adapters.logs.reading import Log
from adapters.logs.writing import format_line
from adapters.replay import report
from adapters.replay.runs import Listener
from planner.rolling.events import Publish
from planner.rolling.time.calendar import Calendar

_SECONDS_BETWEEN_LINES = 5.0


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, flush=True)


QUIET = Listener(announce=note)


def as_log() -> Listener:
    return Listener(
        published=lambda when, publish: say([format_line(when, publish.topic, publish.payload)]), announce=note
    )


def for_people(calendar: Calendar) -> Listener:
    def published(when: datetime, publish: Publish) -> None:
        if publish.topic.endswith("/rejected"):
            say([report.rejection_line(calendar, when, publish)])

    return Listener(
        published,
        lambda when, firm: say(report.release_lines(calendar, when, firm)),
        note,
        lambda added: say(report.amendment_lines(calendar, added)),
    )


@contextlib.contextmanager
def progress_through(log: Log) -> Iterator[Callable[[datetime], None]]:
    """A bar on a terminal. Elsewhere, a line every few seconds."""
    if not sys.stderr.isatty():
        yield _lines_of_progress(log)
        return
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    console = Console(stderr=True, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task("Replaying", total=1)
        yield lambda when: bar.update(task, completed=log.share_read, description=f"Replaying {when:%Y-%m-%d}")


def _lines_of_progress(log: Log) -> Callable[[datetime], None]:
    shown = time.monotonic()

    def show(when: datetime) -> None:
        nonlocal shown
        if time.monotonic() - shown >= _SECONDS_BETWEEN_LINES:
            shown = time.monotonic()
            note(f"Replaying {when:%Y-%m-%d}: {log.share_read:.0%} of {log.name}")

    return show
