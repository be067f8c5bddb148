"""The rule of thumb known as period order quantity: when an item runs out, make enough for a fixed number of periods.

It needs no compiled code, so it stands in during the first compile, and it is the baseline of the backtest.
"""

from collections.abc import Sequence

import numpy as np

from planner.model.features import LOT_RULES, MATERIAL_RULES, ORDER_RULES, STOCK_RULES, Feature
from planner.model.instance import Instance
from planner.model.numbers import Ints
from planner.model.outcome import Outcome, assess, broken_rule
from planner.model.pins import pins_alone
from planner.model.scheduling.loading import Table
from planner.model.scheduling.schedule import Schedule, Terms
from planner.model.solution import Solution

VALID_FOR = LOT_RULES | STOCK_RULES | ORDER_RULES | MATERIAL_RULES | Feature.OVERTIME | Feature.ROUTES

_Periods = dict[tuple[bool, int], list[int]]
"""The periods that may still have room, by whether overtime is allowed and by operation."""


def plan_cycles(instance: Instance, every: int | Ints) -> Solution:
    """Lots that each cover `every` periods (one number, or one per item). 1 is lot for lot.

    Every plant rule is kept and no resource is overloaded. What does not fit is made earlier, then in overtime.
    What still does not fit is given up: minimum stock first, then the demand of the lowest priority.
    On an ordered line, each new lot goes where it adds the least time. No cycle is longer than the shelf life,
    and a lot whose components cannot be had in time is cut, and made in another period.
    """
    cycles = np.maximum(1, np.broadcast_to(every, instance.items))
    pins = assess(instance, pins_alone(instance))
    best = assess(instance, _period_by_period(instance, pins, cycles))
    # Stock built early, for a minimum or a long cycle, may have taken the room that later demand needed.
    for shorter in [cycles] if (cycles == 1).all() else [cycles, np.ones_like(cycles)]:
        if not best.is_short:
            break
        other = assess(instance, _gravest_first(instance, pins, shorter))
        if other.rank.beats(best.rank):
            best = other
    if instance.lines.ordered:
        # Each lot took its place before the later ones were known.
        reordered = instance.in_some_order(best.lots)
        if not broken_rule(instance, reordered) and assess(instance, reordered).rank.beats(best.rank):
            return reordered
    return best.solution


def _period_by_period(instance: Instance, pins: Outcome, cycles: Ints) -> Solution:
    """Among items of one priority, a component's own demand comes before that of its parents."""
    sweeps, floors = _Sweeps(instance, pins, cycles), _floors(instance)
    sweeps.sweep(np.lexsort((-instance.recipes.low_level_code, -instance.stocks.priority)).tolist(), floors)
    return sweeps.finished(floors[1:])


def _gravest_first(instance: Instance, pins: Outcome, cycles: Ints) -> Solution:
    """Among items of one priority, parents come first."""
    sweeps, floors = _Sweeps(instance, pins, cycles), _floors(instance)
    by_level = np.argsort(instance.recipes.low_level_code, kind="stable")
    for floor in floors:
        for priority in np.unique(instance.stocks.priority)[::-1]:
            sweeps.sweep(by_level[instance.stocks.priority[by_level] == priority].tolist(), [floor])
    return sweeps.finished(floors[1:])


def _floors(instance: Instance) -> list[Table]:
    """The stock to keep, gravest first: none (demand alone), the firm minimum, the priced minimum too."""
    firm = instance.stocks.firm_minimum
    floors = [np.zeros_like(firm).tolist()]
    if firm.any():
        floors.append(firm.tolist())
    if (firm != instance.stocks.min_stock).any():
        floors.append(instance.stocks.min_stock.tolist())
    return floors


class _Sweeps:
    """Passes through the periods that add lots. Below, `i` is an item, `o` an operation and `t` a period of need."""

    def __init__(self, instance: Instance, pins: Outcome, cycles: Ints) -> None:
        self._instance, self._schedule = instance, Schedule(instance, pins, cycles)
        self._loading, self._stocks = self._schedule.loading, self._schedule.stocks
        for o, t in np.argwhere(pins.lots).tolist():
            self._schedule.book(o, t, int(pins.lots[o, t]))

    def finished(self, minimums: Sequence[Table]) -> Solution:
        """The solution, once components have been given back the minimum stock that their parents drew."""
        is_drawn = self._instance.recipes.is_component & self._instance.stocks.min_stock.any(axis=1)
        if is_drawn.any():
            self.sweep(np.flatnonzero(is_drawn).tolist(), minimums)
        return self._loading.solution()

    def sweep(self, items: Sequence[int], floors: Sequence[Table]) -> None:
        """Go through the periods, bringing the stock of `items` up to each of `floors` in turn."""
        schedule, stocks, lots = self._schedule, self._stocks, self._loading.lots
        lead_time, is_component = schedule.lead_time, self._instance.recipes.is_component.tolist()
        with_room: dict[int, _Periods] = {
            i: {(shift, o): [] for shift in self._loading.shifts for o in schedule.routes[i]} for i in items
        }
        open_periods = [(periods, lead_time[i]) for i, own in with_room.items() for periods in own.values()]
        with_cycle = [(i, o) for i in items if schedule.cycles[i] > 1 for o in schedule.routes[i]]
        ordinary = [(floor, Terms(False, floor)) for floor in floors]
        for t in range(self._instance.periods):
            for periods, lead in open_periods:
                if t >= lead:
                    periods.append(t - lead)
            for floor, terms in ordinary:
                for i in items:
                    if (missing := floor[i][t] - stocks[i].level(t)) > 0 and not self._in_time(
                        i, t, floor, missing, terms
                    ):
                        self._cover(i, t, floor, with_room[i])
                    if is_component[i]:
                        stocks[i].keep(t, floor[i][t])
            for i, o in with_cycle:
                if t >= lead_time[i] and lots[o][t - lead_time[i]]:
                    self._fill_cycle(i, o, t, floors[-1])

    def _in_time(self, i: int, t: int, floor: Table, missing: int, terms: Terms) -> bool:
        """Make what is `missing` just in time, on any one route and in ordinary hours, if that can be done."""
        schedule, loading = self._schedule, self._loading
        period = t - schedule.lead_time[i]
        if period < 0 or (floor[i][t] and self._stocks[i].shelf_life == 1):
            return False
        for o in schedule.routes[i]:
            wanted = loading.round_up(o, period, missing)
            if wanted <= loading.room(o, period, False) and schedule.make_all(o, period, wanted, terms):
                return True
        return False

    def _cover(self, i: int, t: int, floor: Table, with_room: _Periods) -> None:
        """Bring the stock of period `t` up to its floor, or as near as fits."""
        schedule, loading, stock, level = self._schedule, self._loading, self._stocks[i], floor[i][t]
        lead, first = schedule.lead_time[i], stock.first_in_date(t, level)
        if t < max(first, lead):
            return
        # The item's last lots come first, since they can grow with no further setup.
        for o, period in schedule.last_lots(i, t, first):
            wanted = loading.round_up(o, period, stock.to_reach(level, t, period + lead))
            if wanted <= loading.room(o, period, False) and schedule.make_all(o, period, wanted, Terms(False, floor)):
                return
        for (overtime, o), periods in with_room.items():
            while periods and periods[-1] + lead >= first:
                period = periods[-1]
                wanted = loading.round_up(o, period, stock.to_reach(level, t, period + lead))
                schedule.make_most(o, period, min(wanted, loading.room(o, period, overtime)), Terms(overtime, floor))
                if stock.level(t) >= level:
                    return
                periods.pop()  # room only shrinks, so this period is never worth another look

    def _fill_cycle(self, i: int, o: int, t: int, floor: Table) -> None:
        """Grow the lot that arrives in `t` to last its cycle, within ordinary hours, `max_stock` and its life."""
        schedule, loading, stock = self._schedule, self._loading, self._stocks[i]
        period, max_stock = t - schedule.lead_time[i], schedule.max_stock[i]
        expiry = t + stock.shelf_life - 1
        need, headroom = 0, max_stock[t] - stock.level(t)
        for later in range(t + 1, min(t + schedule.cycles[i], expiry + 1, len(max_stock))):
            need = max(need, stock.to_reach(floor[i][later] if later < expiry else 0, later, t))
            headroom = min(headroom, max_stock[later] - stock.level(later) + stock.lost(t, later))
        if need and expiry < len(max_stock):
            headroom = min(headroom, stock.lost(t, expiry) + max(0, -stock.level(expiry)))
        headroom -= headroom % loading.multiple[o]
        quantity = min(loading.round_up(o, period, need), headroom, loading.room(o, period, overtime=False))
        schedule.make_most(o, period, quantity, Terms(False, floor))
