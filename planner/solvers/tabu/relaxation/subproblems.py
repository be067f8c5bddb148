"""Each item's best lots on its own, where time has a price in place of a limit."""

from typing import NamedTuple, Self

import numpy as np

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import compiled, hot
from planner.solvers.tabu.relaxation.levels import MOST_STATES, levels_worth_trying, plan_by_levels
from planner.solvers.tabu.relaxation.wagner_whitin import wagner_whitin
from planner.solvers.tabu.tables.layout import Table, record

LAYER = record(floats="setup price need level late least most buffered buffer under")
"""[item, period]: `level` is what should have been made so far, and `late` the cost of each multiple that is not.
`need` must have been. With `buffered` made, stock is at its priced minimum of `buffer`; `under` is that price."""
_STAGE = record("source first line", "setup price ready cost lot")
_CELLS_PER_STEP, _STATES_PER_STEP = 30, 200
_NEAR_A_LIMIT = 0.7


class LoneItems(NamedTuple):
    layers: Table
    lose: Floats  # [item]: the cost of never making a multiple, or infinity
    uses: Table
    lots: Floats  # [item, period]: the result
    costs: Floats  # [item]: of those lots, with their time
    spans: Ints  # [item, 2]: where an item that keeps its lot limits has its levels
    levels: Floats

    @classmethod
    def of(cls, layers: Table, lose: Floats, uses: Table) -> Self:
        spans = np.zeros((len(layers), 2), np.int64)
        return cls(layers, lose, uses, np.zeros(layers.shape), np.zeros(len(layers)), spans, np.zeros(0))

    def part(self, rows: slice) -> Self:
        layers, lose, uses, lots, costs, spans, levels = self
        return type(self)(layers[rows], lose[rows], uses[rows], lots[rows], costs[rows], spans[rows], levels)

    def steps(self) -> int:
        """The work of planning them all once."""
        states = int(np.diff(self.spans).sum()) * self.layers.shape[1]
        return int(1 + self.layers.size // _CELLS_PER_STEP + states // _STATES_PER_STEP)

    def by_levels(self, steps: int) -> Self:
        """As many items as `steps` allow mind their lot limits and priced minimum, first those with most at stake."""
        layers, spans, levels = self.layers.copy(), np.zeros_like(self.spans), [np.zeros(0)]
        lots = np.maximum(1, self.lots)
        breach = np.maximum(lots / np.maximum(1, layers["most"]), layers["least"] / lots * (layers["least"] > 1))
        can_bind = (layers["least"] > 1) | (layers["most"] < layers["level"][:, -1:])
        stakes = (np.where((self.lots > 0) & can_bind, layers["setup"], 0) * (breach - _NEAR_A_LIMIT).clip(min=0)).sum(
            axis=1
        )
        stakes += np.where(np.isfinite(layers["setup"]), layers["under"] * layers["buffer"], 0).sum(axis=1)
        count, periods = 0, layers.shape[1]
        for i in np.argsort(-stakes, kind="stable")[: np.count_nonzero(stakes)]:
            own = levels_worth_trying(layers[i])
            if (count + len(own)) * periods > steps * _STATES_PER_STEP:
                break
            if len(own) * periods <= MOST_STATES:
                spans[i] = count, (count := count + len(own))
                levels.append(own)
        return self._replace(layers=layers, spans=spans, levels=np.concatenate(levels))


class Workspace(NamedTuple):
    stages: Table
    costs: Floats
    came_from: Ints
    queue: Ints


@compiled
def new_workspace(items: LoneItems) -> Workspace:
    periods = items.layers.shape[1]
    widest = min(len(items.levels), MOST_STATES // periods)
    came_from, queue = np.empty(widest * periods, np.int64), np.empty(widest, np.int64)
    return Workspace(np.empty(periods + 1, _STAGE), np.empty((2, widest)), came_from, queue)


@hot
def plan_item(items: LoneItems, i: int, by_levels: bool, workspace: Workspace) -> float:
    """Reads the prices in `workspace.stages`, writes the lots there, and returns their cost."""
    stages, costs, came_from, queue = workspace
    if by_levels:
        levels = items.levels[items.spans[i, 0] : items.spans[i, 1]]
        return plan_by_levels(items.layers[i], levels, stages, costs, came_from, queue)
    return wagner_whitin(items.layers[i], items.lose[i], stages)


@compiled
def plan_items(items: LoneItems, prices: Floats, load: Floats) -> float:
    """Fills `items.lots`, `items.costs` and `load`, and returns the cost, with time at `prices`."""
    periods, workspace = items.layers.shape[1], new_workspace(items)
    stages = workspace.stages
    for r in range(len(load)):
        for t in range(periods):
            load[r, t] = 0.0
    cost = 0.0
    for i in range(len(items.layers)):
        layers = items.layers[i]
        for t in range(periods):
            stages[t].setup, stages[t].price = layers[t].setup, layers[t].price
        for use in items.uses[i]:
            for t in range(periods):
                stages[t].setup += prices[use.resource, t] * use.setup_time
                stages[t].price += prices[use.resource, t] * use.unit_time
        items.costs[i] = plan_item(items, i, items.spans[i, 1] > items.spans[i, 0], workspace)
        cost += items.costs[i]
        for t in range(periods):
            items.lots[i, t] = stages[t].lot
        for use in items.uses[i]:
            for t in range(periods):
                load[use.resource, t] += use.setup_time * (stages[t].lot > 0) + use.unit_time * stages[t].lot
    return cost
