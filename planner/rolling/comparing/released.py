"""What an action does to the lots that are already released. A draft shows that only as another opening stock."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from planner.rolling.comparing.known import Known
from planner.rolling.ledger.line_run import LineRun
from planner.rolling.ledger.lot_progress import ROUNDING, LotProgress
from planner.rolling.ledger.progress import Progress
from planner.rolling.ledger.standing import Standing
from planner.rolling.messages.outgoing import ReleasedLot
from planner.rolling.plant.lines.ways import Way, way_on
from planner.rolling.plant.releases import Release
from planner.rolling.plant.rules.overrides import Values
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
    """The setup, changeover and unit costs of the lots that an action adds to releases. No draft includes them."""
    known = {amendment.message.id for amendment in before.plant.releases.amendments()}
    earlier = {release.message.id: release for release in before.plant.releases.recent}
    values, standing, cost = after.values, Progress(before.plant, before.values).standing, 0.0
    for release in (each for each in after.plant.releases.recent if each.message.id in earlier):
        added = [lot for each in release.amendments if each.message.id not in known for lot in each.message.lots]
        on_line: dict[str, list[Way]] = {}
        for lot in added:
            if way := Way.of(values.settings, lot.item, lot.route):
                cost += (values.way_value(way, "unit_cost", release.period) or 0.0) * lot.quantity
                if line := way.line(values.settings):
                    on_line.setdefault(line.id, []).append(way)
                else:
                    cost += values.way_value(way, "setup_cost", release.period) or 0.0
        for name, ways in on_line.items():
            cost += _cost_of_fitting_in(ways, standing.runs(earlier[release.message.id])[name], standing, values)
    return cost


def _cost_of_fitting_in(ways: list[Way], run: LineRun, standing: Standing, values: Values) -> float:
    """The setups and changeovers that lots add to a run, with any more that the next firm setup then takes."""
    line, ending = run.line, standing.ending(run)

    def cost(*order: Way | None) -> float:
        changes = [(old, new) for old, new in pairwise(order) if new and not (old and old.setup == new.setup)]
        setups = sum(values.way_value(new, "setup_cost", run.release.period) or 0.0 for _, new in changes)
        return float(setups + sum(line.changeover(old.family, new.family)[1] for old, new in changes if old))

    later = (each for each in standing.later_runs(run.release, line.id) if each.first or each.ending().is_touched)
    last = way_on(line, ending.last, values.settings)
    following = ending.ahead or next((each.first for each in later), None)
    return cost(last, *ways, following) - cost(last, following)


def _may_differ(release: Release, before: Known, after: Known) -> bool:
    old, new = before.plant.floor.reports, after.plant.floor.reports
    return after.now < release.message.end or any(old.get(lot.id) != new.get(lot.id) for lot in release.lots)


def _changed(old: dict[str, LotProgress], new: dict[str, LotProgress], period: Period) -> Iterator[FirmChange]:
    for key, lot in new.items():
        was, ends = old.get(key), lot.expected_end
        ended = was.expected_end if was else None
        has_moved = ended is not None and ends is not None and abs(ends - ended) >= _NOTICED
        if was is None or has_moved or abs(was.final - lot.final) > ROUNDING:
            before = round(was.final, 6) if was else None
            yield FirmChange(lot.firm.lot, period, before, round(lot.final, 6), ended, ends)
