"""What an action does to the lots that are already released. A draft shows that only as another opening stock."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.rolling.comparing.known import Known
from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.ledger.progress import Progress
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.releases import Release
from planner.rolling.time.calendar import Period

_NOTICED = timedelta(minutes=1)
"""Times are shown to the minute."""


class FirmChange(NamedTuple):
    """A released or added lot that would make another quantity in all, or end at another time."""

    lot: ReleasedLot
    period: Period
    before: float | None  # None if the action adds it.
    after: float
    ended: datetime | None  # Without the action. Both are None on a line with no known times.
    ends: datetime | None


def firm_changes(before: Known, after: Known) -> list[FirmChange]:
    """By period, and in each in the order of the release."""
    old, new = Progress(before.plant, before.values), Progress(after.plant, after.values)
    earlier = {release.message.id: release for release in before.plant.releases.recent}
    changes: list[FirmChange] = []
    for release in after.plant.releases.recent:
        if release.message.id in earlier and _may_differ(release, before, after):
            was = old.lots_of(earlier[release.message.id])
            changes += _changed(was, new.lots_of(release), release.period)
    return changes


def added_cost(before: Known, after: Known) -> float:
    """The setup and unit costs of the lots that an action adds to releases. No draft's cost includes them."""
    known = {amendment.message.id for amendment in before.plant.releases.amendments()}
    settings, cost = after.values.settings, 0.0
    for added in (each.message for each in after.plant.releases.amendments() if each.message.id not in known):
        period = settings.calendar.holding(added.start)
        for lot in added.lots:
            if way := Way.of(settings, lot.item, lot.route):
                setup, unit = (after.values.way_value(way, name, period) or 0.0 for name in ("setup_cost", "unit_cost"))
                cost += setup + unit * lot.quantity
    return cost


def _may_differ(release: Release, before: Known, after: Known) -> bool:
    old, new = before.plant.floor.reports, after.plant.floor.reports
    return after.now < release.message.end or any(old.get(lot.id) != new.get(lot.id) for lot in release.lots)


def _changed(old: dict[str, LotProgress], new: dict[str, LotProgress], period: Period) -> Iterator[FirmChange]:
    for key, lot in new.items():
        was, ends = old.get(key), _end(lot)
        ended = _end(was) if was else None
        has_moved = ended is not None and ends is not None and abs(ends - ended) >= _NOTICED
        if was is None or has_moved or abs(was.final - lot.final) > ROUNDING:
            before = round(was.final, 6) if was else None
            yield FirmChange(lot.firm.lot, period, before, round(lot.final, 6), ended, ends)


def _end(lot: LotProgress) -> datetime | None:
    return lot.times.end if lot.times and lot.final > ROUNDING and not lot.is_done else None
