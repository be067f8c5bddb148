"""When each resource works: by its hours, its days with no time, and its closures."""

from datetime import datetime

from planner.rolling.plant.rules.overrides import Values
from planner.rolling.plant.rules.timetable import TIME_FIELDS
from planner.rolling.time.calendar import Period
from planner.rolling.time.hours import Interval, time_between


class WorkingTime:
    """Whatever is pro rata for a resource goes by this, and not by the clock."""

    def __init__(self, values: Values) -> None:
        self._values = values

    def intervals(self, resource: str, period: Period) -> list[Interval]:
        """When a resource works in a period, in order."""
        return self._values.timetable(resource, period).intervals

    def share(self, resource: str, period: Period, start: datetime, end: datetime) -> float:
        """The part of a period's working time that lies between two instants. With none, it is the clock's part."""
        intervals = self.intervals(resource, period)
        if not intervals:
            return period.share(start, end)
        return time_between(intervals, start, end) / time_between(intervals, period.start, period.end)

    def time_left(self, resource: str, period: Period, since: datetime) -> float:
        """A resource's capacity and overtime together, from `since` to the period's end."""
        timetable = self._values.timetable(resource, period)
        return sum(timetable.left(name, since) for name in TIME_FIELDS)
