"""The rule of thumb known as period order quantity: when an item runs out, make enough for a fixed number of periods.

It needs no compiled code, so it stands in during the first compile, and it is the baseline of the backtest.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Ints
from planner.model.outcome import assess
from planner.model.problem import LOAD_TOLERANCE
from planner.model.stock import close_period

_Table = list[list[int]]


def plan_cycles(instance: Instance, every: int | Ints) -> Ints:
    """Lots that each cover `every` periods (one number, or one per item). 1 is lot for lot.

    Every plant rule is kept and no resource is overloaded. What does not fit is made earlier, then in overtime.
    What still does not fit is given up: minimum stock first, then the demand of the lowest priority.
    """
    cycles = np.maximum(1, np.broadcast_to(every, instance.items))
    best = assess(instance, _period_by_period(instance, cycles))
    # Stock built early, for a minimum or a long cycle, may have taken the room that later demand needed.
    for shorter in [cycles] if (cycles == 1).all() else [cycles, np.ones_like(cycles)]:
        if not best.is_short:
            break
        other = assess(instance, _gravest_first(instance, shorter))
        if other.rank.beats(best.rank):
            best = other
    return best.lots


def _period_by_period(instance: Instance, cycles: Ints) -> Ints:
    schedule = _Schedule(instance, cycles)
    schedule.sweep(np.argsort(-instance.priority, kind="stable").tolist(), _floors(instance))
    return schedule.as_array()


def _gravest_first(instance: Instance, cycles: Ints) -> Ints:
    schedule = _Schedule(instance, cycles)
    for floor in _floors(instance):
        for priority in np.unique(instance.priority)[::-1]:
            schedule.sweep(np.flatnonzero(instance.priority == priority).tolist(), [floor])
    return schedule.as_array()


def _floors(instance: Instance) -> list[_Table]:
    """The stock to keep, gravest first: none (demand alone), the firm minimum, the priced minimum too."""
    firm = np.where(instance.min_is_priced, 0, instance.min_stock)
    floors = [np.zeros_like(firm).tolist()]
    if firm.any():
        floors.append(firm.tolist())
    if (firm != instance.min_stock).any():
        floors.append(instance.min_stock.tolist())
    return floors


class _Schedule:
    """Lots that only ever grow, and the load that they make. Lists, since numpy is slow one number at a time."""

    def __init__(self, instance: Instance, cycles: Ints) -> None:
        self._instance = instance
        self._cycles: list[int] = cycles.tolist()
        self._lots: _Table = instance.pinned.tolist()
        self._demand: _Table = instance.demand.tolist()
        self._multiple: list[int] = instance.multiple.tolist()
        self._min_lot: _Table = instance.min_lot.tolist()
        self._max_lot: _Table = np.where(instance.is_pinned, 0, instance.max_lot).tolist()
        self._max_stock: _Table = instance.max_stock.tolist()
        self._load: list[list[float]] = instance.load(instance.pinned).tolist()
        slack = 1 + LOAD_TOLERANCE / 10
        self._limits = {False: (instance.capacity * slack).tolist(), True: (instance.limit * slack).tolist()}
        self._shifts = [False, True] if instance.overtime.any() else [False]
        self._uses = [
            [(int(r), float(unit[r]) / MICRO, float(setup[r])) for r in np.flatnonzero(used)]
            for unit, setup, used in zip(instance.unit_time, instance.setup_time, instance.uses, strict=True)
        ]

    def as_array(self) -> Ints:
        return np.array(self._lots, dtype=np.int64).reshape(self._instance.pinned.shape)

    def sweep(self, items: Sequence[int], floors: Sequence[_Table]) -> None:
        """Go through the periods, bringing the stock of `items` up to each of `floors` in turn."""
        closing = {i: int(self._instance.initial_stock[i]) for i in items}
        may_backlog = self._instance.may_backlog.tolist()
        with_room: dict[int, dict[bool, list[int]]] = {i: {shift: [] for shift in self._shifts} for i in items}
        for t in range(self._instance.periods):
            # Until the period closes, what it lacks counts as owed, since a lot can still make it up.
            stock = {i: self._projected(i, t, closing[i]) for i in items}
            for i in items:
                for periods in with_room[i].values():
                    periods.append(t)
            for floor in floors:
                for i in items:
                    if stock[i] < floor[i][t]:
                        stock[i] += self._cover(i, t, floor[i][t] - stock[i], with_room[i])
            for i in items:
                if self._lots[i][t] and self._cycles[i] > 1:
                    stock[i] += self._fill_cycle(i, t, stock[i], floors[-1][i])
                closing[i], _ = close_period(stock[i], 0, 0, may_backlog[i])

    def _projected(self, i: int, t: int, opening: int) -> int:
        """The closing stock of period `t` with the lots so far, below 0 by what they leave unserved."""
        return close_period(opening, self._lots[i][t], self._demand[i][t], True)[0]

    def _cover(self, i: int, t: int, need: int, with_room: dict[bool, list[int]]) -> int:
        """Make `need` by period `t`, or as much of it as fits. Returns what was made."""
        for period in self._without_a_split(i, t):
            wanted = self._round_up(i, period, need)
            if wanted <= self._room(i, period, overtime=False):
                return self._add(i, period, wanted)
        made = 0
        for overtime, periods in with_room.items():
            while periods and made < need:
                period = periods[-1]
                made += self._add(
                    i, period, min(self._round_up(i, period, need - made), self._room(i, period, overtime))
                )
                if made < need:
                    periods.pop()  # room only shrinks, so this period is never worth another look
        return made

    def _without_a_split(self, i: int, t: int) -> Iterable[int]:
        """Period `t`, then the period of the item's last lot, which can grow with no further setup."""
        yield t
        for period in range(t - 1, max(-1, t - 1 - self._cycles[i]), -1):
            if self._lots[i][period]:
                yield period
                return

    def _fill_cycle(self, i: int, t: int, stock: int, floor: list[int]) -> int:
        """Grow the lot of period `t` to last its cycle, so far as ordinary hours and `max_stock` allow."""
        need, headroom = 0, self._max_stock[i][t] - stock
        for later in range(t + 1, min(t + self._cycles[i], len(floor))):
            stock = self._projected(i, later, stock)
            need = max(need, floor[later] - stock)
            headroom = min(headroom, self._max_stock[i][later] - stock)
        headroom -= headroom % self._multiple[i]
        return self._add(i, t, min(self._round_up(i, t, need), headroom, self._room(i, t, overtime=False)))

    def _round_up(self, i: int, t: int, need: int) -> int:
        return max(need + -need % self._multiple[i], self._min_lot[i][t] - self._lots[i][t])

    def _room(self, i: int, t: int, overtime: bool) -> int:
        """The most that can be added to a lot."""
        lot = self._lots[i][t]
        room = self._max_lot[i][t] - lot
        for r, unit_time, setup_time in self._uses[i]:
            free = self._limits[overtime][r][t] - self._load[r][t] - (0 if lot else setup_time)
            if free < 0:
                return 0
            if unit_time * room > free:
                room = int(free / unit_time)
        room -= room % self._multiple[i]
        return room if room > 0 and lot + room >= self._min_lot[i][t] else 0

    def _add(self, i: int, t: int, quantity: int) -> int:
        if quantity <= 0:
            return 0
        for r, unit_time, setup_time in self._uses[i]:
            self._load[r][t] += unit_time * quantity + (0 if self._lots[i][t] else setup_time)
        self._lots[i][t] += quantity
        return quantity
