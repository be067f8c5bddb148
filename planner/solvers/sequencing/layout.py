"""A problem as the tables of `chains/state.py`, before any plan is put into them."""

from functools import cached_property

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.problem import LOAD_TOLERANCE
from planner.solvers.sequencing import materials
from planner.solvers.sequencing.chains.state import NONE, Cell, Changeover, Item, Operation, Relative, Slot, Stock, Use
from planner.solvers.tabu.tables.records import Grid, Table, new_grid, new_table

_OWN_STAKE = 0.5
"""An operation's stake is a geometric blend of its own costs and the usual ones, since its chains move others too."""
_CHANGEOVER_STAKE = 0.5
"""The share of the mean changeover into a family that is at stake with each of its lots."""
_COMPONENT_HOLDING = 0.1
"""The share of a component's holding that is at stake, since its lots mostly move with those of its parents."""
_USUAL_CYCLE = 3
"""A usual lot lasts for so many periods."""


class Layout:
    """The tables that no round changes, and blank forms of those that rounds copy."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        operations, line = instance.operations, instance.lines.of_operation
        on_line = np.flatnonzero(line >= 0)
        self._user, resource = operations.each_use
        self.uses = new_table(Use, len(resource))
        self.uses["resource"] = resource
        self.uses["unit_time"] = operations.unit_time[self._user, resource] / MICRO
        self.uses["setup_time"] = operations.setup_time[self._user, resource] * (resource != line[self._user])
        self.users = self._user[np.argsort(resource, kind="stable")]
        self.operations = new_table(Operation, len(operations))
        self.operations["item"], self.operations["line"] = operations.item, line
        self.operations["step"] = operations.multiple
        self.operations["setup_time"][on_line] = operations.setup_time[on_line, line[on_line]]
        self.operations["first_use"] = np.searchsorted(self._user, np.arange(len(operations)))
        self.operations["last_use"] = np.searchsorted(self._user, np.arange(len(operations)), side="right")
        self.changeovers, self._changeover_cost = self._index_changeovers()
        self.relatives = self._relatives()
        self.items, self.cells, self.stocks, self.slots = self._items(), self._cells(), self._stocks(), self._slots()

    @cached_property
    def most(self) -> Ints:
        """[operation, period]: the largest lot that is of use, fits and can have its components; or 0."""
        operations, uses = self.instance.operations, self.uses
        most = np.minimum(operations.max_lot, self.instance.useful_lot)
        step = operations.multiple[self._user, None]
        room = self.instance.limit[uses["resource"]] * (1 + LOAD_TOLERANCE / 4) - uses["setup_time"][:, None]
        each = uses["unit_time"][:, None] * step
        with np.errstate(over="ignore"):
            count = np.divide(room, each, out=np.where(room < 0, 0, np.inf), where=each > 0)
        np.minimum.at(most, self._user, np.clip(count, 0, UNLIMITED // step).astype(np.int64) * step)
        most = np.where(operations.is_pinned | (most < operations.min_lot), 0, most)
        return materials.within_supply(self.instance, most)

    @cached_property
    def usual_lot(self) -> Floats:
        """[operation], in millionths."""
        stocks, operations = self.instance.stocks, self.instance.operations
        used = materials.exploded(self.instance, stocks.demand.mean(axis=1))
        wanted = used * np.where(stocks.perishes, np.minimum(_USUAL_CYCLE, stocks.shelf_life), _USUAL_CYCLE)
        wanted += stocks.min_stock.mean(axis=1) / _USUAL_CYCLE
        usual = np.minimum(wanted[operations.item], self.most.max(axis=1))
        return np.asarray(np.maximum(usual, operations.multiple), dtype=np.float64)

    @cached_property
    def usual_time(self) -> Floats:
        """[resource]: the time that a usual lot takes on it."""
        resource, count = self.uses["resource"], self.instance.resources
        time = (
            self.uses["unit_time"] * self.usual_lot[self._user]
            + self.instance.operations.setup_time[self._user, resource]
        )
        mean = np.bincount(resource, time, count) / np.maximum(1, np.bincount(resource, minlength=count))
        return np.where(mean > 0, mean, np.maximum(1e-9, self.instance.limit.max(axis=1)))

    def stakes(self, multipliers: Floats) -> Floats:
        """[operation]: what a setup costs, with its time at the multipliers; and never far under a lot's holding."""
        instance, resource = self.instance, self.uses["resource"]
        worth = multipliers.mean(axis=1)[resource] * instance.operations.setup_time[self._user, resource]
        own = instance.operations.setup_cost.mean(axis=1) + _CHANGEOVER_STAKE * self._changeover_cost
        own = own + np.bincount(self._user, worth, len(own))
        holding = instance.stocks.holding_cost.mean(axis=1)[instance.operations.item] * self.usual_lot / MICRO
        holding *= np.where(instance.recipes.is_component, _COMPONENT_HOLDING, 1)[instance.operations.item]
        own = np.maximum(own, holding / (2 * _USUAL_CYCLE))
        usual = float(own.mean()) or float((instance.operations.unit_cost.mean(axis=1) * self.usual_lot).mean() / MICRO)
        usual = usual or 1.0
        return np.asarray(usual * np.maximum(own / usual, 0.01) ** _OWN_STAKE)

    def worth(self, multipliers: Floats) -> Floats:
        """[item]: what a millionth takes on its cheapest route, with its components and its time at the multipliers."""
        operations = self.instance.operations
        time = multipliers.mean(axis=1)[self.uses["resource"]] * self.uses["unit_time"]
        own = operations.unit_cost.mean(axis=1) / MICRO + np.bincount(self._user, time, len(operations))
        return materials.rolled_up(self.instance, np.minimum.reduceat(own, operations.first))

    def _relatives(self) -> Table[Relative]:
        """For each item in turn, its components and then its parents."""
        recipes = self.instance.recipes
        order = np.argsort(np.concatenate([recipes.parent, recipes.component]), kind="stable")
        relatives = new_table(Relative, len(order))
        relatives["item"] = np.concatenate([recipes.component, recipes.parent])[order]
        relatives["ratio"] = np.tile(recipes.ratio, 2)[order]
        return relatives

    def _index_changeovers(self) -> tuple[Table[Changeover], Floats]:
        """All lines' changeovers in one table, whose first row is none; and the mean cost of one to each operation."""
        lines, operations = self.instance.lines, self.operations
        times, costs, size, mean = [np.zeros(1)], [np.zeros(1)], 1, np.zeros(len(operations))
        for r, time in lines.changeover_time.items():
            cost, here = lines.changeover_cost[r], np.flatnonzero(lines.of_operation == r)
            if len(here) and (time.any() or cost.any()):
                family = lines.family[here]
                operations["family"][here], operations["changeovers_from"][here] = family, size + family * len(time)
                mean[here] = cost.mean(axis=0)[family]
                times.append(time.ravel())
                costs.append(cost.ravel())
                size += time.size
        table = new_table(Changeover, size)
        table["time"], table["cost"] = np.concatenate(times), np.concatenate(costs)
        return table, mean

    def _items(self) -> Table[Item]:
        operations, stocks, items = self.instance.operations, self.instance.stocks, new_table(Item, self.instance.items)
        items["first"], items["routes"] = operations.first, operations.routes
        items["opening"], items["priority"] = stocks.initial_stock, stocks.priority
        items["may_backlog"], items["perishes"] = stocks.may_backlog, stocks.perishes
        recipes, is_later = self.instance.recipes, np.arange(self.instance.periods) >= stocks.shelf_life[:, None]
        items["lead_time"], items["shelf_life"] = recipes.lead_time, stocks.shelf_life
        items["outlasts"] = (stocks.opening_in_date * is_later).any(axis=1)
        items["is_material"] = stocks.perishes | recipes.is_component
        components, parents = (np.bincount(ends, minlength=len(items)) for ends in (recipes.parent, recipes.component))
        items["last_parent"] = np.cumsum(components + parents)
        items["first_parent"] = items["last_parent"] - parents
        items["first_component"] = items["first_parent"] - components
        return items

    def _cells(self) -> Grid[Cell]:
        operations, cells = self.instance.operations, new_grid(Cell, self.most.shape)
        cells["operation"], cells["period"] = np.indices(cells.shape)
        cells["least"], cells["most"], cells["is_pinned"] = operations.min_lot, self.most, operations.is_pinned
        cells["setup_cost"], cells["unit_cost"] = operations.setup_cost, operations.unit_cost / MICRO
        cells["before"] = cells["after"] = NONE
        return cells

    def _stocks(self) -> Grid[Stock]:
        rules, stocks = self.instance.stocks, new_grid(Stock, self.instance.stocks.demand.shape)
        stocks["item"], stocks["period"] = np.indices(stocks.shape)
        stocks["demand"], stocks["minimum"], stocks["maximum"] = rules.demand, rules.min_stock, rules.max_stock
        stocks["is_firm"] = ~rules.min_is_priced
        stocks["opening_in_date"] = rules.opening_in_date
        for name in ("holding_cost", "min_stock_cost", "backlog_cost", "waste_cost"):
            stocks[name] = getattr(rules, name) / MICRO
        return stocks

    def _slots(self) -> Grid[Slot]:
        instance, slots = self.instance, new_grid(Slot, self.instance.capacity.shape)
        slots["resource"], slots["period"] = np.indices(slots.shape)
        slots["capacity"], slots["overtime_cost"] = instance.capacity, instance.overtime_cost * (instance.overtime > 0)
        # Loads are kept up by adding and taking away, so that of a closed slot may not return to exactly 0.
        closed = 1e-10 * self.usual_time[:, None]
        slots["limit"] = np.where(instance.limit > 0, instance.limit * (1 + LOAD_TOLERANCE / 2), closed)
        slots["carries"] = instance.lines.carry_over
        users = np.bincount(self.uses["resource"], minlength=instance.resources)
        slots["users"], slots["first_user"] = users[:, None], (np.cumsum(users) - users)[:, None]
        for name in ("first", "last", "entry", "exit", "wish", "ahead"):
            slots[name] = NONE
        return slots
