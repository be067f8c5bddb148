"""One item's best lots within its lot limits, by dynamic programming over what it has made so far.

Wagner-Whitin knows no limit on a lot and no priced minimum, so its bound is weak for an item that fills a tank or
a line. This is slower, and is used only for such items.
"""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import inner
from planner.solvers.tabu.relaxation.terms import Label, PeriodTerms
from planner.solvers.tabu.tables.records import Table

MOST_STATES = 30_000
"""The most levels × periods for one item. Beyond it, the item stays with Wagner-Whitin."""
_EVERY_LEVEL = 300


def levels_worth_trying(terms: Table[PeriodTerms]) -> Floats:
    """The rising totals among which an item's best plan is sure to move. It may loosen the limits in `terms`."""
    top = np.ceil(max(terms["level"][-1], terms["buffered"].max()))
    if top + terms["least"].max() <= _EVERY_LEVEL:
        return np.arange(top + terms["least"].max())
    # With one limit for all periods, every lot but one between two stock-outs is full (Florian and Klein, 1971).
    terms["least"], terms["most"] = 0, (most := terms["most"].max())
    breakpoints = np.unique(
        [
            0,
            *terms["need"],
            *terms["level"],
            *terms["buffered"],
            *(terms["buffered"] - terms["buffer"]).clip(min=0),
        ]
    )
    full_lots = np.arange(min(len(terms), top // most) + 1) * most
    levels = np.unique(np.add.outer(breakpoints, np.concatenate([-full_lots, full_lots])))
    return np.asarray(levels[(levels >= 0) & (levels <= breakpoints[-1])])


@inner
def plan_by_levels(
    terms: Table[PeriodTerms], levels: Floats, labels: Table[Label], cost: Floats, came_from: Ints, queue: Ints
) -> float:
    """Find the item's best lots at the costs in `labels`, write them there, and return their cost.

    `cost`, `came_from` and `queue` are scratch.
    """
    periods, count = len(terms), len(levels)
    for k in range(count):
        cost[0, k] = np.inf if k else 0.0
    low = 0
    for t in range(periods):
        term, label, old, new = terms[t], labels[t], cost[t & 1], cost[1 - (t & 1)]
        # The queue holds the levels from which one lot can reach level k, with the cheapest at its head.
        head, tail, entering = 0, 0, low
        while levels[low] < term.need - 1e-6:
            low += 1
        for k in range(low, count):
            level = levels[k]
            while entering < k and levels[entering] <= level - term.least:
                start = old[entering] - label.unit_cost * levels[entering]
                while tail > head and old[queue[tail - 1]] - label.unit_cost * levels[queue[tail - 1]] >= start:
                    tail -= 1
                queue[tail] = entering
                tail, entering = tail + 1, entering + 1
            while head < tail and levels[queue[head]] < level - term.most - 1e-6:
                head += 1
            best, source = old[k], k
            if head < tail:
                with_lot = old[queue[head]] + label.setup + label.unit_cost * (level - levels[queue[head]])
                if with_lot < best:
                    best, source = with_lot, queue[head]
            best += term.late * (term.level - level) if level < term.level - 1e-6 else 0.0
            new[k] = best + term.under * min(term.buffer, max(0.0, term.buffered - level))
            came_from[t * count + k] = source
    final = cost[periods & 1]
    k = low
    for other in range(low, count):
        k = other if final[other] < final[k] else k
    total = final[k]
    for t in range(periods - 1, -1, -1):
        source = came_from[t * count + k]
        labels[t].lot, k = levels[k] - levels[source], source
    return float(total)
