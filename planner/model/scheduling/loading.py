"""Lots that grow one at a time, and the load that they put on the resources."""

import math
from typing import NamedTuple

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import LOAD_TOLERANCE, MICRO
from planner.model.outcome import Outcome
from planner.model.run_orders.inserting import Place, RunOrders
from planner.model.solution import Solution

Table = list[list[int]]


class Addition(NamedTuple):
    """What was added to one lot, with what it takes to undo that."""

    operation: int
    period: int
    quantity: int
    loads_before: list[tuple[int, int, float]]  # resource, period and load
    ahead_before: int | None  # the setup ahead of its line, where the lot is new there


class Loading:
    """Below, `o` is an operation and `t` a period. It keeps lists, since numpy is slow one number at a time."""

    def __init__(self, instance: Instance, start: Outcome) -> None:
        operations = instance.operations
        self._shape = operations.pinned.shape
        self.lots: Table = start.lots.tolist()
        self.multiple: list[int] = operations.multiple.tolist()
        self.min_lot: Table = operations.min_lot.tolist()
        self.shifts = [False, True] if instance.overtime.any() else [False]
        """Without overtime, and then with it."""
        most = instance.useful_lot if len(instance.recipes) else operations.max_lot
        self._max_lot: Table = np.where(operations.is_pinned, 0, most).tolist()
        self._line: list[int] = operations.line.tolist()
        self._run_orders = RunOrders(instance, start.solution)
        self._places: dict[tuple[int, int], Place | None] = {}  # found since the last change
        self._load: list[list[float]] = start.load.tolist()
        slack = 1 + LOAD_TOLERANCE / 10
        self._limits = {False: (instance.capacity * slack).tolist(), True: (instance.limit * slack).tolist()}
        self._uses = [
            [(int(r), float(unit[r]) / MICRO, float(setup[r])) for r in np.flatnonzero(used)]
            for unit, setup, used in zip(operations.unit_time, operations.setup_time, operations.uses, strict=True)
        ]

    def solution(self) -> Solution:
        return self._run_orders.solution(np.array(self.lots, dtype=np.int64).reshape(self._shape))

    def round_up(self, o: int, t: int, need: int) -> int:
        """The least that the lot rules allow to be added to a lot, for it to grow by `need`."""
        return max(need + -need % self.multiple[o], self.min_lot[o][t] - self.lots[o][t])

    def room(self, o: int, t: int, overtime: bool) -> int:
        """The most that can be added to a lot."""
        room = self._limited(o, t, overtime)[0]
        room -= room % self.multiple[o]
        return room if room > 0 and self.lots[o][t] + room >= self.min_lot[o][t] else 0

    def tightest(self, o: int, t: int) -> int | None:
        """The resource that limits a lot most, or None where its pin or its own rules do."""
        return self._limited(o, t, overtime=True)[1]

    def add(self, o: int, t: int, quantity: int) -> Addition:
        """Add a quantity above 0, for which there is room. On an ordered line a new lot adds the least time it can."""
        before, ahead = [], None
        for r, unit_time, setup_time in self._uses[o]:
            load = self._load[r]
            before.append((r, t, load[t]))
            if self.lots[o][t]:
                setup_time = 0
            elif r == self._line[o] and (place := self._place(o, t)):
                ahead, setup_time = self._run_orders.ahead(r, t), place.time
                self._run_orders.insert(o, t, place)
                if place.later is not None:
                    before.append((r, place.later, load[place.later]))
                    load[place.later] += place.later_time
            load[t] += unit_time * quantity + setup_time
        self.lots[o][t] += quantity
        self._places.clear()
        return Addition(o, t, quantity, before, ahead)

    def undo(self, addition: Addition) -> None:
        """Take back the last addition that still stands."""
        o, t, quantity, loads, ahead = addition
        self.lots[o][t] -= quantity
        self._places.clear()
        for r, period, load in loads:
            self._load[r][period] = load
        if self._line[o] >= 0 and not self.lots[o][t]:
            self._run_orders.remove(o, t, ahead)

    def _limited(self, o: int, t: int, overtime: bool) -> tuple[int, int | None]:
        lot, tightest = self.lots[o][t], None
        room = self._max_lot[o][t] - lot
        for r, unit_time, setup_time in self._uses[o] if room > 0 else ():
            if lot:
                setup_time = 0
            elif r == self._line[o]:
                place = self._place(o, t)
                setup_time = math.inf if place is None else place.time
            free = self._limits[overtime][r][t] - self._load[r][t] - setup_time
            if free < 0:
                return 0, r
            if unit_time * room > free:
                room, tightest = int(free / unit_time), r
        return room, tightest

    def _place(self, o: int, t: int) -> Place | None:
        """Where a new lot would go on its ordered line."""
        if (o, t) not in self._places:
            limits, load = self._limits[True], self._load
            self._places[o, t] = self._run_orders.best_place(o, t, lambda r, u, time: load[r][u] + time <= limits[r][u])
        return self._places[o, t]
