"""Routes, carry-over and changeovers as a MIP for HiGHS, on one thread. It shares no code with the product.

HiGHS runs alone, or in windows: relax-and-fix and then fix-and-optimise, the usual method in the literature. Unmet
demand has a high price, pins are not modelled, and `max_stock` is firm. Building the model is not charged, nor is
making single units whole.
"""

import itertools
import math
import random
import time
from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks import referee
from benchmarks.highs import load_model
from benchmarks.referee import figure

SHORTAGE_PRICE = 1000
COVER_PERIODS = 5  # the longest run of demand for which a row says that stock or a setup must cover it


class Result(NamedTuple):
    cost: float  # by the referee; infinite where there is no plan, or only one with a shortage
    bound: float
    remark: str = ""  # why the cost is infinite


class Mip:
    def __init__(self, problem):
        self.problem, self.periods, self.routes = problem, range(problem["periods"]), referee.routes_of(problem)
        self.ordered = {line["id"]: line for line in problem["resources"] if referee.is_ordered(line)}
        self.cost, self.most, self.rows = [], [], []
        self.owners = {}  # by whole column: the items and the period whose window frees it
        self.load, self.lot, self.runs = defaultdict(list), {}, {}
        self.orders = {}  # by line and period: what reads its run order from a solution
        for item in problem["items"]:
            self._add_item(item)
        for line in self.ordered.values():
            (self._add_changeovers if line.get("changeovers") else self._add_carry_over)(line)
        for line, t in itertools.product(problem["resources"], self.periods):
            overtime = self._column(figure(line, "overtime_cost", t), figure(line, "overtime", t))
            self._row([*self.load[line["id"], t], (overtime, -1)], high=figure(line, "capacity", t))

    def _column(self, cost=0, most=math.inf, owner=None):
        if owner:
            self.owners[len(self.cost)] = owner
        self.cost.append(float(cost))
        self.most.append(float(most))
        return len(self.cost) - 1

    def _row(self, terms, low=-math.inf, high=math.inf):
        self.rows.append((terms, float(low), float(high)))

    def _multiple(self, way):
        return figure(self.routes[way], "lot_multiple", default=1)

    def _add_lot(self, way, t, needed):
        route, multiple, owner = self.routes[way], self._multiple(way), ({way[0]}, t)
        rates = {name: figure(use, "unit_time") for name, use in route["uses"].items()}
        fits = [referee.limit(x, t) / rates[x["id"]] for x in self.problem["resources"] if rates.get(x["id"])]
        needed += multiple + figure(route, "min_lot", t)
        most = min(needed, figure(route, "max_lot", t, needed), *fits) // multiple
        setup_cost = 0 if self.ordered.keys() & rates else figure(route, "setup_cost", t)
        lot = self._column(multiple * figure(route, "unit_cost", t), most, owner if multiple != 1 else None)
        runs = self._column(setup_cost, 1, owner)
        self.lot[way, t], self.runs[way, t] = lot, runs
        self._row([(lot, 1), (runs, -most)], high=0)
        self._row([(lot, 1), (runs, -max(1, math.ceil(figure(route, "min_lot", t) / multiple)))], low=0)
        for name, use in route["uses"].items():
            setup_time = 0 if name in self.ordered else figure(use, "setup_time")
            self.load[name, t] += [(lot, multiple * rates[name]), (runs, setup_time)]

    def _add_item(self, item):
        ways, periods = [way for way in self.routes if way[0] == item["id"]], self.periods
        demand, opening = [figure(item, "demand", t) for t in periods], figure(item, "initial_stock")
        needed = sum(demand) + max(figure(item, "min_stock", t) for t in periods) + max(0, -opening)
        for way, t in itertools.product(ways, periods):
            self._add_lot(way, t, needed)
        late, price = item.get("backlog_cost") is not None, SHORTAGE_PRICE * figure(item, "priority", default=1)
        held = [self._column(figure(item, "holding_cost", t), figure(item, "max_stock", t, math.inf)) for t in periods]
        prices = [figure(item, "backlog_cost", t) + price * (not late or t == periods[-1]) for t in periods]
        short = [self._column(prices[t], math.inf if late else demand[t]) for t in periods]
        for t in periods:
            made = [(self.lot[way, t], self._multiple(way)) for way in ways]
            before = [(held[t - 1], 1), (short[t - 1], -late)] if t else []
            net = demand[t] - (0 if t else opening)
            self._row([*before, *made, (held[t], -1), (short[t], 1)], net, net)
            if least := figure(item, "min_stock", t):
                self._row([(held[t], 1), (self._column(figure(item, "min_stock_cost", t, price / 10)), 1)], low=least)
            for last in periods[t : t + COVER_PERIODS] if t else []:
                span = range(t, last + 1)
                lots = [(self.runs[way, k], sum(demand[k : last + 1])) for way in ways for k in span]
                self._row([(held[t - 1], 1), *lots, *((short[k], 1) for k in span)], low=sum(demand[t : last + 1]))

    def _ways_on(self, line):
        return [way for way, route in self.routes.items() if line["id"] in route["uses"]]

    def _setup_time(self, line, way):
        return figure(self.routes[way]["uses"][line["id"]], "setup_time")

    def _add_carry_over(self, line):
        """Linked lot sizes (Haase, 1994; Suerie and Stadtler, 2003)."""
        ways, state = self._ways_on(line), {}
        for way, t in itertools.product(ways, range(len(self.periods) + 1)):
            may = t in self.periods and figure(line, "carry_over", t) and (t > 0 or way == referee.set_up_for(line))
            state[way, t] = self._column(0, may, ({way[0]}, t))
        for t in self.periods:
            untouched = self._column(0, 1)
            self._row([(state[way, t], 1) for way in ways], high=1)
            for way in ways:
                setup = self._column(figure(self.routes[way], "setup_cost", t), 1, ({way[0]}, t))
                self.load[line["id"], t].append((setup, self._setup_time(line, way)))
                self._row([(self.runs[way, t], 1), (setup, -1), (state[way, t], -1)], high=0)
                self._row([(state[way, t + 1], 1), (setup, -1), (state[way, t], -1)], high=0)
                self._row([(state[way, t + 1], 1), (setup, -1), (untouched, -1)], high=0)
                self._row([(setup, 1), (untouched, 1)], high=1)

            def order(on, t=t):
                first = [way for way in ways if on[state[way, t]] and on[self.runs[way, t]]]
                last = [way for way in ways if on[state[way, t + 1]]]
                return first + [way for way in ways if on[self.runs[way, t]] and way not in first + last] + last

            self.orders[line["id"], t] = order

    def _add_changeovers(self, line):
        """A path in each period (Almada-Lobo, Klabjan, Carravilla and Oliveira, 2007). None is a clean line."""
        ways, end = self._ways_on(line), None
        nodes, family = [None, *ways], {way: self.routes[way]["family"] for way in ways}
        pairs = ((a, b) for a in nodes for b in ways if a != b)
        extra = {(a, b): referee.changeover(line, family[a], family[b]) if a else (0, 0) for a, b in pairs}
        for t in self.periods:
            carried = figure(line, "carry_over", t)
            known = referee.set_up_for(line) if carried else None
            start = end if t and carried else {way: self._column(0, way == known) for way in nodes}
            end, rank = {way: self._column(0, 1) for way in nodes}, {way: self._column(0, len(ways)) for way in ways}
            self._row([(column, 1) for column in start.values()], 1, 1)
            arcs, big = {}, len(ways) + 1
            for (a, b), (taken, spent) in extra.items():
                cost = spent + figure(self.routes[b], "setup_cost", t)
                arc = arcs[a, b] = self._column(cost, 1, ({way[0] for way in (a, b) if way}, t))
                self.load[line["id"], t].append((arc, taken + self._setup_time(line, b)))
                if a:
                    self._row([(rank[a], 1), (rank[b], -1), (arc, big), (start[b], -big)], high=len(ways))
            for way in nodes:
                into = [(arc, 1) for (_, b), arc in arcs.items() if b == way]
                leaving = [(arc, -1) for (a, _), arc in arcs.items() if a == way]
                self._row([(start[way], 1), *into, (end[way], -1), *leaving], 0, 0)
                if way:
                    self._row(into, high=1)
                    self._row([*into, (start[way], 1), (self.runs[way, t], -1)], low=0)
                    self._row([*into, (end[way], -1), (self.runs[way, t], -1)], high=0)

            def order(on, t=t, start=start, arcs=arcs):
                first = next(way for way in nodes if on[start[way]])
                path = _trail(first, [pair for pair, arc in arcs.items() if on[arc]])
                return path if first and first not in path[1:] and on[self.runs[first, t]] else path[1:]

            self.orders[line["id"], t] = order

    def plan(self, values):
        on, lots, ahead = values > 0.5, {}, []
        for (way, t), lot in self.lot.items():
            if on[lot]:
                size = float(round(values[lot]) * self._multiple(way))
                lots[way, t] = {"item": way[0], "route": way[1], "period": t + 1, "quantity": size}
        for (name, t), order in self.orders.items():
            for position, way in enumerate(order(on), 1):
                if (way, t) in lots and "position" not in lots[way, t]:
                    lots[way, t]["position"] = position
                else:
                    ahead.append({"resource": name, "period": t + 1, "item": way[0], "route": way[1]})
        return {"lots": list(lots.values()), "setups_ahead": ahead}

    def highs(self):
        return load_model(self.rows, self.cost, self.most, [column in self.owners for column in range(len(self.cost))])


def _trail(way, arcs):
    """The nodes of a trail from `way` that uses up `arcs`, by Hierholzer's method."""
    trail = []
    while arc := next((arc for arc in arcs if arc[0] == way), None):
        arcs.remove(arc)
        trail = _trail(arc[1], arcs) + trail
    return [way, *trail]


def _run(solver, seconds):
    """The objective and the values of the best solution, or None."""
    solver.setOptionValue("time_limit", float(seconds))
    solver.run()
    info = solver.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    return info.objective_function_value, np.array(solver.getSolution().col_value)


def _refereed(mip, found, bound):
    """Keep the setups, make the lots whole, and put the plan before the referee."""
    if found is not None:
        solver = mip.highs()
        for column in mip.owners:
            solver.changeColBounds(column, round(found[1][column]), round(found[1][column]))
        for column in mip.lot.values():
            solver.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        found = _run(solver, 10)
    if found is None:
        return Result(math.inf, bound, "no plan")
    try:
        rank = referee.rank(mip.problem, mip.plan(found[1]))
    except referee.Foul as foul:
        return Result(math.inf, bound, f"refused: {foul}")
    return Result(math.inf, bound, "short") if rank.short else Result(float(rank.cost), bound)


def alone(problem, seconds):
    mip = Mip(problem)
    solver = mip.highs()
    found = _run(solver, seconds)
    return _refereed(mip, found, max(0.0, solver.getInfo().mip_dual_bound))


def in_windows(problem, seconds):
    """Relax-and-fix for a third of the time, or until it has a plan; then free a few periods or items at a time."""
    mip, rng, periods = Mip(problem), random.Random(0), problem["periods"]
    solver, deadline = mip.highs(), time.monotonic() + seconds
    solver.setOptionValue("mip_rel_gap", 1e-4)
    columns, period = np.array(list(mip.owners), dtype=np.int32), np.array([t for _, t in mip.owners.values()])
    most, best = np.array(mip.most)[columns], (math.inf, np.zeros(len(mip.cost)))

    def solve(free, whole, limit):
        fixed = np.rint(best[1][columns])
        solver.changeColsBounds(len(columns), columns, np.where(free, 0, fixed), np.where(free, most, fixed))
        solver.changeColsIntegrality(len(columns), columns, whole.astype(np.uint8))
        return _run(solver, limit)

    for t in range(periods):
        tries = (solve(period >= t, period <= t + 1, patience * seconds / 3 / periods) for patience in (1, 3, 9, 27))
        if (best := next(filter(None, tries), None)) is None:
            return _refereed(mip, None, 0.0)
    names, size = [item["id"] for item in problem["items"]], {"periods": 3, "items": 2}
    limits = {"periods": (2, periods), "items": (1, len(names))}
    while (began := time.monotonic()) < deadline:
        if (kind := rng.choice(list(size))) == "items":
            some = set(rng.sample(names, min(len(names), size[kind])))
            free = np.array([bool(items & some) for items, _ in mip.owners.values()])
        else:
            first = rng.randrange(-1, periods - 1)
            free = (first <= period) & (period < first + size[kind])
        found = solve(free, period >= 0, min(deadline - began, 1.5))
        took = time.monotonic() - began  # windows grow while they solve quickly
        size[kind] = int(np.clip(size[kind] + (took < 0.4) - (took > 1.4), *limits[kind]))
        if found is not None and found[0] <= best[0]:
            best = found
    return _refereed(mip, best, 0.0)
