"""Prices for capacity, and the lower bound that they give.

With a price on each resource and period in place of its capacity, every item can be planned alone and exactly, by
Wagner-Whitin. The items' costs, less the worth of all capacity, are a lower bound at any prices. The volume algorithm
(Barahona and Anbil, 2000), a smoothed subgradient, moves the prices to raise it.
"""

from typing import NamedTuple, Self

import numpy as np

from planner.model.numbers import Bools, Floats
from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.layout import Layout, Table, record

LAYER = record(floats="setup price level late")
"""[item, period]: `level` is what should have been made so far, and `late` the cost of each multiple that is not."""
_STAGE = record("source first line", "setup price ready cost lot")
_RATE = record(floats="best trial slope excess capacity limit overtime_cost")
_CLIMB = record("rounds", "bound stride")
_LOST, _IDLE = -2, -1

_FIRST_STRIDE = 0.3
_LONGER, _SHORTER = 1.1, 0.975
_SMOOTHING = 0.08


class Relaxation(NamedTuple):
    """A problem without capacities, lot limits or `max_stock`, and the state of the climb to its best prices."""

    layers: Table
    lose: Floats  # [item]: the cost of never making a multiple, if that is allowed
    uses: Table
    rates: Table  # [resource, period]
    climb: Table
    stages: Table  # scratch, [period + 1]
    constant: float

    @classmethod
    def of_cost(cls, layout: Layout) -> Self:
        """Bounds the cost of plans that meet the layout's `need`."""
        items, cells, shelves = layout.tables.items, layout.tables.cells, layout.tables.shelves
        multiple = items["multiple"][:, None]
        used = np.cumsum(shelves["demand"] - layout.in_stock_units(layout.conceded), axis=1)
        # A priced minimum and a backlog both charge for being under some level. Where both apply, one is enough.
        owes = items["may_backlog"][:, None] > 0
        wanted = np.where(owes, used, used + shelves["min_stock"] * (1 - shelves["firm"])) / multiple
        wanted = np.minimum.accumulate(wanted[:, ::-1], axis=1)[:, ::-1] * items["soft"][:, None]
        late = np.where(owes, shelves["backlog"] + shelves["holding"], shelves["under"]) * multiple
        layers = np.zeros(cells.shape, LAYER)
        layers["setup"] = np.where(cells["most"] > 0, cells["setup"], np.inf)
        layers["price"] = layout.unit_price() + layout.holding_to_end()
        layers["level"] = np.maximum(cells["need"], wanted)
        layers["late"] = np.where(wanted > cells["need"], late, np.inf)
        return cls._of(layout, layers, np.full(len(items), np.inf), -float((shelves["holding"] * used).sum()), 1.0)

    @classmethod
    def of_shortage(cls, layout: Layout) -> Self:
        """Bounds the weighted part of the layout's `need` that is not made in time. Above 0, it proves a shortage."""
        items, cells = layout.tables.items, layout.tables.cells
        layers = np.zeros(cells.shape, LAYER)
        layers["setup"] = np.where(cells["most"] > 0, 0, np.inf)
        layers["level"], layers["late"] = cells["need"], np.inf
        return cls._of(layout, layers, items["weight"] * items["multiple"], 0.0, 0.0)

    @classmethod
    def _of(cls, layout: Layout, layers: Table, lose: Floats, constant: float, overtime_weight: float) -> Self:
        slots = layout.tables.slots
        rates = np.zeros(slots.shape, _RATE)
        rates["capacity"], rates["limit"] = slots["capacity"], slots["limit"]
        rates["overtime_cost"] = slots["overtime_cost"] * overtime_weight
        climb = np.zeros(1, _CLIMB)
        climb["bound"], climb["stride"] = -np.inf, _FIRST_STRIDE * len(layers)
        return cls(layers, lose, layout.tables.uses, rates, climb, np.zeros(layers.shape[1] + 1, _STAGE), constant)

    @property
    def bound(self) -> float:
        return float(self.climb["bound"][0]) + self.constant

    @property
    def prices(self) -> Floats:
        return np.array(self.rates["best"])

    @property
    def is_settled(self) -> bool:
        """Whether further rounds could gain next to nothing."""
        return bool(self.climb["stride"][0] <= 1e-5 * np.abs(self.rates["best"]).max(initial=0))

    def start_from(self, prices: Floats) -> None:
        self.rates["trial"] = prices
        if prices.any():
            self.climb["stride"] = 0.02 * np.sqrt((prices * prices).sum())

    def levels(self) -> tuple[Bools, Floats]:
        """Each item's best plan at the best prices: where it has setups, and what it has made by each period."""
        lots = np.zeros(self.layers.shape)
        plan_items(self, lots)
        return lots > 0, np.cumsum(lots, axis=1)


@inner
def _wagner_whitin(layers: Table, lose: float, stages: Table) -> float:
    """One item's best lots, with Zangwill's extension for lateness. Reads and writes `stages`.

    stages[k].cost is the least cost of levels 0 to k - 1, and `source` the period whose lot ends there. Each possible
    lot is a line in the level that it reaches. Levels only rise, so a line that is both higher and steeper than the
    lowest is dropped, and few stay.
    """
    periods = len(layers)
    stages[0].cost, lines, below = 0.0, 0, 0.0
    for t in range(periods):
        stage, level = stages[t], layers[t].level
        if stage.setup < np.inf:
            _reach(layers, stages, t)
            stage.ready += stage.setup - stage.price * below
            stages[lines].line = t
            lines += 1
        best, source = stage.cost, _IDLE
        if level > below:
            best, source = stage.cost + lose * (level - below), _LOST
        lowest, slope = np.inf, np.inf
        for k in range(lines):
            line = stages[stages[k].line]
            cost = line.ready + line.price * level
            if cost < lowest:
                lowest, slope = cost, line.price
                if cost < best:
                    best, source = cost, stages[k].line
        kept = 0
        for k in range(lines):
            line = stages[stages[k].line]
            stages[kept].line = stages[k].line
            kept += (line.price < slope) | (line.ready + line.price * level <= lowest)
        stages[t + 1].cost, stages[t + 1].source, lines, below = best, source, kept, level
    stages[periods].price = 0.0
    _reach(layers, stages, periods)
    _trace_lots(layers, stages)
    return float(stages[periods].ready)


@hot
def _reach(layers: Table, stages: Table, t: int) -> None:
    """The cheapest way to be level again at the start of period t, where its lot may also make up for earlier ones."""
    stage = stages[t]
    stage.ready, stage.first = stage.cost, t
    rate, owed = stage.price, 0.0
    for k in range(t - 1, -1, -1):
        if layers[k].late == np.inf:
            break
        rate += layers[k].late
        owed += rate * (layers[k].level - (layers[k - 1].level if k else 0.0))
        if stages[k].cost + owed < stage.ready:
            stage.ready, stage.first = stages[k].cost + owed, k


@hot
def _trace_lots(layers: Table, stages: Table) -> None:
    for t in range(len(layers)):
        stages[t].lot = 0.0
    end = stages[len(layers)].first
    while end > 0:
        source = stages[end].source
        if source < 0:
            end -= 1
        else:
            first = stages[source].first
            stages[source].lot = layers[end - 1].level - (layers[first - 1].level if first else 0.0)
            end = first


@inner
def _plan_item(relaxed: Relaxation, i: int) -> float:
    """At the trial prices. Adds the item's load to `excess`."""
    layers, stages, rates = relaxed.layers[i], relaxed.stages, relaxed.rates
    for t in range(len(layers)):
        stages[t].setup, stages[t].price = layers[t].setup, layers[t].price
    for k in range(relaxed.uses.shape[1]):
        use = relaxed.uses[i, k]
        for t in range(len(layers)):
            stages[t].setup += rates[use.resource, t].trial * use.setup_time
            stages[t].price += rates[use.resource, t].trial * use.unit_time
    cost = _wagner_whitin(layers, relaxed.lose[i], stages)
    for k in range(relaxed.uses.shape[1]):
        use = relaxed.uses[i, k]
        for t in range(len(layers)):
            rates[use.resource, t].excess += use.setup_time * (stages[t].lot > 0) + use.unit_time * stages[t].lot
    return cost


@compiled
def plan_items(relaxed: Relaxation, lots: Floats) -> None:
    rates = relaxed.rates.ravel()
    for k in range(len(rates)):
        rates[k].trial, rates[k].excess = rates[k].best, rates[k].trial
    waiting = np.array([rate.excess for rate in rates])
    for i in range(len(lots)):
        _plan_item(relaxed, i)
        for t in range(lots.shape[1]):
            lots[i, t] = relaxed.stages[t].lot
    for k in range(len(rates)):
        rates[k].trial = waiting[k]


@compiled
def raise_bound(relaxed: Relaxation, rounds: int) -> None:
    rates, climb = relaxed.rates.ravel(), relaxed.climb[0]
    for _ in range(rounds):
        bound = 0.0
        for rate in rates:
            # Overtime is worth buying once time is dearer than it.
            bought = (rate.limit - rate.capacity) * (rate.trial >= rate.overtime_cost)
            bound += bought * (rate.overtime_cost - rate.trial) - rate.trial * rate.capacity
            rate.excess = -rate.capacity - bought
        for i in range(len(relaxed.layers)):
            bound += _plan_item(relaxed, i)
        _step(rates, climb, bound)


@inner
def _step(rates: Table, climb: Table, bound: float) -> None:
    better = bound > climb.bound
    climb.rounds += 1
    smoothing = max(_SMOOTHING, 1 / climb.rounds)
    length = 0.0
    for k in range(len(rates)):
        rate = rates[k]
        rate.slope += smoothing * (rate.excess - rate.slope)
        if better:
            rate.best = rate.trial
        if rate.best > 0 or rate.slope > 0:
            length += rate.slope * rate.slope
    climb.bound = max(bound, climb.bound)
    climb.stride *= _LONGER if better else _SHORTER
    if length == 0:
        climb.stride *= 0.5
        return
    for k in range(len(rates)):
        rates[k].trial = max(0.0, rates[k].best + climb.stride * rates[k].slope / np.sqrt(length))
