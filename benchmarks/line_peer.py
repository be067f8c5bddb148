"""Routes, run orders, shelf life and recipes as a MIP for HiGHS, on one thread. It shares no code with the product.

    python -m benchmarks.line_peer NAME [DATA] [--seconds 600] [--windows]

HiGHS runs alone, or in windows: relax-and-fix and then fix-and-optimise, the usual method in the literature. Unmet
demand has a high price, pins are not modelled, and `max_stock` is firm. No lot is larger than all that is ever needed.
Stock may be thrown away early or kept from demand, so a plan's figures are the referee's. Building the model is not
charged, nor is making single units whole.
"""

import argparse
import itertools
import math
import random
import time
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks import line_instances, referee
from benchmarks.highs import load_model
from benchmarks.referee import figure

SHORTAGE_PRICE = 1000
COVER_PERIODS = 5  # the longest run of demand for which a row says that stock or a setup must cover it


class Result(NamedTuple):
    cost: float  # by the referee; infinite where there is no plan, or only one with a shortage
    bound: float
    remark: str = ""  # why the cost is infinite
    rank: referee.Rank | None = None  # of any plan that the referee accepts, with a shortage or without


class Mip:
    def __init__(self, problem):
        self.problem, self.periods, self.routes = problem, range(problem["periods"]), referee.routes_of(problem)
        self.ordered = {line["id"]: line for line in problem["resources"] if referee.is_ordered(line)}
        self.cost, self.most, self.rows = [], [], []
        self.owners = {}  # by whole column: the items and the period whose window frees it
        self.load, self.lot, self.runs = defaultdict(list), {}, {}
        self.orders = {}  # by line and period: what reads its run order from a solution
        self.items, self.needed = {item["id"]: item for item in problem["items"]}, cache(self._needed)
        for way, t in itertools.product(self.routes, self.periods):
            self._add_lot(way, t, self._largest_need(self.items[way[0]], t))
        for item in problem["items"]:
            self._add_stock(item)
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

    def _parents(self, name):
        """Each route that draws an item, with how much one unit takes."""
        ratios = ((way, figure(self.items[way[0]].get("components", {}), name)) for way in self.routes)
        return [(way, ratio) for way, ratio in ratios if ratio]

    def _needed(self, name):
        """All that is ever needed of an item, where each of its parents may make one lot to spare."""
        item, drawn = self.items[name], {}
        for way, ratio in self._parents(name):
            spare = self._multiple(way) + max(figure(self.routes[way], "min_lot", t) for t in self.periods)
            drawn[way[0]] = max(drawn.get(way[0], 0), ratio * (self.needed(way[0]) + spare))
        sold = sum(figure(item, "demand", t) for t in self.periods) + max(0, -figure(item, "initial_stock"))
        return sold + sum(drawn.values()) + max(figure(item, "min_stock", t) for t in self.periods)

    def _largest_need(self, item, t):
        if not item.get("shelf_life") or item.get("backlog_cost") is not None or self._parents(item["id"]):
            return self.needed(item["id"])
        life = self.periods[t + item.get("lead_time", 0) :][: item["shelf_life"]]
        least = max((figure(item, "min_stock", k) for k in life), default=0)
        return sum(figure(item, "demand", k) for k in life) + least + max(0, -figure(item, "initial_stock"))

    def _arriving(self, item, table, first, last):
        """The columns of `table` for an item's lots that become stock from `first` to `last`, with route and period."""
        lead_time, ways = item.get("lead_time", 0), [way for way in self.routes if way[0] == item["id"]]
        return [(table[way, k - lead_time], way, k) for way in ways for k in range(max(first, lead_time), last + 1)]

    def _add_waste(self, item, t, held):
        """Closing stock is at most what is still in date. Returns the terms of what else leaves."""
        if not (item.get("shelf_life") or item.get("expiring")):
            return []
        store, first = referee.opening(item), max(0, t + 2 - (item.get("shelf_life") or t + 2))
        in_date = max(0, store.stock) - sum(size for last, size in store.batches if last <= t)
        in_date += sum(figure(item, "receipts", k) for k in range(first, t + 1))
        fresh = [(lot, -self._multiple(way)) for lot, way, _ in self._arriving(item, self.lot, first, t)]
        self._row([(held, 1), *fresh], high=in_date)
        return [(self._column(figure(item, "waste_cost", t)), -1)]

    def _add_stock(self, item):
        periods, parents, opening = self.periods, self._parents(item["id"]), figure(item, "initial_stock")
        demand, receipts = ([figure(item, field, t) for t in periods] for field in ("demand", "receipts"))
        late, price = item.get("backlog_cost") is not None, SHORTAGE_PRICE * figure(item, "priority", default=1)
        held = [self._column(figure(item, "holding_cost", t), figure(item, "max_stock", t, math.inf)) for t in periods]
        prices = [figure(item, "backlog_cost", t) + price * (not late or t == periods[-1]) for t in periods]
        short = [self._column(prices[t], math.inf if late else demand[t]) for t in periods]
        for t in periods:
            made = [(lot, self._multiple(way)) for lot, way, _ in self._arriving(item, self.lot, t, t)]
            drawn = [(self.lot[way, t], -ratio * self._multiple(way)) for way, ratio in parents]
            before = [(held[t - 1], 1), (short[t - 1], -late)] if t else []
            net, waste = demand[t] - receipts[t] - (0 if t else opening), self._add_waste(item, t, held[t])
            self._row([*before, *made, *drawn, *waste, (held[t], -1), (short[t], 1)], net, net)
            if late and parents:  # only demand can be owed
                self._row([(short[t], 1), *before[1:]], high=demand[t] + (0 if t else max(0, -opening)))
            if least := figure(item, "min_stock", t):
                self._row([(held[t], 1), (self._column(figure(item, "min_stock_cost", t, price / 10)), 1)], low=least)
            for last in periods[t : t + COVER_PERIODS] if t else []:
                lots = [(runs, sum(demand[k : last + 1])) for runs, _, k in self._arriving(item, self.runs, t, last)]
                wanted = sum(demand[t : last + 1]) - sum(receipts[t : last + 1])
                self._row([(held[t - 1], 1), *lots, *((column, 1) for column in short[t : last + 1])], low=wanted)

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
    return Result(math.inf, bound, "short", rank) if rank.short else Result(float(rank.cost), bound, "", rank)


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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", help="a problem of benchmarks.line_instances")
    parser.add_argument("data", nargs="?", help="the folder of trigeiro and tablets")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--windows", action="store_true", help="relax-and-fix, and then fix-and-optimise")
    options = parser.parse_args()
    result = (in_windows if options.windows else alone)(
        line_instances.named(options.name, options.data), options.seconds
    )
    figures = ", ".join(f"{name} {float(x):,.2f}" for name, x in result.rank._asdict().items()) if result.rank else ""
    print(f"{options.name}: {figures or result.remark}; bound {result.bound:,.2f}, with its price on unmet demand")


if __name__ == "__main__":
    main()
