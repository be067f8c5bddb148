"""Supplies, needs, and the stock that is allotted from the one to the other."""

from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from planner.model.numbers import MICRO, micro
from planner.rolling.explaining.demand import Order
from planner.rolling.time.calendar import FOREVER

_ALWAYS = datetime.min.replace(tzinfo=UTC)

NeedKind = Literal[
    "owed", "shipment", "order", "forecast", "demand", "component", "waste", "min_stock", "protection", "left"
]


@dataclass(eq=False)
class Supply:
    """Where some of an item's stock comes from."""

    kind: Literal["count", "receipt", "released", "drafted"]
    quantity: float  # Of a released lot, only what it makes after the count.
    period: str | None  # In which it becomes stock. None if that is after the horizon.
    lot: str | None = None  # The id of a released or added lot.
    route: str | None = None  # Of a drafted lot.
    made_in: str | None = None  # The period of a drafted lot.


@dataclass(eq=False)
class Need:
    """What some of an item's stock is for.

    `owed` is a negative count. `demand` is forecast and orders together, in a draft from before orders were kept.
    `min_stock`, `protection` and `left` share out the stock at the horizon's end.
    """

    kind: NeedKind
    quantity: float
    period: str
    before_plan: bool = False
    order: Order | None = None
    parent: str | None = None  # The item of the drafted lot that draws it.
    route: str | None = None  # That lot's.
    lot: str | None = None  # The id of the released lot that draws it.
    late: float = 0.0
    lost: float = 0.0  # What nothing meets within the horizon.


class Peg(NamedTuple):
    """So much of a supply goes to a need."""

    supply: Supply
    need: Need
    quantity: float
    late: bool


@dataclass(eq=False)
class Portion:
    """What is left of a supply with one last use, in millionths."""

    supply: Supply
    left: int
    expires: datetime = FOREVER
    since: datetime = _ALWAYS  # When a lot or a receipt before the plan begins to come.
    unmade: dict[datetime, int] = field(default_factory=dict)  # What is not yet there at an order's hour.


@dataclass(eq=False)
class _Share:
    portion: Portion
    need: Need
    quantity: int
    late: bool


class Allotment:
    """One item's stock as it is followed. The first to expire goes out first, and otherwise the oldest."""

    def __init__(self) -> None:
        self.supplies: list[Supply] = []
        self.needs: list[Need] = []
        self._stock: list[Portion] = []
        self._shares: list[_Share] = []
        self._open: dict[Need, int] = {}
        self._owed: deque[Need] = deque()

    @property
    def stock(self) -> int:
        """What is there, less what is owed."""
        return sum(portion.left for portion in self._stock) - sum(self._open[need] for need in self._owed)

    def add(self, *portions: Portion) -> None:
        """Take in the portions of one supply."""
        self.supplies.append(portions[0].supply)
        for portion in portions:
            insort(self._stock, portion, key=lambda each: each.expires)

    def ask(self, need: Need, *, waits: bool = False, hour: datetime | None = None) -> None:
        """Meet a need as far as the stock goes. The rest is owed if it `waits`, and is lost otherwise.

        What is made after the `hour` at which it is due meets it late.
        """
        self.miss(need)
        if hour:
            for portion in self._stock:
                self._give(portion, need, portion.left - portion.unmade.get(hour, 0), late=False)
        self._meet(need, late=hour is not None)
        if waits and self._open[need]:
            self._owed.append(need)

    def miss(self, need: Need) -> None:
        """Note a need, and meet none of it."""
        self.needs.append(need)
        self._open[need] = micro(need.quantity)

    def ship(self, need: Need, *, may_backlog: bool) -> None:
        """A shipment has happened, so it takes back what open orders were given, and then what the forecast was."""
        self.ask(need)
        for kinds in (("order", "owed"), ("forecast",)):
            for share in reversed(self._shares[:]) if self._open[need] else ():
                if share.need.kind in kinds and (taken := min(share.quantity, self._open[need])):
                    if (may_backlog or share.need.kind != "forecast") and share.need not in self._owed:
                        self._owed.appendleft(share.need)
                    share.quantity -= taken
                    share.portion.left += taken
                    self._open[share.need] += taken
                    self._give(share.portion, need, taken, late=False)

    def pay_what_is_owed(self) -> None:
        while self._owed and self._stock:
            self._meet(self._owed[0], late=True)
            if not self._open[self._owed[0]]:
                self._owed.popleft()

    def give_up(self) -> None:
        """What is owed is lost."""
        self._owed.clear()

    def settle(self, stock: int, period: str) -> None:
        """Go on from exactly this stock, which differs only by rounding or by a cut at the limit."""
        more = stock - self.stock
        while more > 0 and self._owed:
            forgiven = min(more, self._open[self._owed[-1]])
            self._open[self._owed[-1]], more = self._open[self._owed[-1]] - forgiven, more - forgiven
            if not self._open[self._owed[-1]]:
                self._owed.pop()
        for portion in reversed(self._stock):
            change = max(more, -portion.left)
            portion.left, more = portion.left + change, more - change
        if more > 0:
            self.add(Portion(Supply("count", more / MICRO, period), more))
        elif more < 0:
            self.ask(Need("owed", -more / MICRO, period, True), waits=True)

    def pegs(self) -> list[Peg]:
        """All that was allotted. This also tells each need how much of it is late and lost."""
        totals: dict[tuple[Supply, Need, bool], int] = {}
        for share in self._shares:
            key = share.portion.supply, share.need, share.late
            totals[key] = totals.get(key, 0) + share.quantity
        pegs = [Peg(supply, need, total / MICRO, late) for (supply, need, late), total in totals.items() if total]
        for need, left in self._open.items():
            need.late, need.lost = 0.0, left / MICRO
        for each in (each for each in pegs if each.late):
            each.need.late = round(each.need.late + each.quantity, 6)
        return pegs

    def _meet(self, need: Need, *, late: bool) -> None:
        while self._open[need] and self._stock:
            self._give(self._stock[0], need, self._stock[0].left, late=late)
            if not self._stock[0].left:
                del self._stock[0]

    def _give(self, portion: Portion, need: Need, most: int, *, late: bool) -> None:
        if (quantity := min(most, self._open[need])) > 0:
            portion.left -= quantity
            self._open[need] -= quantity
            is_made_since = need.order is not None and need.order.overdue and portion.since > need.order.due
            is_late = late or (is_made_since and portion.supply.period != need.period)
            self._shares.append(_Share(portion, need, quantity, is_late))
