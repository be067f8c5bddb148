"""All that a draft does not deliver in time, before it starts as well as within it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from planner.model.numbers import show
from planner.model.plan import Shortage
from planner.rolling.explaining.causes import Cause, Causes
from planner.rolling.explaining.demand import particulars_of
from planner.rolling.explaining.index import index_of, once
from planner.rolling.explaining.pegging import Need, peg
from planner.rolling.planning.draft import Draft
from planner.rolling.settings import Settings

__all__ = ["Cause", "Losses", "Miss", "OrderHit", "cause_key", "losses", "misses"]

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
    found, deepest = misses(draft, settings), defaultdict[str, float](float)
    for miss in found:
        deepest[miss.item] = max(deepest[miss.item], miss.below_min)
    expired = [opening.expired for opening in draft.opening.values()]
    return Losses(
        lost=_total(miss.lost for miss in found),
        late=_total(miss.late for miss in found),
        below_min=_total(deepest.values()),
        waste=_total([*expired, *(each.quantity for each in draft.plan.waste)]),
        lacking=_total(miss.lacking for miss in found),
        below_min_periods=_total(miss.below_min for miss in found),
    )


def cause_key(miss: Miss) -> str:
    """What misses with one cause share. It stays the same from draft to draft."""
    cause = miss.cause
    return f"{cause.kind}:{cause.line or cause.component or miss.item}"


def _total(quantities: Iterable[float]) -> float:
    return round(sum(quantities), 6) + 0.0


class _Finding:
    """The work of `misses`. Only the items that can miss anything are pegged."""

    def __init__(self, draft: Draft, settings: Settings) -> None:
        self._draft, self._settings, self._calendar = draft, settings, settings.calendar
        self._causes, self._places = Causes(draft, settings), {each.label: t for t, each in enumerate(draft.periods)}
        self._shortages: dict[str, dict[int, Shortage]] = defaultdict(dict)
        for shortage in draft.plan.shortages:
            self._shortages[shortage.item][shortage.period - 1] = shortage

    def all(self) -> list[Miss]:
        found = [miss for item in self._draft.opening if self._may_miss(item) for miss in self._of(item)]
        return sorted(found, key=lambda miss: (miss.start, not miss.before_plan, not miss.orders, miss.item))

    def _may_miss(self, item: str) -> bool:
        opening, own = self._draft.opening[item], particulars_of(self._draft, item)
        if item in self._shortages or opening.lost or min(opening.stock, *self._draft.plan.stock[item]) < 0:
            return True
        if own.was_owed or own.lacks or any(each.unmade for each in own.setbacks):
            return True
        start = self._draft.periods[0].start
        return any(each.overdue or (own.receipts and each.due < start) for book in own.orders.values() for each in book)

    def _of(self, item: str) -> Iterator[Miss]:
        pegging, shortages = peg(self._draft, self._settings, item), self._shortages.get(item, {})
        loses = index_of(self._draft).items[item].backlog_cost is None
        met_in = {each.need: each.supply.period for each in pegging.pegs if each.late}
        missed: dict[tuple[bool, str], list[Need]] = {
            (False, self._draft.periods[t].label): [] for t, shortage in shortages.items() if shortage.below_min
        }
        for need in pegging.needs:
            if need.kind in _DEMAND and need.lost + need.late > _NOISE * need.before_plan:
                missed.setdefault((need.before_plan, need.period), []).append(need)
        for (before_plan, label), needs in missed.items():
            hits = tuple(
                OrderHit(
                    order.id,
                    order.source,
                    order.due,
                    order.quantity,
                    need.lost,
                    need.late,
                    order.timed,
                    met_in.get(need),
                )
                for need in needs
                if (order := need.order)
            )
            lost, late = _total(need.lost for need in needs), _total(need.late for need in needs)
            if before_plan:
                period = self._calendar.labelled(label)
                cause, lots = self._causes.before_the_plan(item, period, [hit.due for hit in hits if hit.timed])
                is_gone = loses and all(need.kind == "forecast" for need in needs)
                over = is_gone and period.end <= self._draft.made_at
                yield Miss(item, label, period.start, True, lost, late, 0.0, 0.0, hits, cause, lots, over)
            else:
                t = self._places[label]
                # What is owed is a shortage only in the last period, if it is still owed then.
                shortage = shortages.get(t) or shortages.get(len(self._places) - 1)
                cause, below = (
                    self._causes.in_the_plan(item, shortage),
                    shortages[t].below_min if t in shortages else 0.0,
                )
                yield Miss(item, label, self._draft.periods[t].start, False, lost, late, below, 0.0, hits, cause)
        yield from self._lacks(item, pegging.needs)

    def _lacks(self, item: str, needs: Sequence[Need]) -> Iterator[Miss]:
        """What released lots lack of a component. A lack from before its count is dated at that count."""
        periods = {need.lot: need.period for need in needs if need.kind == "component" and need.lost}
        counted = self._calendar.holding(self._draft.opening[item].as_of).label
        for lack in particulars_of(self._draft, item).lacks:
            period = self._calendar.labelled(next((periods[lot] for lot in lack.lots if lot in periods), counted))
            words = f"released lots need {show(lack.quantity)} more of {item} than there is"
            cause = Cause("component", None, item, words)
            yield Miss(
                item, period.label, period.start, True, 0.0, 0.0, 0.0, round(lack.quantity, 6), (), cause, lack.lots
            )
