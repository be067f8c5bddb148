"""The compiled part of recipes: what the rows of components cost an item, and what its plan adds to them."""

import numpy as np

from planner.solvers.jit import hot, inner
from planner.solvers.sequencing.relaxation.schema import BY_A_LOT, FREELY, GOALS, LONGEST_WAIT, Subproblems, Workspace


@inner
def price_flows(subproblems: Subproblems, i: int, space: Workspace) -> None:
    """Fill in what a millionth that is made costs in each period, and one of deficit from each goal."""
    item, periods = subproblems.items[i], len(space.periods)
    for t in range(periods):
        space.periods[t].unit = space.periods[t].lot = 0.0
        for row in range(item.first_wait_row, item.end_wait_row if t + item.lead_time < periods else 0, periods):
            space.periods[t].lot -= space.prices[row + t + item.lead_time]
        for wait in range(1, min(item.waits, t + 1)):
            earlier = item.awaited_ratio * space.prices[item.awaited_row + t - wait]
            space.wait_prices[t, wait] = space.wait_prices[t, wait - 1] + earlier
        for goal in range(GOALS):
            space.deficit_prices[t, goal] = 0.0
    for f in range(item.first_flow, item.end_flow):
        flow, to_come = subproblems.flows[f], 0.0
        for t in range(periods - flow.lag - 1, -1, -1):
            row = flow.stock_row + t + flow.lag
            to_come += space.prices[row]
            space.periods[t].unit += flow.ratio * to_come
            for goal in range(GOALS):
                space.deficit_prices[t, goal] -= flow.ratio * space.prices[row + (1 + goal) * periods]


@hot
def wait_on(subproblems: Subproblems, i: int, t: int, first: int, levels: int, space: Workspace) -> None:
    """Begin a period: each wait is one longer, or begins anew. It changes so many `levels` from the value at `first`.

    A shorter wait is never worse, so a longer one is kept only where it is cheaper.
    """
    item, begins, values = subproblems.items[i], subproblems.stock_cells[i, t].wait_begins, space.values
    apart = item.states // item.waits * (item.end_level - item.first_level)
    price = 0.0 if begins == FREELY else space.prices[item.wait_row + t] if begins == BY_A_LOT else np.inf
    for at in range(first, first + levels):
        least, best = values[at], 0
        for wait in range(1, LONGEST_WAIT + 1):
            if values[at + wait * apart] < least:
                least, best = values[at + wait * apart], wait
        last = at + LONGEST_WAIT * apart
        space.earlier_wait[at], space.earlier_wait[last] = best, LONGEST_WAIT - (values[last - apart] <= values[last])
        values[last - apart] = min(values[last - apart], values[last])
        before, least = values[at], least + price
        values[at] = least
        for wait in range(1, LONGEST_WAIT + 1):
            value, before = before, values[at + wait * apart]
            values[at + wait * apart] = value if value < least else np.inf
            least = min(least, value)


@inner
def use_flows(subproblems: Subproblems, i: int, space: Workspace) -> float:
    """Add the usage of the item's plan, and dispose of stock where that pays. Returns the cost of that."""
    item, periods = subproblems.items[i], len(space.periods)
    for f in range(item.first_flow, item.end_flow):
        flow, made = subproblems.flows[f], 0.0
        for t in range(periods - flow.lag):
            for o in range(item.first, item.end):
                made += space.lots[o, t]
            row = flow.stock_row + t + flow.lag
            space.usage[row] += flow.ratio * made
            for goal in range(GOALS):
                deficit = max(0, subproblems.goals[i, t, goal] - space.periods[t].level)
                space.usage[row + (1 + goal) * periods] -= flow.ratio * deficit
    if item.stock_row < 0:
        return 0.0
    cost, to_come, best, when = 0.0, 0.0, 0.0, periods
    for t in range(periods - 1, -1, -1):
        stock_cell = subproblems.stock_cells[i, t]
        to_come += space.prices[item.stock_row + t]
        if stock_cell.disposal_cost + to_come < best:
            best, when = stock_cell.disposal_cost + to_come, t
        cost += best * stock_cell.disposable
        for later in range(when, periods if stock_cell.disposable else 0):
            space.usage[item.stock_row + later] += stock_cell.disposable
    return cost
