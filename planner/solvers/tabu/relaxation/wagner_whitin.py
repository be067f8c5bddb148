"""The Wagner-Whitin dynamic program: one item's best lots, with no limit on their size."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.relaxation.terms import Label, PeriodTerms
from planner.solvers.tabu.tables.records import Table

_LOST, _IDLE = -2, -1


@inner
def wagner_whitin(terms: Table[PeriodTerms], lose: float, labels: Table[Label]) -> float:
    """One item's best lots, with Zangwill's extension for lateness. Reads and writes `labels`.

    labels[k].cost is the least cost of levels 0 to k - 1, and `source` the period whose lot ends there. Each possible
    lot is a line in the level that it reaches. Levels only rise, so a line that is both higher and steeper than the
    lowest is dropped, and few stay.
    """
    periods = len(terms)
    labels[0].cost, lines, below = 0.0, 0, 0.0
    for t in range(periods):
        label, level = labels[t], terms[t].level
        if label.setup < np.inf:
            _reach(terms, labels, t)
            label.ready += label.setup - label.unit_cost * below
            labels[lines].line = t
            lines += 1
        best, source = label.cost, _IDLE
        if level > below:
            best, source = label.cost + lose * (level - below), _LOST
        lowest, slope = np.inf, np.inf
        for k in range(lines):
            line = labels[labels[k].line]
            cost = line.ready + line.unit_cost * level
            if cost < lowest:
                lowest, slope = cost, line.unit_cost
                if cost < best:
                    best, source = cost, labels[k].line
        kept = 0
        for k in range(lines):
            line = labels[labels[k].line]
            labels[kept].line = labels[k].line
            kept += (line.unit_cost < slope) | (line.ready + line.unit_cost * level <= lowest)
        labels[t + 1].cost, labels[t + 1].source, lines, below = best, source, kept, level
    labels[periods].unit_cost = 0.0
    _reach(terms, labels, periods)
    _trace_lots(terms, labels)
    return float(labels[periods].ready)


@hot
def _reach(terms: Table[PeriodTerms], labels: Table[Label], t: int) -> None:
    """Find the cheapest way to be level at the start of period t, whose lot may also make up for earlier periods."""
    label = labels[t]
    label.ready, label.first = label.cost, t
    rate, owed = label.unit_cost, 0.0
    for k in range(t - 1, -1, -1):
        if terms[k].late == np.inf:
            break
        rate += terms[k].late
        owed += rate * (terms[k].level - (terms[k - 1].level if k else 0.0))
        if labels[k].cost + owed < label.ready:
            label.ready, label.first = labels[k].cost + owed, k


@hot
def _trace_lots(terms: Table[PeriodTerms], labels: Table[Label]) -> None:
    """Walk back from the horizon's end, and write each lot of the best plan."""
    for t in range(len(terms)):
        labels[t].lot = 0.0
    end = labels[len(terms)].first
    while end > 0:
        source = labels[end].source
        if source < 0:
            end -= 1
        else:
            first = labels[source].first
            labels[source].lot = terms[end - 1].level - (terms[first - 1].level if first else 0.0)
            end = first
