"""Following an item's stock after a shift: the compiled twin of `planner/model/stock.py`."""

from typing import NamedTuple

import numpy as np

from planner.model.draws import BINARY_ERROR, MOST_FORGIVEN, PARTS, WRITTEN_ERROR
from planner.solvers.jit import hot
from planner.solvers.sequencing.chains.journal import stock_to_change
from planner.solvers.sequencing.chains.state import CHAIN, NONE, Change, Item, Search, Shift, Stock

ENDLESS = 1e300
Parts = tuple[float, float, float]
"""For each change to a draw, the parts of a millionth that come on top of its amount."""


class Effect(NamedTuple):
    """What a shift adds, through one item's stock, to each part of a `Score`."""

    unmet: float
    below_min: float
    excess: float
    cost: float
    lack: float
    worth: float


@hot
def follow_stock(search: Search, i: int, shift: Shift, parts: Parts, is_drawn: bool, write: bool) -> Effect:
    """The effect of changes to an item's lots or, if `is_drawn`, to what its parents draw.

    It stops where the stock is again what it was, in amount and in age. For most shifts that is at the later of their
    periods. Parts of a millionth can change how every later draw is rounded, which only a `write` follows to the end.
    """
    item, periods = search.items[i], search.stocks.shape[1]
    delay, first, last = 0 if is_drawn else item.lead_time, periods, 0
    has_parts = parts[0] != 0 or parts[1] != 0 or parts[2] != 0
    for change in shift:
        if change.amount != 0 or (has_parts and _parts_added(shift, parts, change.period) != 0):
            first, last = min(first, change.period + delay), max(last, change.period + delay)
    if item.outlasts:
        first, last = 0, periods
    closing, is_aged = search.stocks[i, first - 1].closing if first else item.opening, True
    unmet = below_min = excess = cost = lack = lacked = newer = fresher = lacking = waste = behind = 0.0
    for t in range(first, periods):
        stock, added = search.stocks[i, t], _added(shift, t - delay)
        arrivals, drawn, ahead = stock.arrivals + (0.0 if is_drawn else added), 0.0, stock.drawn_ahead
        if item.is_material:
            drawn = stock.drawn + (added if is_drawn else 0.0)
            if has_parts:
                behind += _parts_added(shift, parts, t)
                rounding = np.ceil((behind - ahead) / PARTS)
                drawn, behind = drawn + rounding, behind - rounding * PARTS
                ahead -= behind
            lacking = max(0.0, drawn - max(0.0, closing) - arrivals)
            if lacking != stock.lacking:
                lack, lacked = lack + lack_added(item, stock, lacking), lacked + lacking - stock.lacking
            closing += lacking - drawn
        closing += arrivals - stock.demand
        lost = max(0.0, -closing) if t == periods - 1 or not item.may_backlog else 0.0
        closing += 0.0 if item.may_backlog else lost
        if item.perishes:
            fresher += 0.0 if is_drawn else added - _added(shift, t - delay + 1 - item.shelf_life)
            waste = max(0.0, closing - stock.fresh - fresher - _lasting(search, i, t))
            closing -= waste
            cost += stock.waste_cost * (waste - stock.waste)
            newer += arrivals if t > last else 0.0
            is_aged = is_drawn or t + 1 >= last + item.shelf_life or (closing <= newer and not write)
            if item.outlasts:
                stock.least_closing = min(max(0.0, closing), search.stocks[i, t - 1].least_closing if t else ENDLESS)
        held, was_held = max(0.0, closing), max(0.0, stock.closing)
        under = min(was_held, stock.minimum) - min(held, stock.minimum)
        unmet += lost - stock.lost
        below_min += stock.is_firm * under
        excess += max(held, stock.maximum) - max(was_held, stock.maximum)
        cost += stock.holding_cost * (held - was_held) + stock.min_stock_cost * under
        cost += stock.backlog_cost * (held - closing - was_held + stock.closing)
        is_as_before = t >= last and closing == stock.closing and is_aged and (behind == 0 or not write)
        if write:
            stock = stock_to_change(search, i, t)
            if item.is_material:
                is_shorter = lacking > stock.lacking or under > 0 or closing - lost < min(0, stock.closing - stock.lost)
                if is_drawn and (added != 0 or is_shorter):
                    _note_unsettled(search, i * periods + t)
                search.scores[CHAIN].faults += int(lacking > 0) - int(stock.lacking > 0)
                stock.drawn, stock.lacking, stock.waste, stock.fresh = drawn, lacking, waste, stock.fresh + fresher
                stock.drawn_ahead = ahead
            stock.arrivals, stock.closing, stock.lost = arrivals, closing, lost
        search.counters[0].work += 1 + item.perishes
        if is_as_before:
            break
    return Effect(item.priority * unmet, item.priority * below_min, excess, cost, lack, item.worth * lacked)


@hot
def _added(shift: Shift, t: int) -> float:
    first, second, third = shift
    added = (first.amount if first.period == t else 0.0) + (second.amount if second.period == t else 0.0)
    return added + (third.amount if third.period == t else 0.0)


@hot
def _parts_added(shift: Shift, parts: Parts, t: int) -> float:
    added = (parts[0] if shift[0].period == t else 0.0) + (parts[1] if shift[1].period == t else 0.0)
    return added + (parts[2] if shift[2].period == t else 0.0)


@hot
def _lasting(search: Search, i: int, t: int) -> float:
    """The most that can be left of the opening stock, and still be in date, after period `t`."""
    item, in_date = search.items[i], search.stocks[i, t].opening_in_date
    if item.outlasts and t >= item.shelf_life:
        return min(in_date, search.stocks[i, t - item.shelf_life].least_closing)
    return in_date


@hot
def _note_unsettled(search: Search, number: int) -> None:
    counters = search.counters[0]
    if counters.unsettled < len(search.unsettled):
        search.unsettled[counters.unsettled] = number
        counters.unsettled += 1


@hot
def lack_added(item: Item, stock: Stock, lacking: float) -> float:
    """What it would add in penalty if so much were lacking."""
    return stock.penalty * (lacking - stock.lacking + item.least_lack * (int(lacking > 0) - int(stock.lacking > 0)))


@hot
def draws(search: Search, i: int, shift: Shift, ratio: float) -> tuple[Shift, Parts]:
    """The changes to what an item draws of one component, by a shift that its `made` does not count yet."""
    first, second, third = shift
    before_third = (first.amount if first.period == third.period else 0.0) + (
        second.amount if second.period == third.period else 0.0
    )
    one, first_parts = _more_drawn(search, i, first, 0.0, ratio)
    two, second_parts = _more_drawn(search, i, second, first.amount if first.period == second.period else 0.0, ratio)
    three, third_parts = _more_drawn(search, i, third, before_third, ratio)
    return (one, two, three), (first_parts, second_parts, third_parts)


@hot
def _more_drawn(search: Search, i: int, change: Change, added: float, ratio: float) -> tuple[Change, float]:
    o, t, amount = change
    if amount == 0:
        return change, 0.0
    made = added + search.stocks[i, t].made
    whole, parts = _draw((made + amount) * ratio)
    whole_before, parts_before = _draw(made * ratio)
    return Change(o, t, whole - whole_before), parts - parts_before


@hot
def _draw(product: float) -> tuple[float, float]:
    """The twin of `planner.model.draws.draw`."""
    whole = np.floor(product)
    if product == whole:
        return whole, 0.0
    error, nearest = max(product * BINARY_ERROR, min(product * WRITTEN_ERROR, MOST_FORGIVEN)), np.rint(product)
    if abs(product - nearest) <= error:
        return nearest, 0.0
    return whole, max(1.0, np.floor((product - whole - error) * PARTS))


@hot
def spare(stock: Stock, keeps_minimum: bool) -> float:
    """The stock above its minimum, or above nothing. It is negative where some is lacking."""
    short = stock.lost + stock.lacking if stock.closing == 0 else 0.0
    return stock.closing - short - (stock.minimum if keeps_minimum else 0.0)


@hot
def least_spare(search: Search, i: int, first: int, end: int, keeps_minimum: bool) -> float:
    """The least that is spare from when a lot of period `first` arrives until one of `end` does, which is later."""
    delay, periods = search.items[i].lead_time, search.stocks.shape[1]
    least = spare(search.stocks[i, min(first + delay, periods - 1)], keeps_minimum)
    for t in range(first + delay + 1, min(end + delay, periods)):
        least = min(least, spare(search.stocks[i, t], keeps_minimum))
    return least


@hot
def next_lot(search: Search, i: int, t: int, direction: int) -> int:
    """The period of the item's nearest lot before or after `t`, or NONE."""
    t += direction
    while 0 <= t < search.stocks.shape[1]:
        if search.stocks[i, t].made > 0:
            return t
        t += direction
    return NONE
