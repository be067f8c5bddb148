"""Crossing two plans line by line.

Where few items share a line, lines hardly affect each other, and each restart is lucky on some and unlucky on others.
A cross keeps the lucky ones of both.
"""

import numpy as np

from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu.tables.layout import Layout, Tables

_ROUNDING = 1e-12
"""What taking a load away and adding it again may leave."""


def crossed(layout: Layout, best: Outcome, other: Outcome) -> Ints:
    """The best plan's multiples, but with the other's for all items of a resource wherever that fits and is cheaper."""
    tables, theirs = layout.tables.copy(), layout.to_multiples(other.lots)
    tables.cells["lot"] = layout.to_multiples(best.lots)
    load, savings = tables.load(), _item_costs(layout, best) - _item_costs(layout, other)
    for resource in np.argsort(np.diff(tables.first_user), kind="stable"):
        rows = tables.users[tables.first_user[resource] : tables.first_user[resource + 1]]
        part = tables.part(rows)
        without = load - part.load()
        part.cells["lot"] = theirs[rows]
        trial = without + part.load()
        fits = (trial <= np.maximum(tables.slots["limit"], load) + _ROUNDING).all()
        if fits and savings[rows].sum() > _overtime_cost(tables, trial) - _overtime_cost(tables, load):
            tables.cells["lot"][rows], savings[rows], load = theirs[rows], 0.0, trial
    return np.array(tables.cells["lot"])


def _item_costs(layout: Layout, outcome: Outcome) -> Floats:
    """[item]: all that each item's lots cost but overtime, in the layout's money."""
    operations = layout.instance.operations
    making = operations.setup_cost * (outcome.lots > 0) + operations.unit_cost * (outcome.lots / MICRO)
    return np.asarray((making[layout.chosen] + outcome.stock_cost[layout.chosen_items]).sum(axis=1) / layout.money)


def _overtime_cost(tables: Tables, load: Floats) -> float:
    return float((tables.slots["overtime_cost"] * (load - tables.slots["capacity"]).clip(min=0)).sum())
