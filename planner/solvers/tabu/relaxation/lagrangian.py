"""Prices for capacity, and the lower bound that they give.

With a price on each resource and period in place of its capacity, every item can be planned alone and exactly. The
items' costs, less the worth of all capacity, are a lower bound at any prices.
"""

import math
from functools import partial
from typing import Self

import numpy as np

from planner.model.numbers import Bools, Floats
from planner.model.problem import LOAD_TOLERANCE
from planner.solvers.tabu.relaxation.subproblems import LAYER, LoneItems, plan_items
from planner.solvers.tabu.relaxation.volume import CLIMB, RATE, move_prices, raise_bound
from planner.solvers.tabu.runtime.workers import SLICE_STEPS, Crew, Stage
from planner.solvers.tabu.tables.layout import Layout, Table

ROUNDS, _LEAST_ROUNDS, _TIGHTER_SHARE = 500, 8, 0.4
_ROUNDS_PER_SLICE = 25
_FEWEST_TIGHTER_ROUNDS = 25
"""Items are tightened only while this many rounds still fit in the steps."""
_FIRST_STRIDE = 0.05
"""For each item, since a resource's whole time is worth more the more items share it."""
_WARM_STRIDE, _BOLD_STRIDE, _SETTLED_STRIDE = 0.02, 0.1, 1e-4
"""As shares of the prices."""
_STEPS_PER_THREAD = 300
"""With fewer, meeting after every round costs more than a second thread saves."""
_SUM_ERROR = 4e-15
"""The error in a sum of floats, as a share of its terms."""


class Relaxation:
    """A problem without capacities or `max_stock`, and the climb to its best prices."""

    def __init__(self, layout: Layout, layers: Table, lose: Floats, constant: float, overtime_weight: float) -> None:
        slots = layout.tables.slots
        self.items = LoneItems.of(layers, lose, layout.tables.uses)
        self._constant = constant
        self._whole_limit = layout.instance.limit / layout.time[:, None]  # with the time that pins take
        self._trial = np.zeros(slots.shape)
        self._rates = np.zeros(slots.shape, RATE)
        self._rates["capacity"], self._rates["limit"] = slots["capacity"], slots["limit"]
        self._rates["overtime_cost"] = slots["overtime_cost"] * overtime_weight
        self._climb = np.zeros(1, CLIMB)
        self._climb["bound"] = -np.inf
        self.start_from(self._trial)

    @classmethod
    def of_cost(cls, layout: Layout) -> Self:
        """Bounds the cost of plans that meet the layout's `need`."""
        items, cells, shelves = layout.tables.items, layout.tables.cells, layout.tables.shelves
        multiple = items["multiple"][:, None]
        used = np.cumsum(shelves["demand"] - layout.in_stock_units(layout.conceded), axis=1)
        on_time = np.minimum.accumulate((used / multiple)[:, ::-1], axis=1)[:, ::-1] * items["may_backlog"][:, None]
        layers = np.zeros(cells.shape, LAYER)
        layers["setup"] = np.where(cells["most"] > 0, cells["setup"], np.inf)
        layers["price"] = layout.unit_price() + layout.holding_to_end()
        layers["need"], layers["least"], layers["most"] = cells["need"], cells["least"], cells["most"]
        layers["level"] = np.maximum(cells["need"], on_time)
        # The price counts what is owed as negative stock, so lateness gives that holding back.
        late = (shelves["backlog"] + shelves["holding"]) * multiple
        layers["late"] = np.where(on_time > cells["need"], late, np.inf)
        layers["under"] = shelves["under"] * multiple
        layers["buffer"] = shelves["min_stock"] * (shelves["under"] > 0) / multiple
        layers["buffered"] = np.where(layers["buffer"] > 0, used / multiple + layers["buffer"], 0).clip(min=0)
        return cls(layout, layers, np.full(len(items), np.inf), -float((shelves["holding"] * used).sum()), 1.0)

    @classmethod
    def of_shortage(cls, layout: Layout) -> Self:
        """Its cost is the weighted part of the layout's `need` that is not made in time."""
        items, cells = layout.tables.items, layout.tables.cells
        layers = np.zeros(cells.shape, LAYER)
        layers["setup"] = np.where(cells["most"] > 0, 0, np.inf)
        layers["level"], layers["late"] = cells["need"], np.inf
        return cls(layout, layers, items["weight"] * items["multiple"], 0.0, 0.0)

    @property
    def bound(self) -> float:
        return float(self._climb["bound"][0]) + self._constant

    @property
    def sure_bound(self) -> float:
        """The bound, less all that rounding can have added to it.

        It is a difference of sums that may be far larger than itself: holding to the horizon's end less the holding
        that demand saves, and the worth of the time used less that of the time there is.
        """
        layers = self.items.layers
        most_made = np.maximum(layers["level"], layers["buffered"]).max(axis=1)
        paid = np.where(np.isfinite(layers["late"]), layers["late"], 0) + layers["under"]
        sums = float((most_made * (layers["price"].max(axis=1) + paid.sum(axis=1))).sum()) + abs(self._constant)
        return self.bound - _SUM_ERROR * sums - self._doubtful_time()

    def _doubtful_time(self) -> float:
        """The worth of the time by which a load may pass its limit. It covers the rounding of times, too."""
        return LOAD_TOLERANCE * float((self.prices * self._whole_limit).sum())

    @property
    def prices(self) -> Floats:
        return np.array(self._rates["best"])

    def start_from(self, prices: Floats, stride: float = _WARM_STRIDE) -> None:
        self._trial[:] = prices
        self._climb["rounds"] = 0
        self._climb["stride"] = stride * math.sqrt((prices * prices).sum()) or _FIRST_STRIDE * len(self.items.layers)

    def climb(self, crew: Crew, steps: int, rounds: int = ROUNDS) -> None:
        """Raise the bound for so many steps, or so many rounds, or until there is next to nothing left to gain."""
        shares = crew.share_out(len(self.items.layers), self.items.steps() // _STEPS_PER_THREAD)
        parts = [self.items.part(rows) for rows in shares]
        each = max(part.steps() for part in parts) + self._trial.size // 50
        at_once = max(1, min(_ROUNDS_PER_SLICE, SLICE_STEPS // each))
        for piece in crew.slices(Stage(steps, _LEAST_ROUNDS * each), at_once * each):
            self._take_rounds(crew, parts, max(1, round(piece.steps / each)))
            rounds -= at_once
            is_settled = self._climb["stride"][0] <= _SETTLED_STRIDE * self.prices.max(initial=0)
            if rounds <= 0 or is_settled or not self._trial.any():
                return

    def try_prices(self, prices: Floats) -> None:
        """Prices that were found another way are kept if their bound is higher."""
        self._trial[:] = prices
        raise_bound(self.items, self._rates, self._climb, self._trial, 1)

    def tighten(self, crew: Crew, steps: int, rounds: int = ROUNDS) -> None:
        """Climb on, with the items that need it most planned by levels."""
        self.levels()
        self.items = self.items.by_levels(steps // _FEWEST_TIGHTER_ROUNDS)
        if self.items.spans.any():
            self.start_from(self.prices, _BOLD_STRIDE)
            self.climb(crew, steps, int(_TIGHTER_SHARE * rounds))

    def climb_further(self, crew: Crew, steps: int) -> None:
        """Where `need` cannot be met, the prices rise without end, and come to prove it."""
        self.start_from(self.prices, _BOLD_STRIDE)
        self.climb(crew, steps, 2 * ROUNDS)

    def proves_overload(self) -> bool:
        """Whether, at these prices, the least time that `need` can take is worth more than all the time there is."""
        layers = self.items.layers.copy()
        layers["setup"], layers["price"] = np.where(np.isfinite(layers["setup"]), 0, np.inf), 0
        layers["level"], layers["late"], layers["under"] = layers["need"], np.inf, 0
        needed = plan_items(self.items._replace(layers=layers), self.prices, np.zeros_like(self._trial))
        return bool(needed > (self.prices * self._rates["limit"]).sum() * (1 + 1e-7) + self._doubtful_time())

    def levels(self) -> tuple[Bools, Floats]:
        """Each item's best plan at the best prices: where it has setups, and what it has made by each period."""
        plan_items(self.items, self.prices, np.zeros_like(self._trial))
        return self.items.lots > 0, np.cumsum(self.items.lots, axis=1)

    def warm_up(self) -> None:
        load = np.zeros_like(self._trial)
        move_prices(self._rates, self._climb, self._trial, plan_items(self.items, self._trial, load), load)
        raise_bound(self.items, self._rates, self._climb, self._trial, 0)

    def _take_rounds(self, crew: Crew, parts: list[LoneItems], rounds: int) -> None:
        if len(parts) == 1:
            raise_bound(self.items, self._rates, self._climb, self._trial, rounds)
            return
        loads = np.zeros((len(parts), *self._trial.shape))
        for _ in range(rounds):
            costs = crew.together([partial(plan_items, part, self._trial, loads[k]) for k, part in enumerate(parts)])
            move_prices(self._rates, self._climb, self._trial, sum(costs), loads.sum(axis=0))
