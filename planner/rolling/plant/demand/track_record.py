"""The plant's track record: what the service was told of each period, what was really asked, and what was served."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from planner.rolling.limits import RECORD_PERIODS
from planner.rolling.plant.demand.actuals import Actuals, Reported, kept_from
from planner.rolling.plant.demand.tables import Figures, Table, unless_unknown
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import INSTANT, Calendar, Period


@dataclass(frozen=True)
class TrackRecord:
    """What is kept at each release, in a plant with a service level. `Past` reads it.

    Every table ends with the period released last, and has no more than RECORD_PERIODS.
    """

    released: tuple[datetime, datetime] | None = None  # The starts of the first and the last period on record.
    told: tuple[Table, ...] = ()  # By how many periods after the released one.
    told_before: Table = field(default_factory=Table)
    uncounted: Table = field(default_factory=Table)
    ordered: Table = field(default_factory=Table)  # What `orders` had due, once the period was over.
    available: Table = field(default_factory=Table)  # The stock that there was for a period's own demand.
    flows: dict[str, Table] = field(default_factory=dict)  # Of the latest periods, from which `available` follows.
    orders_from: dict[str, datetime] = field(default_factory=dict)  # Since when each item's orders have been heard.
    learned: dict[str, float] = field(default_factory=dict)  # What the sizing of protection carries forward.

    def __bool__(self) -> bool:
        return bool(self.released or self.learned)

    def having_learned(self, learned: Mapping[str, float]) -> "TrackRecord":
        """With these figures in the place of all earlier ones. One that is not finite is left out."""
        return replace(self, learned={name: float(each) for name, each in learned.items() if math.isfinite(each)})

    def moved(self, move: Callable[[datetime], datetime]) -> "TrackRecord":
        """With every date passed through `move`."""
        return replace(self, released=(move(self.released[0]), move(self.released[1]))) if self.released else self


class Past:
    """The track record and the actuals as they stand at one moment, as arrays [item, period].

    The rows are the config's items, in its order. The columns are `periods`: without a gap, from the first of which
    anything is known to the last that is over or released, or `through` if that is later. NaN is not known.
    """

    def __init__(
        self, record: TrackRecord, actuals: Actuals, settings: Settings, now: datetime, through: Period | None = None
    ) -> None:
        self._record, self._actuals, self._now = record, actuals, now
        self.items = tuple(settings.item)
        self.rows = {item: row for row, item in enumerate(self.items)}
        self.periods = _periods(record, actuals, settings.calendar, now, through)
        last = record.released[1] if record.released else now
        self._later = sum(period.start > last for period in self.periods)
        self._told: list[Figures] = []

    def told(self, ahead: int = 0) -> Figures:
        """What the release of each period had been told of the period so many after it: forecast and orders.

        Where that was not kept, it is what the next release had been told of the same period, and so on to that
        period's own release, and then to the `forecast` that came with its actuals.
        """
        while (depth := len(self._told)) <= ahead:
            nearer = self._reported.forecast if depth == 0 else _earlier(self._told[-1])
            is_kept = depth < len(self._record.told)
            self._told.append(unless_unknown(self.read(self._record.told[depth]), nearer) if is_kept else nearer)
        return self._told[ahead]

    @cached_property
    def asked(self) -> Figures:
        """What was really asked in each period that is over: by its actuals, or else by its orders."""
        reported = self._reported
        otherwise = unless_unknown(self.read(self._record.ordered), np.where(reported.is_silent, 0.0, np.nan))
        asked = unless_unknown(reported.stated, otherwise)
        asked[:, [period.end > self._now for period in self.periods]] = np.nan
        return asked

    @property
    def is_spread(self) -> NDArray[np.bool_]:
        """Whether `asked` is a share of a figure for a longer span, and so smoother than demand really was."""
        return self._reported.is_spread

    @cached_property
    def served(self) -> Figures:
        """The part of `asked` that there was stock for in its own period."""
        return np.minimum(self.asked, self.read(self._record.available))

    @cached_property
    def uncounted(self) -> Figures:
        """At each period's release: the periods, and parts of one, from the item's count to that period's start."""
        return self.read(self._record.uncounted)

    @cached_property
    def told_before(self) -> Figures:
        """What each period's release had been told of the time that was `uncounted`."""
        return self.read(self._record.told_before)

    @cached_property
    def asked_before(self) -> Figures:
        """What was really asked in the time that was `uncounted`. A part of a period goes by time."""
        asked, columns = self.asked, np.arange(len(self.periods))
        since = columns - self.uncounted
        is_known = since >= 0
        first = np.where(is_known, since, 0).astype(np.intp)

        def total(figures: Figures, passed: Figures) -> Figures:
            before = np.cumsum(figures, axis=1) - figures
            return before - np.take_along_axis(before, first, 1) - passed * np.take_along_axis(figures, first, 1)

        is_known &= total(np.isnan(asked).astype(float), np.zeros(1)) == 0
        return np.where(is_known, total(np.nan_to_num(asked), since - first), np.nan)

    def read(self, table: Table, periods: int | None = None) -> Figures:
        """One of the record's tables, over all of `periods` or so many of the last."""
        return table.over(self.rows, periods or len(self.periods), self._later)

    @cached_property
    def _reported(self) -> Reported:
        return self._actuals.reported(self.rows, self.periods)


def _periods(
    record: TrackRecord, actuals: Actuals, calendar: Calendar, now: datetime, through: Period | None
) -> list[Period]:
    starts = [calendar.holding(calendar.holding(now).start - INSTANT).start, *(record.released or ())]
    last = calendar.holding(max([*starts, through.start] if through else starts))
    first = max(min(*starts, actuals.first or now), kept_from(calendar, last.start))
    periods = [calendar.holding(first)]
    while periods[-1].start < last.start:
        periods.append(calendar.following(periods[-1]))
    return periods[-RECORD_PERIODS:]


def _earlier(figures: Figures) -> Figures:
    """Each period's figure, moved to the period before."""
    return np.concatenate([figures[:, 1:], np.full((len(figures), 1), np.nan)], axis=1)
