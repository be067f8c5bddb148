"""When one resource works in one period, and where in that period its capacity and overtime fall."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from planner.rolling.settings import ResourceSettings
from planner.rolling.time.calendar import DAY, INSTANT, WEEKDAYS, Calendar, Period
from planner.rolling.time.hours import Interval, joined, on_day, time_between, without

TIME_FIELDS = ("capacity", "overtime")


class _Stretch(NamedTuple):
    """The part of one stretch of hours that lies in the period."""

    start: datetime
    end: datetime
    day: date  # The plant's day in which the whole stretch starts.
    day_length: timedelta  # Of all that day's hours, in the period or not.


class Timetable:
    """A resource's working time in a period.

    `whole` has the period's capacity and overtime as the config and the overrides set them. `closures` are in order.
    """

    def __init__(
        self,
        calendar: Calendar,
        resource: ResourceSettings,
        period: Period,
        whole: Mapping[str, float],
        closures: Sequence[Interval],
    ) -> None:
        self._calendar, self._resource, self._period = calendar, resource, period
        self._whole, self._closures = whole, closures
        stretches = list(self._stretches()) if any(whole.values()) else []
        self._weights = self._spread(stretches) if calendar.length > DAY else self._spread_in_day(stretches)
        self.usual = joined((s.start, s.end) for name in TIME_FIELDS if whole[name] for s in self._weights[name])
        """When it would work, but for closures."""
        self.intervals = [part for interval in self.usual for part in without(interval, closures)]
        """When it works."""

    def with_closures(self, closures: Sequence[Interval]) -> "Timetable":
        """The same hours, capacity and overtime, under other closures."""
        return Timetable(self._calendar, self._resource, self._period, self._whole, closures)

    def left(self, name: str, since: datetime) -> float:
        """The capacity or the overtime that falls in the working time from `since` on."""
        whole, weights, period = self._whole[name], self._weights[name], self._period
        if not (whole and weights):
            return 0.0
        if self.intervals == self.usual and since <= period.start:
            return whole
        if self.intervals == [(period.start, period.end)] and len(weights) == 1 and self._resource.hours is None:
            [only] = weights
            if (only.start, only.end) == (period.start, period.end):
                return whole * period.share(since, period.end)
        total = still_open = Fraction()
        for (start, end, *_), weight in weights.items():
            total += weight * ((end - start) // INSTANT)
            still_open += weight * (time_between(without((start, end), self._closures), since, end) // INSTANT)
        return float(Fraction(whole) * still_open / total)

    def _stretches(self) -> Iterator[_Stretch]:
        """The hours that lie in the period, with those that run into it from the day before."""
        calendar, period, resource = self._calendar, self._period, self._resource
        first, last = calendar.day_of(period.start), calendar.day_of(period.end - INSTANT)
        by_weekday = any(isinstance(getattr(resource, name), dict) for name in TIME_FIELDS)
        if resource.hours is None and not (by_weekday and first < last):
            yield _Stretch(period.start, period.end, first, period.end - period.start)
            return
        reached = period.start
        for day in (first + offset * DAY for offset in range(-1, (last - first).days + 1)):
            hours = on_day(resource.hours_on(day.weekday()), day, calendar)
            day_length = sum((end - start for start, end in hours), timedelta())
            for start, end in hours:
                if (begins := max(start, reached)) < (ends := min(end, period.end)):
                    yield _Stretch(begins, ends, day, day_length)
                    # A night that runs into the next day's hours must not count twice.
                    reached = ends if self._has_time_on(day) else reached

    def _spread_in_day(self, stretches: list[_Stretch]) -> dict[str, dict[_Stretch, Fraction]]:
        """In a day or a part of one, time falls evenly. The night after a day off is not worked, unless it was set."""
        today = self._calendar.day_of(self._period.start)
        worked = [stretch for stretch in stretches if stretch.day == today or self._has_time_on(stretch.day)]
        is_overridden = any(self._whole[name] > self._configured(name, today) for name in TIME_FIELDS)
        return dict.fromkeys(TIME_FIELDS, dict.fromkeys(worked or (stretches if is_overridden else ()), Fraction(1)))

    def _spread(self, stretches: list[_Stretch]) -> dict[str, dict[_Stretch, Fraction]]:
        """In a week or a month, each weekday's figure falls on that day's hours.

        One figure for the period falls evenly: capacity on all its hours, and overtime on those with capacity.
        """
        capacity = self._by_weekday("capacity", stretches) or dict.fromkeys(stretches, Fraction(1))
        overtime = self._by_weekday("overtime", stretches) or dict.fromkeys(capacity, Fraction(1))
        return {"capacity": capacity, "overtime": overtime}

    def _by_weekday(self, name: str, stretches: list[_Stretch]) -> dict[_Stretch, Fraction]:
        if not isinstance(getattr(self._resource, name), dict):
            return {}
        figures = ((stretch, self._configured(name, stretch.day)) for stretch in stretches)
        return {stretch: Fraction(figure) / (stretch.day_length // INSTANT) for stretch, figure in figures if figure}

    def _has_time_on(self, day: date) -> bool:
        """Whether the config leaves a day working. With no figure for any day, it is the overrides that decide."""
        week = [any(self._configured(name, day + n * DAY) for name in TIME_FIELDS) for n in range(len(WEEKDAYS))]
        return week[0] or not any(week)

    def _configured(self, name: str, day: date) -> float:
        figure: float | dict[str, float] = getattr(self._resource, name)
        return figure[WEEKDAYS[day.weekday()]] if isinstance(figure, dict) else figure
