"""Which supply meets which need, from an item's count to the horizon's end, by the rules of the ledger and the plan."""

from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from planner.model.draws import PARTS, draw
from planner.model.numbers import MICRO, micro
from planner.model.problem import at
from planner.rolling.explaining.allotment import Allotment, Need, NeedKind, Peg, Portion, Supply
from planner.rolling.explaining.demand import Order, orders_of, particulars_of
from planner.rolling.explaining.index import index_of
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.materials.arrivals import COUNT_INCOMING, COUNT_ROW
from planner.rolling.planning.draft import Draft
from planner.rolling.plant.batches import Batch
from planner.rolling.settings import Settings
from planner.rolling.time.calendar import FOREVER, INSTANT

__all__ = ["Need", "Peg", "Pegging", "Supply", "peg"]


@dataclass(frozen=True)
class Pegging:
    """One item's supplies and needs in the order of time, and what goes from each to each."""

    item: str
    supplies: list[Supply]
    needs: list[Need]
    pegs: list[Peg]

    def of_released(self, lot: str) -> list[Peg]:
        """Where a released or added lot goes, as far as it becomes stock after the item's count."""
        return [each for each in self.pegs if each.supply.lot == lot]

    def of_drafted(self, period: str, route: str | None) -> list[Peg]:
        """Where a drafted lot goes. One that arrives after the horizon goes nowhere."""
        return [each for each in self.pegs if (each.supply.made_in, each.supply.route) == (period, route)]


def peg(draft: Draft, settings: Settings, item: str) -> Pegging:
    """An item's pegging. Raises KeyError if it is not in the draft.

    In each period, shipments leave first, and then parents' lots draw. What is owed comes next, then the orders by
    their due, and the forecast last.
    """
    walk = _Walk(draft, settings, item)
    walk.through_the_ledger()
    walk.through_the_plan()
    return Pegging(item, walk.stock.supplies, walk.stock.needs, walk.stock.pegs())


class _Walk:
    """The work of `peg`."""

    def __init__(self, draft: Draft, settings: Settings, item: str) -> None:
        self._draft, self._calendar, self._index = draft, settings.calendar, index_of(draft)
        self._item, self._particulars = self._index.items[item], particulars_of(draft, item)
        self._orders = orders_of(draft, self._calendar, item)
        self._may_backlog = self._item.backlog_cost is not None
        self._receipts = {
            (each.at, each.reference, micro(each.batch.quantity)): each for each in self._particulars.receipts
        }
        self._hours = {order.due for order in self._orders if order.timed and order.due < draft.periods[0].start}
        self._setbacks = {each.lot: each for each in self._particulars.setbacks}
        self._life = settings.shelf_life(item) if item in settings.item else self._item.shelf_life
        self.stock = Allotment()

    def through_the_ledger(self) -> None:
        opening = self._draft.opening[self._item.id]
        if not (entries := deque(self._draft.ledgers.get(self._item.id, ()))):
            self._from_the_opening_stock()
            return
        counted = [entries.popleft()]
        while entries and entries[0].kind in ("earlier", "correction"):
            counted.append(entries.popleft())
        since = counted[-1].time
        # In a draft from before dates were kept, the counted stock is taken to expire first.
        rest = FOREVER if self._draft.particulars else since
        self._count(sum(each.quantity for each in counted), since, self._particulars.batches, rest)
        # What was lost so long ago that only its total is kept.
        if (forgotten := round(opening.lost - sum(each.quantity for each in entries if each.kind == "lost"), 4)) > 0:
            self.stock.miss(Need("forecast", forgotten, self._label(since - INSTANT), True))
        waiting: defaultdict[tuple[str | None, int], deque[tuple[int, Order]]] = defaultdict(deque)
        for place, order in enumerate(self._orders):
            waiting[order.id, micro(order.quantity)].append((place, order))
        for start, step in self._steps(entries, since):
            orders = [
                same.popleft() if (same := waiting[each.reference, micro(-each.quantity)]) else self._untold(each)
                for each in step
                if each.kind == "order"
            ]
            self._step(start, step, [order for _, order in sorted(orders)], since)
        self.stock.settle(micro(self._item.initial_stock), self._label(since))

    def _from_the_opening_stock(self) -> None:
        """A draft that is kept without its ledgers starts from its opening stock, as if that had been counted."""
        periods, life = self._draft.periods, self._item.shelf_life
        dated = [Batch(period.end, at(self._item.expiring, t) or 0.0) for t, period in enumerate(periods)]
        rest = periods[life - 1].end if life and life <= len(periods) else FOREVER
        self._count(self._item.initial_stock, periods[0].start, dated, rest)

    def through_the_plan(self) -> None:
        periods, stock = self._draft.periods, self.stock
        starts, orders = [period.start for period in periods], defaultdict(list)
        for order in self._orders:
            orders[bisect_right(starts, order.due) - 1].append(order)
        supplies, draws, life = self._arrivals(), self._draws(), self._item.shelf_life
        for t, (label, _, _) in enumerate(periods):
            expires = periods[t + life - 1].end if life and t + life <= len(periods) else FOREVER
            for supply in supplies.pop(t, ()):
                stock.add(Portion(supply, micro(supply.quantity), expires))
            for need in draws[t]:
                stock.ask(need)
            stock.pay_what_is_owed()
            rest = micro(at(self._item.demand, t) or 0.0)
            for order in orders[t]:
                quantity = min(rest, micro(order.quantity))
                stock.ask(Need("order", quantity / MICRO, label, order=order), waits=True)
                rest -= quantity
            if rest:
                stock.ask(Need("forecast" if self._draft.particulars else "demand", rest / MICRO, label), waits=True)
            if not self._may_backlog:
                stock.give_up()
            if waste := self._index.waste.get((self._item.id, t)):
                stock.ask(Need("waste", waste, label))
        self._share_out_the_rest()
        stock.supplies += [supply for later in supplies.values() for supply in later]

    def _label(self, moment: datetime) -> str:
        return self._calendar.holding(moment).label

    def _untold(self, entry: Entry) -> tuple[int, Order]:
        """An order of a draft from before orders were kept, as far as its ledger tells of it."""
        return len(self._orders), Order(entry.reference or "", "orders", entry.time, -entry.quantity, False, False)

    def _count(self, counted: float, since: datetime, batches: Sequence[Batch], rest: datetime) -> None:
        """Take in the counted stock. What is in none of the `batches` expires at `rest`."""
        if micro(counted) < 0:
            self.stock.ask(Need("owed", round(-counted, 6), self._label(since), True), waits=True)
        elif left := micro(counted):
            supply, portions = Supply("count", left / MICRO, self._label(since)), []
            for batch in batches:
                portions.append(Portion(supply, min(left, micro(batch.quantity)), batch.expires))
                left -= portions[-1].left
            self.stock.add(*portions, Portion(supply, left, rest))

    def _steps(self, entries: Sequence[Entry], since: datetime) -> list[tuple[datetime, list[Entry]]]:
        """The entries of each period, or of each part of one that a late release has split."""
        splits = self._draft.particulars.splits if self._draft.particulars else []
        steps = defaultdict(list)
        for entry in entries:
            time = max(since, entry.time)
            steps[max([self._calendar.holding(time).start, *(each for each in splits if each <= time)])].append(entry)
        return sorted(steps.items())

    def _step(self, start: datetime, entries: Sequence[Entry], orders: Sequence[Order], since: datetime) -> None:
        stock, label, by_kind = self.stock, self._label(start), defaultdict(list)
        for entry in entries:
            by_kind[entry.kind].append(entry)
            if entry.kind in ("lot", "receipt"):
                stock.add(self._portion(entry, label))
        for entry in by_kind["expired"]:
            stock.ask(Need("waste", -entry.quantity, self._label(max(since, entry.time - INSTANT)), True))
        if shipped := -round(sum(entry.quantity for entry in by_kind["shipment"]), 6):
            stock.ship(Need("shipment", shipped, label, True), may_backlog=self._may_backlog)
        for entry in by_kind["component"]:
            stock.ask(Need("component", -entry.quantity, label, True, lot=entry.reference))
        stock.pay_what_is_owed()
        for order in orders:
            need = Need("order", order.quantity, self._label(order.due), True, order)
            stock.ask(need, waits=True, hour=order.due if order.timed else None)
        if wanted := -round(sum(entry.quantity for entry in by_kind["forecast"]), 6):
            stock.ask(Need("forecast", wanted, label, True), waits=self._may_backlog)

    def _portion(self, entry: Entry, label: str) -> Portion:
        """A lot or a receipt before the plan starts."""
        quantity, life = micro(entry.quantity), self._life
        expires = self._calendar.later(entry.time, life) if life else FOREVER
        if entry.kind == "lot":
            supply = Supply("released" if entry.reference else "receipt", entry.quantity, label, entry.reference)
            setback = self._setbacks.get(entry.reference or "")
            unmade = {hour: micro(left) for hour, left in (setback.unmade if setback else ())}
        else:
            supply = _received(entry.reference, entry.quantity, label)
            receipt = self._receipts.get((entry.time, entry.reference or "", quantity))
            expires = receipt.batch.expires if receipt else expires
            unmade = {hour: quantity for hour in self._hours if hour < entry.time}
        return Portion(supply, quantity, expires, entry.time, unmade)

    def _arrivals(self) -> dict[int, list[Supply]]:
        """What becomes stock in each period of the plan, and after it."""
        periods, supplies = self._draft.periods, defaultdict(list)
        starts, ends = [period.start for period in periods], [period.end for period in periods]
        labels = dict(enumerate(period.label for period in periods))
        taken = {(each.time, each.reference) for each in self._draft.ledgers.get(self._item.id, ())}
        unnamed = [micro(at(self._item.receipts, t) or 0.0) for t in range(len(periods))]
        for receipt in self._particulars.receipts:
            if receipt.at < starts[0] or (receipt.at, receipt.reference) in taken:
                continue
            if (t := bisect_left(starts, receipt.at)) == len(periods):
                supplies[t].append(_received(receipt.reference, round(receipt.batch.quantity, 6), None))
            elif receipt.batch.expires >= ends[t] and (quantity := min(unnamed[t], micro(receipt.batch.quantity))):
                supplies[t].append(_received(receipt.reference, quantity / MICRO, labels[t]))
                unnamed[t] -= quantity
        for t, quantity in enumerate(unnamed):
            supplies[t] += [Supply("receipt", quantity / MICRO, labels[t])] * bool(quantity)
        for lot in self._index.lots.get(self._item.id, ()):
            t = lot.period - 1 + self._item.lead_time
            supplies[t].append(Supply("drafted", lot.quantity, labels.get(t), None, lot.route, labels[lot.period - 1]))
        return supplies

    def _draws(self) -> list[list[Need]]:
        """What the parents' lots take in each period. As in a plan, only the running total is rounded up."""
        needs: list[list[Need]] = [[] for _ in self._draft.periods]
        parents = self._index.parents.get(self._item.id, {})
        lots = sorted(
            (lot for parent in parents for lot in self._index.lots.get(parent, ())), key=lambda lot: lot.period
        )
        total = drawn = 0
        for lot in lots:
            whole, parts = draw(micro(lot.quantity), parents[lot.item])
            total += whole * PARTS + parts
            quantity, label = -(-total // PARTS) - drawn, self._draft.periods[lot.period - 1].label
            needs[lot.period - 1].append(Need("component", quantity / MICRO, label, parent=lot.item, route=lot.route))
            drawn += quantity
        return needs

    def _share_out_the_rest(self) -> None:
        """The stock at the horizon's end is the minimum stock, then the protection above that, and then left over."""
        last, protection = len(self._draft.periods) - 1, self._draft.plan.protection
        kept = protection.items.get(self._item.id) if protection else None
        closing, below = self.stock.stock, 0
        levels: list[tuple[NeedKind, int]] = [
            ("min_stock", micro(at(self._item.min_stock, last) or 0.0)),
            ("protection", micro(kept.quantity[last]) if kept else 0),
            ("left", closing),
        ]
        for kind, level in levels:
            if (quantity := min(level, closing) - below) > 0:
                self.stock.ask(Need(kind, quantity / MICRO, self._draft.periods[last].label))
                below += quantity


def _received(reference: str | None, quantity: float, period: str | None) -> Supply:
    """A receipt is a released lot with a lead time, unless the count told of it."""
    if reference in (COUNT_ROW, COUNT_INCOMING):
        return Supply("receipt", quantity, period)
    return Supply("released", quantity, period, reference)
