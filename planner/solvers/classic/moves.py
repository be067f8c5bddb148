"""The three moves and the objective (sections 4.4 and 4.5.1), compiled. No move lets an item fall behind."""

from typing import NamedTuple

from planner.model.numbers import Floats, Ints
from planner.solvers.classic.net_problem import Coefficients
from planner.solvers.jit import compiled, hot

NO_ITEM = -1


class Current(NamedTuple):
    """The current lots, with the stock and load that follow from them."""

    lots: Ints  # [item, period]
    surplus: Ints  # [item, period]: made so far, beyond the net requirement
    load: Floats  # [resource, period]


class Move(NamedTuple):
    """`quantity` of `item` goes from `source` to `target`. In a swap, `returned` of `other` goes the opposite way."""

    change: float  # in cost + penalty × overload
    item: int
    source: int
    target: int
    quantity: int
    other: int
    returned: int


class Criteria(NamedTuple):
    """What one iteration asks of a move."""

    penalty: float
    aspiration: float  # a change below this gives a new best, and overrides the tabu list
    noise: float
    with_swaps: bool
    tabu_targets: Ints  # [item, target]: above 0 where tabu
    tabu_swaps: Ints  # [source, target]


@compiled
def best_move(
    coefficients: Coefficients, at: Current, criteria: Criteria, first: int, last: int, best: Move
) -> tuple[Move, int]:
    """The best of `best` and the moves of the items from `first` up to `last`, and how many were tried."""
    items, periods = at.lots.shape
    tried = 0
    for item in range(first, last):
        for source in range(periods):
            if at.lots[item, source] == 0:
                continue
            for target in range(periods):
                if target != source:
                    best = _shifts(coefficients, at, criteria, item, source, target, best)
            tried += periods
            if criteria.with_swaps:
                for target in range(source):
                    best = _swaps(coefficients, at, criteria, item, source, target, best)
                tried += source * items // 4  # most items have nothing that could come forward, and cost little
    return best, tried


@compiled
def make(coefficients: Coefficients, at: Current, move: Move) -> tuple[float, float]:
    """Returns the change in cost, and the overload that is left."""
    change = _cost_change(coefficients, at, move.item, move.source, move.target, move.quantity)
    _shift(at, move.item, move.source, move.target, move.quantity)
    if move.other != NO_ITEM:
        change += _cost_change(coefficients, at, move.other, move.target, move.source, move.returned)
        _shift(at, move.other, move.target, move.source, move.returned)
    resources, periods = at.load.shape
    overload = 0.0
    for r in range(resources):
        for t in range(periods):
            if t in (move.source, move.target):
                at.load[r, t] = _load(coefficients, at, r, t)  # afresh, so that no rounding error builds up
            overload += max(0.0, at.load[r, t] - coefficients.capacity[r, t])
    return change, overload


@hot
def _shifts(
    coefficients: Coefficients, at: Current, criteria: Criteria, item: int, source: int, target: int, best: Move
) -> Move:
    """Backward or forward: all that may move, or as much of it as fills the target period."""
    most = _movable(at, item, source, target)
    if most == 0:
        return best
    is_tabu = criteria.tabu_targets[item, target] > 0
    best = _better(coefficients, at, criteria, Move(0.0, item, source, target, most, NO_ITEM, 0), is_tabu, best)
    fits = _fitting(coefficients, at, item, target, most, NO_ITEM)
    if 0 < fits < most:
        best = _better(coefficients, at, criteria, Move(0.0, item, source, target, fits, NO_ITEM, 0), is_tabu, best)
    return best


@hot
def _swaps(
    coefficients: Coefficients, at: Current, criteria: Criteria, item: int, source: int, target: int, best: Move
) -> Move:
    """A whole lot goes back, and another item comes forward from there into the room that it leaves."""
    is_tabu = criteria.tabu_swaps[source, target] > 0
    for other in range(len(at.lots)):
        most = _movable(at, other, target, source)
        returned = _fitting(coefficients, at, other, source, most, item) if most and other != item else 0
        if returned > 0:
            swap = Move(0.0, item, source, target, at.lots[item, source], other, returned)
            best = _better(coefficients, at, criteria, swap, is_tabu, best)
    return best


@hot
def _better(coefficients: Coefficients, at: Current, criteria: Criteria, move: Move, is_tabu: bool, best: Move) -> Move:
    _, item, source, target, quantity, other, returned = move
    change = _cost_change(coefficients, at, item, source, target, quantity)
    if other != NO_ITEM:
        change += _cost_change(coefficients, at, other, target, source, returned)
    change += criteria.penalty * _overload_change(coefficients, at, move, source, -1)
    change += criteria.penalty * _overload_change(coefficients, at, move, target, 1)
    if change < best.change - criteria.noise and (not is_tabu or change < criteria.aspiration - criteria.noise):
        return Move(change, item, source, target, quantity, other, returned)
    return best


@hot
def _movable(at: Current, item: int, source: int, target: int) -> int:
    """Backward, the whole lot. Forward, as much as stock allows."""
    most: int = at.lots[item, source]
    for t in range(source, target):
        if most == 0:
            break
        most = min(most, at.surplus[item, t])
    return most


@hot
def _fitting(coefficients: Coefficients, at: Current, item: int, t: int, most: int, leaving: int) -> int:
    """How much more of an item, up to `most`, a period holds once the lot of `leaving` has gone."""
    for r in range(len(at.load)):
        free = coefficients.capacity[r, t] - at.load[r, t]
        if leaving != NO_ITEM:
            free -= _time_change(coefficients, at, leaving, r, t, -at.lots[leaving, t])
        if at.lots[item, t] == 0:
            free -= coefficients.setup_time[item, r]
        each = coefficients.unit_time[item, r]
        if free < 0 and each + coefficients.setup_time[item, r] > 0:
            return 0
        if each > 0 and each * most > free:
            most = int(free / each)
    return most


@hot
def _setup_change(lot: int, added: int) -> int:
    return int(lot + added > 0) - int(lot > 0)


@hot
def _cost_change(coefficients: Coefficients, at: Current, item: int, source: int, target: int, quantity: int) -> float:
    change = quantity * (coefficients.price[item, target] - coefficients.price[item, source])
    change += coefficients.setup_cost[item, source] * _setup_change(at.lots[item, source], -quantity)
    change += coefficients.setup_cost[item, target] * _setup_change(at.lots[item, target], quantity)
    return float(change)


@hot
def _time_change(coefficients: Coefficients, at: Current, item: int, r: int, t: int, added: int) -> float:
    setups = _setup_change(at.lots[item, t], added)
    return float(coefficients.unit_time[item, r] * added + coefficients.setup_time[item, r] * setups)


@hot
def _overload_change(coefficients: Coefficients, at: Current, move: Move, t: int, sign: int) -> float:
    """Resource by resource: spare time on one line is no remedy for an excess on another."""
    change = 0.0
    for r in range(len(at.load)):
        before = at.load[r, t] - coefficients.capacity[r, t]
        after = before + _time_change(coefficients, at, move.item, r, t, sign * move.quantity)
        if move.other != NO_ITEM:
            after += _time_change(coefficients, at, move.other, r, t, -sign * move.returned)
        change += max(0.0, after) - max(0.0, before)
    return change


@hot
def _shift(at: Current, item: int, source: int, target: int, quantity: int) -> None:
    at.lots[item, source] -= quantity
    at.lots[item, target] += quantity
    for t in range(min(source, target), max(source, target)):
        at.surplus[item, t] += quantity if target < source else -quantity


@hot
def _load(coefficients: Coefficients, at: Current, r: int, t: int) -> float:
    load = 0.0
    for item in range(len(at.lots)):
        if at.lots[item, t]:
            load += coefficients.setup_time[item, r] + coefficients.unit_time[item, r] * at.lots[item, t]
    return load
