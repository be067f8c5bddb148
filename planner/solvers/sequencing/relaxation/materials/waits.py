"""Waits: what ties a parent's lots to the setups of a component.

A *wait* is the periods since that component last arrived. What a lot draws must have been there all that time, so it
counts in the stock rows of those periods too. The parent's subproblem holds the wait in its state and chooses when it
begins anew, and a *wait row* says that the component had a lot just then.
"""

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Bools
from planner.solvers.sequencing.relaxation.materials.echelons import Echelons
from planner.solvers.sequencing.relaxation.schema import BY_A_LOT, FREELY, LONGEST_WAIT, Item, StockCell
from planner.solvers.tabu.tables.records import Grid, Table


class Waits:
    """The wait rows of all parents. Each parent waits for one component: the one that is dearest to hold for it."""

    def __init__(self, instance: Instance, echelons: Echelons, first_row: int, *, is_wanted: bool) -> None:
        self._instance, self._echelons = instance, echelons
        recipes, operations, stocks = instance.recipes, instance.operations, instance.stocks
        has_setups = operations.per_item(operations.setup_cost.sum(axis=1) + operations.setup_time.sum(axis=1)) > 0
        # Where stock may fall short at a price, counting a draw early would charge that price too often.
        is_awaited = (has_setups | stocks.perishes) & ~echelons.shortfall.any(axis=1) & is_wanted
        stake = recipes.ratio * stocks.holding_cost.mean(axis=1)[recipes.component]
        ranked = np.argsort(-stake, kind="stable")
        ranked = ranked[is_awaited[recipes.component[ranked]]]
        links = ranked[np.unique(recipes.parent[ranked], return_index=True)[1]]
        self._links = links[np.argsort(recipes.component[links], kind="stable")]
        self.components = recipes.component[self._links]
        """[waiting parent]: the component that it waits for, in rising order."""
        self._first_row = first_row

    def enter(self, items: Table[Item], stock_cells: Grid[StockCell], may_arrive: Bools) -> None:
        """Tell the items what they wait for, and who waits for them."""
        instance, stocks, periods = self._instance, self._instance.stocks, np.arange(self._instance.periods)
        parents, components = instance.recipes.parent[self._links], self.components
        items["waits"], items["lead_time"] = 1, instance.recipes.lead_time
        items["waits"][parents] = LONGEST_WAIT + 1
        items["wait_row"][parents] = self._first_row + np.arange(len(parents)) * len(periods)
        items["awaited_row"][parents] = self._echelons.stock_row[components]
        items["awaited_ratio"][parents] = instance.recipes.ratio[self._links]
        for field, side in (("first_wait_row", "left"), ("end_wait_row", "right")):
            waiting = np.searchsorted(components, np.arange(instance.items), side=side)  # type: ignore[call-overload]
            items[field] = self._first_row + waiting * len(periods)
        # A receipt, a pin or a fall of the minimum frees stock as an arrival does.
        frees_stock = (np.diff(self._echelons.net_demand + stocks.min_stock, axis=1, prepend=0) < 0) | (periods == 0)
        stock_cells["wait_begins"][parents] = np.where(frees_stock, FREELY, BY_A_LOT * may_arrive)[components]
        comes, life = stocks.receipts + instance.arrivals(instance.operations.pinned) > 0, stocks.shelf_life[:, None]
        has_other_stock = periods < np.maximum.accumulate(comes * (periods + life), axis=1)
        has_other_stock |= np.column_stack([stocks.initial_stock, stocks.opening_in_date[:, :-1]]) > 0
        stock_cells["longest_wait"][parents] = np.where(has_other_stock, LONGEST_WAIT, life - 1)[components]
