"""One item's best lots, with no limit on their size."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.tables.layout import Table

_LOST, _IDLE = -2, -1


@inner
def wagner_whitin(layers: Table, lose: float, stages: Table) -> float:
    """One item's best lots, with Zangwill's extension for lateness. Reads and writes `stages`.

    stages[k].cost is the least cost of levels 0 to k - 1, and `source` the period whose lot ends there. Each possible
    lot is a line in the level that it reaches. Levels only rise, so a line that is both higher and steeper than the
    lowest is dropped, and few stay.
    """
    periods = len(layers)
    stages[0].cost, lines, below = 0.0, 0, 0.0
    for t in range(periods):
        stage, level = stages[t], layers[t].level
        if stage.setup < np.inf:
            _reach(layers, stages, t)
            stage.ready += stage.setup - stage.price * below
            stages[lines].line = t
            lines += 1
        best, source = stage.cost, _IDLE
        if level > below:
            best, source = stage.cost + lose * (level - below), _LOST
        lowest, slope = np.inf, np.inf
        for k in range(lines):
            line = stages[stages[k].line]
            cost = line.ready + line.price * level
            if cost < lowest:
                lowest, slope = cost, line.price
                if cost < best:
                    best, source = cost, stages[k].line
        kept = 0
        for k in range(lines):
            line = stages[stages[k].line]
            stages[kept].line = stages[k].line
            kept += (line.price < slope) | (line.ready + line.price * level <= lowest)
        stages[t + 1].cost, stages[t + 1].source, lines, below = best, source, kept, level
    stages[periods].price = 0.0
    _reach(layers, stages, periods)
    _trace_lots(layers, stages)
    return float(stages[periods].ready)


@hot
def _reach(layers: Table, stages: Table, t: int) -> None:
    """The cheapest way to be level again at the start of period t, where its lot may also make up for earlier ones."""
    stage = stages[t]
    stage.ready, stage.first = stage.cost, t
    rate, owed = stage.price, 0.0
    for k in range(t - 1, -1, -1):
        if layers[k].late == np.inf:
            break
        rate += layers[k].late
        owed += rate * (layers[k].level - (layers[k - 1].level if k else 0.0))
        if stages[k].cost + owed < stage.ready:
            stage.ready, stage.first = stages[k].cost + owed, k


@hot
def _trace_lots(layers: Table, stages: Table) -> None:
    for t in range(len(layers)):
        stages[t].lot = 0.0
    end = stages[len(layers)].first
    while end > 0:
        source = stages[end].source
        if source < 0:
            end -= 1
        else:
            first = stages[source].first
            stages[source].lot = layers[end - 1].level - (layers[first - 1].level if first else 0.0)
            end = first
