"""The baseline's move: a chain of shifts, each of which makes room for the one before, or fills the room it left."""

import math
from typing import NamedTuple

import numpy as np

from planner.solvers.jit import hot

DEPTH = 4


class Tables(NamedTuple):
    need: np.ndarray  # [item, period]: net requirements
    setup_cost: np.ndarray
    price: np.ndarray  # of making a unit, and holding it to the horizon's end
    used: np.ndarray  # [item, k]: its k-th resource
    unit_time: np.ndarray  # [item, k]
    setup_time: np.ndarray
    capacity: np.ndarray  # [resource, period]


class State(NamedTuple):
    lots: np.ndarray  # [item, period]
    surplus: np.ndarray
    load: np.ndarray  # [resource, period]
    penalty: np.ndarray  # per unit of overload
    credit: np.ndarray  # per unit of spare time
    tabu_until: np.ndarray  # [item, period]
    dice: np.ndarray


class Links(NamedTuple):
    """Rows of item, source, target and quantity."""

    tried: np.ndarray
    kept: np.ndarray


@hot
def draw(state, below):
    """Xorshift."""
    bits = state.dice[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state.dice[0] = bits
    return np.int64(((bits >> np.uint64(32)) * np.uint64(below)) >> np.uint64(32))


@hot
def try_chain(tables, state, links, iteration, overloads, to_new_best, hopeless):
    """Build a random chain and undo it. Returns whether there was one, its best length, and that length's change."""
    item, source, target, quantity = _first_link(tables, state)
    freed, length, best_length, best_change = source, 0, 0, math.inf
    cost, penalty, is_tabu = 0.0, 0.0, False
    while quantity > 0:
        is_tabu |= state.lots[item, target] == 0 and state.tabu_until[item, target] > iteration
        is_tabu |= state.lots[item, source] == quantity and state.tabu_until[item, source] > iteration
        changes = apply(tables, state, item, source, target, quantity)
        cost, penalty, overloads = cost + changes[0], penalty + changes[1], overloads + changes[2]
        links[length, 0], links[length, 1], links[length, 2], links[length, 3] = item, source, target, quantity
        length += 1
        if cost + penalty < best_change and (not is_tabu or (overloads == 0 and cost < to_new_best - 1e-6)):
            best_length, best_change = length, cost + penalty
        if length == DEPTH or (best_change < 0 and best_length == length) or cost > hopeless:
            break
        item, source, target, quantity = _next_link(tables, state, item, target, freed)
    for n in range(length - 1, -1, -1):
        apply(tables, state, links[n, 0], links[n, 2], links[n, 1], links[n, 3])
    return length > 0, best_length, best_change


@hot
def _first_link(tables, state):
    """Some or all of a random lot. A quantity of 0 is no link."""
    items, periods = state.lots.shape
    item, source = draw(state, items), draw(state, periods)
    if state.lots[item, source] == 0:
        source = _next_lot(state, item, source, -1)
        if source < 0:
            return 0, 0, 0, 0
    way = 2 * draw(state, 2) - 1
    if draw(state, 2):
        target = _next_lot(state, item, source, way)
    else:
        target = source + way * (1 + (draw(state, 3) == 0) + (draw(state, 6) == 0))
    if not 0 <= target < periods:
        return 0, 0, 0, 0
    quantity, kind = _movable(state, item, source, target), draw(state, 8)
    if kind == 0:
        quantity = min(quantity, _room(tables, state, item, target))
    elif kind == 1:
        excess = _excess(tables, state, item, source)
        quantity = min(quantity, excess) if excess > 0 else quantity
    return item, source, target, quantity


@hot
def _next_link(tables, state, last, filled, freed):
    """Push a lot out of the period just filled, if that is overloaded; else pull one into the period first freed."""
    items, periods = state.lots.shape
    pushes = _excess(tables, state, last, filled) > 0
    for _ in range(6):
        item = draw(state, items)
        if pushes:
            excess = _excess(tables, state, item, filled) if state.lots[item, filled] else 0
            if excess <= 0:
                continue
            kind, way = draw(state, 4), 2 * draw(state, 2) - 1
            source = filled
            target = freed if kind <= 1 else _next_lot(state, item, filled, way) if kind == 2 else filled + way
            if not 0 <= target < periods or target == filled or (item == last and target == freed):
                continue
            quantity = _movable(state, item, source, target)
            if state.lots[item, target] and draw(state, 3):
                quantity = min(quantity, excess)
        else:
            source, target = _next_lot(state, item, freed, -1), freed
            if source < 0 or (item == last and source == filled):
                continue
            quantity = _movable(state, item, source, target)
            if state.lots[item, target]:
                quantity = min(quantity, _room(tables, state, item, target))
        if quantity > 0:
            return item, source, target, quantity
    return 0, 0, 0, 0


@hot
def apply(tables, state, item, source, target, quantity):
    """Make one shift. Returns the changes in cost, in penalty, and in the number of overloads."""
    out, into = _add(tables, state, item, source, -quantity), _add(tables, state, item, target, quantity)
    for t in range(min(source, target), max(source, target)):
        state.surplus[item, t] += quantity if target < source else -quantity
    return out[0] + into[0], out[1] + into[1], out[2] + into[2]


@hot
def _add(tables, state, item, t, quantity):
    setups = int(state.lots[item, t] + quantity > 0) - int(state.lots[item, t] > 0)
    state.lots[item, t] += quantity
    penalty, overloads = 0.0, 0
    for k in range(tables.used.shape[1]):
        r, time = tables.used[item, k], quantity * tables.unit_time[item, k] + setups * tables.setup_time[item, k]
        before = state.load[r, t] - tables.capacity[r, t]
        after = before + time
        state.load[r, t] += time
        over, spare = max(after, 0.0) - max(before, 0.0), min(after, 0.0) - min(before, 0.0)
        penalty += state.penalty[r, t] * over + state.credit[r, t] * spare
        overloads += int(after > 1e-6) - int(before > 1e-6)
    return quantity * tables.price[item, t] + setups * tables.setup_cost[item, t], penalty, overloads


@hot
def _movable(state, item, source, target):
    quantity = state.lots[item, source]
    for t in range(source, target):
        quantity = min(quantity, state.surplus[item, t])
    return quantity


@hot
def _room(tables, state, item, t):
    room = 1e15
    for k in range(tables.used.shape[1]):
        r, setup_time = tables.used[item, k], 0.0 if state.lots[item, t] else tables.setup_time[item, k]
        if tables.unit_time[item, k] > 0:
            room = min(room, (tables.capacity[r, t] - state.load[r, t] - setup_time + 1e-7) / tables.unit_time[item, k])
    return np.int64(np.floor(room))


@hot
def _excess(tables, state, item, t):
    excess = 0.0
    for k in range(tables.used.shape[1]):
        r = tables.used[item, k]
        if tables.unit_time[item, k] > 0:
            excess = max(excess, (state.load[r, t] - tables.capacity[r, t] - 1e-7) / tables.unit_time[item, k])
    return np.int64(np.ceil(excess))


@hot
def _next_lot(state, item, t, way):
    t += way
    while 0 <= t < state.lots.shape[1] and state.lots[item, t] == 0:
        t += way
    return t
