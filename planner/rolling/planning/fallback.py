"""Whether the last good draft can still be released, when the solver has failed."""

from typing import Any

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Bools, Ints, micro
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.problem import Problem
from planner.model.solution import Solution
from planner.rolling.planning.draft import Draft
from planner.rolling.time.calendar import Period

_ROUNDING = 1_000
"""Millionths by which pro rata shares, rounded in each period, may move a total."""


def standing_lots(draft: Draft, problem: Problem, period: Period) -> dict[str, float] | None:
    """The draft's lots for `period`, which is the first of `problem`. None if what changed since makes them wrong.

    They stand if the rest of the draft still breaks no rule, leaves no item shorter or later than it did, is not short
    where there is now more room, and makes no lot now whose reason has gone.
    """
    same_plant = _ids(draft.problem) == _ids(problem)
    if period not in draft.periods or not same_plant:
        return None
    passed = draft.periods.index(period)
    shared = min(problem.periods, len(draft.periods) - passed)
    lots_then = _lots(draft)[:, : passed + shared]
    lots = lots_then[:, passed:]
    earlier, today = Instance.of(_cut(draft.problem, passed + shared)), Instance.of(_cut(problem, shared))
    if broken_rule(today, Solution(lots)):
        return None
    then, now = assess(earlier, Solution(lots_then)), assess(today, Solution(lots))
    short_now = _shortfall(today, now, 0)
    if (short_now > _shortfall(earlier, then, passed) + _ROUNDING).any():
        return None
    if short_now.any() and _has_more_room(earlier, today, passed):
        return None
    spare_then = (then.stock - earlier.stocks.min_stock)[:, passed:]
    has_surplus = (_served_by_first_lot(lots) & (now.stock - today.stocks.min_stock > spare_then + _ROUNDING)).any(
        axis=1
    )
    was_forced = earlier.operations.is_pinned[:, passed] & ~today.operations.is_pinned[:, 0]
    was_forced |= (today.operations.min_lot[:, 0] < earlier.operations.min_lot[:, passed]) | (
        today.operations.multiple != earlier.operations.multiple
    )
    if ((lots[:, 0] > 0) & ~today.operations.is_pinned[:, 0] & (has_surplus | was_forced)).any():
        return None
    return {lot.item: lot.quantity for lot in draft.plan.lots if lot.period == passed + 1}


def _ids(problem: Problem) -> tuple[list[str], list[str]]:
    return [item.id for item in problem.items], [resource.id for resource in problem.resources]


def _lots(draft: Draft) -> Ints:
    place = {item.id: i for i, item in enumerate(draft.problem.items)}
    lots = np.zeros((len(place), draft.problem.periods), np.int64)
    for lot in draft.plan.lots:
        lots[place[lot.item], lot.period - 1] = micro(lot.quantity)
    return lots


def _served_by_first_lot(lots: Ints) -> Bools:
    """The periods before each item's next lot. Stock that has grown spare in them comes from the first lot."""
    later = lots > 0
    later[:, 0] = False
    served: Bools = ~np.logical_or.accumulate(later, axis=1)
    return served


def _shortfall(instance: Instance, outcome: Outcome, first: int) -> Ints:
    """For each item and period from `first`: what is unmet, owed, under the minimum or over the maximum."""
    under = np.maximum(0, instance.stocks.min_stock - np.maximum(0, outcome.stock))
    total: Ints = (outcome.unmet + np.maximum(0, -outcome.stock) + under + outcome.excess)[:, first:]
    return total


def _has_more_room(earlier: Instance, today: Instance, passed: int) -> bool:
    """Whether a line has more time, or a limit on a lot has been lifted."""
    return bool(
        (today.limit > earlier.limit[:, passed:]).any()
        or (today.operations.max_lot > earlier.operations.max_lot[:, passed:]).any()
        or (today.stocks.max_stock > earlier.stocks.max_stock[:, passed:]).any()
        or (earlier.operations.is_pinned[:, passed:] & ~today.operations.is_pinned).any()
    )


def _cut(problem: Problem, periods: int) -> Problem:
    """The first periods of a problem."""
    data: dict[str, Any] = problem.model_dump(exclude={"labels"}) | {"periods": periods}
    for row in (*data["items"], *data["resources"]):
        row |= {name: value[:periods] for name, value in row.items() if isinstance(value, list)}
    return Problem.model_validate(data)
