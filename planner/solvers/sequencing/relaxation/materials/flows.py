"""The compiled part of recipes: what the rows of components cost an item, and what its plan adds to them."""

from planner.solvers.jit import inner
from planner.solvers.sequencing.relaxation.schema import GOALS, Subproblems, Workspace


@inner
def price_flows(subproblems: Subproblems, i: int, space: Workspace) -> None:
    """Fill in what a millionth that is made costs in each period, and one of deficit from each goal."""
    item, periods = subproblems.items[i], len(space.periods)
    for t in range(periods):
        space.periods[t].unit = 0.0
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
