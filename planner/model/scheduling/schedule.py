"""A plan that grows by whole explosions: a lot is added with all its components' lots, or not at all."""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from planner.model.draws import MOST_DRAWN, draw
from planner.model.instance import Instance
from planner.model.numbers import Ints
from planner.model.outcome import Outcome
from planner.model.scheduling.loading import Addition, Loading, Table
from planner.model.scheduling.stock_walk import StockWalk

_RETRIES = 4
"""Of one explosion, each with less of a component in the period in which its own components ran out."""


class Lack(NamedTuple):
    """Where an explosion failed: so much more of an item was needed in a period, and could not be made."""

    item: int
    period: int
    quantity: int


class Terms(NamedTuple):
    """What the component lots of an explosion may take."""

    overtime: bool
    floor: Table | None
    """[item, period]: kept levels count as far as this, and not at all where it is None."""


class Schedule:
    """Lots, loads and stocks. Below, `i` is an item, `o` an operation and `t` a period.

    Explosions go down the low-level codes, so each item is planned once however many paths lead to it.
    """

    def __init__(self, instance: Instance, start: Outcome, cycles: Ints) -> None:
        """The lots of `start` take their time, but are not yet booked: they add no stock and draw none."""
        operations, recipes, stocks = instance.operations, instance.recipes, instance.stocks
        self.loading = Loading(instance, start)
        self.stocks = [StockWalk(stocks, i, receipts) for i, receipts in enumerate(stocks.receipts.tolist())]
        self.routes = [list(operations.of_item(i)) for i in range(instance.items)]
        self.lead_time: list[int] = recipes.lead_time.tolist()
        self.cycles: list[int] = cycles.tolist()
        self.max_stock: Table = stocks.max_stock.tolist()
        self.retries = _RETRIES
        self._item: list[int] = operations.item.tolist()
        self._level: list[int] = recipes.low_level_code.tolist()
        self._made: Table = [[0] * instance.periods for _ in range(instance.items)]
        self._recipe: list[dict[int, float]] = [{} for _ in range(instance.items)]
        for parent, component, ratio in zip(
            recipes.parent.tolist(), recipes.component.tolist(), recipes.ratio.tolist(), strict=True
        ):
            self._recipe[parent][component] = ratio
        self._is_fleeting: list[bool] = (stocks.perishes | stocks.demand.any(axis=1)).tolist()
        self._added: list[Addition] = []
        self._caps: dict[tuple[int, int], int] = {}

    @classmethod
    def on_top_of(cls, instance: Instance, outcome: Outcome) -> Self:
        """A whole plan, booked. Further lots leave its components their own demand and firm minimum stock."""
        schedule = cls(instance, outcome, np.ones(instance.items, np.int64))
        for o, t in np.argwhere(outcome.lots).tolist():
            schedule.book(o, t, int(outcome.lots[o, t]))
        for i in np.flatnonzero(instance.recipes.is_component).tolist():
            for t, floor in enumerate(instance.stocks.firm_minimum[i].tolist()):
                schedule.stocks[i].keep(t, floor)
        return schedule

    def lots_arriving(self, i: int, first: int, t: int) -> list[tuple[int, int]]:
        """The operations and periods of the lots that would arrive from `first` to `t`, the latest first."""
        lead = self.lead_time[i]
        return [(o, period) for period in range(t - lead, max(0, first - lead) - 1, -1) for o in self.routes[i]]

    def book(self, o: int, t: int, quantity: int) -> None:
        """Count more of a lot, or less, in the stocks of its item and of its components."""
        i = self._item[o]
        before = self._made[i][t]
        self._made[i][t] = after = before + quantity
        self.stocks[i].arrive(t + self.lead_time[i], quantity)
        for component, ratio in self._recipe[i].items():
            (whole, parts), (whole_before, parts_before) = draw(after, ratio), draw(before, ratio)
            self.stocks[component].draw(t, whole - whole_before, parts - parts_before)

    def make_all(self, o: int, t: int, quantity: int, terms: Terms) -> bool:
        """Add to a lot that has the room, if its components can be had."""
        addition = self.loading.add(o, t, quantity)
        self.book(o, t, quantity)
        if self._recipe[self._item[o]] and self.explode(self._item[o], t, terms):
            self._undo(addition)
            return False
        return True

    def lack_for(self, o: int, t: int, quantity: int, terms: Terms) -> Lack | None:
        """What would stop `make_all`. Nothing is added."""
        addition = self.loading.add(o, t, quantity)
        self.book(o, t, quantity)
        lack = self.explode(self._item[o], t, terms, on_trial=True)
        self._undo(addition)
        return lack

    def make_most(self, o: int, t: int, quantity: int, terms: Terms) -> int:
        """As `make_all`, but the lot is cut to what its components allow. Returns what was added."""
        if quantity <= 0 or self.make_all(o, t, quantity, terms):
            return max(0, quantity)
        step = self.loading.multiple[o]
        least = self.loading.round_up(o, t, step)
        if least >= quantity or self.lack_for(o, t, least, terms):
            return 0
        steps = largest((quantity - least) // step - 1, lambda k: not self.lack_for(o, t, least + k * step, terms))
        self.make_all(o, t, least + steps * step, terms)
        return least + steps * step

    def explode(self, i: int, t: int, terms: Terms, *, on_trial: bool = False) -> Lack | None:
        """Make the components that item `i` has drawn in `t`. Where one lacks, nothing is made."""
        return self.supply(dict.fromkeys(self._recipe[i], t), terms, on_trial=on_trial) if self._recipe[i] else None

    def supply(self, drawn_from: dict[int, int], terms: Terms, *, on_trial: bool = False) -> Lack | None:
        """As `explode`, for some items that have been drawn, each from some period on."""
        self._caps.clear()
        for _ in range(1 + self.retries):
            lack = self._supply_levels(dict(drawn_from), terms)
            try_again = lack is not None and self._cap_its_parent(lack)
            while self._added and (lack or on_trial):
                self._undo(self._added.pop())
            self._added.clear()
            if not try_again:
                break
        return lack

    def last_lots(self, i: int, t: int, first: int) -> Iterator[tuple[int, int]]:
        """The item's last lots that arrive before `t`, within its cycle and not before `first`. Each has its setup."""
        lead = self.lead_time[i]
        for period in range(t - 1 - lead, max(-1, first - 1 - lead, t - 1 - lead - self.cycles[i]), -1):
            if self._made[i][period]:
                yield from ((o, period) for o in self.routes[i] if self.loading.lots[o][period])
                return

    def _undo(self, addition: Addition) -> None:
        self.loading.undo(addition)
        self.book(addition.operation, addition.period, -addition.quantity)

    def _supply_levels(self, drawn_from: dict[int, int], terms: Terms) -> Lack | None:
        waiting = sorted((self._level[i], i) for i in drawn_from)
        while waiting:
            _, i = heapq.heappop(waiting)
            done = len(self._added)
            if lack := self._supply_item(i, drawn_from[i], terms):
                return lack
            if self._recipe[i] and len(self._added) > done:
                first = min(addition.period for addition in self._added[done:])
                for component in self._recipe[i]:
                    if component not in drawn_from:
                        heapq.heappush(waiting, (self._level[component], component))
                    drawn_from[component] = min(first, drawn_from.get(component, first))
        return None

    def _supply_item(self, i: int, first: int, terms: Terms) -> Lack | None:
        stock = self.stocks[i]
        for t in range(first, stock.last_claim + 1):
            if stock.drawn[t] >= MOST_DRAWN:
                return Lack(i, t, stock.drawn[t] - MOST_DRAWN + 1)
            if stock.to_draw(t, t):
                self._bring(i, t, stock.first_in_date(t), partial(stock.to_draw, t), terms.overtime)
                if missing := stock.to_draw(t, t):
                    return Lack(i, t, missing)
            if terms.floor and stock.level(t) < (level := min(stock.kept[t], terms.floor[i][t])):
                self._bring(i, t, stock.first_in_date(t, level), partial(stock.to_reach, level, t), terms.overtime)
                if missing := stock.to_reach(level, t, t):
                    return Lack(i, t, missing)
        return None

    def _bring(self, i: int, t: int, first: int, need: Callable[[int], int], overtime: bool) -> None:
        """Add lots of a component that arrive from `first` to `t`. `need` says how much, by the period of arrival."""
        lead, loading, stock = self.lead_time[i], self.loading, self.stocks[i]
        if t < max(first, lead):
            return
        in_its_cycle = [
            (o, period)
            for o, period in self.last_lots(i, t, max(first, t + 1 - self.cycles[i]))
            if all(stock.level(u) + need(period + lead) <= self.max_stock[i][u] for u in range(period + lead, t))
        ]
        for o, period in (*in_its_cycle, *((o, t - lead) for o in self.routes[i])):
            wanted = loading.round_up(o, period, need(period + lead))
            if wanted <= self._room(o, period, overtime=False):
                self._add(o, period, wanted)
                return
        for shift in loading.shifts[: 1 + overtime]:
            for period in range(t - lead, max(0, first - lead) - 1, -1):
                for o in self.routes[i]:
                    if room := self._room(o, period, shift):
                        self._add(o, period, min(room, loading.round_up(o, period, need(period + lead))))
                        if not need(t):
                            return

    def _room(self, o: int, t: int, overtime: bool) -> int:
        room = self.loading.room(o, t, overtime)
        if self._caps and (cap := self._caps.get((self._item[o], t))) is not None:
            room = min(room, cap - self._made[self._item[o]][t])
            room -= room % self.loading.multiple[o]
            return room if room >= self.loading.round_up(o, t, 1) else 0
        return room

    def _add(self, o: int, t: int, quantity: int) -> None:
        self._added.append(self.loading.add(o, t, quantity))
        self.book(o, t, quantity)

    def _cap_its_parent(self, lack: Lack) -> bool:
        """Limit the new lot that drew what lacks, so that it is made earlier, while its component is still there."""
        for o, t, quantity, _, _ in reversed(self._added) if self._is_fleeting[lack.item] else ():
            i = self._item[o]
            if t == lack.period and t > 0 and (ratio := self._recipe[i].get(lack.item)):
                self._caps[i, t] = self._made[i][t] - math.ceil(min(quantity, lack.quantity / ratio))
                return True
        return False


def largest(most: int, is_possible: Callable[[int], bool]) -> int:
    """The largest count up to `most` that is possible, by bisection. 0 is taken to be."""
    least = 0
    while least < most:
        middle = (least + most + 1) // 2
        least, most = (middle, most) if is_possible(middle) else (least, middle - 1)
    return least
