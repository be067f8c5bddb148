"""One item's best lots within its lot limits, by dynamic programming over what it has made so far.

Wagner-Whitin knows no limit on a lot and no priced minimum, so its bound is weak for an item that fills a tank or
a line. This is slower, and is used only for such items.
"""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import inner
from planner.solvers.tabu.tables.layout import Table

MOST_STATES = 30_000
"""Levels × periods for one item. Beyond it, the item stays with Wagner-Whitin."""
_EVERY_LEVEL = 300


def levels_worth_trying(layers: Table) -> Floats:
    """Rising totals, among which an item's best plan is sure to move. May loosen the limits in `layers` for that."""
    top = np.ceil(max(layers["level"][-1], layers["buffered"].max()))
    if top + layers["least"].max() <= _EVERY_LEVEL:
        return np.arange(top + layers["least"].max())
    # With one limit for all periods, every lot but one between two stock-outs is full (Florian and Klein, 1971).
    layers["least"], layers["most"] = 0, (most := layers["most"].max())
    turns = np.unique(
        [
            0,
            *layers["need"],
            *layers["level"],
            *layers["buffered"],
            *(layers["buffered"] - layers["buffer"]).clip(min=0),
        ]
    )
    full_lots = np.arange(min(len(layers), top // most) + 1) * most
    levels = np.unique(np.add.outer(turns, np.concatenate([-full_lots, full_lots])))
    return np.asarray(levels[(levels >= 0) & (levels <= turns[-1])])


@inner
def plan_by_levels(layers: Table, levels: Floats, stages: Table, cost: Floats, came_from: Ints, queue: Ints) -> float:
    """Reads the prices in `stages`, and writes the lots there. `cost`, `came_from` and `queue` are scratch."""
    periods, count = len(layers), len(levels)
    for k in range(count):
        cost[0, k] = np.inf if k else 0.0
    low = 0
    for t in range(periods):
        layer, stage, old, new = layers[t], stages[t], cost[t & 1], cost[1 - (t & 1)]
        # The queue holds the levels from which one lot can reach level k, with the cheapest at its head.
        head, tail, entering = 0, 0, low
        while levels[low] < layer.need - 1e-6:
            low += 1
        for k in range(low, count):
            level = levels[k]
            while entering < k and levels[entering] <= level - layer.least:
                start = old[entering] - stage.price * levels[entering]
                while tail > head and old[queue[tail - 1]] - stage.price * levels[queue[tail - 1]] >= start:
                    tail -= 1
                queue[tail] = entering
                tail, entering = tail + 1, entering + 1
            while head < tail and levels[queue[head]] < level - layer.most - 1e-6:
                head += 1
            best, source = old[k], k
            if head < tail:
                with_lot = old[queue[head]] + stage.setup + stage.price * (level - levels[queue[head]])
                if with_lot < best:
                    best, source = with_lot, queue[head]
            best += layer.late * (layer.level - level) if level < layer.level - 1e-6 else 0.0
            new[k] = best + layer.under * min(layer.buffer, max(0.0, layer.buffered - level))
            came_from[t * count + k] = source
    final = cost[periods & 1]
    k = low
    for other in range(low, count):
        k = other if final[other] < final[k] else k
    total = final[k]
    for t in range(periods - 1, -1, -1):
        source = came_from[t * count + k]
        stages[t].lot, k = levels[k] - levels[source], source
    return float(total)
