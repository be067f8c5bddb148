"""Postpone shortages by swaps: an item that is short takes line time from a lot that is made for later.

Swaps are quick at any size and need no compiled code, but they do not see what takes several changes at once.
On an ordered line a swap may put a new lot into the run order, but takes none out.
A swap makes no components: a lot grows only by what there is to spare, or by what the other lot no longer draws.
"""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from planner.model.draws import draw, in_millionths
from planner.model.features import LOT_RULES, MATERIAL_RULES, ORDER_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import Outcome
from planner.model.problem import LOAD_TOLERANCE
from planner.model.run_orders.inserting import Place, RunOrders
from planner.model.solution import Solution
from planner.solvers.postponing.ranking import beats, shortfalls

VALID_FOR = LOT_RULES | STOCK_RULES | ORDER_RULES | MATERIAL_RULES | Feature.OVERTIME | Feature.ROUTES

_LOOKS, _LOOKS_PER_CELL = 6000, 0.1
"""The limit on work. A look at a period or at a swap takes about 0.1 ms, and the earliest shortages come first."""
_PERIODS_PER_LOOK = 2
"""Stock that expires or is drawn is followed period by period, which counts as further looks."""
_MOST_DONORS = 8

_Swap = dict[int, int]
"""The new lots of one period, by operation."""


def swapped(instance: Instance, outcome: Outcome, alone: Outcome) -> Solution:
    """A solution that ranks no worse. `alone` has the shortages that nothing can mend."""
    search = _SwapSearch(instance, outcome)
    by_priority = np.argsort(-instance.stocks.priority, kind="stable")
    for of_minimum, short, least in ((False, search.unmet, alone.unmet), (True, search.below_min, alone.below_min)):
        for t in range(instance.periods):
            for i in by_priority[(short[:, t] > least[:, t])[by_priority]].tolist():
                lead = int(instance.recipes.lead_time[i])
                life = instance.periods if instance.stocks.may_backlog[i] else int(instance.stocks.shelf_life[i])
                for period in range(t - lead, max(-1, t - lead - life), -1):
                    while short[i, t] > least[i, t] and search.mend(i, t, period, of_minimum=of_minimum):
                        pass
                if search.looks_left <= 0:
                    return search.solution()
    return search.solution()


class _SwapSearch:
    """Lots, and what follows from them, kept up to date through each swap. `i` is an item, and `o` an operation."""

    def __init__(self, instance: Instance, outcome: Outcome) -> None:
        self._instance = instance
        self.lots, self.unmet, self.below_min = outcome.lots.copy(), outcome.unmet.copy(), outcome.below_min.copy()
        self.looks_left = _LOOKS + int(_LOOKS_PER_CELL * outcome.lots.size)
        self._stock = outcome.stock.copy()
        self._free = instance.limit * (1 + LOAD_TOLERANCE / 10) - outcome.load
        self._firm = instance.stocks.firm_minimum
        self._operations, self._made = instance.operations, instance.operations.per_item(outcome.lots).copy()
        self._arrivals = instance.arrivals(outcome.lots).copy()
        self._drawn, self._parts = instance.recipes.unrounded_draws(instance.operations.per_item(outcome.lots))
        self._run_orders = RunOrders(instance, outcome.solution)
        # On an ordered line, this is set to what a new lot adds in its place, just before that lot is tried.
        self._setup_time = instance.operations.setup_time.copy()

    def solution(self) -> Solution:
        return self._run_orders.solution(self.lots)

    def mend(self, i: int, t: int, period: int, *, of_minimum: bool) -> bool:
        """Make more of item `i` in `period`, for its shortage in `t`. Returns whether a swap was worth taking."""
        for o in self._operations.of_item(i):
            if self.looks_left > 0 and not self._operations.is_pinned[o, period]:
                self.looks_left -= 1
                place, line = None, self._operations.line[o]
                if line >= 0 and not self.lots[o, period]:
                    place = self._run_orders.best_place(o, period, lambda r, later, time: time <= self._free[r, later])
                    if place is None:
                        continue
                    self._setup_time[o, line] = place.time
                if any(self._take_if_better(period, swap) for swap in self._swaps(o, t, period, of_minimum)):
                    if place is not None:
                        self._insert(o, period, place)
                    return True
        return False

    def _insert(self, o: int, period: int, place: Place) -> None:
        self._run_orders.insert(o, period, place)
        if place.later is not None:
            self._free[self._operations.line[o], place.later] -= place.later_time

    def _swaps(self, o: int, t: int, period: int, of_minimum: bool) -> Iterator[_Swap]:
        instance, operations = self._instance, self._operations
        lot, free = int(self.lots[o, period]), self._free[:, period]
        multiple = int(operations.multiple[o])
        need = int((self.below_min if of_minimum else self.unmet)[operations.item[o], t])
        wanted = max(lot + need + -need % multiple, int(operations.min_lot[o, period]))
        wanted = min(wanted, int(instance.largest_lot[o, period]))
        if wanted <= lot:
            return
        if (fits := self._largest_lot(o, period, wanted, free)) > lot:
            yield {o: fits}
        floor = self._firm[:, period : t + 1] if of_minimum else 0
        spare = np.minimum(self.lots[:, period], (self._stock[:, period : t + 1] - floor).min(axis=1)[operations.item])
        may_owe = instance.stocks.may_backlog[operations.item] & (t + 1 < instance.periods)
        spare = np.where(may_owe, self.lots[:, period], spare)
        for donor in self._donors(o, period, wanted, spare):
            theirs, step = int(self.lots[donor, period]), int(operations.multiple[donor])
            least = max(int(operations.min_lot[donor, period]), theirs - int(spare[donor]) // step * step)
            for left in (least, 0 if operations.line[donor] < 0 else int(operations.min_lot[donor, period])):
                most = self._largest_lot(o, period, wanted, free + self._added_time(donor, left, theirs))
                # A gain that is rounded up to a multiple may cost the donor more than it mends.
                whole, shared = lot + min(most - lot, need // multiple * multiple), math.lcm(multiple, step)
                for mine in dict.fromkeys((most, whole, whole - (whole - lot) % shared)):
                    if mine > lot and mine >= operations.min_lot[o, period]:
                        room = free - self._added_time(o, lot, mine)
                        yield {o: mine, donor: self._largest_lot(donor, period, theirs, room)}

    def _donors(self, o: int, period: int, wanted: int, spare: Ints) -> list[int]:
        """Operations with stock to spare on a line in the way, first those that lose least by a unit of time."""
        operations = self._operations
        in_the_way = self._added_time(o, int(self.lots[o, period]), wanted) > self._free[:, period]
        can_give = (spare > 0) & ~operations.is_pinned[:, period] & operations.uses[:, in_the_way].any(axis=1)
        can_give[o] = False
        donors = np.flatnonzero(can_give)
        time = (
            operations.unit_time[donors][:, in_the_way].sum(axis=1)
            / self._instance.stocks.priority[operations.item[donors]]
        )
        return [int(donor) for donor in donors[np.lexsort((-spare[donors], -time))[:_MOST_DONORS]]]

    def _added_time(self, o: int, lot: int, new_lot: int) -> Floats:
        """[resource]"""
        setups = (new_lot > 0) - (lot > 0)
        return np.asarray(self._operations.unit_time[o] * ((new_lot - lot) / MICRO) + self._setup_time[o] * setups)

    def _largest_lot(self, o: int, period: int, most: int, free: Floats) -> int:
        """The largest lot up to `most` that the rules allow, with `free` time beside the present one."""
        operations, multiple = self._operations, int(self._operations.multiple[o])
        room = free + self._added_time(o, 0, int(self.lots[o, period])) - self._setup_time[o]
        for r in np.flatnonzero(operations.uses[o]):
            if room[r] < 0:
                return 0
            if operations.unit_time[o, r] * (most / MICRO) > room[r]:
                most = int(room[r] / (operations.unit_time[o, r] * (multiple / MICRO))) * multiple
        return most if most >= operations.min_lot[o, period] else 0

    def _take_if_better(self, period: int, swap: _Swap) -> bool:
        self.looks_left -= 1
        if any(lot == 0 and self._operations.line[o] >= 0 for o, lot in swap.items()):
            return False
        added = np.sum([self._added_time(o, int(self.lots[o, period]), lot) for o, lot in swap.items()], axis=0)
        if (added > np.maximum(0, self._free[:, period])).any():
            return False
        gains: Counter[int] = Counter()
        for o, lot in swap.items():
            gains[int(self._operations.item[o])] += lot - int(self.lots[o, period])
        draws, added_parts = self._added_draws(period, gains)
        stocks, items = self._instance.stocks, np.array(list({**gains, **draws}))
        arrivals, drawn, priority = self._arrivals[items], self._drawn[items], stocks.priority[items]
        parts = self._parts[items]
        for k, i in enumerate(items.tolist()):
            drawn[k, period] += draws[i]
            parts[k, period] += added_parts[i]
            if (arrival := period + self._instance.recipes.lead_time[i]) < self._instance.periods:
                arrivals[k, arrival] += gains[i]
        if drawn.any() or stocks.perishes[items].any():
            self.looks_left -= self._instance.periods // _PERIODS_PER_LOOK
        stock, unmet, _, lacking = stocks.follow(arrivals, items, in_millionths(drawn, parts))
        below_min = np.maximum(0, self._firm[items] - np.maximum(0, stock))
        before = shortfalls(priority, self.unmet[items], self.below_min[items])
        if lacking.any() or not beats(shortfalls(priority, unmet, below_min), before):
            return False
        self.lots[list(swap), period], self._arrivals[items], self._drawn[items] = list(swap.values()), arrivals, drawn
        self._parts[items] = parts
        self._made[list(gains), period] += list(gains.values())
        self._stock[items], self.unmet[items], self.below_min[items] = stock, unmet, below_min
        self._free[:, period] -= added
        return True

    def _added_draws(self, period: int, gains: Counter[int]) -> tuple[Counter[int], Counter[int]]:
        """What more, or less, is drawn of each component when lots change by `gains`: millionths, and parts of one."""
        recipes = self._instance.recipes
        draws: Counter[int] = Counter()
        parts: Counter[int] = Counter()
        for i, gain in gains.items():
            made = int(self._made[i, period])
            for link in recipes.links_of(i):
                component, ratio = int(recipes.component[link]), float(recipes.ratio[link])
                after, before = draw(made + gain, ratio), draw(made, ratio)
                draws[component] += after[0] - before[0]
                parts[component] += after[1] - before[1]
        return draws, parts
