"""What the floor has said of the released lots: its reports, and the counts that gave `incoming`."""

from bisect import bisect_right
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from planner.rolling.limits import REPORTS_KEPT
from planner.rolling.messages.stamps import Stamp
from planner.rolling.plant.counts import Count
from planner.rolling.plant.releases import Release
from planner.rolling.settings import Settings


class Report(NamedTuple):
    """What one lot had made in all, at the time of `stamp`."""

    stamp: Stamp
    made: float
    done: bool | None  # None leaves it as the report before had it.

    @property
    def at(self) -> datetime:
        return datetime.fromtimestamp(self.stamp.at, UTC)


class LastReport(NamedTuple):
    """The floor's last word on a lot."""

    made: float
    done: bool
    as_of: datetime


@dataclass
class Floor:
    """The reports on each released lot that is still kept."""

    reports: dict[str, tuple[Report, ...]] = field(default_factory=dict)  # By the lot's id, the earliest first.
    incoming: dict[str, Count] = field(default_factory=dict)  # Each item's latest count that gave `incoming`.

    def add(self, lot: str, report: Report) -> None:
        """Put a report in its place, which for a late arrival is not the last."""
        reports = sorted((_before(report, old) for old in self.reports.get(lot, ())), key=lambda old: old.stamp.at)
        place = bisect_right(reports, report.stamp.at, key=lambda old: old.stamp.at)
        reports.insert(place, report)
        if len(reports) > REPORTS_KEPT:
            del reports[min(range(1, len(reports) - 1), key=lambda middle: _news(*reports[middle - 1 : middle + 2]))]
        self.reports[lot] = tuple(reports)

    def note_counts(self, counts: Mapping[str, Count]) -> None:
        """Keep the counts that give `incoming`. They say how far the lots had come, even once another count stands."""
        for item, count in counts.items():
            old = self.incoming.get(item)
            if old and old.as_of > count.as_of:
                continue
            if count.incoming is not None and not count.stamp.was_far_ahead:
                self.incoming[item] = count
            elif old and old.as_of == count.as_of:
                del self.incoming[item]

    def forget(
        self, releases: Sequence[Release], counts: Mapping[str, Count], whole: Container[str], settings: Settings
    ) -> None:
        """Drop what the counts have made needless.

        The releases in `whole` keep every report, since their lots share a line that has lost time.
        """
        kept, needed_from = {}, _needed_from(counts, settings) if self.reports else {}
        for release in releases if self.reports else ():
            for lot in (lot for lot in release.lots if lot.id in self.reports):
                reports = self.reports[lot.id]
                if lot.item in needed_from and release.message.id not in whole:
                    reports = _still_needed(reports, needed_from[lot.item], release.message.end)
                kept[lot.id] = reports
        self.reports = kept
        self.incoming = {item: count for item, count in self.incoming.items() if item in counts}

    def copy(self) -> "Floor":
        return Floor(dict(self.reports), dict(self.incoming))


class LastReports(Mapping[str, LastReport]):
    """The last report on each lot, by its id, as it stood when this was made. Each is worked out when it is read."""

    def __init__(self, floor: Floor, releases: Sequence[Release]) -> None:
        self._reports, self._releases = dict(floor.reports), releases

    def __getitem__(self, lot: str) -> LastReport:
        reports = self._reports[lot]
        return LastReport(reports[-1].made, is_done(reports) or reports[-1].at >= self._ends[lot], reports[-1].at)

    def __iter__(self) -> Iterator[str]:
        return iter(self._reports)

    def __len__(self) -> int:
        return len(self._reports)

    @cached_property
    def _ends(self) -> dict[str, datetime]:
        return {lot.id: release.message.end for release in self._releases for lot in release.lots}


def has_failed(reports: Sequence[Report], ends: datetime) -> bool:
    """Whether a lot, whose period `ends` then, is over with nothing made."""
    return bool(reports) and not reports[-1].made and (is_done(reports) or reports[-1].at >= ends)


def is_done(reports: Sequence[Report]) -> bool:
    return next((report.done for report in reversed(reports) if report.done is not None), False)


def _before(newcomer: Report, old: Report) -> Report:
    """A report that came dated ahead must not shut out those that follow it, so it is then dated by its arrival."""
    stamp, new = old.stamp, newcomer.stamp
    gives_way = stamp.was_ahead and not new.was_ahead and stamp.arrived <= new.at < stamp.at
    if gives_way or (stamp.was_far_ahead and not new.was_far_ahead and new.arrived < stamp.at):
        return old._replace(stamp=stamp._replace(at=stamp.arrived))
    if not stamp.given and stamp.at > new.arrived:  # The clock was set back.
        return old._replace(stamp=stamp._replace(at=min(new.at, new.arrived)))
    return old


def _news(before: Report, report: Report, after: Report) -> tuple[bool, float]:
    """How much a report adds to its neighbours: whether it changes `done`, and how far it lies from their line."""
    length = after.stamp.at - before.stamp.at
    passed = (report.stamp.at - before.stamp.at) / length if length else 1.0
    expected = before.made + (after.made - before.made) * passed
    return report.done is not None and bool(report.done) != bool(before.done), abs(report.made - expected)


def _needed_from(counts: Mapping[str, Count], settings: Settings) -> dict[str, datetime]:
    """For each item, from when its lots' progress bears on its stock, its receipts or its components' stock."""
    needed_from = {}
    for item, count in counts.items():
        bearing = [count, *(counts[name] for name in settings.item[item].components if name in counts)]
        if not any(each.stamp.was_far_ahead for each in bearing):
            listed_at = [count.awaited.as_of] if count.awaited else []
            needed_from[item] = min([*listed_at, *(each.known_at for each in bearing)])
    return needed_from


def _still_needed(reports: tuple[Report, ...], counted_at: datetime, ends: datetime) -> tuple[Report, ...]:
    """A lot's reports after a count, with the last two before it, and the last before those to give `done`."""
    earlier = [report for report in reports if report.at <= counted_at]
    if len(earlier) == len(reports) and ends <= counted_at:
        return (reports[-1]._replace(done=is_done(reports)),)
    gave_done = [report for report in earlier[:-2] if report.done is not None]
    return (*gave_done[-1:], *earlier[-2:], *reports[len(earlier) :])
