"""What one draft loses and recovers against another, item by item, so that one item's gain hides no other's loss."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from planner.rolling.explaining.misses import Delay, Miss, OrderHit, misses
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings

_NOISE = 1e-4


class ItemDifference(NamedTuple):
    """Each figure is 0 or more. A unit that changes stands in one of the first five."""

    item: str
    lost: float = 0.0  # More goes unmet.
    late: float = 0.0  # More is late, that was on time.
    recovered: float = 0.0  # Unmet or late before, and now on time.
    now_late: float = 0.0  # Unmet before, and now late.
    dropped: float = 0.0  # Unmet or late before, and no longer counted as demand.
    below_min: float = 0.0  # How much further it falls under its minimum, at its lowest.
    restored: float = 0.0  # How much less far.
    lacking: float = 0.0  # How much more of it the released lots lack, as their component.
    supplied: float = 0.0  # How much less.
    since: datetime | None = None  # The start of the first period in which it misses more.
    hit: tuple[OrderHit, ...] = ()  # The orders that miss more, as they now stand.
    saved: tuple[OrderHit, ...] = ()  # Those that were missed, and now are not.
    unplanned: float = 0.0  # Its demand, if it has left the plan, as by leaving the config.
    later: float = 0.0  # Late either way, and now later still. Worked out only where as much is late as before.
    sooner: float = 0.0  # Late either way, and now less so.

    @property
    def is_worse(self) -> bool:
        return any((self.lost, self.late, self.later, self.below_min, self.lacking, self.hit, self.unplanned))

    @property
    def is_better(self) -> bool:
        return any((self.recovered, self.now_late, self.sooner, self.restored, self.supplied, self.saved))


def differences(before: Draft, after: Draft, was: Settings, settings: Settings) -> list[ItemDifference]:
    """The items whose misses differ, the worst off first. `was` are the settings of `before`."""
    old, new = _by_item(misses(before, was)), _by_item(misses(after, settings))
    fall = _demand(before) - _demand(after) if old else Counter()
    gone = [item for item in before.problem.items if item.id not in after.opening]
    found = [ItemDifference(item.id, unplanned=_if_any(sum(item.demand or ()))) for item in gone]
    found += [_difference(item, old[item], new[item], fall[item]) for item in [*(new | old)] if item in after.opening]
    changed = (each for each in found if each.is_worse or each.is_better or each.dropped)
    return sorted(changed, key=lambda each: (not each.is_worse, -each.lost, -each.late, -each.recovered, each.item))


def _by_item(found: Iterable[Miss]) -> defaultdict[str, list[Miss]]:
    by_item = defaultdict(list)
    for miss in found:
        by_item[miss.item].append(miss)
    return by_item


def _demand(draft: Draft) -> Counter[str]:
    """By item, all that is asked from its count to the horizon's end."""
    asked = {item.id: sum(item.demand or ()) + draft.opening[item.id].demand_to_come for item in draft.problem.items}
    return Counter(asked)


def _difference(item: str, old: list[Miss], new: list[Miss], fall: float) -> ItemDifference:
    """`fall` is how much less of the item is asked."""
    lost, late, lacking = (_sum(new, name) - _sum(old, name) for name in ("lost", "late", "lacking"))
    below = max((miss.below_min for miss in new), default=0.0) - max((miss.below_min for miss in old), default=0.0)
    fewer = max(0.0, -lost - late)
    dropped = min(fewer, fall)
    was, now = _orders(old), _orders(new)
    later, sooner = _shifts(_delays(old), _delays(new)) if abs(late) <= _NOISE else (0.0, 0.0)
    return ItemDifference(
        item,
        later=_if_any(later),
        sooner=_if_any(sooner),
        lost=_if_any(lost),
        late=_if_any(min(late, late + lost)),
        recovered=_if_any(fewer - dropped),
        now_late=_if_any(min(-lost, late)),
        dropped=_if_any(dropped),
        below_min=_if_any(below),
        restored=_if_any(-below) if fall <= _NOISE else 0.0,
        lacking=_if_any(lacking),
        supplied=_if_any(-lacking),
        since=_first_worse(old, new),
        hit=tuple(hit for key, hit in now.items() if _misses_more(hit, was.get(key))),
        saved=tuple(hit for key, hit in was.items() if key not in now and dropped <= _NOISE),
    )


def _delays(found: Iterable[Miss]) -> list[Delay]:
    """The last first."""
    delays = (delay for miss in found for delay in miss.delays)
    return sorted(delays, key=lambda each: (each.by, each.at or each.by), reverse=True)


def _shifts(old: list[Delay], new: list[Delay]) -> tuple[float, float]:
    """How much comes later, and how much sooner, with the first units of each matched. It uses the lists up."""
    later = sooner = 0.0
    while old and new:
        was, now = old.pop(), new.pop()
        quantity = min(was.quantity, now.quantity)
        before, after = (was.at, now.at) if was.at and now.at and was.by == now.by else (was.by, now.by)
        later += quantity * (after > before)
        sooner += quantity * (after < before)
        for delays, delay in ((old, was), (new, now)):
            if delay.quantity > quantity:
                delays.append(delay._replace(quantity=delay.quantity - quantity))
    return later, sooner


def _sum(found: Iterable[Miss], name: str) -> float:
    return float(sum(getattr(miss, name) for miss in found))


def _if_any(quantity: float) -> float:
    return round(quantity, 6) if quantity > _NOISE else 0.0


def _orders(found: Iterable[Miss]) -> dict[tuple[str, str, datetime], OrderHit]:
    return {(hit.source, hit.id, hit.due): hit for miss in found for hit in miss.orders}


def _misses_more(hit: OrderHit, was: OrderHit | None) -> bool:
    return was is None or max(hit.lost - was.lost, hit.lost + hit.late - was.lost - was.late) > _NOISE


def _first_worse(old: list[Miss], new: list[Miss]) -> datetime | None:
    """Demand comes first: stock falls under its minimum before any is missed."""
    for names in (("lost",), ("late",), ("below_min", "lacking")):
        change: defaultdict[datetime, float] = defaultdict(float)
        for sign, found in ((-1, old), (1, new)):
            for miss in found:
                change[miss.start] += sign * sum(getattr(miss, name) for name in names)
        if starts := [start for start, more in change.items() if more > _NOISE]:
            return min(starts)
    return None
