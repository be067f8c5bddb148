"""One cause of shortage, with all that is needed to think of remedies for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from planner.rolling.core import Core
from planner.rolling.explaining.misses import Miss
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.lines.ways import Way
from planner.rolling.plant.releases import Release
from planner.rolling.plant.rules.overrides import Values
from planner.rolling.settings import ItemSettings, Settings
from planner.rolling.time.calendar import INSTANT, Period


class Want(NamedTuple):
    """How much more of an item would have to be made, and by when."""

    item: ItemSettings
    quantity: float
    period: Period  # The last in which a lot is in time. Its lead time is already allowed for.
    due: datetime | None = None  # For an order that is due at a time of day in a released period.


@dataclass(frozen=True)
class Case:
    """`baseline` is the plan that would be made now, with no remedy, and `misses` are those of the cause in it."""

    core: Core
    now: datetime
    baseline: Draft
    misses: Sequence[Miss]
    line: str | None  # The line that the cause names.
    cures: dict[str, bool] = field(default_factory=dict)  # By id, whether each candidate that has helped did it all.

    @property
    def settings(self) -> Settings:
        return self.core.settings

    @cached_property
    def values(self) -> Values:
        return self.core.plant_and_values()[1]

    @cached_property
    def releases(self) -> list[Release]:
        """Those whose periods are not over."""
        return [each for each in self.core.plant_and_values()[0].releases.recent if self.now < each.message.end]

    @cached_property
    def wants(self) -> list[Want]:
        """By date. Where a component is what lacks, that is what is wanted."""
        return sorted(self._wants(), key=lambda want: want.period.start)

    @property
    def due(self) -> datetime | None:
        """The first time of day at which an order is wanted."""
        return min((want.due for want in self.wants if want.due), default=None)

    @cached_property
    def periods(self) -> list[Period]:
        """Those in which a change could still help: up to that of the last want, or else the first that is left."""
        periods = list(dict.fromkeys([*(release.period for release in self.releases), *self.baseline.periods]))
        return [period for period in periods if period.start <= self.wants[-1].period.start] or periods[:1]

    @cached_property
    def ways(self) -> list[Way]:
        """Every way to make what is wanted."""
        return [way for item in {want.item.id: want.item for want in self.wants}.values() for way in Way.all(item)]

    @cached_property
    def lines(self) -> list[str]:
        """The lines of those ways, with the one that the cause names first."""
        named = [self.line] if self.line and self.line in self.settings.resource else []
        return list(dict.fromkeys([*named, *(line for way in self.ways for line in way.uses)]))

    def has_lot(self, way: Way, period: Period) -> bool:
        """Whether a lot is released or planned for that way and period."""
        return (*way.setup, period) in self._lots

    @cached_property
    def _lots(self) -> set[tuple[str, str | None, Period]]:
        released = {(lot.item, lot.route, release.period) for release in self.releases for lot in release.lots}
        periods = self.baseline.periods
        return released | {(lot.item, lot.route, periods[lot.period - 1]) for lot in self.baseline.plan.lots}

    def _wants(self) -> Iterator[Want]:
        settings, calendar, deepest = self.settings, self.settings.calendar, dict[str, float]()
        for miss in self.misses:
            # Stock that stays under its minimum is made up once, and not in each period.
            below = max(0.0, miss.below_min - deepest.get(miss.item, 0.0))
            deepest[miss.item] = deepest.get(miss.item, 0.0) + below
            ratio, lead = self._draw(miss.item, miss.cause.component or miss.item)
            item = settings.item[miss.cause.component or miss.item if ratio else miss.item]
            period = calendar.holding(miss.start)
            for _ in range(min(lead, len(self.baseline.periods))):
                period = calendar.holding(period.start - INSTANT)
            dues = [hit.due for hit in miss.orders if hit.timed and miss.before_plan and self.now < hit.due]
            if quantity := (miss.lost + miss.late + miss.lacking + below) * (ratio or 1.0):
                yield Want(item, quantity, period, None if lead else min(dues, default=None))

    def _draw(self, item: str, component: str) -> tuple[float, int]:
        """How much of a component, at any depth, goes into one of an item, and the longest lead time through both."""
        if (item, component) not in self._draws:
            parts = {} if item == component else self.settings.item[item].components
            found = [(ratio, *self._draw(part, component)) for part, ratio in parts.items()]
            total = 1.0 if item == component else sum(ratio * each for ratio, each, _ in found)
            longest = max((lead for _, each, lead in found if each), default=0)
            self._draws[item, component] = total, self.settings.lead_time(item) + longest
        return self._draws[item, component]

    @cached_property
    def _draws(self) -> dict[tuple[str, str], tuple[float, int]]:
        return {}
