"""A lot's net need: the least that it could be, whatever its lot rules, with every other lot as it is."""

from typing import Literal, NamedTuple

import numpy as np

from planner.model.numbers import MICRO, Ints
from planner.model.stock import StockPath
from planner.rolling.explaining.lots.surroundings import Surroundings

Purpose = Literal["demand", "min_stock", "protection"]
"""What the last unit of a need is for. `demand` includes what the lots of other items draw."""

_SIZES_AT_ONCE = 64


class Need(NamedTuple):
    """A net need, and its sum over the periods from the lot's arrival to the first that any less would leave worse.

    quantity = demand − unmet + drawn + waste + closing − opening − other_supply
    """

    quantity: float
    purpose: Purpose
    is_short: bool  # More than the whole lot would leave less unmet, owed or under a level in the last period.
    first: int  # Periods count from 0.
    last: int
    demand: float
    unmet: float
    drawn: float
    waste: float
    closing: float  # Below 0 where demand is owed, as is `opening`.
    opening: float
    other_supply: float  # Other lots, and receipts.
    later_lots: tuple[int, ...]  # The periods after the first, up to the last, in which other lots arrive.


def net_need(around: Surroundings) -> Need | None:
    """None where the item's demand, parents, minimum and protection are served as well without the lot."""
    stock, stocks, i = _Stock(around), around.instance.stocks, around.item
    if stock.arrives >= around.instance.periods:
        return None
    levels: dict[Purpose, Ints] = {
        "demand": np.zeros_like(stocks.min_stock[i]),
        "min_stock": stocks.min_stock[i],
        "protection": np.maximum(stocks.min_stock[i], around.protection[i]),
    }
    least = {purpose: stock.least(level) for purpose, level in levels.items()}
    purpose = max(least, key=lambda each: least[each])
    if not (size := least[purpose]):
        return None
    enough, less = stock.wanting(np.array([size, size - 1]), levels[purpose])
    first, last = stock.arrives, int(np.argmax(less > enough))
    closing, unmet, waste, _ = (table[0] for table in stock.path(np.array([size])))
    span, opening = slice(first, last + 1), closing[first - 1] if first else stocks.initial_stock[i]
    lost = 0 if stocks.may_backlog[i] else unmet[span].sum()
    figures = stocks.demand[i, span].sum(), lost, stock.drawn[span].sum(), waste[span].sum(), closing[last], opening
    supply = (stock.others + stocks.receipts[i])[span].sum()
    as_it_is, with_more = stock.wanting(np.array([around.quantity, around.quantity + 1]), levels["protection"])
    is_short = bool(with_more[last] < as_it_is[last])
    demand, lost, drawn, wasted, left, held, supplied = (int(figure) / MICRO for figure in (*figures, supply))
    later = tuple(t for t in range(first + 1, last + 1) if stock.others[t])
    return Need(size / MICRO, purpose, is_short, first, last, demand, lost, drawn, wasted, left, held, supplied, later)


class _Stock:
    """The stock of a lot's item, for many sizes of the lot at once."""

    def __init__(self, around: Surroundings) -> None:
        instance, lots = around.instance, around.outcome.lots.copy()
        self._around, self.drawn = around, instance.drawn(lots)[around.item]
        lots[around.operation, around.period] = 0
        self.others = instance.arrivals(lots)[around.item]
        self.arrives = around.period + int(instance.recipes.lead_time[around.item])

    def path(self, sizes: Ints) -> StockPath:
        arrivals = np.tile(self.others, (len(sizes), 1))
        arrivals[:, self.arrives] += sizes
        copies = self._around.instance.stocks.part(np.full(len(sizes), self._around.item))
        return copies.follow(arrivals, drawn=np.tile(self.drawn, (len(sizes), 1)))

    def wanting(self, sizes: Ints, level: Ints) -> Ints:
        """[size, period]: what is unmet, owed, lacking for a parent or under `level`."""
        path = self.path(sizes)
        return np.asarray(path.unmet + path.lacking + np.maximum(0, level - path.closing))

    def least(self, level: Ints) -> int:
        """The least size that leaves no more wanting than the lot does. More of a lot never leaves more wanting."""
        too_small, enough = -1, self._around.quantity
        while enough - too_small > 1:
            step = -(-(enough - too_small) // _SIZES_AT_ONCE)
            sizes = np.array([*range(too_small + step, enough, step), enough])
            wanting = self.wanting(sizes, level)
            first = int(np.argmax((wanting <= wanting[-1]).all(axis=1)))
            too_small, enough = int(sizes[first - 1]) if first else too_small, int(sizes[first])
        return enough
