"""Recipes as rows and as costs of lots.

A component's stock is its level, less its net demand and what its parents draw. So its holding cost is linear in their
lots and its own, and a *stock row* keeps it from falling below 0. That alone would let a mix of plans spare nearly all
its setups. So its level must also cover the least that its parents can have made, and a *deficit row* says that it
falls no further below a goal than their deficits from their own goals allow.

Every subproblem has a highest level, although a needless lot can pay by using up a component. So take any plan, cut its
lots to those levels, and leave unmade whatever components then serve nothing. Those that cannot be left unmade came
with the opening stock, receipts or pins, or kept up a minimum. They are *disposed of*, at no more than the cut saved or
than their waste cost. The result is no dearer, so a bound on it is a bound on the plan.
"""

from dataclasses import replace

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.draws import PARTS
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.solvers.sequencing.relaxation.materials.ageing import may_owe
from planner.solvers.sequencing.relaxation.schema import GOALS, Flow
from planner.solvers.tabu.tables.records import Table, new_table

_ROUNDING = 1e-12


class Echelons:
    """The rows of all components, and what their parents ask of them. Parents must be entered before components."""

    def __init__(self, instance: Instance, first_row: int) -> None:
        self._instance, stocks, pinned = instance, instance.stocks, instance.operations.pinned
        self.components = np.flatnonzero(instance.recipes.is_component)
        self.stock_row = np.full(instance.items, -1)
        """[item]: its first stock row, after which come the deficit rows of each goal."""
        self.stock_row[self.components] = first_row + np.arange(len(self.components)) * (1 + GOALS) * instance.periods
        # The pins' draws are rounded down here, since other lots may use the rest of their last millionth.
        whole, parts = instance.recipes.unrounded_draws(instance.operations.per_item(pinned))
        self.net_demand = instance.net_demand + whole.cumsum(axis=1) + parts.cumsum(axis=1) // PARTS
        self._is_rounded = instance.is_draw_rounded | parts.any(axis=1)
        self._own_demand = stocks.demand.cumsum(axis=1) + np.maximum(0, -stocks.initial_stock)[:, None]
        self.shortfall = stocks.min_stock - stocks.firm_minimum + may_owe(instance) * self._own_demand
        """[item, period]: how far stock may fall below the minimum without a shortage."""
        self.disposable = stocks.receipts + instance.arrivals(pinned) + stocks.min_stock
        self.disposable[:, 0] += np.maximum(0, stocks.initial_stock)
        self._drawn = np.zeros((1 + GOALS, *stocks.demand.shape))
        self._most_drawn = instance.drawn(pinned).sum(axis=1).astype(float)
        self._disposal_cost = np.where(stocks.perishes[:, None], stocks.waste_cost, np.inf)

    def enter_parent(self, i: int, totals: Ints, most: int, cut_saves: Floats) -> None:
        """Enter an item's least total and goals ([kind, period]), its largest total, and what a unit less saves."""
        recipes, links = self._instance.recipes, self._instance.recipes.links_of(i)
        components, ratio = recipes.component[links], recipes.ratio[links]
        self._drawn[:, components] += ratio[:, None] * totals[:, None]
        self._most_drawn[components] += ratio * most
        weight = self._instance.stocks.holding_cost[components].mean(axis=1)
        weight = weight + (1e-6 * weight.max() or 1.0)
        share = weight[:, None] / (weight @ ratio)
        self._disposal_cost[components] = np.minimum(self._disposal_cost[components], share * cut_saves)

    def totals(self, i: int) -> Ints:
        """[kind, period of arrival]: a component's lowest level with no shortage, and then its goals."""
        drawn = np.minimum(self._drawn[:, i] * (1 - _ROUNDING), UNLIMITED // 2).astype(np.int64)
        floor = self.net_demand[i] + self._instance.stocks.min_stock[i] - self.shortfall[i]
        return np.asarray(np.maximum(0, drawn + floor))

    def top(self, i: int) -> int:
        """The most that a component's lots can total once every lot that serves nothing is cut."""
        own = float(self._own_demand[i, -1]) + self._instance.stocks.min_stock[i].sum(dtype=float)
        return int(min((own + self._most_drawn[i]) * (1 + _ROUNDING) + 1, UNLIMITED))

    def disposal_cost(self, i: int) -> Floats:
        """[period]: the cost of a unit's disposal, less the holding that it spares."""
        return np.asarray(self._disposal_cost[i] - to_come(self._instance.stocks.holding_cost[i]))

    def riddance_cost(self, i: int) -> Floats:
        """[period]: the least that a needless unit costs from its arrival, whether it is kept or disposed of."""
        best = np.minimum.accumulate(self.disposal_cost(i)[::-1])[::-1].clip(max=0)
        return np.asarray((to_come(self._instance.stocks.holding_cost[i]) + best).clip(min=0))

    def unit_costs(self) -> Floats:
        """[item, period]: what a unit that is made adds to the holding cost of components, its own included."""
        recipes, periods = self._instance.recipes, self._instance.periods
        held = to_come(self._instance.stocks.holding_cost) * recipes.is_component[:, None]
        arrival = np.arange(periods) + recipes.lead_time[:, None]
        costs = np.take_along_axis(held, arrival.clip(max=periods - 1), axis=1) * (arrival < periods)
        np.subtract.at(costs, recipes.parent, recipes.ratio[:, None] * held[recipes.component])
        return np.asarray(costs)

    def fixed_cost(self) -> float:
        """The part of the components' holding cost that no lot changes, less what draws spare by being rounded up."""
        holding_cost = self._instance.stocks.holding_cost / MICRO
        terms = -(holding_cost * self.net_demand)[self.components]
        spared = 2 * holding_cost[self._is_rounded].sum()
        return float(terms.sum() - _ROUNDING * np.abs(terms).sum() - spared)

    def shortfall_cost(self) -> Floats:
        """[item, period]: the least that a unit of `shortfall` costs, beyond the holding that it seems to spare."""
        stocks = self._instance.stocks
        under = np.where(stocks.min_stock > 0, stocks.min_stock_cost, np.inf)
        owed = np.where(may_owe(self._instance), stocks.backlog_cost + stocks.holding_cost, np.inf)
        return np.where(self.shortfall > 0, np.minimum(under, owed), 0.0)

    def flows(self) -> tuple[Table[Flow], Ints]:
        """The flows of all items, and the item of each."""
        recipes, components = self._instance.recipes, self.components
        item = np.concatenate([recipes.parent, components])
        flows = new_table(Flow, len(item))
        flows["stock_row"] = self.stock_row[np.concatenate([recipes.component, components])]
        flows["lag"] = np.concatenate([0 * recipes.parent, recipes.lead_time[components]])
        flows["ratio"] = np.concatenate([recipes.ratio, -np.ones(len(components))])
        order = np.argsort(item, kind="stable")
        return flows[order], item[order]


def components_alone(instance: Instance, lots: Ints) -> Instance:
    """The instance of all components, with the demand and the time that the `lots` of all other items leave them."""
    operations, is_component = instance.operations, instance.recipes.is_component
    others = lots * ~is_component[operations.item, None]
    demand, load = instance.stocks.demand + instance.drawn(others), operations.load(others)
    stocks = replace(instance.stocks, demand=demand, may_backlog=np.zeros(instance.items, bool))
    capacity = (instance.capacity - load).clip(min=0)
    overtime = (instance.limit - load).clip(min=0) - capacity
    return replace(instance, stocks=stocks, capacity=capacity, overtime=overtime).part(np.flatnonzero(is_component))


def to_come(costs: Floats) -> Floats:
    """The sum of some costs from each period to the last."""
    return np.cumsum(costs[..., ::-1], axis=-1)[..., ::-1]
