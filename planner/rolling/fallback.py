"""Whether the last good draft can still be released, when the solver has failed."""

from typing import Any

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import Ints, micro
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.problem import Problem
from planner.rolling.calendar import Period
from planner.rolling.views import Draft

_ROUNDING = 1_000
"""Millionths by which pro rata shares, rounded in each period, may move a total."""


def standing_lots(draft: Draft, problem: Problem, period: Period) -> dict[str, float] | None:
    """The draft's lots for `period`, which is the first of `problem`. None if what changed since makes them wrong.

    They stand if the rest of the draft still breaks no rule, leaves no item shorter than it did, and makes no lot
    now for demand that has gone.
    """
    same_items = [item.id for item in draft.problem.items] == [item.id for item in problem.items]
    if period not in draft.periods or not same_items:
        return None
    passed = draft.periods.index(period)
    shared = min(problem.periods, len(draft.periods) - passed)
    lots_then = _lots(draft)
    lots = lots_then[:, passed : passed + shared]
    today = Instance.of(_cut(problem, shared))
    if broken_rule(today, lots):
        return None
    then = assess(Instance.of(_cut(draft.problem, passed + shared)), lots_then[:, : passed + shared])
    now = assess(today, lots)
    if (_shortfall(now, 0) > _shortfall(then, passed) + _ROUNDING).any():
        return None
    surplus = now.stock[:, -1] - then.stock[:, -1]
    if ((lots[:, 0] > 0) & (surplus > lots[:, 1:].sum(axis=1) + _ROUNDING)).any():
        return None
    return {lot.item: lot.quantity for lot in draft.plan.lots if lot.period == passed + 1}


def _lots(draft: Draft) -> Ints:
    place = {item.id: i for i, item in enumerate(draft.problem.items)}
    lots = np.zeros((len(place), draft.problem.periods), np.int64)
    for lot in draft.plan.lots:
        lots[place[lot.item], lot.period - 1] = micro(lot.quantity)
    return lots


def _shortfall(outcome: Outcome, first: int) -> Ints:
    total: Ints = (outcome.unmet + outcome.below_min)[:, first:].sum(axis=1)
    return total


def _cut(problem: Problem, periods: int) -> Problem:
    """The first periods of a problem."""
    data: dict[str, Any] = problem.model_dump(exclude={"labels"}) | {"periods": periods}
    for row in (*data["items"], *data["resources"]):
        row |= {name: value[:periods] for name, value in row.items() if isinstance(value, list)}
    return Problem.model_validate(data)
