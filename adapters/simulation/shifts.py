"""When the simulated plant's lines work.

It reads the config, but uses none of the service's calendar or working time, so that the two can check each other.
"""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from planner.rolling.settings import Settings

_DAY = timedelta(days=1)
_Stretch = tuple[datetime, datetime]


class Shifts:
    """The days and working hours of a plant with daily periods, and the closures that it has had."""

    def __init__(self, settings: Settings) -> None:
        self._zone, self._resources = ZoneInfo(settings.plant.timezone), settings.resource
        self._day_starts = time.fromisoformat(settings.plant.day_starts)
        self._closures: dict[str, list[_Stretch]] = {resource: [] for resource in self._resources}

    def at(self, day: date, clock: time | None = None) -> datetime:
        """When the clock shows this time during one of the plant's days. Without a time, it is the day's start."""
        clock = self._day_starts if clock is None else clock
        return datetime.combine(day + _DAY * (clock < self._day_starts), clock, self._zone).astimezone(UTC)

    def day_of(self, moment: datetime) -> date:
        """The plant's day at an instant."""
        day = moment.astimezone(self._zone).date()
        return day if moment >= self.at(day) else day - _DAY

    def close(self, resource: str, start: datetime, end: datetime) -> None:
        self._closures[resource].append((start, end))

    def seconds(self, resource: str, day: date, start: datetime, end: datetime) -> float:
        """How long a line works on one day between two instants."""
        stretches = [(max(first, start), min(last, end)) for first, last in self._usual(resource, day)]
        for shut, opened in self._closures[resource]:
            stretches = [
                part for first, last in stretches for part in ((first, min(last, shut)), (max(first, opened), last))
            ]
        return sum((last - first).total_seconds() for first, last in stretches if first < last)

    def time_left(self, resource: str, day: date, since: datetime) -> float:
        """A line's capacity and overtime from an instant to the end of the day."""
        usual = sum((last - first).total_seconds() for first, last in self._usual(resource, day))
        return usual and self._time(resource, day) * self.seconds(resource, day, since, self.at(day + _DAY)) / usual

    def _time(self, resource: str, day: date) -> float:
        line = self._resources[resource]
        return sum(
            list(given.values())[day.weekday()] if isinstance(given, dict) else given
            for given in (line.capacity, line.overtime)
        )

    def _usual(self, resource: str, day: date) -> Iterator[_Stretch]:
        hours = self._resources[resource].hours_on(day.weekday())
        if hours == "none" or not self._time(resource, day):
            return
        if hours == "00:00-24:00":
            yield self.at(day), self.at(day + _DAY)
            return
        for stretch in hours.replace("24:00", "00:00").split(", "):
            first, last = (self.at(day, time.fromisoformat(clock)) for clock in stretch.split("-"))
            yield first, last if first < last else self.at(day + _DAY)
