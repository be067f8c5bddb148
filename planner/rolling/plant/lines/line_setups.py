"""What is kept of how the ordered lines stand, besides the releases: the corrections, and what older releases left."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from planner.model.errors import InputError, quote
from planner.model.wording import listed
from planner.rolling.limits import CORRECTIONS_KEPT
from planner.rolling.messages.incoming import LineSetup, OverrideRow
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.lines.ways import Setup, Way, route_fault
from planner.rolling.plant.rules.overrides import span, unknown
from planner.rolling.settings import ResourceSettings, Settings
from planner.rolling.time.calendar import FOREVER, INSTANT


class Stand(NamedTuple):
    """How an ordered line stands at a moment."""

    setup: Setup | None  # None on a clean line.
    at: datetime | None = None  # None for the config's `set_up_for`, which holds until the first release.
    doubt: str | None = None  # What had to be assumed.


class Correction(NamedTuple):
    """An override of `set_up_for`: from `at`, the line stands so. A null takes back those from `at` up to `until`."""

    at: datetime
    setup: Setup | None
    sent: datetime
    stamp: Stamp
    until: datetime | None = None  # Only a null has it.

    def hides(self, older: "Correction") -> bool:
        """A later word on an earlier moment replaces what was expected for after that moment."""
        return self.at <= older.at and (self.until is None or older.at <= self.until)


@dataclass
class LineSetups:
    """By the id of an ordered line."""

    settled: dict[str, Stand] = field(default_factory=dict)  # As the releases that are no longer kept left it.
    corrections: dict[str, tuple[Correction, ...]] = field(default_factory=dict)  # The weakest first.

    def of(self, line: str) -> list[Correction]:
        """The corrections that stand, in the order of their time."""
        standing: list[Correction] = []
        for new in self.corrections.get(line, ()):
            standing = [old for old in standing if not new.hides(old)]
            if new.until is None:
                standing.append(new)
        return standing

    def add(self, line: str, new: Correction) -> None:
        entries = self.corrections.get(line, ())
        place = len(entries)
        while place and entries[place - 1].stamp.outranks(new.stamp):
            place -= 1
        self.corrections[line] = (*entries[:place], new, *entries[place:])[-CORRECTIONS_KEPT:]

    def reconfigure(self, old: Settings, new: Settings, opens: datetime | None, now: datetime) -> None:
        """A line that has become ordered, or has a new `set_up_for`, stands as the config says before `opens`.

        `opens` is where the open periods begin, or None while nothing is released.
        """
        lines = {line.id: line for line in new.resources if line.is_ordered}
        self.settled = {name: stand for name, stand in self.settled.items() if name in lines}
        self.corrections = {name: entries for name, entries in self.corrections.items() if name in lines}
        for name, line in lines.items():
            was = old.resource.get(name)
            if opens and not (was and was.is_ordered and line.set_up_for in (None, was.set_up_for)):
                self.add(name, Correction(opens, configured_setup(line), now, Stamp.of(None, now)))

    def copy(self) -> "LineSetups":
        return LineSetups(dict(self.settled), dict(self.corrections))


def configured_setup(line: ResourceSettings) -> Setup | None:
    return Setup(line.set_up_for.item, line.set_up_for.route) if line.set_up_for else None


def correction_of(row: OverrideRow, stamp: Stamp, sent: datetime, settings: Settings) -> Correction:
    """What a sound row with `set_up_for` says.

    A `from` with a time of day is that instant. A period's start means the time of sending, if that lies in the row's
    periods, since people name today for a line that they see now.
    """
    calendar, (start, end) = settings.calendar, span(row, settings)
    end = calendar.holding(end - INSTANT).end if end < FOREVER else end
    if row.set_up_for is None:
        return Correction(start, None, sent, stamp, until=end)
    is_instant = isinstance(row.start, datetime) and start != calendar.holding(start).start
    at = start if is_instant else max(start, min(sent, end))
    return Correction(at, setup_named(row.set_up_for, settings.resource[row.resource or ""], settings), sent, stamp)


def setup_named(given: LineSetup, line: ResourceSettings, settings: Settings) -> Setup | None:
    """The setup that an override names, or None for a clean line. Raises InputError if the line cannot have it."""
    if given.item is None:
        if given.route is not None:
            raise InputError('set_up_for has a "route", but no "item"')
        return None
    if (item := settings.item.get(given.item)) is None:
        raise InputError(f"set_up_for: {unknown('item', given.item, settings.item, explain=True)}")
    if given.route is not None and (fault := route_fault(item, given.route)):
        raise InputError(f"set_up_for: {fault}")
    fitting = [way.setup for way in Way.all(item) if line.id in way.uses and given.route in (None, way.setup.route)]
    if not fitting:
        raise InputError(f"set_up_for: {Setup(item.id, given.route).said} does not use resource {quote(line.id)}")
    if len(fitting) > 1:
        routes = listed(quote(setup.route) for setup in fitting)
        raise InputError(f'set_up_for needs a "route", since {quote(item.id)} has several on that line: {routes}')
    return fitting[0]
