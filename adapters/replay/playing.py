"""Choosing how a log is run, and feeding it in."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta

from adapters.logs.journal import event_of, first_core, journal_kind, journal_prefix
from adapters.logs.reading import Log, how_to_record
from adapters.logs.records import Record
from adapters.logs.writing import SNAPSHOT
from adapters.replay.runs import JournalRun, Listener, Reenactment, Run
from planner.model.errors import InputError, quote
from planner.rolling.core import Core
from planner.rolling.events import Configured
from planner.rolling.limits import CLOCK_SKEW
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import utc_text

LONGEST_GAP = timedelta(days=3653)
"""Between two lines. A damaged year would otherwise set off centuries of releases."""


class Player:
    """Runs one log, as often as is needed."""

    def __init__(
        self, log: Log, settings: Settings, until: date | datetime | None, progress: Callable[[datetime], None]
    ) -> None:
        self._log, self._settings, self._progress = log, settings, progress
        self._until = settings.calendar.instant(until) if until else None
        first = next(log.records(settings.calendar, settings.prefix), None)
        if first is None:
            raise InputError(f"{log.name}: the log is empty. {how_to_record(settings.prefix)}")
        if self._until and self._until < first.time:
            raise InputError(f"{log.name}: the log begins at {utc_text(first.time)}, which is after --until")
        self._first, self._prefix = first, journal_prefix(first) or ""
        self.is_journal, self._is_cut_by_until = bool(self._prefix), False
        if self.is_journal and settings.prefix not in (self._prefix, self._first_core().settings.prefix):
            raise self._no_inputs(first.topic)

    def ran_with(self, settings: Settings) -> bool:
        """Whether the log is a journal, and the service had these settings at some time."""
        if not self.is_journal:
            return False
        if settings.same_as(self._first_core().settings):
            return True
        for record in self._log.records(settings.calendar, self._prefix):
            if journal_kind(record, self._prefix) == "configured":
                with self._log.naming_itself():
                    event = event_of(record, self._prefix)
                if isinstance(event, Configured) and settings.same_as(event.settings):
                    return True
        return False

    def reenact(self, listener: Listener, *, solve: bool = True, only_verify: bool = False) -> Reenactment:
        """Run a journal as it happened. With `only_verify`, stop at the first release that differs."""
        run = Reenactment(self._first_core(), listener, self._prefix, solve=solve)
        last = self._feed(run, stop=lambda: only_verify and run.difference is not None)
        if solve and not (only_verify or (self._is_cut_by_until and run.difference is None)):
            run.finish(last, self._until)
        return run

    def run(self, settings: Settings, listener: Listener) -> Run:
        """Run the log's inputs under these settings from start to end."""
        with self._log.naming_itself():
            run = (
                JournalRun(first_core(self._first, self._prefix), listener, self._prefix, settings)
                if self.is_journal
                else Run(Core(settings), listener)
            )
        last = self._feed(run)
        if not (run.inputs or self.is_journal or self._is_cut_by_until):
            raise self._no_inputs(self._first.topic)
        run.finish(last, self._until)
        return run

    def _feed(self, run: Run, stop: Callable[[], bool] = lambda: False) -> datetime:
        last = self._first.time
        for record in self._records():
            last = record.time
            if not (record.place == self._first.place and journal_kind(record, self._prefix) == SNAPSHOT):
                with self._log.naming_itself():
                    run.take(record)
            self._progress(last)
            if stop():
                break
        return last

    def _records(self) -> Iterator[Record]:
        """A journal shows the service's clock, steps and all. In any other log, the order of the lines counts."""
        last, warned = self._first.time, False
        for record in self._log.records(self._settings.calendar, self._settings.prefix):
            if self._until and record.time > self._until:
                self._is_cut_by_until = True
                return
            if record.time - last > LONGEST_GAP:
                raise InputError(
                    f"{self._log.name}: {record.place} is dated {utc_text(record.time)}, "
                    f"beyond the limit of {LONGEST_GAP.days:,} days after the line before"
                )
            if not self.is_journal and last - record.time > CLOCK_SKEW and not warned:
                warned = True
                self._log.warn(
                    f"{record.place} is dated before the line above it. "
                    "Each such line is taken where it stands, at the latest time so far."
                )
            last = record.time if self.is_journal else max(last, record.time)
            yield record._replace(time=last)

    def _first_core(self) -> Core:
        with self._log.naming_itself():
            return first_core(self._first, self._prefix)

    def _no_inputs(self, seen: str) -> InputError:
        prefix = self._settings.prefix
        return InputError(
            f"{self._log.name}: no input, such as a forecast or a count, has a topic under the prefix {quote(prefix)}. "
            f"The first topic is {quote(seen)}. Check mqtt.prefix in the config. {how_to_record(prefix)}"
        )
