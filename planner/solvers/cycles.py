"""The rule of thumb known as period order quantity: when an item runs out, make enough for a fixed number of periods.

It needs no compiled code, so it stands in during the first compile, and it is the baseline of the backtest.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from planner.model.features import LOT_RULES, ORDER_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Ints
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.pins import pins_alone
from planner.model.problem import LOAD_TOLERANCE
from planner.model.run_orders.inserting import Place, RunOrders
from planner.model.solution import Solution
from planner.model.stock import close_period

VALID_FOR = LOT_RULES | STOCK_RULES | ORDER_RULES | Feature.OVERTIME | Feature.ROUTES

_Table = list[list[int]]
_Periods = dict[tuple[bool, int], list[int]]
"""The periods that may still have room, by whether overtime is allowed and by operation."""


def plan_cycles(instance: Instance, every: int | Ints) -> Solution:
    """Lots that each cover `every` periods (one number, or one per item). 1 is lot for lot.

    Every plant rule is kept and no resource is overloaded. What does not fit is made earlier, then in overtime.
    What still does not fit is given up: minimum stock first, then the demand of the lowest priority.
    On an ordered line, each new lot goes where it adds the least time.
    """
    cycles = np.maximum(1, np.broadcast_to(every, instance.items))
    pins = assess(instance, pins_alone(instance))
    best = assess(instance, _period_by_period(instance, pins, cycles))
    # Stock built early, for a minimum or a long cycle, may have taken the room that later demand needed.
    for shorter in [cycles] if (cycles == 1).all() else [cycles, np.ones_like(cycles)]:
        if not best.is_short:
            break
        other = assess(instance, _gravest_first(instance, pins, shorter))
        if other.rank.beats(best.rank):
            best = other
    if instance.lines.ordered:
        # Each lot took its place before the later ones were known.
        reordered = instance.in_some_order(best.lots)
        if not broken_rule(instance, reordered) and assess(instance, reordered).rank.beats(best.rank):
            return reordered
    return best.solution


def _period_by_period(instance: Instance, pins: Outcome, cycles: Ints) -> Solution:
    schedule = _Schedule(instance, pins, cycles)
    schedule.sweep(np.argsort(-instance.stocks.priority, kind="stable").tolist(), _floors(instance))
    return schedule.solution()


def _gravest_first(instance: Instance, pins: Outcome, cycles: Ints) -> Solution:
    schedule = _Schedule(instance, pins, cycles)
    for floor in _floors(instance):
        for priority in np.unique(instance.stocks.priority)[::-1]:
            schedule.sweep(np.flatnonzero(instance.stocks.priority == priority).tolist(), [floor])
    return schedule.solution()


def _floors(instance: Instance) -> list[_Table]:
    """The stock to keep, gravest first: none (demand alone), the firm minimum, the priced minimum too."""
    firm = instance.stocks.firm_minimum
    floors = [np.zeros_like(firm).tolist()]
    if firm.any():
        floors.append(firm.tolist())
    if (firm != instance.stocks.min_stock).any():
        floors.append(instance.stocks.min_stock.tolist())
    return floors


class _Schedule:
    """Lots that only ever grow, and the load that they make. Below, `i` is an item and `o` an operation.

    It keeps lists, since numpy is slow one number at a time.
    """

    def __init__(self, instance: Instance, pins: Outcome, cycles: Ints) -> None:
        self._instance, operations, stocks = instance, instance.operations, instance.stocks
        self._routes = [list(operations.of_item(i)) for i in range(instance.items)]
        self._item: list[int] = operations.item.tolist()
        self._arrivals: _Table = instance.arrivals(pins.lots).tolist()
        self._cycles: list[int] = cycles.tolist()
        self._lots: _Table = pins.lots.tolist()
        self._line: list[int] = operations.line.tolist()
        self._run_orders = RunOrders(instance, pins.solution)
        self._demand: _Table = stocks.demand.tolist()
        self._multiple: list[int] = operations.multiple.tolist()
        self._min_lot: _Table = operations.min_lot.tolist()
        self._max_lot: _Table = np.where(operations.is_pinned, 0, operations.max_lot).tolist()
        self._max_stock: _Table = stocks.max_stock.tolist()
        self._load: list[list[float]] = pins.load.tolist()
        slack = 1 + LOAD_TOLERANCE / 10
        self._limits = {False: (instance.capacity * slack).tolist(), True: (instance.limit * slack).tolist()}
        self._shifts = [False, True] if instance.overtime.any() else [False]
        self._uses = [
            [(int(r), float(unit[r]) / MICRO, float(setup[r])) for r in np.flatnonzero(used)]
            for unit, setup, used in zip(operations.unit_time, operations.setup_time, operations.uses, strict=True)
        ]

    def solution(self) -> Solution:
        lots = np.array(self._lots, dtype=np.int64).reshape(self._instance.operations.pinned.shape)
        return self._run_orders.solution(lots)

    def sweep(self, items: Sequence[int], floors: Sequence[_Table]) -> None:
        """Go through the periods, bringing the stock of `items` up to each of `floors` in turn."""
        stocks, arrivals, demand = self._instance.stocks, self._arrivals, self._demand
        stock, may_backlog = {i: int(stocks.initial_stock[i]) for i in items}, stocks.may_backlog.tolist()
        with_room: dict[int, _Periods] = {
            i: {(shift, o): [] for shift in self._shifts for o in self._routes[i]} for i in items
        }
        open_periods = [periods for own in with_room.values() for periods in own.values()]
        with_cycle = [(i, o) for i in items if self._cycles[i] > 1 for o in self._routes[i]]
        for t in range(self._instance.periods):
            for periods in open_periods:
                periods.append(t)
            # Until the period ends, what it lacks counts as owed, since a lot can still make it up.
            for i in items:
                stock[i], _ = close_period(stock[i], arrivals[i][t], demand[i][t], True)
            for floor in floors:
                for i in items:
                    if stock[i] < floor[i][t]:
                        stock[i] += self._cover(i, t, floor[i][t] - stock[i], with_room[i])
            for i, o in with_cycle:
                if self._lots[o][t]:
                    stock[i] += self._fill_cycle(o, t, stock[i], floors[-1][i])
            for i in items:
                if stock[i] < 0:
                    stock[i], _ = close_period(stock[i], 0, 0, may_backlog[i])

    def _cover(self, i: int, t: int, need: int, with_room: _Periods) -> int:
        """Make `need` by period `t`, or as much of it as fits. Returns what was made."""
        for o, period in self._without_a_split(i, t):
            wanted = self._round_up(o, period, need)
            if wanted <= self._room(o, period, overtime=False):
                return self._add(o, period, wanted)
        made = 0
        for (overtime, o), periods in with_room.items():
            while periods and made < need:
                period = periods[-1]
                made += self._add(
                    o, period, min(self._round_up(o, period, need - made), self._room(o, period, overtime))
                )
                if made < need:
                    periods.pop()  # room only shrinks, so this period is never worth another look
        return made

    def _without_a_split(self, i: int, t: int) -> Iterable[tuple[int, int]]:
        """Each operation in period `t`, then the item's last lots, which can grow with no further setup."""
        for o in self._routes[i]:
            yield o, t
        for period in range(t - 1, max(-1, t - 1 - self._cycles[i]), -1):
            if self._arrivals[i][period]:
                for o in self._routes[i]:
                    if self._lots[o][period]:
                        yield o, period
                return

    def _fill_cycle(self, o: int, t: int, stock: int, floor: list[int]) -> int:
        """Grow the lot of period `t` to last its cycle, so far as ordinary hours and `max_stock` allow."""
        i = self._item[o]
        need, headroom = 0, self._max_stock[i][t] - stock
        for later in range(t + 1, min(t + self._cycles[i], len(floor))):
            stock, _ = close_period(stock, self._arrivals[i][later], self._demand[i][later], True)
            need = max(need, floor[later] - stock)
            headroom = min(headroom, self._max_stock[i][later] - stock)
        headroom -= headroom % self._multiple[o]
        return self._add(o, t, min(self._round_up(o, t, need), headroom, self._room(o, t, overtime=False)))

    def _round_up(self, o: int, t: int, need: int) -> int:
        return max(need + -need % self._multiple[o], self._min_lot[o][t] - self._lots[o][t])

    def _room(self, o: int, t: int, overtime: bool) -> int:
        """The most that can be added to a lot."""
        lot = self._lots[o][t]
        room = self._max_lot[o][t] - lot
        for r, unit_time, setup_time in self._uses[o]:
            if lot:
                setup_time = 0
            elif r == self._line[o]:
                place = self._place(o, t)
                setup_time = math.inf if place is None else place.time
            free = self._limits[overtime][r][t] - self._load[r][t] - setup_time
            if free < 0:
                return 0
            if unit_time * room > free:
                room = int(free / unit_time)
        room -= room % self._multiple[o]
        return room if room > 0 and lot + room >= self._min_lot[o][t] else 0

    def _place(self, o: int, t: int) -> Place | None:
        """Where a new lot would go on its ordered line."""
        limits, load = self._limits[True], self._load
        return self._run_orders.best_place(o, t, lambda r, later, time: load[r][later] + time <= limits[r][later])

    def _add(self, o: int, t: int, quantity: int) -> int:
        if quantity <= 0:
            return 0
        for r, unit_time, setup_time in self._uses[o]:
            if self._lots[o][t]:
                setup_time = 0
            elif r == self._line[o] and (place := self._place(o, t)):
                self._run_orders.insert(o, t, place)
                setup_time = place.time
                if place.later is not None:
                    self._load[r][place.later] += place.later_time
            self._load[r][t] += unit_time * quantity + setup_time
        self._lots[o][t] += quantity
        self._arrivals[self._item[o]][t] += quantity
        return quantity
