"""Which periods the board shows, and the marks of its time axis."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from adapters.web.views.board.shapes import Mark
from planner.model.errors import InputError, quote
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.time.calendar import DAY, HOUR, INSTANT, Calendar, Period
from planner.rolling.time.notation import read_moment
from planner.rolling.views import PlantView

MOST_PERIODS = 120
_SHORT_WINDOW = 3
"""A window of so few periods does not count those in which no line works, so that Saturday's shows Monday."""
_LONGEST_BREAK = 7
_LONGEST_WITH_HOURS, _LONGEST_WITH_DAYS = 5 * DAY, 100 * DAY


class Window:
    """The periods that can be shown run from the oldest recent release, or the present, to the end of the horizon."""

    def __init__(self, view: PlantView, values: Values, now: datetime) -> None:
        self._view, self._values, self._calendar = view, values, view.settings.calendar
        self._present = self._calendar.holding(now)
        self._open = view.next_period or self._present
        self._first = min([self._present, *(release.period for release in view.releases[:1])], key=_start)
        self._last = self._calendar.periods(self._open.start, view.settings.plant.horizon)[-1]

    def horizon(self) -> list[Period]:
        return list(self._from(self._present))

    def periods(self, start: str | None, count: int) -> list[Period]:
        """So many periods from the one that holds `start`, or from the nearest to it that can be shown."""
        periods: list[Period] = []
        skipped = 0
        for period in self._from(self._first_shown(start)):
            periods.append(period)
            skipped += 1 < count <= _SHORT_WINDOW and skipped < _LONGEST_BREAK and not self._is_worked(period)
            if len(periods) == count + skipped:
                break
        return periods

    def earlier(self, shown: Sequence[Period], count: int) -> str | None:
        period = shown[0]
        for _ in range(count):
            if self._first.start < period.start:
                period = self._calendar.holding(period.start - INSTANT)
        return None if period == shown[0] else period.label

    def later(self, shown: Sequence[Period]) -> str | None:
        return self._calendar.following(shown[-1]).label if shown[-1].end < self._last.end else None

    def _first_shown(self, start: str | None) -> Period:
        if start is None:
            is_released = any(release.period == self._present for release in self._view.releases)
            later = (release.period for release in self._view.releases if release.period.start > self._present.start)
            return self._present if is_released else next(later, self._open)
        try:
            moment = self._calendar.instant(read_moment(start))
        except (ValueError, OverflowError):
            raise InputError(f"{quote(start)} is not a period's label, a date or a time.") from None
        return self._calendar.holding(min(max(moment, self._first.start), self._last.start))

    def _from(self, period: Period) -> Iterator[Period]:
        yield period
        while period.end < self._last.end:
            yield (period := self._calendar.following(period))

    def _is_worked(self, period: Period) -> bool:
        lines = self._view.settings.resource
        return not lines or any(self._values.timetable(line, period).usual for line in lines)


def _start(period: Period) -> datetime:
    return period.start


def marks(calendar: Calendar, start: datetime, end: datetime) -> list[Mark]:
    """Each whole hour of the plant's clock or, where periods of several days make a long axis, each day."""
    if end - start <= _LONGEST_WITH_HOURS:
        # A zone may be a quarter of an hour off UTC, and its clock may change by half an hour.
        quarter = HOUR / 4
        first = start + timedelta(seconds=-start.timestamp() % quarter.total_seconds())
        moments = (first + k * quarter for k in range(-((first - end) // quarter)))
        clocks = ((moment, moment.astimezone(calendar.zone)) for moment in moments)
        return [Mark(at=moment, text=f"{clock:%H:%M}") for moment, clock in clocks if not clock.minute]
    if calendar.length <= DAY or end - start > _LONGEST_WITH_DAYS:
        return []
    first_day, last_day = calendar.day_of(start), calendar.day_of(end - INSTANT)
    days = (first_day + k * DAY for k in range((last_day - first_day).days + 1))
    return [Mark(at=calendar.day_start(day), text=f"{day:%a} {day.day}") for day in days]
