"""The stock recurrence: how stock follows from what arrives and what is demanded.

Plans, the rule of thumb, the service's ledger and the simulated plant all follow stock through here, so that they
cannot disagree. The search has a compiled twin, which a test holds to this one.
"""

from typing import NamedTuple, overload

import numpy as np

from planner.model.numbers import Bools, Ints


@overload
def close_period(opening: int, arrivals: int, demand: int, may_backlog: bool) -> tuple[int, int]: ...
@overload
def close_period(opening: float, arrivals: float, demand: float, may_backlog: bool) -> tuple[float, float]: ...
@overload
def close_period(opening: Ints, arrivals: Ints, demand: Ints, may_backlog: Bools) -> tuple[Ints, Ints]: ...
def close_period(
    opening: float | Ints, arrivals: float | Ints, demand: float | Ints, may_backlog: bool | Bools
) -> tuple[float | Ints, float | Ints]:
    """The closing stock of one period and the demand lost in it, for one item or for arrays of items.

    Stock below 0 is owed. An item that may backlog goes on owing what it cannot serve, and any other loses it.
    """
    balance = opening + arrivals - demand
    lost = -balance * ((balance < 0) * (1 - may_backlog))
    return balance + lost, lost


class StockPath(NamedTuple):
    """Some items' stock through the horizon. Both arrays are [item, period], in millionths."""

    closing: Ints  # below 0 where demand is owed
    unmet: Ints  # the demand lost in each period, and in the last one also all that is still owed


def follow_stock(opening: Ints, arrivals: Ints, demand: Ints, may_backlog: Bools) -> StockPath:
    """`close_period` through the whole horizon. `opening` and `may_backlog` are [item], the others [item, period].

    It needs no loop, which would be slow. Take the periods from the first through t as one long period: the demand
    lost by t is the most that any such long period, ending in t or earlier, would lose.
    """
    closing, lost = close_period(opening[:, None], arrivals.cumsum(axis=1), demand.cumsum(axis=1), may_backlog[:, None])
    lost_so_far = np.maximum.accumulate(lost, axis=1)
    closing += lost_so_far - lost
    unmet = lost_so_far.copy()
    unmet[:, 1:] -= lost_so_far[:, :-1]
    unmet[:, -1] += np.maximum(0, -closing[:, -1])
    return StockPath(closing, unmet)
