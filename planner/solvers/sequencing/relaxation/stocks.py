"""Each item's stock as its subproblem sees it: its levels, and what they cost in each period.

A lead time is taken out here. An item's stock cell for a period is that of the period in which its lots arrive.
"""

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.solvers.sequencing.relaxation.levels import Levels, levels_of
from planner.solvers.sequencing.relaxation.materials.ageing import Ageing, doomed_costs, outlasts_arrivals
from planner.solvers.sequencing.relaxation.materials.echelons import Echelons, to_come
from planner.solvers.sequencing.relaxation.schema import GOALS, Cell, StockCell
from planner.solvers.tabu.tables.records import Grid, new_grid

_COSTS = ("holding_cost", "backlog_cost", "min_stock_cost", "doomed_cost")


class StockLayout:
    """The stock cells, goals and levels of all items."""

    def __init__(self, instance: Instance, echelons: Echelons, cells: Grid[Cell], usual_lot: Floats) -> None:
        """It fits the lot limits in `cells` to the levels, and adds the holding of components to unit costs."""
        self._instance, self._echelons, self._cells, self._usual_lot = instance, echelons, cells, usual_lot
        recipes, operations = instance.recipes, instance.operations
        self._ageing = Ageing.of(instance, 0, outlasts_arrivals(instance) | recipes.is_component)
        self.stock_cells = self._by_arrival()
        self.fixed_cost = echelons.fixed_cost() + self._cost_before_lots()
        """What no lot changes. It is infinite where no lot can prevent a shortage."""
        self._kinks, self._own_goals = self._kinks_and_goals()
        self.goals = np.zeros((instance.items, instance.periods, GOALS), np.int64)
        self.first_deficits = np.zeros((instance.items, GOALS, instance.periods))
        """[item, goal, period]: a component's deficits before any lot of it can arrive."""
        levels = {i: self._levels(i) for i in np.argsort(recipes.low_level_code, kind="stable").tolist()}
        self.levels = [levels[i] for i in range(instance.items)]
        cells["unit_cost"] += (cells["pinned"] == 0) * echelons.unit_costs()[operations.item] / MICRO

    def _by_arrival(self) -> Grid[StockCell]:
        instance, stocks, ageing = self._instance, self._instance.stocks, self._ageing
        table = new_grid(StockCell, stocks.demand.shape)
        table["net_demand"], table["minimum"] = ageing.net_demand, stocks.min_stock
        table["need"], table["cap"] = ageing.need, ageing.cap
        table["holding_cost"], table["backlog_cost"] = stocks.holding_cost, stocks.backlog_cost
        table["min_stock_cost"] = stocks.min_stock_cost
        for i in np.flatnonzero(ageing.cap[:, 0] < UNLIMITED).tolist():
            table["doomed_cost"][i], table["min_stock_cost"][i], may_help = doomed_costs(instance, i)
            up_to_next = np.maximum(0, ageing.net_demand[i] + np.roll(stocks.demand[i], -1))
            table["need"][i] = np.where(may_help, np.minimum(ageing.need[i], up_to_next), ageing.need[i])
        # What is taken never to expire is held to the end, and that must cost no more than its waste.
        for i in np.flatnonzero(ageing.is_ageless).tolist():
            table["holding_cost"][i] = stocks.holding_cost[i].clip(max=stocks.waste_cost[i].min() / instance.periods)
        for field in _COSTS:
            table[field] *= ~instance.recipes.is_component[:, None]
            table[field] /= MICRO
        return table

    def _cost_before_lots(self) -> float:
        """That of forced waste, and of stock while no lot can have arrived."""
        table, instance = self.stock_cells, self._instance
        held, owed = np.maximum(0, -table["net_demand"]), np.maximum(0, table["net_demand"])
        cost = table["holding_cost"] * held + table["backlog_cost"] * owed
        cost += table["min_stock_cost"] * np.maximum(0, table["minimum"] - held)
        if (table["need"] > table["cap"]).any():
            return np.inf
        is_early = np.arange(instance.periods) < instance.recipes.lead_time[:, None]
        return float(cost[is_early].sum() + (instance.stocks.waste_cost * (self._ageing.forced_waste / MICRO)).sum())

    def _kinks_and_goals(self) -> tuple[Ints, Ints]:
        """[item, kind, period of arrival]: those of items that are no components.

        The first goal keeps the minimum, and each further one keeps it for a period more.
        """
        table, periods = self.stock_cells, self._instance.periods
        buffered = table["net_demand"] + table["minimum"] * (table["min_stock_cost"] > 0)
        ahead = (np.arange(periods) + np.arange(GOALS)[:, None]).clip(max=periods - 1)
        goals = np.maximum.accumulate(np.maximum(buffered, table["need"]), axis=1)[:, ahead]
        caps = table["cap"] * (table["cap"] < UNLIMITED)
        return np.stack([table["need"], table["net_demand"], buffered, caps], axis=1), goals

    def _levels(self, i: int) -> Levels:
        """Finish one item, after all its parents."""
        instance, echelons, row = self._instance, self._echelons, self.stock_cells[i]
        routes, is_component = instance.operations.of_item(i), instance.recipes.is_component[i]
        cells, multiple = self._cells[routes.start : routes.stop], int(instance.item_multiple[i])
        if is_component:
            totals = echelons.totals(i)
            row["need"], row["net_demand"], row["disposable"] = totals[0], totals[0], echelons.disposable[i]
            row["disposal_cost"] = echelons.disposal_cost(i) / MICRO
            goals, multiple, cells["least"] = totals[1:], 1, 1
            self.first_deficits[i] = goals * (np.arange(instance.periods) < instance.recipes.lead_time[i])
            kinks = np.vstack([totals, np.full(instance.periods, echelons.top(i))])
        else:
            kinks, goals = self._kinks[i], self._own_goals[i]
        cut_saves = self._cut_saves(i) if instance.recipes.is_parent[i] else None
        self.goals[i] = goals[:, self._take_out_lead_time(i)].T
        levels = self._fitting_levels(i, kinks, multiple)
        if cut_saves is not None:
            least = np.maximum.accumulate(-(-row["need"] // levels.multiple) * levels.multiple)
            most = int(levels.totals[-1])
            if self._ageing.cap[i, 0] < UNLIMITED:  # Each lot may waste a little, and so may each receipt cause it to.
                most += (instance.periods + 1) * max(levels.multiple, int(cells["least"].max()))
                most += int(echelons.disposable[i].sum())
            echelons.enter_parent(i, np.vstack([least, self.goals[i].T]), most, cut_saves)
        return levels

    def _cut_saves(self, i: int) -> Floats:
        """[period]: the least that is saved by not making a unit that serves nothing."""
        routes, row, recipes = self._instance.operations.of_item(i), self.stock_cells[i], self._instance.recipes
        cells, lead = self._cells[routes.start : routes.stop], recipes.lead_time[i]
        riddance = MICRO * np.where(row["cap"] < UNLIMITED, row["doomed_cost"], to_come(row["holding_cost"]))
        riddance = self._echelons.riddance_cost(i) if recipes.is_component[i] else riddance
        unit_cost = np.where(cells["most_carried"] > 0, cells["unit_cost"] * MICRO, np.inf).min(axis=0)
        return np.asarray(unit_cost + np.append(riddance[lead:], np.zeros(lead)))

    def _take_out_lead_time(self, i: int) -> Ints | slice:
        """Move the item's stock cells to the periods of its lots. Returns the periods in which those arrive."""
        instance, row, lead = self._instance, self.stock_cells[i], self._instance.recipes.lead_time[i]
        if not lead:
            return slice(None)
        arrival = np.arange(instance.periods) + lead
        arrival, arrives = arrival.clip(max=instance.periods - 1), arrival < instance.periods
        if row["need"][:lead].any():
            self.fixed_cost = np.inf
        for field in ("net_demand", "minimum", "need"):
            row[field] = row[field][arrival]
        for field in _COSTS:
            row[field] = row[field][arrival] * arrives
        row["cap"] = np.where(arrives, row["cap"][arrival], UNLIMITED)
        for limit in ("most", "most_carried"):
            self._cells[limit][instance.operations.of_item(i)] *= arrives
        return np.asarray(arrival)

    def _fitting_levels(self, i: int, kinks: Ints, multiple: int) -> Levels:
        """Choose the item's levels, fit its lot limits to them, and say where its stock cells lie among them."""
        routes, row = self._instance.operations.of_item(i), self.stock_cells[i]
        cells = self._cells[routes.start : routes.stop]
        least, most, most_carried = cells["least"], cells["most"], cells["most_carried"]
        largest_least, is_capped = int((least * (most_carried > 0)).max()), row["cap"] < UNLIMITED
        caps = row["cap"][is_capped]
        levels = levels_of(
            kinks, caps, multiple, largest_least, int(most_carried.max()), self._usual_lot[i], len(routes)
        )
        if levels.keeps_limits:
            least[:] = np.where(least > multiple, least, 1)
        else:
            least[:] = 1
            for limit in (most, most_carried):
                limit[:] = (limit > 0) * (levels.most or UNLIMITED)
        totals, phases = levels.totals, levels.phases
        lowest = np.minimum.accumulate(np.minimum(row["need"], row["cap"])[::-1])[::-1]
        lowest = lowest if len(caps) else np.maximum.accumulate(row["need"])
        row["lowest"] = np.searchsorted(totals, lowest - phases.max())
        row["on_time"] = np.searchsorted(totals, np.maximum.accumulate(np.maximum(row["need"], row["net_demand"])))
        row["end"] = len(totals)
        if len(caps):
            beyond = max(1, int(least.max()) // levels.multiple)
            row["end"][is_capped] = np.minimum(len(totals), np.searchsorted(totals, caps) + beyond)
            row["cap_phase"][is_capped] = np.searchsorted(phases, caps % levels.multiple)
            row["cap_level"][is_capped] = np.searchsorted(totals, caps - caps % levels.multiple)
        return levels
