"""Whether the last good draft can still be released, when the solver has failed."""

from typing import Any

import numpy as np

from planner.model.errors import InputError
from planner.model.instance import Instance
from planner.model.numbers import Bools, Ints
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.problem import Problem
from planner.model.reading import solution_of
from planner.model.solution import Solution
from planner.rolling.planning.draft import Draft
from planner.rolling.time.calendar import Period

_ROUNDING = 1_000
"""Millionths by which pro rata shares, rounded in each period, may move a total."""


def still_stands(draft: Draft, problem: Problem, period: Period) -> bool:
    """Whether the draft is still right for `period`, which is the first of `problem`, after what has changed since.

    It is if the rest of the draft still breaks no rule, leaves no item shorter or later than it did, is not short
    where there is now more room, and makes no lot now whose reason has gone. Its run orders must fit with the setups
    and changeovers that they take from how the lines now stand.
    """
    if period not in draft.periods or _ids(draft.problem) != _ids(problem):
        return False
    passed = draft.periods.index(period)
    shared = min(problem.periods, len(draft.periods) - passed)
    try:
        earlier, today = Instance.of(_cut(draft.problem, passed + shared)), Instance.of(_cut(problem, shared))
    except InputError:
        return False
    solution = solution_of(today, draft.plan, passed)
    if broken_rule(today, solution) or not _keeps_first_period(draft, passed, today, solution):
        return False
    then, now = assess(earlier, solution_of(earlier, draft.plan)), assess(today, solution)
    short_now = _shortfall(today, now, 0)
    if (short_now > _shortfall(earlier, then, passed) + _ROUNDING).any():
        return False
    if short_now.any() and _has_more_room(earlier, today, passed, then):
        return False
    has_grown = _spare(today, now, 0) > _spare(earlier, then, passed) + _ROUNDING
    has_surplus = _first_lot_has_surplus(today, solution, has_grown)[today.operations.item]
    was_forced = earlier.operations.is_pinned[:, passed] & ~today.operations.is_pinned[:, 0]
    was_forced |= (today.operations.min_lot[:, 0] < earlier.operations.min_lot[:, passed]) | (
        today.operations.multiple != earlier.operations.multiple
    )
    return not ((solution.lots[:, 0] > 0) & ~today.operations.is_pinned[:, 0] & (has_surplus | was_forced)).any()


def _ids(problem: Problem) -> tuple[list[tuple[str, list[str | None]]], list[str]]:
    items = [(item.id, [route.id for route in item.routes]) for item in problem.items]
    return items, [resource.id for resource in problem.resources]


def _keeps_first_period(draft: Draft, passed: int, today: Instance, solution: Solution) -> bool:
    """Whether the run orders and setups ahead that would be released are those that were checked.

    Reading a plan mends what a new config, or a line that stands otherwise, has made impossible.
    """
    drafted = {(today.operation_of(lot), lot.position) for lot in draft.plan.lots if lot.period == passed + 1}
    read = {(o, k) for (_, t), order in solution.run_orders.items() if t == 0 for k, o in enumerate(order, 1)}
    ahead = sum(setup.period == passed + 1 for setup in draft.plan.setups_ahead)
    return read <= drafted and ahead == sum(t == 0 for _, t in solution.setups_ahead)


def _spare(instance: Instance, outcome: Outcome, first: int) -> Ints:
    """For each item and period from `first`: the stock above its minimum, and all that has been wasted since."""
    spare: Ints = (outcome.stock - instance.stocks.min_stock)[:, first:] + outcome.waste[:, first:].cumsum(axis=1)
    return spare


def _first_lot_has_surplus(instance: Instance, solution: Solution, has_grown: Bools) -> Bools:
    """[item]: whether stock has grown spare between the arrivals of its first lot and of its next.

    A component's lot may be for any later lot of a parent, so it has a surplus wherever a parent has one.
    """
    recipes, since_arrival = instance.recipes, np.arange(instance.periods) - instance.recipes.lead_time[:, None]
    after_next = np.logical_or.accumulate((instance.arrivals(solution.lots) > 0) & (since_arrival > 0), axis=1)
    has_surplus: Bools = np.asarray((has_grown & (since_arrival >= 0) & ~after_next).any(axis=1))
    is_made = instance.operations.per_item(solution.lots).any(axis=1)
    needs_less = np.asarray(has_grown.any(axis=1)) & is_made
    for link in np.argsort(recipes.low_level_code[recipes.parent], kind="stable") if len(recipes) else ():
        if needs_less[recipes.parent[link]]:
            needs_less[recipes.component[link]] = has_surplus[recipes.component[link]] = True
    return has_surplus


def _shortfall(instance: Instance, outcome: Outcome, first: int) -> Ints:
    """For each item and period from `first`: what is unmet, owed, under the minimum or over the maximum."""
    under = np.maximum(0, instance.stocks.min_stock - np.maximum(0, outcome.stock))
    total: Ints = (outcome.unmet + np.maximum(0, -outcome.stock) + under + outcome.excess)[:, first:]
    return total


def _has_more_room(earlier: Instance, today: Instance, passed: int, then: Outcome) -> bool:
    """Whether a line has more time or stands otherwise, or a limit on a lot has been lifted."""
    return bool(
        (today.lines.set_up_for != earlier.lines.starts(then.solution)[:, passed]).any()
        or (today.limit > earlier.limit[:, passed:]).any()
        or (today.operations.max_lot > earlier.operations.max_lot[:, passed:]).any()
        or (today.stocks.max_stock > earlier.stocks.max_stock[:, passed:]).any()
        or (earlier.operations.is_pinned[:, passed:] & ~today.operations.is_pinned).any()
    )


def _cut(problem: Problem, periods: int) -> Problem:
    """The first periods of a problem."""
    data: dict[str, Any] = problem.model_dump(exclude={"labels"}) | {"periods": periods}
    routes = [route for item in data["items"] for route in item.get("routes", ())]
    for row in (*data["items"], *routes, *data["resources"]):
        by_period = (name for name in row.keys() - {"routes", "changeovers"} if isinstance(row[name], list))
        row |= {name: row[name][:periods] for name in by_period}
    return Problem.read(data)
