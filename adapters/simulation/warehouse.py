"""A simulated plant's stock, as real batches.

The planner ages stock by a recurrence with no batches. None of that is used here, so each is a check on the other.
Quantities are in millionths, and periods are numbered.
"""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from planner.model.numbers import MICRO, plain
from planner.rolling.settings import Settings

NEVER = sys.maxsize
"""The last period of a batch that keeps."""
_IN_STOCK = -1


class _Dates(NamedTuple):
    last: int
    first: int  # `_IN_STOCK` once it has come.


class Warehouse:
    """Each item's batches, in stock and on their way. The first to expire goes out first."""

    def __init__(self, settings: Settings, period: int = 0) -> None:
        self.period = period
        self._batches: dict[str, Counter[_Dates]] = {item: Counter() for item in settings.item}
        self._shelf_life = {item: settings.shelf_life(item) for item in settings.item}
        self._lead_time = {item: settings.lead_time(item) for item in settings.item}
        self._recipes = {
            item.id: {name: Fraction(str(ratio)) for name, ratio in item.components.items() if ratio}
            for item in settings.items
        }
        self.stage = {item: n for n, item in enumerate(TopologicalSorter(self._recipes).static_order())}
        """Each item's place in an order in which components come before what is made of them."""

    def on_hand(self, item: str) -> int:
        return sum(quantity for dates, quantity in self._batches[item].items() if dates.first == _IN_STOCK)

    def on_the_way(self, item: str) -> int:
        """What is held for its lead time, or ordered and not yet delivered."""
        return self._batches[item].total() - self.on_hand(item)

    def put(self, item: str, quantity: int, *, first: int | None = None, last: int | None = None) -> None:
        """Add a batch that is stock from period `first`, or at once. Without a `last` period, it is fresh then."""
        if quantity:
            self._batches[item][self._dates(item, first, last)] += quantity

    def take(self, item: str, quantity: int) -> int:
        """Take out as much of a quantity as is in stock, and return how much that was."""
        taken = 0
        for dates in sorted(dates for dates in self._batches[item] if dates.first == _IN_STOCK):
            taken += self._remove(item, dates, quantity - taken)
        return taken

    def make(self, item: str, quantity: int, so_far: int = 0) -> int:
        """Bring a lot from `so_far` up to `quantity`, or as near as its components allow, and return how far."""
        recipe = self._recipes[item]
        drawn = {name: math.floor(so_far * ratio) for name, ratio in recipe.items()}
        for name, ratio in recipe.items():
            if math.floor(quantity * ratio) > (most := drawn[name] + self.on_hand(name)):
                quantity = max(so_far, math.floor(most / ratio))
        for name, ratio in recipe.items():
            self.take(name, math.floor(quantity * ratio) - drawn[name])
        self.put(item, quantity - so_far, first=self._ready(item))
        return quantity

    def scrap(self, item: str, quantity: int) -> int:
        """Throw away up to a quantity of what was made in this period, and return how much was still there."""
        return self._remove(item, self._dates(item, self._ready(item), None), quantity)

    def delay(self, item: str) -> None:
        """What is on its way comes a period later, and as fresh as it would have been."""
        batches = self._batches[item]
        for dates, quantity in [(dates, batches.pop(dates)) for dates in list(batches) if dates.first != _IN_STOCK]:
            self.put(item, quantity, first=dates.first + 1)

    def end_period(self) -> Counter[str]:
        """Throw away what has had its last period, and return that waste."""
        waste: Counter[str] = Counter()
        for item, batches in self._batches.items():
            for dates in [dates for dates in batches if dates.last <= self.period]:
                waste[item] += batches.pop(dates)
        self.period += 1
        return waste

    def receive(self) -> None:
        """Take into stock what is due in this period."""
        for batches in self._batches.values():
            for dates in [dates for dates in batches if _IN_STOCK < dates.first <= self.period]:
                batches[dates._replace(first=_IN_STOCK)] += batches.pop(dates)

    def rows(self, item: str, start: Callable[[int], str], end: Callable[[int], str]) -> Iterator[dict[str, Any]]:
        """A count's row for each of an item's batches. `start` and `end` say when a period begins and ends."""
        for (last, first), quantity in sorted(self._batches[item].items()):
            row = {"item": item, "on_hand": plain(quantity / MICRO)}
            row |= {} if last == NEVER else {"expires": end(last)}
            yield row if first == _IN_STOCK else row | {"available": start(first)}

    def _ready(self, item: str) -> int | None:
        return self.period + self._lead_time[item] if self._lead_time[item] else None

    def _dates(self, item: str, first: int | None, last: int | None) -> _Dates:
        if last is None:
            life = self._shelf_life[item]
            last = NEVER if life is None else (self.period if first is None else first) + life - 1
        return _Dates(last, _IN_STOCK if first is None else first)

    def _remove(self, item: str, dates: _Dates, quantity: int) -> int:
        batches = self._batches[item]
        removed = min(quantity, batches[dates])
        batches[dates] -= removed
        if not batches[dates]:
            del batches[dates]
        return removed
