"""Take out of a plan what is made only to expire.

Where neither making nor wasting has a price, such a surplus costs nothing, so no engine has a reason to leave it out.
"""

from dataclasses import replace

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Bools, Ints
from planner.model.outcome import Outcome, assess, broken_rule


def trimmed(instance: Instance, outcome: Outcome) -> Outcome:
    """The outcome with lots cut by what expires of them, where that ranks no worse. So bounds and proofs still hold.

    A smaller lot leaves its components over. Those are cut in their turn, and if the whole then ranks worse,
    only the items without components are cut.
    """
    if not outcome.waste.any():
        return outcome
    codes, cut = instance.recipes.low_level_code, outcome
    for code in np.unique(codes):
        if cut is not outcome:
            freed = (instance.drawn(outcome.lots) - instance.drawn(cut.lots)).clip(min=0)
            cut = _without_freed(instance, cut, freed * (codes == code)[:, None])
        cut = _without_waste(instance, cut, codes == code)
    if not _may_replace(instance, cut, outcome):
        cut = _without_waste(instance, outcome, ~instance.recipes.is_parent)
    return cut if _may_replace(instance, cut, outcome) else outcome


def _may_replace(instance: Instance, cut: Outcome, outcome: Outcome) -> bool:
    return cut is outcome or not (outcome.rank.beats(cut.rank) or broken_rule(instance, cut.solution))


def _without_waste(instance: Instance, outcome: Outcome, items: Bools) -> Outcome:
    """Cut the lots of some `items` by what expires at the end of their last period."""
    cuts = _Cuts(instance, outcome)
    for i, t in np.argwhere(outcome.waste * items[:, None]).tolist():
        cuts.cut(i, t + 1 - int(instance.stocks.shelf_life[i]), t, int(outcome.waste[i, t]))
    return cuts.outcome()


def _without_freed(instance: Instance, outcome: Outcome, freed: Ints) -> Outcome:
    """Cut components' lots, the latest first, by what is no longer drawn ([item, period])."""
    cuts = _Cuts(instance, outcome)
    for i, t in np.argwhere(freed).tolist():
        surplus = int(freed[i, t])
        for arrival in range(t, max(-1, t - int(instance.stocks.shelf_life[i])), -1):
            surplus -= cuts.cut(i, arrival, t, surplus)
    return cuts.outcome()


class _Cuts:
    """Lots that are being cut. Pins, lot rules, minimum stocks and run orders are kept."""

    def __init__(self, instance: Instance, start: Outcome) -> None:
        self._instance, self._start = instance, start
        self._lots, self._spare = start.lots.copy(), start.stock - instance.stocks.min_stock

    def cut(self, i: int, arrival: int, until: int, most: int) -> int:
        """Cut an item's lots of one `arrival` by up to `most`, which is held `until` a period. Returns the cut."""
        operations, spare = self._instance.operations, self._spare[i, max(0, arrival) : until]
        t, taken = arrival - int(self._instance.recipes.lead_time[i]), 0
        for o in operations.of_item(i) if t >= 0 else ():
            lot, multiple = int(self._lots[o, t]), int(operations.multiple[o])
            if not lot or operations.is_pinned[o, t] or (surplus := int(spare.min(initial=most - taken))) <= 0:
                continue
            least = 0 if surplus >= lot and operations.line[o] < 0 else int(operations.min_lot[o, t])
            less = min(surplus, lot - least) // multiple * multiple
            self._lots[o, t] -= less
            spare -= less
            taken += less
        return taken

    def outcome(self) -> Outcome:
        if (self._lots == self._start.lots).all():
            return self._start
        return assess(self._instance, replace(self._start.solution, lots=self._lots))
