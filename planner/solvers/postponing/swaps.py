"""Postpone shortages by swaps: an item that is short takes line time from a lot that is made for later.

Swaps are quick at any size and need no compiled code, but they do not see what takes several changes at once.
"""

import math
from collections.abc import Iterator

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import Outcome
from planner.model.problem import LOAD_TOLERANCE
from planner.model.stock import follow_stock
from planner.solvers.postponing.ranking import beats, shortfalls

_LOOKS, _LOOKS_PER_CELL = 6000, 0.1
"""The limit on work. A look at a period or at a swap takes about 0.1 ms, and the earliest shortages come first."""
_MOST_DONORS = 8

_Swap = dict[int, int]
"""The new lots of one period, by item."""


def swapped(instance: Instance, outcome: Outcome, alone: Outcome) -> Ints:
    """Lots that stand no worse. `alone` has the shortages that nothing can mend."""
    search = _SwapSearch(instance, outcome)
    by_priority = np.argsort(-instance.priority, kind="stable")
    for of_minimum, short, least in ((False, search.unmet, alone.unmet), (True, search.below_min, alone.below_min)):
        for t in range(instance.periods):
            for i in by_priority[(short[:, t] > least[:, t])[by_priority]].tolist():
                for period in range(t, -1, -1):
                    while short[i, t] > least[i, t] and search.mend(i, t, period, of_minimum=of_minimum):
                        pass
                if search.looks_left <= 0:
                    return search.lots
    return search.lots


class _SwapSearch:
    """Lots, and what follows from them, kept up to date through each swap."""

    def __init__(self, instance: Instance, outcome: Outcome) -> None:
        self._instance = instance
        self.lots, self.unmet, self.below_min = outcome.lots.copy(), outcome.unmet.copy(), outcome.below_min.copy()
        self.looks_left = _LOOKS + int(_LOOKS_PER_CELL * outcome.lots.size)
        self._stock = outcome.stock.copy()
        self._free = instance.limit * (1 + LOAD_TOLERANCE / 10) - outcome.load
        self._firm = np.where(instance.min_is_priced, 0, instance.min_stock)

    def mend(self, i: int, t: int, period: int, *, of_minimum: bool) -> bool:
        """Make more of item `i` in `period`, for its shortage in `t`. Returns whether a swap was worth taking."""
        if self.looks_left <= 0 or self._instance.is_pinned[i, period]:
            return False
        self.looks_left -= 1
        return any(self._take_if_better(period, swap) for swap in self._swaps(i, t, period, of_minimum))

    def _swaps(self, i: int, t: int, period: int, of_minimum: bool) -> Iterator[_Swap]:
        instance, lot, free = self._instance, int(self.lots[i, period]), self._free[:, period]
        multiple = int(instance.multiple[i])
        need = int((self.below_min if of_minimum else self.unmet)[i, t])
        wanted = max(lot + need + -need % multiple, int(instance.min_lot[i, period]))
        wanted = min(wanted, int(instance.largest_lot[i, period]))
        if wanted <= lot:
            return
        if (fits := self._largest_lot(i, period, wanted, free)) > lot:
            yield {i: fits}
        floor = self._firm[:, period : t + 1] if of_minimum else 0
        spare = np.minimum(self.lots[:, period], (self._stock[:, period : t + 1] - floor).min(axis=1))
        spare = np.where(instance.may_backlog & (t + 1 < instance.periods), self.lots[:, period], spare)
        for donor in self._donors(i, period, wanted, spare):
            theirs, step = int(self.lots[donor, period]), int(instance.multiple[donor])
            least = max(int(instance.min_lot[donor, period]), theirs - int(spare[donor]) // step * step)
            for left in (least, 0):
                most = self._largest_lot(i, period, wanted, free + self._added_time(donor, left, theirs))
                # A gain that is rounded up to a multiple may cost the donor more than it mends.
                whole, shared = lot + min(most - lot, need // multiple * multiple), math.lcm(multiple, step)
                for mine in dict.fromkeys((most, whole, whole - (whole - lot) % shared)):
                    if mine > lot and mine >= instance.min_lot[i, period]:
                        room = free - self._added_time(i, lot, mine)
                        yield {i: mine, donor: self._largest_lot(donor, period, theirs, room)}

    def _donors(self, i: int, period: int, wanted: int, spare: Ints) -> list[int]:
        """Items with stock to spare on a line that is in the way. Those that lose least by a unit of time are first."""
        instance = self._instance
        in_the_way = self._added_time(i, int(self.lots[i, period]), wanted) > self._free[:, period]
        can_give = (spare > 0) & ~instance.is_pinned[:, period] & instance.uses[:, in_the_way].any(axis=1)
        can_give[i] = False
        donors = np.flatnonzero(can_give)
        time = instance.unit_time[donors][:, in_the_way].sum(axis=1) / instance.priority[donors]
        return [int(donor) for donor in donors[np.lexsort((-spare[donors], -time))[:_MOST_DONORS]]]

    def _added_time(self, i: int, lot: int, new_lot: int) -> Floats:
        """[resource]"""
        setups = (new_lot > 0) - (lot > 0)
        return np.asarray(
            self._instance.unit_time[i] * ((new_lot - lot) / MICRO) + self._instance.setup_time[i] * setups
        )

    def _largest_lot(self, i: int, period: int, most: int, free: Floats) -> int:
        """The largest lot up to `most` that the rules allow, with `free` time beside the present one."""
        instance, multiple = self._instance, int(self._instance.multiple[i])
        room = free + self._added_time(i, 0, int(self.lots[i, period])) - instance.setup_time[i]
        for r in np.flatnonzero(instance.uses[i]):
            if room[r] < 0:
                return 0
            if instance.unit_time[i, r] * (most / MICRO) > room[r]:
                most = int(room[r] / (instance.unit_time[i, r] * (multiple / MICRO))) * multiple
        return most if most >= instance.min_lot[i, period] else 0

    def _take_if_better(self, period: int, swap: _Swap) -> bool:
        self.looks_left -= 1
        instance, rows = self._instance, np.array(list(swap))
        added = np.sum([self._added_time(i, int(self.lots[i, period]), lot) for i, lot in swap.items()], axis=0)
        if (added > np.maximum(0, self._free[:, period])).any():
            return False
        lots = self.lots[rows]
        lots[:, period] = list(swap.values())
        stock, unmet = follow_stock(
            instance.initial_stock[rows], lots, instance.demand[rows], instance.may_backlog[rows]
        )
        below_min = np.maximum(0, self._firm[rows] - np.maximum(0, stock))
        priority = instance.priority[rows]
        before = shortfalls(priority, self.unmet[rows], self.below_min[rows])
        if not beats(shortfalls(priority, unmet, below_min), before):
            return False
        self.lots[rows], self._stock[rows], self.unmet[rows], self.below_min[rows] = lots, stock, unmet, below_min
        self._free[:, period] -= added
        return True
