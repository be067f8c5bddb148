"""The working time of each released period: as it was released, and as overrides have changed it since.

Overrides are replaced and forgotten, and a config changes. So what a line had, and from when, is recorded here.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.limits import REVISIONS_KEPT
from planner.rolling.plant.releases import Release, Releases
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.plant.rules.working_time import WorkingTime
from planner.rolling.time.calendar import DAY, Calendar
from planner.rolling.time.hours import Interval, joined


class Spell(NamedTuple):
    """A stretch of one day in which a line works, and the capacity and overtime that fall in it."""

    start: datetime
    end: datetime
    time: float


class Line(NamedTuple):
    """When one resource works in one period."""

    spells: tuple[Spell, ...]
    has_lost_time: bool = False  # Since the release. Only then is it asked whether its lots still fit.

    @property
    def intervals(self) -> list[Interval]:
        """When it works, in order."""
        return joined((spell.start, spell.end) for spell in self.spells)

    def seconds(self, start: datetime, end: datetime) -> float:
        """Its working time between two instants."""
        return sum(max(0.0, (min(end, each.end) - max(start, each.start)).total_seconds()) for each in self.spells)

    def time_left(self, since: datetime) -> float:
        """Its capacity and overtime from an instant on."""
        return sum(time * min(1.0, (end - since) / (end - start)) for start, end, time in self.spells if since < end)


class Revision(NamedTuple):
    """Every line's working time in one period, as it stood from `since`."""

    since: datetime
    arrived: datetime  # Later than `since` if the override was held up on its way.
    lines: dict[str, Line]


@dataclass
class ReleasedTime:
    """By the id of a release: the revision that it was made for, and then one for each change."""

    releases: dict[str, tuple[Revision, ...]] = field(default_factory=dict)

    def of(self, release: Release, values: Values) -> tuple[Revision, ...]:
        """A release from an older store has no record, and goes by today's values."""
        recorded = self.releases.get(release.message.id)
        return recorded or (Revision(release.released_at, release.released_at, _lines(release, values)),)

    def begin(self, release: Release, values: Values, planned: Mapping[str, float]) -> None:
        """Record a new release. A line may already have less time than its lots were `planned` for."""
        lines = {
            name: line._replace(has_lost_time=_is_less(line.time_left(release.made_from), planned.get(name, 0.0)))
            for name, line in _lines(release, values).items()
        }
        self.releases[release.message.id] = (Revision(release.released_at, release.released_at, lines),)

    def note_change(self, releases: Releases, before: Values, after: Values, sent: datetime, now: datetime) -> None:
        """Record what an override or a config, sent at `sent`, does to the released periods that were not over then."""
        # The overrides of the periods that were over by the last release have been forgotten.
        known_from = releases.recent[-1].released_at if releases.recent else sent
        for release in (release for release in releases.recent if max(sent, known_from) < release.message.end):
            first, *changes = self.of(release, before)
            revisions = [first, *(change for change in changes if change.since <= sent)]
            # A late arrival also alters the changes that were sent after it.
            times = sorted({sent, *(change.since for change in changes if change.since > sent)})
            for since in times:
                lines = _lines(release, after if since == times[-1] else _sent_by(after, since))
                if change := _change(revisions[-1], lines, max(since, release.made_from)):
                    revisions.append(Revision(since, now, change))
            del revisions[1 : max(1, len(revisions) - REVISIONS_KEPT)]
            self.releases[release.message.id] = tuple(revisions)

    def with_lost_time(self) -> set[str]:
        """The ids of the releases in which a line has lost time."""
        return {
            release
            for release, revisions in self.releases.items()
            if any(line.has_lost_time for line in revisions[-1].lines.values())
        }

    def keep_only(self, releases: Sequence[Release]) -> None:
        wanted = {release.message.id for release in releases}
        self.releases = {release: revisions for release, revisions in self.releases.items() if release in wanted}

    def copy(self) -> "ReleasedTime":
        return replace(self, releases=dict(self.releases))


def _change(old: Revision, lines: dict[str, Line], since: datetime) -> dict[str, Line] | None:
    """The lines of the revision that follows `old`. None if nothing changes from `since` on."""
    marked, differs = {}, False
    for name, line in lines.items():
        was = old.lines.get(name, Line(()))
        is_less = _is_less(line.time_left(since), was.time_left(since))
        differs |= is_less or _is_less(was.time_left(since), line.time_left(since))
        differs |= _hours(line, since) != _hours(was, since)
        marked[name] = line._replace(has_lost_time=is_less or was.has_lost_time)
    return marked if differs else None


def _hours(line: Line, since: datetime) -> list[tuple[datetime, datetime]]:
    return [(max(since, spell.start), spell.end) for spell in line.spells if since < spell.end]


def _is_less(time: float, than: float) -> bool:
    return time < than * (1 - LOAD_TOLERANCE)


def _sent_by(values: Values, moment: datetime) -> Values:
    return Values(values.settings, values.from_config, values.from_messages.sent_by(moment))


def _lines(release: Release, values: Values) -> dict[str, Line]:
    working, period, lines = WorkingTime(values), release.period, {}
    for name in values.settings.resource:
        stretches = list(_by_day(working.intervals(name, period), values.settings.calendar))
        left = [*(working.time_left(name, period, start) for start, _ in stretches), 0.0]
        lines[name] = Line(tuple(Spell(*each, left[k] - left[k + 1]) for k, each in enumerate(stretches)))
    return lines


def _by_day(intervals: Iterable[tuple[datetime, datetime]], calendar: Calendar) -> Iterator[tuple[datetime, datetime]]:
    """Intervals cut at the start of each day, since days may differ in their capacity."""
    for start, end in intervals:
        while start < end:
            cut = min(end, calendar.day_start(calendar.day_of(start) + DAY))
            yield start, cut
            start = cut
