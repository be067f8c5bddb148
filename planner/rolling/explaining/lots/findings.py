"""What a changed plan would break, leave short or cost, beside the plan as it stands."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from planner.model.numbers import MICRO, Ints
from planner.model.outcome import Outcome
from planner.model.problem import LOAD_TOLERANCE
from planner.rolling.explaining.lots.surroundings import Surroundings

Breach = Literal["pin", "max_lot", "line", "component", "parents"]
"""A rule that no plan may break. With `parents`, the lots of other items would lack this one."""
Harm = Literal["unmet", "sooner", "below_min", "protection", "max_stock", "late", "waste", "overtime"]
"""`sooner` is demand that is unmet in an earlier period. The last three are priced, so their weight is in the cost."""
LOSSES = ("unmet", "sooner", "late", "below_min", "protection")
"""The harms that a customer may feel."""
Verdict = Literal["better", "same", "dearer", "worse", "impossible"]
"""`worse` gives up more than money: demand, a minimum, protection or `max_stock`."""

_NOISE = 1e-9


class Finding(NamedTuple):
    """One thing that a change would do."""

    kind: Breach | Harm
    subject: str  # The resource for `line` and `overtime`, and otherwise the item.
    period: int  # The first in which it shows, from 0.
    amount: float
    """How much more. For `unmet`, `waste` and `overtime` it is the total, and for the others that of `period`."""
    limit: float | None = None  # The pin, the `max_lot` or the line's time.
    is_further: bool = False  # The plan as it stands has some of it already.


def breaches(around: Surroundings, tried: Outcome) -> Iterator[Finding]:
    """The rules that a changed plan breaks. The lot's own pin is not among them, and sizes are taken to be allowed."""
    instance, operations, lots = around.instance, around.instance.operations, tried.lots
    problem = instance.problem
    for o, t in np.argwhere(lots != around.outcome.lots).tolist():
        if operations.is_pinned[o, t]:
            if (o, t) != (around.operation, around.period):
                yield Finding("pin", instance.item_id(o), t, lots[o, t] / MICRO, operations.pinned[o, t] / MICRO)
        elif lots[o, t] > (most := operations.max_lot[o, t]):
            yield Finding("max_lot", instance.item_id(o), t, (lots[o, t] - most) / MICRO, most / MICRO)
    is_over = (tried.load > instance.limit * (1 + LOAD_TOLERANCE)) & (tried.load > around.outcome.load)
    for r, t in np.argwhere(is_over).tolist():
        limit = float(instance.limit[r, t])
        yield Finding("line", problem.resources[r].id, t, float(tried.load[r, t]) - limit, limit)
    if len(instance.recipes):
        lacking = instance.follow(lots).lacking
        for i in np.flatnonzero(lacking.any(axis=1)).tolist():
            t = int(np.argmax(lacking[i] > 0))
            yield Finding("parents" if i == around.item else "component", problem.items[i].id, t, lacking[i, t] / MICRO)


def harms(around: Surroundings, tried: Outcome, broken: Sequence[Finding]) -> Iterator[Finding]:
    """What a changed plan leaves worse, the gravest first, given the rules that it has `broken`.

    Once lots would draw more of an item than there is, its stock means nothing. So of such an item, only what expires
    before then is told.
    """
    lacks = {each.subject: each.period for each in broken if each.kind in ("component", "parents")}
    yield from (each for each in _of_stock(around, tried) if each.subject not in lacks)
    for i, item in enumerate(around.instance.problem.items if lacks else ()):
        if item.id in lacks and (more := (tried.waste[i] - around.outcome.waste[i])[: lacks[item.id]]).sum() > 0:
            first, is_further = int(np.argmax(more > 0)), bool(around.outcome.waste[i].any())
            yield Finding("waste", item.id, first, more.sum() / MICRO, is_further=is_further)
    if not broken:
        yield from _of_overtime(around, tried)


def _of_stock(around: Surroundings, tried: Outcome) -> Iterator[Finding]:
    instance, now = around.instance, around.outcome
    items = instance.problem.items

    def in_total(kind: Harm, old: Ints, new: Ints) -> Iterator[Finding]:
        for i in np.flatnonzero((new - old).sum(axis=1) > 0).tolist():
            t = int(np.argmax(new[i] > old[i]))
            yield Finding(kind, items[i].id, t, (new[i] - old[i]).sum() / MICRO, is_further=bool(old[i].any()))

    def at_first(kind: Harm, old: Ints, new: Ints) -> Iterator[Finding]:
        for i in np.flatnonzero((new > old).any(axis=1)).tolist():
            t = int(np.argmax(new[i] > old[i]))
            yield Finding(kind, items[i].id, t, (new[i, t] - old[i, t]) / MICRO, is_further=bool(old[i, t]))

    yield from in_total("unmet", now.unmet, tried.unmet)
    so_far, tried_so_far = now.unmet.cumsum(axis=1), tried.unmet.cumsum(axis=1)
    yield from at_first("sooner", so_far, tried_so_far * (tried_so_far[:, -1:] == so_far[:, -1:]))
    yield from at_first("late", _late(now), _late(tried))
    minimum = instance.stocks.min_stock
    yield from at_first("below_min", _under(minimum, now), _under(minimum, tried))
    yield from at_first("protection", _unprotected(around, now), _unprotected(around, tried))
    yield from at_first("max_stock", now.excess, tried.excess)
    yield from in_total("waste", now.waste, tried.waste)


def _of_overtime(around: Surroundings, tried: Outcome) -> Iterator[Finding]:
    instance, now = around.instance, around.outcome
    overtime = np.maximum(0, tried.load - instance.capacity) - np.maximum(0, now.load - instance.capacity)
    for r in np.flatnonzero(overtime.sum(axis=1) > _NOISE * np.maximum(1, instance.limit.max(axis=1))).tolist():
        first = int(np.argmax(overtime[r] > 0))
        yield Finding("overtime", instance.problem.resources[r].id, first, float(overtime[r].sum()))


def added_costs(now: Outcome, tried: Outcome) -> dict[str, float]:
    """By kind, what a changed plan costs more. Kinds that stay the same are left out."""
    pairs = ((kind, cost, getattr(tried.costs, kind)) for kind, cost in vars(now.costs).items())
    return {kind: new - old for kind, old, new in pairs if not math.isclose(old, new, rel_tol=1e-12, abs_tol=_NOISE)}


def weigh(around: Surroundings, tried: Outcome) -> Verdict:
    """How a changed plan ranks, if its breaches are set aside. As in the service, a later shortage is the better."""
    now, weight = around.outcome, around.instance.stocks.priority[:, None]
    unmet = weight * (tried.unmet - now.unmet)
    protection = _unprotected(around, tried) - _unprotected(around, now)
    tiers = [
        unmet.sum(),
        *unmet.sum(axis=0),
        (weight * (tried.below_min - now.below_min)).sum(),
        (tried.excess - now.excess).sum(),
        (weight * protection).sum(),
    ]
    if more := next((tier for tier in tiers if abs(tier) > _NOISE), 0):
        return "worse" if more > 0 else "better"
    if math.isclose(now.costs.total, tried.costs.total, rel_tol=1e-12, abs_tol=_NOISE):
        return "same"
    return "dearer" if tried.costs.total > now.costs.total else "better"


def _late(outcome: Outcome) -> Ints:
    """What is owed as each period ends, but for the last, in which that is unmet."""
    return np.maximum(0, -outcome.stock[:, :-1])


def _under(level: Ints, outcome: Outcome) -> Ints:
    return np.maximum(0, level - np.maximum(0, outcome.stock))


def _unprotected(around: Surroundings, outcome: Outcome) -> Ints:
    """How far stock is under its protection, where that asks more than the minimum."""
    return _under(around.protection * (around.protection > around.instance.stocks.min_stock), outcome)
