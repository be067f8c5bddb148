"""One item's stock, kept up to date while lots are added."""

from planner.model.arrays import UNLIMITED
from planner.model.draws import PARTS
from planner.model.stock import Stocks, close_period


class StockWalk:
    """`Stocks.follow` for one item, in lists. After a change it walks on from that period, and only as far as is asked.

    A period's *level* is its closing stock less the demand lost in it, so it is below 0 where demand is not met.
    """

    def __init__(self, stocks: Stocks, item: int, arrivals: list[int]) -> None:
        """`arrivals` include the receipts."""
        periods = len(arrivals)
        self.shelf_life = int(stocks.shelf_life[item])
        self.perishes = bool(stocks.perishes[item])
        self.kept = [-UNLIMITED] * periods
        """The level that each period has been given, which lots that draw this item must not take away."""
        self.last_claim = -1
        """The last period with a draw or a kept level."""
        self.drawn = [0] * periods
        """In whole millionths, without the parts of one."""
        self._parts, self._drawn_ahead = [0] * periods, [0] * (periods + 1)
        self._arrivals, self._may_backlog = arrivals, bool(stocks.may_backlog[item])
        self._demand: list[int] = stocks.demand[item].tolist()
        self._opening_in_date: list[int] = stocks.opening_in_date[item].tolist() if self.perishes else []
        self._opening = [int(stocks.initial_stock[item])] + [0] * periods
        self._least = [UNLIMITED] * (periods + 1) if self.perishes else []
        self._lost, self._lacking = [0] * periods, [0] * periods
        self._walked = 0

    def arrive(self, t: int, quantity: int) -> None:
        if t < len(self._arrivals):
            self._arrivals[t] += quantity
            if t + 1 == self._walked and quantity >= self._lost[t] and not (self.perishes or self._lacking[t]):
                # The usual case needs no new walk: the lot serves the last period, and the rest is left over.
                self._opening[t + 1] += quantity - self._lost[t]
                self._lost[t] = 0
            elif t < self._walked:
                self._walked = t

    def draw(self, t: int, quantity: int, parts: int = 0) -> None:
        self.drawn[t] += quantity
        self._parts[t] += parts
        self._walked, self.last_claim = min(self._walked, t), max(self.last_claim, t)

    def keep(self, t: int, floor: int) -> None:
        """Keep the period's level from now on, as far as `floor`."""
        self.kept[t] = max(self.kept[t], min(floor, self.level(t)))
        self.last_claim = max(self.last_claim, t)

    def level(self, t: int) -> int:
        if t >= self._walked:
            self._walk(t)
        return self._opening[t + 1] - self._lost[t]

    def lost(self, first: int, end: int) -> int:
        """The demand lost from the period `first` until just before `end`."""
        if end > self._walked:
            self._walk(end - 1)
        return sum(self._lost[first:end])

    def to_reach(self, level: int, t: int, arrival: int) -> int:
        """How much must come in the period `arrival` for `t` to have `level`. Demand on the way takes its share."""
        missing = level - self.level(t)
        return 0 if missing <= 0 else missing if arrival == t else missing + self.lost(arrival, t)

    def to_draw(self, t: int, arrival: int) -> int:
        """How much must come in the period `arrival` for the lots of `t` to lack nothing."""
        if t >= self._walked:
            self._walk(t)
        if not self._lacking[t] or arrival == t:
            return self._lacking[t]
        return self._lacking[t] + self.lost(arrival, t) + max(0, -self._opening[t])

    def first_in_date(self, t: int, level: int = 0) -> int:
        """The first period whose arrivals can serve `t`. For a `level` above 0 they must also outlast it."""
        return max(0, t + 1 - self.shelf_life + (level > 0))

    def _walk(self, until: int) -> None:
        arrivals, least, life = self._arrivals, self._least, self.shelf_life
        stock = self._opening[self._walked]
        for t in range(self._walked, until + 1):
            rounding, self._drawn_ahead[t + 1] = divmod(self._drawn_ahead[t] - self._parts[t], PARTS)
            left = arrivals[t] - self.drawn[t] + rounding
            self._lacking[t] = lacking = max(0, -left - max(0, stock)) if left < 0 else 0
            stock, self._lost[t] = close_period(stock, left + lacking, self._demand[t], self._may_backlog)
            if self.perishes:
                lasting = min(self._opening_in_date[t], least[max(0, t + 1 - life)])
                stock = min(stock, lasting + sum(arrivals[max(0, t + 2 - life) : t + 1]))
                least[t + 1] = min(least[t], max(0, stock))
            self._opening[t + 1] = stock
        self._walked = until + 1
