"""Dives: fixing the items one after another, with column generation in between.

First each item's modes are fixed, and then the quantities of those with coarse multiples. The largest items go first,
so that the smaller ones can make up for their rounding. Components stay free, and follow their parents.
"""

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.sequencing.relaxation.fixing import fix_items
from planner.solvers.sequencing.relaxation.generation import Generation
from planner.solvers.sequencing.relaxation.master import BLEND
from planner.solvers.sequencing.relaxation.rounding import fitted
from planner.solvers.sequencing.relaxation.sweeps import Pace
from planner.solvers.tabu.runtime.workers import Stage, Workers

_PACE = Pace(ends_by_bounding=False, shifts=2, pull=0.3, pricing_every=2)
_STIFFNESS = 2.0
"""Prices must answer a fixed item sooner than they need to for the bound."""
_SHUFFLE = 0.2
"""How far dives differ in their order of the items: the spread of the logarithm of a size."""
_RESERVE, _RESERVE_BEFORE_OVERTIME, _MOST_RESERVE = 0.05, 0.25, 0.08
"""The time that is held back in each period while modes are fixed, for the rounding of quantities: in usual lots, and
at most as a share of the capacity. With overtime, rounding that overruns is paid for and not repaired."""
_MODES_SHARE = 0.7
"""The share of the steps for fixing the modes. The rest settles the quantities."""
_MOST_SWEEPS_PER_ITEM = 30
_FINE_MULTIPLES = 25
"""An item whose usual lot has so many multiples keeps its quantities free. Any other has them fixed in the end."""
_STEPS_PER_CELL = 0.5
"""What it takes to copy the master LP and to make a solution of it."""


def dive(start: Generation, workers: Workers, rng: np.random.Generator, steps: int) -> tuple[Ints, Ints]:
    """[operation, period]: lots that keep their rules and nearly fit, and their modes, in about so many steps."""
    generation, layout = start.copy(), start.layout
    end = workers.steps + min(steps, workers.steps_left)
    workers.steps += int(_STEPS_PER_CELL * layout.cells.size)
    generation.set_stiffness(_STIFFNESS)
    sizes = _sizes(generation)
    order = np.argsort(-sizes * np.exp(_SHUFFLE * rng.standard_normal(len(sizes))), kind="stable")
    is_component = layout.instance.recipes.is_component
    order = order[~is_component[order]]
    is_coarse = (layout.usual_lot < _FINE_MULTIPLES * layout.instance.item_multiple)[order]
    capacity, overtime = layout.instance.capacity, layout.instance.overtime
    reserve = np.where(overtime > 0, _RESERVE_BEFORE_OVERTIME, _RESERVE) * generation.lot_time[:, None]
    generation.set_capacity(capacity - np.minimum(reserve, _MOST_RESERVE * capacity))
    _fix(generation, workers, order, int(_MODES_SHARE * (end - workers.steps)), whole=False)
    generation.set_capacity(capacity)
    coarse_share = 0.9 * is_coarse.sum() / max(1, len(order))
    _fix(generation, workers, order[is_coarse], int(coarse_share * (end - workers.steps)), whole=True)
    if not is_coarse.all() and workers.steps < end:
        generation.run(workers, _PACE, generation.sweeps + 10 * _MOST_SWEEPS_PER_ITEM, Stage(end - workers.steps))
    shares = generation.master.shares[layout.instance.operations.item]
    lots = (shares.T[:, :, None] * generation.master.lots).sum(axis=0)
    return fitted(layout, lots), generation.space.fixed_modes.clip(min=0)


def _fix(generation: Generation, workers: Workers, order: Ints, steps: int, *, whole: bool) -> None:
    """Fix the modes or the whole plans of some items in turn, with the sweeps that the steps allow spread evenly."""
    end, fixed = workers.steps + steps, 0
    while fixed < len(order):
        per_item = max(0, min(end - workers.steps, workers.steps_left)) / generation.sweep_steps / (len(order) - fixed)
        batch = order[fixed : fixed + max(1, round(1 / per_item))] if per_item else order[fixed:]
        fix_items(generation.layout.subproblems, generation.master, generation.space, batch, whole)
        fixed += len(batch)
        if per_item:
            sweeps, began = min(max(1, round(per_item)), _MOST_SWEEPS_PER_ITEM), workers.steps
            generation.run(workers, _PACE, generation.sweeps + sweeps, Stage(end - workers.steps))
            generation.sweep_steps = max(1.0, (workers.steps - began) / sweeps)


def leading_lots(generation: Generation) -> Ints:
    """[operation, period]: for each item the plan with the largest share, fitted to its lot rules."""
    item = generation.layout.instance.operations.item
    leading = BLEND + 1 + generation.master.shares[item, BLEND + 1 :].argmax(axis=1)
    return fitted(generation.layout, generation.master.lots[leading, np.arange(len(item))])


def _sizes(generation: Generation) -> Floats:
    """[item]: the size that orders a dive, which is a lot's time and, in less degree, its cost."""
    layout, operations = generation.layout, generation.layout.instance.operations
    uses, (user, resource) = layout.subproblems.uses, operations.each_use
    item = operations.item[user]
    time = uses["unit_time"] * layout.usual_lot[item] + operations.setup_time[user, resource]
    in_lots = np.bincount(item, time / generation.lot_time[resource], layout.instance.items) / operations.routes
    return np.asarray(in_lots * np.sqrt(layout.lot_cost))
