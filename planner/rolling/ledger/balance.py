"""One item's ledger, and its balance from step to step."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from planner.model.stock import close_period
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.lot_progress import ROUNDING
from planner.rolling.ledger.materials.arrivals import Receipt
from planner.rolling.ledger.materials.shelf import Shelf
from planner.rolling.ledger.particulars import ItemParticulars
from planner.rolling.plant.batches import Lack, merged
from planner.rolling.plant.counts import Tally
from planner.rolling.plant.demand.orders import ItemOrders, OpenOrder
from planner.rolling.time.calendar import INSTANT

_SENDERS_ROUNDING = 1e-4
"""A count, a shipment and a report are rounded to six decimals, so together they may exceed the stock by a little."""


@dataclass
class Ledger:
    """One item's ledger."""

    tally: Tally
    entries: list[Entry] = field(default_factory=list)
    demand: defaultdict[datetime, float] = field(default_factory=lambda: defaultdict(float))
    """The forecast and the orders from the start of the plan on, by the start of their period."""
    receipts: list[Receipt] = field(default_factory=list)  # From the start of the plan on.
    orders: dict[str, ItemOrders] = field(default_factory=dict)  # By source.
    overdue: list[OpenOrder] = field(default_factory=list)
    overshipped: float = 0.0  # What is known to have been shipped beyond the count and the lots.
    given_back: float = 0.0  # What a negative count and its overdue orders both owe.
    missing: float = 0.0  # What its parents' lots need beyond the stock.
    lacks: list[Lack] = field(default_factory=list)  # The same by period, without what is only rounding.
    assumed: float = 0.0  # The stock of unknown age that has expired, or is left when the plan starts.
    particulars: ItemParticulars = field(default_factory=ItemParticulars)


class Step(NamedTuple):
    """What comes and goes in one period, or in one part of a period that a late release has split."""

    start: datetime
    end: datetime
    flows: list[Entry]


class Balance:
    """Takes a ledger from its tally through its steps. An item of which nothing can expire has no `shelf`."""

    def __init__(self, ledger: Ledger, shelf: Shelf | None, *, may_backlog: bool) -> None:
        self._ledger, self._shelf, self._may_backlog = ledger, shelf, may_backlog
        since, self._stock, self._made, self._asked, self._lost, self._expired, self._drawn, _ = ledger.tally
        self._shippable = max(0.0, self._stock)  # What can have been shipped, whatever the forecast said.
        if shelf:
            self._write_off(shelf.expire(since))
            shelf.keep(self._stock)
        self._shippable = max(0.0, self._shippable)
        self._reserved = max(0.0, -self._stock)  # What is owed or ordered.
        ledger.particulars.was_owed = self._stock < -ROUNDING

    def follow(self, step: Step) -> None:
        """Shipments leave first, since they have happened, and then lots draw their components.

        Orders are owed if stock cannot meet them, and a forecast is lost unless the item may backlog.
        """
        entries, last = self._ledger.entries, step.flows[-1].time
        totals: defaultdict[str, float] = defaultdict(float)
        for flow in step.flows:
            totals[flow.kind] += abs(flow.quantity)
        lots, ordered, wanted = totals["lot"] + totals["receipt"], totals["order"], totals["forecast"]
        owed_before = max(0.0, -self._stock)
        if self._shelf:
            self._shelf.admit(last)
            self._write_off(self._shelf.expire(step.start))
        entries += step.flows
        if self._shelf:
            self._write_off(self._shelf.expire_within(step.flows, step.start, step.end, owed_before))
        shipped = self._ship(totals["shipment"], lots, step)
        stock = self._stock + lots
        # If the forecast is taken to have used up what was then shipped, that much of it was lost.
        taken_twice = 0.0 if self._may_backlog else max(0.0, shipped - max(0.0, stock + self._reserved))
        stock = stock - shipped + taken_twice
        if totals["component"]:
            stock -= self._draw(totals["component"], stock + owed_before, step)
        stock, self._reserved = stock - ordered, self._reserved + ordered
        owed = min(0.0, stock)
        closing, unmet = close_period(stock - owed, 0.0, wanted, self._may_backlog)
        if unmet + taken_twice > ROUNDING:
            entries.append(Entry(last, "lost", unmet + taken_twice, True))
        self._stock, self._made, self._lost = closing + owed, self._made + lots, self._lost + unmet + taken_twice
        self._asked += shipped + ordered + wanted
        self._ledger.particulars.was_owed |= self._stock < -ROUNDING
        if self._shelf:
            self._shelf.keep(self._stock)

    def close(self, until: datetime, usable_until: datetime) -> None:
        """Give the ledger its tally. Only stock that lasts to `usable_until` is of use to a plan from `until`."""
        ledger, batches = self._ledger, []
        if shelf := self._shelf:
            self._write_off(shelf.expire(until))
            reason = "it does not last through the plan's first period"
            self._write_off(
                [each._replace(time=until, reference=reason) for each in shelf.expire(usable_until - INSTANT)]
            )
            batches = merged(shelf.batches)
            left = sum(batch.quantity for batch in batches if batch.dated_by == "assumption")
            ledger.assumed = round(shelf.expired_by_assumption + left, 6)
        totals = self._stock, self._made, self._asked, self._lost, self._expired, self._drawn
        ledger.tally = Tally(until, *totals, tuple(batches))
        ledger.entries = [each._replace(quantity=round(each.quantity, 6) + 0.0) for each in ledger.entries]

    def _ship(self, shipped: float, lots: float, step: Step) -> float:
        """What leaves of the shipments: no more than there can have been."""
        if (beyond := shipped - max(0.0, self._shippable + lots)) > ROUNDING:
            reason = "more was shipped than there was"
            self._ledger.entries.append(Entry(step.flows[-1].time, "correction", beyond, True, reason))
            guessed = -sum(each.quantity for each in step.flows if each.kind == "shipment" and each.estimated)
            self._ledger.overshipped += beyond - guessed if beyond - guessed > _SENDERS_ROUNDING else 0.0
            shipped -= beyond
        self._shippable = max(0.0, self._shippable + lots - shipped)
        return shipped

    def _draw(self, needed: float, there: float, step: Step) -> float:
        """What the parents' lots get of what they need."""
        ledger, drawn = self._ledger, min(needed, max(0.0, there))
        if (missing := needed - drawn) > ROUNDING:
            reason = "lots need more of it than there is"
            ledger.entries.append(Entry(step.flows[-1].time, "correction", missing, True, reason))
            ledger.missing += missing
        if missing > _SENDERS_ROUNDING:
            lots = (each.reference for each in step.flows if each.kind == "component")
            ledger.lacks.append(Lack(missing, tuple(filter(None, lots))))
        self._drawn, self._shippable = self._drawn + drawn, max(0.0, self._shippable - drawn)
        return drawn

    def _write_off(self, expired: list[Entry]) -> None:
        quantity = -sum(each.quantity for each in expired)
        self._ledger.entries += [each for each in expired if -each.quantity > ROUNDING]
        self._stock, self._shippable = self._stock - quantity, self._shippable - quantity
        self._expired += quantity
