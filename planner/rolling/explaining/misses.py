"""All that a draft does not deliver in time, before it starts as well as within it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from planner.model.collector import collector_paused
from planner.model.numbers import show
from planner.model.plan import Shortage
from planner.rolling.explaining.causes import Cause, Causes
from planner.rolling.explaining.demand import Order, particulars_of
from planner.rolling.explaining.index import index_of, once
from planner.rolling.explaining.names import item_said
from planner.rolling.explaining.pegging import Need, Peg, peg
from planner.rolling.ledger.particulars import Setback
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import FOREVER

__all__ = ["Cause", "Delay", "Losses", "Miss", "OrderHit", "cause_key", "losses", "misses", "totals"]

_DEMAND = ("owed", "order", "forecast", "demand")
_NOISE = 1e-4
"""A ledger's entries are each rounded to six decimals, so together they may miss by a little."""


class OrderHit(NamedTuple):
    """An order that is not wholly met in time."""

    id: str
    source: str
    due: datetime
    quantity: float  # All that is open of it.
    lost: float
    late: float
    timed: bool  # It is due at a time of day.
    met_in: str | None  # The period in which the last of `late` is there.
    met_at: datetime | None = None  # When the last of its late lots is expected to end, if each one's end is known.


class Delay(NamedTuple):
    """When a part of what is late is there."""

    by: datetime  # The end of the period in which it comes.
    at: datetime | None  # When its released lot is expected to end, if that is known.
    quantity: float


class Miss(NamedTuple):
    """What one item misses of what is due in one period. No unit is both lost and late."""

    item: str
    period: str
    start: datetime  # Of that period.
    before_plan: bool
    lost: float  # Never delivered, or still owed when the horizon ends.
    late: float
    below_min: float
    lacking: float  # What released `lots` need of it, as their component, beyond what there is.
    orders: tuple[OrderHit, ...]
    cause: Cause
    lots: tuple[str, ...] = ()  # The released lots that the cause speaks of.
    over: bool = False  # It is only forecast, of a period that had ended when the draft was made.
    delays: tuple[Delay, ...] = ()  # They add up to `late`.


class Losses(NamedTuple):
    """A draft's misses and its waste in all, with those before it starts."""

    lost: float
    late: float
    below_min: float  # The furthest that each item falls under its minimum stock, added up.
    waste: float
    lacking: float = 0.0
    below_min_periods: float = 0.0  # Stock under its minimum, added up over the periods too.


_found: dict[int, list[Miss]] = {}


def misses(draft: Draft, settings: Settings) -> list[Miss]:
    """Every miss of a draft, by date."""
    return once(_found, draft, lambda: _Finding(draft, settings).all())


def losses(draft: Draft, settings: Settings) -> Losses:
    """The totals of a draft's misses, and its waste."""
    expired = [opening.expired for opening in draft.opening.values()]
    waste = _total([*expired, *(each.quantity for each in draft.plan.waste)])
    return totals(misses(draft, settings))._replace(waste=waste)


def totals(some: Sequence[Miss]) -> Losses:
    """The totals of some misses, which have no waste."""
    deepest = defaultdict[str, float](float)
    for miss in some:
        deepest[miss.item] = max(deepest[miss.item], miss.below_min)
    return Losses(
        lost=_total(miss.lost for miss in some),
        late=_total(miss.late for miss in some),
        below_min=_total(deepest.values()),
        waste=0.0,
        lacking=_total(miss.lacking for miss in some),
        below_min_periods=_total(miss.below_min for miss in some),
    )


def cause_key(miss: Miss) -> str:
    """What misses with one cause share. It stays the same from draft to draft."""
    cause = miss.cause
    line = cause.line if cause.kind in ("line", "lost_time", "run_order") else None
    return f"{cause.kind}:{line or cause.component or miss.item}"


def _total(quantities: Iterable[float]) -> float:
    return round(sum(quantities), 6) + 0.0


def _lost_and_late(needs: Sequence[Need]) -> tuple[float, float]:
    return _total(need.lost for need in needs), _total(need.late for need in needs)


def _known_ends(lots: Iterable[Setback]) -> dict[str | None, datetime]:
    """By id. A lot with a lead time is left out, since it is not stock when it ends."""
    return {lot.lot: lot.ends for lot in lots if lot.ends and lot.arrives < lot.ends}


def _hit(need: Need, order: Order, late: Sequence[Peg], ends: Mapping[str | None, datetime]) -> OrderHit:
    """`late` are the pegs that meet it late, and `ends` are those of the released lots that are behind."""
    met_in = late[-1].supply.period if late else None
    lots = [each.supply.lot for each in late]
    met_at = max(ends[lot] for lot in lots) if lots and all(lot in ends for lot in lots) else None
    figures = order.quantity, need.lost, need.late
    return OrderHit(order.id, order.source, order.due, *figures, order.timed, met_in, met_at)


class _Finding:
    """The work of `misses`. Only the items that can miss anything are pegged."""

    def __init__(self, draft: Draft, settings: Settings) -> None:
        self._draft, self._settings, self._calendar = draft, settings, settings.calendar
        self._causes, self._places = Causes(draft, settings), {each.label: t for t, each in enumerate(draft.periods)}
        self._shortages: dict[str, dict[int, Shortage]] = defaultdict(dict)
        for shortage in draft.plan.shortages:
            self._shortages[shortage.item][shortage.period - 1] = shortage

    @collector_paused()
    def all(self) -> list[Miss]:
        found = [miss for item in self._draft.opening if self._may_miss(item) for miss in self._of(item)]
        return sorted(found, key=lambda miss: (miss.start, not miss.before_plan, not miss.orders, miss.item))

    def _may_miss(self, item: str) -> bool:
        opening, own = self._draft.opening[item], particulars_of(self._draft, item)
        if item in self._shortages or opening.lost or min(opening.stock, 0, *self._draft.plan.stock.get(item, ())) < 0:
            return True
        if own.was_owed or own.lacks or any(each.unmade for each in own.setbacks):
            return True
        start = self._draft.periods[0].start
        return any(each.overdue or (own.receipts and each.due < start) for book in own.orders.values() for each in book)

    def _of(self, item: str) -> Iterator[Miss]:
        pegging, shortages = peg(self._draft, self._settings, item), self._shortages.get(item, {})
        late = defaultdict[Need, list[Peg]](list)
        for each in (each for each in pegging.pegs if each.late):
            late[each.need].append(each)
        ends = _known_ends(particulars_of(self._draft, item).setbacks)
        missed: dict[tuple[bool, str], list[Need]] = {
            (False, self._draft.periods[t].label): [] for t, shortage in shortages.items() if shortage.below_min
        }
        for need in pegging.needs:
            if need.kind in _DEMAND and need.lost + need.late > _NOISE * need.before_plan:
                missed.setdefault((need.before_plan, need.period), []).append(need)
        for (before_plan, label), needs in missed.items():
            hits = tuple(_hit(need, need.order, late[need], ends) for need in needs if need.order)
            miss = (self._before_the_plan if before_plan else self._in_the_plan)(item, label, needs, hits)
            yield miss._replace(delays=tuple(self._delay(each, ends) for need in needs for each in late[need]))
        yield from self._lacks(item, pegging.needs)

    def _delay(self, late: Peg, ends: Mapping[str | None, datetime]) -> Delay:
        by = self._calendar.labelled(late.supply.period).end if late.supply.period else FOREVER
        return Delay(by, ends.get(late.supply.lot), late.quantity)

    def _before_the_plan(self, item: str, label: str, needs: Sequence[Need], hits: tuple[OrderHit, ...]) -> Miss:
        period, shortage = self._calendar.labelled(label), self._shortage(item, 0)
        cause, lots = self._causes.before_the_plan(item, period, {hit.due for hit in hits if hit.timed})
        owed = [need for need in needs if need.kind != "forecast" or self._may_backlog(item)]
        if shortage and any(need.lost for need in owed):
            later = self._causes.in_the_plan(item, shortage, 0)
            words = f"{cause.words}. Nor does the draft make it up: {later.words}"
            cause = cause._replace(words=words, lines=tuple(dict.fromkeys([*cause.lines, *later.lines])))
        over = not owed and period.end <= self._draft.made_at
        return Miss(item, label, period.start, True, *_lost_and_late(needs), 0.0, 0.0, hits, cause, lots, over)

    def _in_the_plan(self, item: str, label: str, needs: Sequence[Need], hits: tuple[OrderHit, ...]) -> Miss:
        t = self._places[label]
        shortage = self._shortage(item, t)
        below = shortage.below_min if shortage and shortage.period == t + 1 else 0.0
        cause = self._causes.in_the_plan(item, shortage, t)
        return Miss(item, label, self._draft.periods[t].start, False, *_lost_and_late(needs), below, 0.0, hits, cause)

    def _shortage(self, item: str, t: int) -> Shortage | None:
        """The plan's shortage for a period. A backlog is one only in the last period, if it is still owed then."""
        shortages = self._shortages.get(item, {})
        return shortages.get(t) or (shortages.get(len(self._places) - 1) if self._may_backlog(item) else None)

    def _may_backlog(self, item: str) -> bool:
        return index_of(self._draft).items[item].backlog_cost is not None

    def _lacks(self, item: str, needs: Sequence[Need]) -> Iterator[Miss]:
        """What released lots lack of a component. A lack from before its count is dated at that count."""
        periods = {need.lot: need.period for need in needs if need.kind == "component" and need.lost}
        counted = self._calendar.holding(self._draft.opening[item].as_of).label
        for lack in particulars_of(self._draft, item).lacks:
            period = self._calendar.labelled(next((periods[lot] for lot in lack.lots if lot in periods), counted))
            words = f"released lots need {show(lack.quantity)} more of {item_said(item, self._settings)} than there is"
            cause = Cause("component", None, item, words)
            yield Miss(
                item, period.label, period.start, True, 0.0, 0.0, 0.0, round(lack.quantity, 6), (), cause, lack.lots
            )
