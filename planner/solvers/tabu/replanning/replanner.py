"""Re-planning, which is the alternating direction method of multipliers with whole plans for its steps.

Each item in turn takes its best plan at prices that rise with the load of all the others. At first the prices hardly
rise, and the items mix as they do in the master LP. As they stiffen, the items settle into each other's gaps. Every
lot is whole and keeps its rules throughout, so nothing is lost to rounding. What comes out nearly fits.
"""

from typing import NamedTuple

import numpy as np

from planner.model.features import LOT_RULES, STOCK_RULES, Feature
from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.replanning.state import LEVELS_PER_PERIOD, Course, Replanning
from planner.solvers.tabu.replanning.sweeps import sweep_items
from planner.solvers.tabu.runtime.rng import Rng
from planner.solvers.tabu.runtime.workers import Stage, Workers
from planner.solvers.tabu.tables.layout import Layout
from planner.solvers.tabu.tables.records import new_table

VALID_FOR = LOT_RULES | STOCK_RULES | Feature.OVERTIME
"""The features whose rules an item's new plan keeps. It does not see `max_stock`, which chains restore."""

_MOST_PERIODS = 400
"""The dynamic program's memory grows as the square of this."""
_HEADROOM, _HEADROOM_PERIODS, _SPARE_MULTIPLES = 1.4, 6, 2
"""An item may build so many times as far ahead as its first lots do, or so many periods' demand, and a little more."""
_COARSE_HEADROOM = 64
"""With no more multiples of headroom than this, an item tries every level."""
_NEARLY_ALL = 0.9


class Aim(NamedTuple):
    """The parameters of a run. `Course` says what each is."""

    money: float
    first_stiffness: float
    last_stiffness: float
    pull: float
    first_noise: float
    last_noise: float


LEAST_COST = Aim(money=1.0, first_stiffness=0.02, last_stiffness=2.0, pull=0.15, first_noise=0.1, last_noise=0.01)
LEAST_TIME = Aim(money=0.0, first_stiffness=0.003, last_stiffness=0.03, pull=1.0, first_noise=0.0, last_noise=0.0)
"""Leaves money out. Its prices stay soft, since lots that are right in the large are easier to fit than tidy ones."""


def can_replan(layout: Layout) -> bool:
    return layout.instance.features in VALID_FOR and layout.instance.periods <= _MOST_PERIODS


def is_in_whole_batches(layout: Layout) -> bool:
    """Whether nearly all items take only a few multiples a period. There re-planning ends cheaper than a dive."""
    need = layout.tables.cells["need"]
    is_coarse = _HEADROOM_PERIODS * need[:, -1] <= _COARSE_HEADROOM * need.shape[1]
    return bool(is_coarse.mean() >= _NEARLY_ALL)


class Replanner:
    """One run, from lots that keep each item's own rules and its requirement."""

    def __init__(self, layout: Layout, multipliers: Floats, lots: Ints, aim: Aim, rng: Rng) -> None:
        self.layout = layout
        tables, terms = layout.tables.copy(), Relaxation.of_cost(layout).subproblems.terms
        tables.cells["lot"] = lots
        slots, periods = tables.slots, lots.shape[1]
        slots["load"], slots["multiplier"] = tables.load(), multipliers
        slots["penalty"] = aim.first_stiffness / layout.lot_time**2
        slots["overtime_cost"] *= aim.money
        course = new_table(Course, 1)
        for name, value in aim._asdict().items():
            course[name] = value

        wanted = np.maximum.accumulate(np.maximum(terms["level"], terms["buffered"]), axis=1)
        goals = np.ceil(wanted - 1e-6).astype(np.int64)
        ahead = (np.cumsum(lots, axis=1) - goals).max(axis=1)
        reach = np.maximum(_HEADROOM * ahead, _HEADROOM_PERIODS * goals[:, -1] / periods)
        headroom = np.maximum(reach, terms["least"].max(axis=1)).astype(np.int64) + _SPARE_MULTIPLES
        is_coarse = headroom <= _COARSE_HEADROOM
        levels = 1 + max(LEVELS_PER_PERIOD * periods, (goals[:, -1] + headroom)[is_coarse].max(initial=0))
        self._state = Replanning(
            course=course,
            items=tables.items,
            uses=tables.uses,
            terms=terms,
            slots=slots,
            lot_time=layout.lot_time.flatten(),
            lots=np.array(lots, order="C"),
            goals=np.ascontiguousarray(goals),
            headroom=headroom,
            is_coarse=is_coarse.astype(np.int64),
            order=np.arange(len(lots)),
            levels=np.zeros(levels, np.int64),
            costs=np.zeros((2, levels)),
            came_from=np.zeros((periods, levels), np.int64),
            lot_costs=np.zeros(2 * _COARSE_HEADROOM),
            rng=rng,
        )

    @property
    def lots(self) -> Ints:
        return self._state.lots

    @property
    def multipliers(self) -> Floats:
        return np.array(self._state.slots["multiplier"])

    def run(self, workers: Workers, stage: Stage) -> None:
        for piece in workers.slices(stage):
            sweep_items(self._state, *piece)

    def warm_up(self) -> None:
        sweep_items(self._state, 0, 0.0, 0.0)
