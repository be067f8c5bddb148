"""Putting a solution into a round's tables, and reading the round's best one out."""

from dataclasses import astuple, replace
from itertools import pairwise
from typing import cast

import numpy as np

from planner.model.draws import drawn_ahead, in_millionths
from planner.model.instance import Instance
from planner.model.numbers import MICRO, Floats, Ints
from planner.model.outcome import assess
from planner.model.solution import LinePeriod, Solution
from planner.solvers.sequencing.chains.parameters import Parameters
from planner.solvers.sequencing.chains.state import BEST, NEXT, NONE, Cell, Counters, Score, Search, Slot, Stock
from planner.solvers.sequencing.layout import Layout
from planner.solvers.sequencing.regions import Region
from planner.solvers.tabu.runtime.rng import Rng
from planner.solvers.tabu.tables.records import Table, dtype_of, new_table

_UNSETTLED_PER_RELATIVE, _MOST_UNSETTLED = 4, 256
"""One link refits components at most so many times. What it leaves lacking beyond that has its penalty."""


def new_search(
    layout: Layout, start: Solution, multipliers: Floats, parameters: Parameters, rng: Rng, region: Region | None = None
) -> Search:
    """A round that starts from a solution. That must keep the lot rules, but may have faults and be short.

    With a `region`, the lots outside it stay as they are, but for those of its components.
    """
    region = region or Region(np.arange(layout.instance.items), 0, layout.instance.periods)
    free = layout.instance.operations.of_items(region.items)
    operations = layout.operations.copy()
    operations["stake"] = layout.stakes(multipliers / parameters.scale)
    stake = float(operations["stake"].mean())
    per_millionth = stake / float(layout.usual_lot.mean())
    per_unit = per_millionth / float(layout.instance.stocks.priority.mean())
    in_money = replace(
        parameters,
        first_period=region.first,
        periods=region.end - region.first,
        unmet=parameters.unmet * per_unit,
        below_min=parameters.below_min * per_unit,
        excess=parameters.excess * per_millionth,
    )
    search = Search(
        items=layout.items.copy(),
        operations=operations,
        uses=layout.uses,
        changeovers=layout.changeovers,
        relatives=layout.relatives,
        users=layout.users,
        visits=free[np.argsort(operations["line"][free], kind="stable")],
        cells=layout.cells.copy(),
        stocks=layout.stocks.copy(),
        slots=layout.slots.copy(),
        saved_cells=new_table(Cell, layout.cells.size),
        saved_stocks=new_table(Stock, layout.stocks.size),
        saved_slots=new_table(Slot, layout.slots.size + 1),
        changed=np.zeros(layout.cells.size + layout.slots.size, np.int64),
        faults=np.zeros(layout.slots.size + layout.stocks.size, np.int64),
        unsettled=np.zeros(min(_UNSETTLED_PER_RELATIVE * len(layout.relatives), _MOST_UNSETTLED), np.int64),
        scores=new_table(Score, 3),
        counters=new_table(Counters, 1),
        parameters=cast(Table[Parameters], np.array([astuple(in_money)], dtype_of(Parameters))),
        rng=rng,
    )
    is_fixed = np.ones(layout.cells.shape, np.bool_)
    is_fixed[free, region.first : region.end] = False
    is_fixed[layout.instance.operations.of_items(region.components(layout)), : region.end] = False
    search.cells["is_pinned"][is_fixed], search.cells["most"][is_fixed] = 1, 0
    penalty = parameters.scale * stake / layout.usual_time[:, None]
    search.slots["multiplier"] = multipliers
    search.slots["penalty"] = multipliers + parameters.first_penalty * penalty
    search.slots["least_penalty"] = multipliers + parameters.least_penalty * penalty
    _price_lacks(search, layout, multipliers, parameters)
    _put_orders(search, start)
    _put_outcome(search, layout, replace(start, setups_ahead=_put_edges(search, layout, start)))
    return search


def best_solution(search: Search, layout: Layout) -> Solution | None:
    """The round's best plan without a fault, or None if it has met none."""
    if search.scores["faults"][BEST]:
        return None
    operations = layout.instance.operations
    step = operations.multiple[:, None]
    lots = np.rint(search.cells["best_lot"] / step).astype(np.int64) * step
    firsts, afters, orders = search.slots["best_first"], search.cells["best_after"].tolist(), {}
    for r, t in np.argwhere(firsts >= 0).tolist():
        order = [int(firsts[r, t])]
        while afters[order[-1]][t] >= 0:
            order.append(afters[order[-1]][t])
        orders[r, t] = tuple(order)
    return Solution(
        np.where(operations.is_pinned, operations.pinned, lots), orders, _listed(search.slots["best_ahead"])
    )


def _price_lacks(search: Search, layout: Layout, multipliers: Floats, parameters: Parameters) -> None:
    """What is lacking need not be made, so each penalty comes on top of what that would take."""
    items, first = search.items, layout.instance.operations.first
    worth, usual_lot = layout.worth(multipliers), layout.usual_lot[first]
    stake = parameters.scale * search.operations["stake"][first] / usual_lot
    items["worth"], items["least_lack"] = worth + parameters.lack_hope * stake, parameters.least_lack * usual_lot
    items["least_penalty"] = worth + parameters.lack_penalty * parameters.least_penalty * stake
    search.stocks["penalty"] = (worth + parameters.lack_penalty * parameters.first_penalty * stake)[:, None]


def _listed(ahead: Ints) -> dict[LinePeriod, int]:
    return {(r, t): int(ahead[r, t]) for r, t in np.argwhere(ahead >= 0).tolist()}


def _put_orders(search: Search, start: Solution) -> None:
    first, last, before, after = (
        search.slots["first"],
        search.slots["last"],
        search.cells["before"],
        search.cells["after"],
    )
    for (r, t), order in start.run_orders.items():
        if order:
            first[r, t], last[r, t] = order[0], order[-1]
        for left, right in pairwise(order):
            after[left, t], before[right, t] = right, left
    for (r, t), o in start.setups_ahead.items():
        search.slots["wish"][r, t] = o


def _put_edges(search: Search, layout: Layout, start: Solution) -> dict[LinePeriod, int]:
    """Follow each line's state as `orders.settle` does, and return the setups ahead that are allowed and of use."""
    slots, state = search.slots, layout.instance.lines.set_up_for
    for t in range(slots.shape[1]):
        first, last, wish = slots["first"][:, t], slots["last"][:, t], slots["wish"][:, t]
        entry = np.where(slots["carries"][:, t], state, NONE)
        state = np.where(last >= 0, last, entry)
        is_second = (start.lots[wish, t] > 0) & ((wish != first) | (wish != entry))
        ahead = np.where((wish == state) | is_second, NONE, wish)
        slots["edge_time"][:, t], slots["edge_cost"][:, t] = _setups(layout, entry, first, t) + _setups(
            layout, state, ahead, t
        )
        state = np.where(ahead >= 0, ahead, state)
        slots["entry"][:, t], slots["ahead"][:, t], slots["exit"][:, t] = entry, ahead, state
    slots["wish"] = slots["ahead"]
    is_next = (slots["ahead"][:, :-1] >= 0) & (slots["ahead"][:, :-1] == slots["first"][:, 1:])
    slots["wish"][:, :-1][is_next & (slots["carries"][:, 1:] > 0)] = NEXT
    return _listed(slots["ahead"])


def _setups(layout: Layout, before: Ints, after: Ints, t: int) -> Floats:
    """[time or cost, resource]: the setup for `after` on a line that is set up for `before`."""
    operations, is_made = layout.operations, (after >= 0) & (after != before)
    row = np.where(is_made & (before >= 0), operations["changeovers_from"][before] + operations["family"][after], 0)
    time = operations["setup_time"][after] + layout.changeovers["time"][row]
    cost = layout.cells["setup_cost"][after, t] + layout.changeovers["cost"][row]
    return np.asarray(np.array([time, cost]) * is_made)


def _put_outcome(search: Search, layout: Layout, start: Solution) -> None:
    outcome, cells, slots, scores = assess(layout.instance, start), search.cells, search.slots, search.scores
    cells["lot"] = cells["best_lot"] = start.lots
    cells["best_after"], slots["best_first"], slots["best_ahead"] = cells["after"], slots["first"], slots["ahead"]
    slots["load"] = outcome.load
    _put_stocks(search, layout.instance, start.lots)
    for name in ("unmet", "below_min", "excess"):
        scores[name] = getattr(outcome.rank, name) * MICRO
    scores["cost"] = outcome.rank.cost
    scores["faults"] = (slots["load"] > slots["limit"]).sum() + np.count_nonzero(search.stocks["lacking"])


def _put_stocks(search: Search, instance: Instance, lots: Ints) -> None:
    stocks, arrivals = search.stocks, instance.arrivals(lots) + instance.stocks.receipts
    stocks["made"] = made = instance.operations.per_item(lots)
    whole, parts = instance.recipes.unrounded_draws(made)
    stocks["drawn"], stocks["drawn_ahead"] = in_millionths(whole, parts), drawn_ahead(parts)
    stocks["closing"], stocks["lost"], stocks["waste"], stocks["lacking"] = instance.follow(lots)
    stocks["arrivals"], stocks["fresh"] = arrivals, instance.stocks.fresh(arrivals)
