"""When the lots of an ordered line are expected to run, on the clock."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.rolling.settings import ResourceSettings
from planner.rolling.time.hours import Interval
from planner.rolling.time.notation import TIME_UNITS


class Need(NamedTuple):
    """The time that a lot takes on its line, in the line's unit."""

    setup: float  # With the changeover.
    run: float


class Times(NamedTuple):
    """When a lot's setup begins, when making it begins, and when it is made."""

    setup_start: datetime
    start: datetime
    end: datetime


def time_unit(line: ResourceSettings) -> timedelta | None:
    """How long one unit of a line's time is. None unless both that and the line's hours are known."""
    return TIME_UNITS.get(line.unit.strip().lower()) if line.hours else None


def lay_out(needs: Sequence[Need], working: Sequence[Interval], since: datetime, unit: timedelta) -> list[Times]:
    """Lots one after the other, through the working time from `since` on. Empty if there is none.

    Where capacity and overtime are more than the hours hold, all times shrink alike, so that the last lot ends in them.
    """
    stretches = [(max(start, since), end) for start, end in working if since < end]
    if not stretches:
        return []
    hours = sum((end - start).total_seconds() for start, end in stretches)
    total = sum(need.setup + need.run for need in needs)
    seconds = min(unit.total_seconds(), hours / total) if total else 0.0
    times, used = [], 0.0
    for need in needs:
        setup_start = _moment(stretches, used * seconds, begins=True)
        start = _moment(stretches, (used + need.setup) * seconds, begins=True)
        used += need.setup + need.run
        times.append(Times(setup_start, start, max(start, _moment(stretches, used * seconds, begins=False))))
    return times


def _moment(stretches: Sequence[Interval], seconds: float, *, begins: bool) -> datetime:
    """The moment after so many working seconds, to the second. What `begins` at a break begins after it."""
    left = timedelta(seconds=round(seconds))
    for start, end in stretches:
        if left < end - start or (left == end - start and not begins):
            return start + left
        left -= end - start
    return stretches[-1][1]
