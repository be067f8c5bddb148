"""The records that re-planning reads and writes."""

from typing import NamedTuple

from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.relaxation.terms import PeriodTerms
from planner.solvers.tabu.runtime.rng import Rng
from planner.solvers.tabu.tables.records import Grid, Record, Table
from planner.solvers.tabu.tables.schema import Item, Slot, Use

LEVELS_PER_PERIOD = 5
"""The most levels that one period adds to those of an item that does not try them all."""


class Course(Record):
    """The parameters of one run, and how far it has come."""

    money: float  # the weight of all costs, beside the price of time
    first_stiffness: float  # how far a usual lot's time of overload raises the price of that time
    last_stiffness: float  # the same at the run's end
    pull: float  # the share of the way to its price that a multiplier goes after each sweep
    first_noise: float  # the width of the random change to a setup's cost, as a share of the item's `cost_scale`
    last_noise: float  # the same at the run's end
    visited: int  # the items that this sweep has passed
    work: int  # the work done in this slice


class Replanning(NamedTuple):
    """The lots of all items, and the scratch arrays for planning one of them."""

    course: Table[Course]  # [1]
    items: Table[Item]  # [item]
    uses: Grid[Use]  # [item, k]
    terms: Grid[PeriodTerms]  # [item, period]
    slots: Grid[Slot]  # [resource, period], whose `penalty` is how steeply the price of time rises with the load
    lot_time: Floats  # [resource]
    lots: Ints  # [item, period]
    goals: Ints  # [item, period]: the total beyond which making more spares no cost so far
    headroom: Ints  # [item]: how far beyond its goal a total may be
    is_coarse: Ints  # [item]: whether it has so few levels that all are tried
    order: Ints  # the items, in the order of this sweep
    levels: Ints  # the rising totals that the item at hand may have made
    costs: Floats  # [2, level]: the least cost of each level, in this period and the one before
    came_from: Ints  # [period, level]: the level before, on the cheapest way to each
    lot_costs: Floats  # [lot]: what each lot of a coarse item costs in the period at hand
    rng: Rng
