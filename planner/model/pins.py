"""Whether pinned lots can be made: `scheduling/` finds their components, and here they get run orders that fit.

On an ordered line, whether they fit depends on their order and on the periods before.
Where a sensible order does not fit, a dynamic programme goes through the periods, with what the line is set up for as
its state. It tries every order of up to `_ALL_ORDERS` lots in a period. Of more, it orders the families.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise, starmap
from typing import NamedTuple

import numpy as np

from planner.model.definition.items import way_name
from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.lines import CLEAN
from planner.model.numbers import LOAD_TOLERANCE, MICRO, Bools, Floats, show
from planner.model.outcome import assess, broken_rule
from planner.model.run_orders.ordering import nearest_first, taken_by
from planner.model.scheduling.backtracking import supplies
from planner.model.scheduling.pinned_components import LackingPin, with_components
from planner.model.solution import Solution
from planner.model.wording import listed

_ALL_ORDERS = 8
_WITH_DETOURS = 6
"""Lots that are not pinned are tried as detours until a period has this many lots."""
_MOST_TRIED = 12
"""Of first lots, last lots, setups ahead and ways to make components, where there are too many to try all."""

_Order = tuple[int, ...]


class _Path(NamedTuple):
    """One way to run a line through some periods."""

    overload: float
    time: float
    periods: tuple[tuple[_Order, int | None], ...]  # each one's run order and setup ahead


def pins_alone(instance: Instance) -> Solution:
    """The pinned lots, with their components' lots, a run order, setups ahead, and as a last resort detours.

    A problem is refused unless this keeps every rule, so any engine can start from it.
    """
    return _supplied(instance)[0]


def pins_that_give_way(instance: Instance) -> list[LackingPin]:
    """The pins that must go for the rest to have their components: the later first, and then the less important."""
    gone: list[LackingPin] = []
    while lacking := _supplied(instance)[1]:
        gone += lacking
        instance = _without(instance, lacking)
    return gone


def _without(instance: Instance, pins: list[LackingPin]) -> Instance:
    is_pinned = instance.operations.is_pinned.copy()
    for o, t, _ in pins:
        is_pinned[o, t] = False
    operations = replace(instance.operations, is_pinned=is_pinned, pinned=instance.operations.pinned * is_pinned)
    return replace(instance, operations=operations)


def _supplied(instance: Instance) -> tuple[Solution, list[LackingPin]]:
    operations, is_parent = instance.operations, instance.recipes.is_parent[instance.operations.item]
    solution = _in_best_order(instance, np.ones_like(is_parent))
    if not solution.lots[is_parent].any():
        return solution, []
    supplied, lacking = with_components(instance, solution)
    if lacking and (solution.lots != operations.pinned)[is_parent].any():
        supplied, lacking = with_components(instance, _in_best_order(instance, ~is_parent))
    for lots in islice(supplies(instance), _MOST_TRIED) if lacking else ():
        fixed = replace(operations, pinned=lots, is_pinned=operations.is_pinned | (lots > 0))
        other = _in_best_order(replace(instance, operations=fixed), ~is_parent)
        if not broken_rule(instance, other):
            return other, []
    return supplied, lacking


def _in_best_order(instance: Instance, may_be_detour: Bools) -> Solution:
    best = instance.in_some_order(instance.operations.pinned)
    for detours in (np.zeros_like(may_be_detour), may_be_detour) if best.run_orders else ():
        for r in np.flatnonzero(_overload(instance, best).any(axis=1) & instance.lines.is_ordered).tolist():
            other = _rearranged(instance, best, r, detours)
            if _overload(instance, other).sum() < _overload(instance, best).sum():
                best = other
    return best


def unfit_pins(instance: Instance) -> str | None:
    """Why the pinned lots cannot be made, or None if they can."""
    problem, (solution, lacking) = instance.problem, _supplied(instance)
    for r, t in np.argwhere(_overload(instance, solution)).tolist():
        outcome, operations = assess(instance, solution), instance.operations
        pinned = np.flatnonzero((operations.pinned[:, t] > 0) & operations.uses[:, r]).tolist()
        names = listed(way_name(instance.item_id(o), instance.route_id(o)) for o in pinned)
        changing = outcome.setups.changeover_time[r, t]
        return (
            f"the pinned lots{f' of {names}' if names else ''} need {show(outcome.load[r, t])} of resource "
            f"{quote(problem.resources[r].id)} in {problem.label(t)}"
            + (f", with {show(changing)} for changeovers" if changing else ", with their setups")
            + f" in the best run order found, and its capacity is {show(instance.limit[r, t])}"
        )
    return lacking[0].fault(instance) if lacking else broken_rule(instance, solution)


def _overload(instance: Instance, solution: Solution) -> Floats:
    return np.maximum(0, assess(instance, solution).load - instance.limit * (1 + LOAD_TOLERANCE))


def _rearranged(instance: Instance, solution: Solution, r: int, may_be_detour: Bools) -> Solution:
    """`solution` with one line run in the way that overloads it least."""
    operations, lines = instance.operations, instance.lines
    users, pins = np.flatnonzero(lines.of_operation == r), lines.lots_by_period(r, operations.pinned)
    lots = solution.lots.copy()
    lots[users] = operations.pinned[users]
    room = instance.limit * (1 + LOAD_TOLERANCE) - operations.load(lots)
    paths = {int(lines.set_up_for[r]): _Path(0.0, 0.0, ())}
    for t in range(instance.periods):
        if not lines.carry_over[r, t]:
            paths = {CLEAN: min(paths.values(), key=_badness)}
        detours = [o for o in _detours(instance, r, t, room) if may_be_detour[o]] if may_be_detour.any() else []
        del detours[max(0, _WITH_DETOURS - len(pins[t])) :]
        wanted = _worth_carrying(instance, r, t, pins)
        paths = _Period(instance, r, t, pins[t], detours).extend(paths, wanted)
    run_orders = {key: order for key, order in solution.run_orders.items() if key[0] != r}
    setups_ahead = {key: o for key, o in solution.setups_ahead.items() if key[0] != r}
    for t, (order, ahead) in enumerate(min(paths.values(), key=_badness).periods):
        if order:
            run_orders[r, t] = order
        if ahead is not None:
            setups_ahead[r, t] = ahead
        for o in set(order).difference(pins[t]):
            lots[o, t] = operations.min_lot[o, t]
    return Solution(lots, run_orders, setups_ahead)


def _badness(path: _Path) -> tuple[float, float]:
    return path.overload, path.time


def _detours(instance: Instance, r: int, t: int, room: Floats) -> list[int]:
    """The operations of a line whose least lot is allowed in a period, and fits on the other resources."""
    operations = instance.operations
    allowed = np.flatnonzero((operations.line == r) & (instance.largest_lot[:, t] > 0))
    time = (
        operations.unit_time[allowed] * (operations.min_lot[allowed, t, None] / MICRO) + operations.setup_time[allowed]
    )
    fits = np.delete(time <= room[:, t], r, axis=1).all(axis=1)
    return [int(o) for o in allowed[fits][np.argsort(time[fits, r], kind="stable")]]


def _worth_carrying(instance: Instance, r: int, t: int, pins: list[list[int]]) -> list[int]:
    """What it may help to end a period set up for: the next pinned lots, and then any family that is near to them."""
    lines, setup_time = instance.lines, instance.operations.setup_time[:, r]
    for later in range(t + 1, instance.periods):
        if not lines.carry_over[r, later]:
            break
        if pins[later]:
            others = np.flatnonzero(lines.of_operation == r).tolist() if lines.has_changeovers[r] else []
            return list(dict.fromkeys(sorted(pins[later], key=lambda o: -setup_time[o]) + others))[:_MOST_TRIED]
    return []


class _Period:
    """The ways to run the pinned lots of one line in one period."""

    def __init__(self, instance: Instance, r: int, t: int, pins: list[int], detours: list[int]) -> None:
        self._instance, self._resource, self._pins = instance, r, pins
        operations = instance.operations
        self._limit = float(instance.limit[r, t]) * (1 + LOAD_TOLERANCE / 2)
        quantities = {o: operations.pinned[o, t] for o in pins} | {o: operations.min_lot[o, t] for o in detours}
        self._running = {o: float(operations.unit_time[o, r] * (lot / MICRO)) for o, lot in quantities.items()}
        self._step = cache(lambda before, o: taken_by(operations, instance.lines, before, [o])[0])

    def extend(self, paths: dict[int, _Path], wanted: list[int]) -> dict[int, _Path]:
        """The best path to each state at the period's end, from the `paths` to its start."""
        best: dict[int, _Path] = {}
        for order, within in self._orders(list(paths), wanted):
            for start, path in paths.items():
                last = order[-1] if order else start
                time = within + (self._step(start, order[0]) if order else 0.0)
                for ahead in (None, *wanted):
                    if ahead in order and not ahead == order[0] == start:
                        continue  # It would be set up twice.
                    end = last if ahead is None else ahead
                    taken = time + self._step(last, end)
                    badness = path.overload + max(0.0, taken - self._limit), path.time + taken
                    if end not in best or badness < _badness(best[end]):
                        best[end] = _Path(*badness, (*path.periods, (order, ahead)))
        return best

    def _orders(self, starts: list[int], wanted: list[int]) -> Iterator[tuple[_Order, float]]:
        """Run orders worth trying, each with its time but for the first lot's setup."""
        if not self._pins:
            yield (), 0.0
        if len(self._running) <= _ALL_ORDERS:
            for first in self._running:
                yield from self._shortest(first, [(o,) for o in self._running if o != first])
            return
        lines = self._instance.lines
        for first in sorted(self._pins, key=lambda o: o not in starts)[:_MOST_TRIED]:
            families: dict[int, _Order] = {}
            for o in self._pins:
                if o != first:
                    families[lines.family[o]] = (*families.get(lines.family[o], ()), o)
            if len(families) < _ALL_ORDERS:
                orders = [order for order, _ in self._shortest(first, list(families.values()))]
            else:
                orders = [tuple(nearest_first(lines, self._resource, first, self._pins))]
            for order in orders:
                for last in dict.fromkeys([order[-1], *(o for o in wanted if o in order[1:])]):
                    other = (*(o for o in order if o != last), last)
                    yield other, self._time(other)

    def _shortest(self, first: int, blocks: list[_Order]) -> Iterator[tuple[_Order, float]]:
        """Held and Karp's recursion, over blocks of lots that stay together: the shortest order to each last one."""
        times = [self._time(block) for block in blocks]
        needed = sum(1 << b for b, block in enumerate(blocks) if block[0] in self._pins)
        layer: dict[tuple[int, int], tuple[_Order, float]] = {(0, first): ((first,), self._running[first])}
        while layer:
            shorter, layer = layer, {}
            for (done, last), (order, time) in shorter.items():
                if done & needed == needed:
                    yield order, time
                for b, block in enumerate(blocks):
                    if not done >> b & 1:
                        key, longer = (done | 1 << b, block[-1]), time + self._step(last, block[0]) + times[b]
                        if key not in layer or longer < layer[key][1]:
                            layer[key] = order + block, longer

    def _time(self, order: _Order) -> float:
        return float(sum(self._running[o] for o in order) + sum(starmap(self._step, pairwise(order))))
