"""Prices for capacity, and the lower bound that they give.

With a price on each resource and period in place of its capacity, every item can be planned alone and exactly, by
Wagner-Whitin. The items' costs, less the worth of all capacity, are a lower bound at any prices. The volume algorithm
(Barahona and Anbil, 2000), a smoothed subgradient, moves the prices to raise it.
"""

import math
from functools import partial
from typing import Self

import numpy as np

from planner.model.numbers import Bools, Floats
from planner.solvers.jit import compiled, inner
from planner.solvers.tabu.crew import SLICE_STEPS, Crew, Stage
from planner.solvers.tabu.layout import Layout, Table, record
from planner.solvers.tabu.pricing.lone_items import LAYER, LoneItems, plan_items

_RATE = record(floats="best slope heading capacity limit overtime_cost")
_CLIMB = record("rounds", "bound stride")

_FIRST_STRIDE = 0.05
"""For each item, since a resource's whole time is worth more the more items share it."""
_WARM_STRIDE, _TIGHTER_STRIDE = 0.02, 0.1
"""As a share of the earlier prices."""
_LONGER, _SHORTER = 1.1, 0.98
_FIRST_SMOOTHING, _LAST_SMOOTHING, _SMOOTHING_HALVES = 0.1, 0.01, 100
_LEAST_ROUNDS = 10
_SPREAD = 0.7
"""Items dodge a lone dear period at once, so a price moves together with its neighbours, this much less a period."""
_STEPS_PER_THREAD = 300
"""With fewer, meeting after every round costs more than a second thread saves."""


class Relaxation:
    """A problem without capacities, lot limits or `max_stock`, and the climb to its best prices."""

    def __init__(self, layout: Layout, layers: Table, lose: Floats, constant: float, overtime_weight: float) -> None:
        slots = layout.tables.slots
        self._items = LoneItems.of(layers, lose, layout.tables.uses)
        self._constant = constant
        self._trial = np.zeros(slots.shape)
        self._rates = np.zeros(slots.shape, _RATE)
        self._rates["capacity"], self._rates["limit"] = slots["capacity"], slots["limit"]
        self._rates["overtime_cost"] = slots["overtime_cost"] * overtime_weight
        self._climb = np.zeros(1, _CLIMB)
        self._climb["bound"], self._climb["stride"] = -np.inf, _FIRST_STRIDE * len(layers)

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
        layers["need"], layers["least"], layers["most"] = cells["need"], cells["least"], cells["most"]
        layers["late"] = np.where(wanted > cells["need"], late, np.inf)
        return cls(layout, layers, np.full(len(items), np.inf), -float((shelves["holding"] * used).sum()), 1.0)

    @classmethod
    def of_shortage(cls, layout: Layout) -> Self:
        """Bounds the weighted part of the layout's `need` that is not made in time. Above 0, it proves a shortage."""
        items, cells = layout.tables.items, layout.tables.cells
        layers = np.zeros(cells.shape, LAYER)
        layers["setup"] = np.where(cells["most"] > 0, 0, np.inf)
        layers["level"], layers["late"] = cells["need"], np.inf
        return cls(layout, layers, items["weight"] * items["multiple"], 0.0, 0.0)

    @property
    def bound(self) -> float:
        return float(self._climb["bound"][0]) + self._constant

    @property
    def prices(self) -> Floats:
        return np.array(self._rates["best"])

    def start_from(self, prices: Floats, stride: float = _WARM_STRIDE) -> None:
        self._trial[:] = prices
        self._climb["rounds"] = 0
        self._climb["stride"] = stride * math.sqrt((prices * prices).sum()) or _FIRST_STRIDE * len(self._items.layers)

    def climb(self, crew: Crew, rounds: int, steps: int) -> None:
        """Raise the bound for so many rounds, or so many steps, or until there is next to nothing left to gain."""
        shares = crew.share_out(len(self._items.layers), self._items.steps() // _STEPS_PER_THREAD)
        parts = [self._items.part(rows) for rows in shares]
        each = max(part.steps() for part in parts) + self._trial.size // 50
        loads = np.zeros((len(parts), *self._trial.shape))
        for piece in crew.slices(
            Stage(min(steps, rounds * each), _LEAST_ROUNDS * each), max(each, min(25 * each, SLICE_STEPS))
        ):
            if len(parts) == 1:
                self.climb_alone(max(1, piece.steps // each))
            for _ in range(max(1, piece.steps // each) if len(parts) > 1 else 0):
                costs = crew.together(
                    [partial(plan_items, part, self._trial, loads[k]) for k, part in enumerate(parts)]
                )
                move_prices(self._rates, self._climb, self._trial, sum(costs), loads.sum(axis=0))
            if self._climb["stride"][0] <= 1e-5 * self._rates["best"].max(initial=0) or not self._trial.any():
                return

    def keep_lot_limits(self, steps_per_round: int) -> bool:
        """Tighten the relaxation for the items that need it most, and say whether there were any."""
        self.levels()
        self._items = self._items.within_lot_limits(steps_per_round)
        self.start_from(self.prices, _TIGHTER_STRIDE)
        return bool(self._items.spans.any())

    def proves_overload(self) -> bool:
        """Whether, at these prices, the least time that `need` can take is worth more than all the time there is."""
        layers = self._items.layers.copy()
        layers["setup"], layers["price"] = np.where(np.isfinite(layers["setup"]), 0, np.inf), 0
        layers["level"], layers["late"] = layers["need"], np.inf
        needed = plan_items(self._items._replace(layers=layers), self.prices, np.zeros_like(self._trial))
        return bool(needed > (self.prices * self._rates["limit"]).sum() * (1 + 1e-7))

    def climb_alone(self, rounds: int) -> None:
        raise_bound(self._items, self._rates, self._climb, self._trial, rounds)

    def levels(self) -> tuple[Bools, Floats]:
        """Each item's best plan at the best prices: where it has setups, and what it has made by each period."""
        plan_items(self._items, self.prices, np.zeros_like(self._trial))
        return self._items.lots > 0, np.cumsum(self._items.lots, axis=1)


@compiled
def raise_bound(items: LoneItems, rates: Table, climb: Table, trial: Floats, rounds: int) -> None:
    load = np.empty(trial.shape)
    for _ in range(rounds):
        move_prices(rates, climb, trial, plan_items(items, trial, load), load)


@compiled
def move_prices(rates: Table, climbs: Table, trial: Floats, cost: float, load: Floats) -> None:
    """Take the items' `cost` and `load` at the `trial` prices, and choose the next ones to try."""
    climb, (resources, periods) = climbs[0], trial.shape
    climb.rounds += 1
    smoothing = max(_LAST_SMOOTHING, 1 / climb.rounds, _FIRST_SMOOTHING / (1 + climb.rounds / _SMOOTHING_HALVES))
    bound = cost
    for r in range(resources):
        for t in range(periods):
            rate, price = rates[r, t], trial[r, t]
            # Overtime is worth buying once time is dearer than it.
            bought = (rate.limit - rate.capacity) * (price >= rate.overtime_cost)
            bound += bought * (rate.overtime_cost - price) - price * rate.capacity
            rate.slope += smoothing * (load[r, t] - rate.capacity - bought - rate.slope)
    better = bound > climb.bound
    climb.bound = max(bound, climb.bound)
    climb.stride *= _LONGER if better else _SHORTER
    length = 0.0
    for r in range(resources):
        for t in range(periods if better else 0):
            rates[r, t].best = trial[r, t]
        length += _choose_heading(rates[r])
    for r in range(resources):
        for t in range(periods):
            step = climb.stride * rates[r, t].heading / math.sqrt(length) if length else 0.0
            trial[r, t] = max(0.0, rates[r, t].best + step)


@inner
def _choose_heading(rates: Table) -> float:
    """Spread one resource's slopes over nearby periods, where the price is free to move. Returns the squared length."""
    behind, ahead, length = 0.0, 0.0, 0.0
    for t in range(len(rates)):
        rates[t].heading = behind = _SPREAD * behind + rates[t].slope * (rates[t].best > 0 or rates[t].slope > 0)
    for t in range(len(rates) - 1, -1, -1):
        free = rates[t].best > 0 or rates[t].slope > 0
        rates[t].heading = (rates[t].heading + _SPREAD * ahead) * free
        ahead = _SPREAD * ahead + rates[t].slope * free
        length += rates[t].heading ** 2
    return length
