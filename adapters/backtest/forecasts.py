"""What the planner is told of the future."""

import math
from collections.abc import Sequence

from adapters.simulation.plant import Quantities
from planner.rolling.time.calendar import DAY, Calendar

SEASONS = 4
"""How many past weeks a naive forecast averages: enough to damp one odd order, few enough to follow a trend."""


def season_of(calendar: Calendar) -> int:
    """The periods after which orders are taken to repeat: a week's worth, or one where a period is no shorter."""
    return max(1, 7 * DAY // calendar.length)


def perfect(orders: Sequence[Quantities], now: int, reach: int) -> list[Quantities]:
    """The true orders of `reach` periods from period `now` on. There are none after the history's end."""
    known = list(orders[now : now + reach])
    return known + [{}] * (reach - len(known))


def naive(past: Sequence[Quantities], reach: int, season: int) -> list[Quantities]:
    """The `reach` periods that follow `past`, each as the mean of the last four that lie whole seasons before it.

    It is given only the periods that are over, so it cannot see ahead. Until it has seen the same point of the season,
    it takes the mean of all that it has seen.
    """
    recent = past[-SEASONS * season :]
    means = [_mean(recent[(len(recent) + ahead) % season :: season] or recent) for ahead in range(min(season, reach))]
    return [means[ahead % season] for ahead in range(reach)]


def _mean(periods: Sequence[Quantities]) -> Quantities:
    items = dict.fromkeys(item for orders in periods for item in orders)
    return {item: round(math.fsum(orders.get(item, 0) for orders in periods) / len(periods), 6) for item in items}
