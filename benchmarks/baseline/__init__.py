"""A plain tabu search over chains of shifts, kept fixed as a yardstick. It shares no code with the product's search.

It knows no plant rule, shortage or clock, and every item must use equally many resources.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from benchmarks import peers, referee
from benchmarks.baseline.chains import DEPTH, Links, State, Tables, apply, draw, try_chain
from planner.solvers.jit import compiled, inner

PRICE_ROUNDS = 300
CANDIDATES = 150
TENURE = 6


class Result(NamedTuple):
    cost: float  # infinite where it found no plan
    seconds: float


def run(problem, seconds):
    """A short trial finds how many steps take about this long. The referee checks the plan."""
    data = peers.data_of(problem)
    used = np.array([np.flatnonzero(times) for times in data.unit_time + data.setup_time])
    price = data.unit_cost + np.cumsum(data.holding_cost[:, ::-1], axis=1)[:, ::-1]
    times = (np.take_along_axis(table, used, axis=1) for table in (data.unit_time, data.setup_time))
    tables = Tables(data.need.astype(np.int64), data.setup_cost, price, used, *times, data.capacity)
    _search(tables, *_price_capacity(tables, 1), 1)  # compile, or load

    trial = 400_000
    prices, pricing = _timed(_price_capacity, tables, PRICE_ROUNDS)
    _, trying = _timed(_search, tables, *prices, trial)
    (cost, lots), searching = _timed(_search, tables, *prices, max(trial, int(trial * (seconds - pricing) / trying)))
    if cost < math.inf:
        rank = referee.rank_lots(problem, {item["id"]: lots[i].tolist() for i, item in enumerate(problem["items"])})
        if rank.short:
            raise referee.Foul("the baseline's plan has a shortage")
        cost = float(rank.cost)
    return Result(cost, pricing + searching)


def _timed(function, *arguments):
    started = time.perf_counter()
    return function(*arguments), time.perf_counter() - started


@compiled
def _wagner_whitin(need, setup_cost, price, lots):
    periods = len(need)
    cheapest, last_lot = np.full(periods + 1, np.inf), np.zeros(periods + 1, np.int64)
    cheapest[0] = 0
    for t in range(periods):
        if need[t] == 0 and cheapest[t] < cheapest[t + 1]:
            cheapest[t + 1], last_lot[t + 1] = cheapest[t], -1
        size = 0
        for end in range(t + 1, periods + 1):
            size += need[end - 1]
            cost = cheapest[t] + setup_cost[t] + size * price[t]
            if cost < cheapest[end]:
                cheapest[end], last_lot[end] = cost, t
    lots[:] = 0
    end = periods
    while end > 0:
        start = last_lot[end]
        if start >= 0:
            lots[start] = need[start:end].sum()
        end = start if start >= 0 else end - 1
    return cheapest[periods]


@compiled
def _relax(tables, prices, lots):
    """Plan each item alone under these prices of time. Returns the bound, and each load less its capacity."""
    over, bound = -tables.capacity, -(prices * tables.capacity).sum()
    for i in range(len(lots)):
        setup_cost, price = tables.setup_cost[i].copy(), tables.price[i].copy()
        for k, r in enumerate(tables.used[i]):
            for t in range(len(price)):
                setup_cost[t] += prices[r, t] * tables.setup_time[i, k]
                price[t] += prices[r, t] * tables.unit_time[i, k]
        bound += _wagner_whitin(tables.need[i], setup_cost, price, lots[i])
        for k, r in enumerate(tables.used[i]):
            for t in range(len(price)):
                over[r, t] += (tables.setup_time[i, k] + tables.unit_time[i, k] * lots[i, t]) * (lots[i, t] > 0)
    return bound, over


def _price_capacity(tables, rounds):
    """The prices of time that give the best bound, by a smoothed subgradient, and the lots under them."""
    prices, lots = np.zeros_like(tables.capacity), np.zeros_like(tables.need)
    floor, best, step, direction = (tables.need * tables.price).sum(), -math.inf, 0.1, None
    for _ in range(rounds):
        bound, over = _relax(tables, prices, lots)
        direction = over if direction is None else 0.9 * direction + 0.1 * over
        if bound > best:
            best, best_prices, best_lots, step = bound, prices, lots.copy(), min(step * 1.1, 2)
        else:
            step *= 0.97
        way = np.where((best_prices <= 0) & (direction < 0), 0.0, direction)
        if (norm := (way * way).sum()) < 1e-9:
            break
        prices = np.maximum(0, best_prices + step * 0.05 * abs(best - floor) / norm * way)
    return best_prices, best_lots


def _search(tables, prices, start, steps):
    """The best cost, less a constant, and its lots."""
    lots, load = start.copy(), np.zeros_like(prices)
    for (i, k), r in np.ndenumerate(tables.used):
        load[r] += tables.unit_time[i, k] * lots[i] + tables.setup_time[i, k] * (lots[i] > 0)
    scale = tables.setup_cost.mean()
    least = 0.02 * scale / max(1e-9, tables.unit_time[:, 0].mean() * tables.need.mean())
    state = State(
        lots=lots,
        surplus=np.cumsum(lots - tables.need, axis=1),
        load=load,
        penalty=1.5 * prices + 5 * least,
        credit=np.zeros_like(prices),
        tabu_until=np.zeros_like(lots),
        dice=np.array([88172648117761013], np.uint64),
    )
    links = Links(np.zeros((DEPTH, 4), np.int64), np.zeros((DEPTH, 4), np.int64))
    cost = (tables.price * lots + tables.setup_cost * (lots > 0)).sum()
    overloads = int((load > tables.capacity + 1e-6).sum())
    return _walk(tables, state, links, prices, least, scale, cost, overloads, steps)


@compiled
def _walk(tables, state, links, prices, least, scale, cost, overloads, steps):
    """Take the first improving chain, or the best of a list of candidates."""
    best, best_lots = (math.inf if overloads else cost), state.lots.copy()
    iteration, seen, kept, kept_change = 1, 0, 0, math.inf
    for step in range(steps):
        done = step / steps
        if step % max(200, state.lots.size // 2) == 0:
            _adapt(tables, state, prices, least, done, 1.03 if best < math.inf or done < 0.5 else 1.2)
        tried, length, change = try_chain(
            tables, state, links.tried, iteration, overloads, best - cost, kept_change + 2 * scale
        )
        if not tried:
            continue
        seen += 1
        if length and change < kept_change and abs(change) > 1e-9:
            kept, kept_change = length, change
            links.kept[:] = links.tried
        if kept and (kept_change < 0 or seen >= CANDIDATES * (1 + 4 * done)):
            for n in range(kept):
                item, source, target, quantity = links.kept[n]
                if state.lots[item, target] == 0:
                    state.tabu_until[item, target] = iteration + 1 + TENURE + draw(state, TENURE + 1)
                if state.lots[item, source] == quantity:
                    state.tabu_until[item, source] = iteration + 1 + TENURE + draw(state, TENURE + 1)
                cost_change, _, overload_change = apply(tables, state, item, source, target, quantity)
                cost, overloads = cost + cost_change, overloads + overload_change
            iteration, seen, kept, kept_change = iteration + 1, 0, 0, math.inf
            if overloads == 0 and cost < best - 1e-6:
                best = cost
                best_lots[:] = state.lots
    return best, best_lots


@inner
def _adapt(tables, state, prices, least, done, rise):
    """Each overloaded resource and period gets dearer, and the others sink towards their price."""
    for r in range(prices.shape[0]):
        for t in range(prices.shape[1]):
            state.credit[r, t] = prices[r, t] * 0.5 * min(1.0, 2.5 * (1 - done))
            if state.load[r, t] > tables.capacity[r, t] + 1e-6:
                state.penalty[r, t] *= rise
            else:
                state.penalty[r, t] = max(state.penalty[r, t] * 0.997, prices[r, t] + least * 0.2)
