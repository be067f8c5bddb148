"""How much of a component its parents' lots take, in the whole millionths in which stock is counted.

A ratio such as 1/12 leaves a part of a millionth. To round each draw up would add those up to more than a stock that is
exactly enough. So only the component's running total over all its parents is rounded up. Until then a draw is a pair of
whole numbers, millionths and parts of one, whose sums are the same in any order.
"""

import math

import numpy as np

from planner.model.arrays import UNLIMITED
from planner.model.numbers import MAX_PERIODS, Floats, Ints

PARTS = 2**30
"""In a millionth."""
MOST_DRAWN = UNLIMITED // (4 * MAX_PERIODS)
"""In one period. No plan may draw this much, which keeps a horizon's sum within 64 bits."""
BINARY_ERROR = 4e-16
"""The share by which a product of floats may miss what was meant. It is always forgiven."""
WRITTEN_ERROR = 6e-15
"""The same for a ratio of 15 digits, as a spreadsheet writes 1/6. It is forgiven up to `MOST_FORGIVEN` millionths."""
MOST_FORGIVEN = 0.01


def draw(made: int, ratio: float) -> tuple[int, int]:
    """The millionths of a component, and the parts of one more, that go into what one parent makes in one period."""
    product = min(made * ratio, MOST_DRAWN)
    error = max(product * BINARY_ERROR, min(product * WRITTEN_ERROR, MOST_FORGIVEN))
    if abs(product - (nearest := round(product))) <= error:
        return nearest, 0
    whole = math.floor(product)
    return whole, max(1, math.floor((product - whole - error) * PARTS))


def draws(made: Ints, ratio: Floats) -> tuple[Floats, Ints]:
    """`draw` for arrays. The millionths are floats, since their sum over many parents may pass 64 bits."""
    product = np.minimum(made * ratio, MOST_DRAWN)
    error = np.maximum(product * BINARY_ERROR, np.minimum(product * WRITTEN_ERROR, MOST_FORGIVEN))
    nearest = np.rint(product)
    is_whole = np.abs(product - nearest) <= error
    whole = np.where(is_whole, nearest, np.floor(product))
    return whole, np.where(is_whole, 0, np.maximum(1, (product - whole - error) * PARTS)).astype(np.int64)


def in_millionths(whole: Ints, parts: Ints) -> Ints:
    """[item, period]: the draws whose running total is that of `whole` and `parts`, rounded up."""
    if parts.any():
        whole = whole + np.diff(-(-parts.cumsum(axis=1) // PARTS), axis=1, prepend=0)
    return np.minimum(whole, MOST_DRAWN)


def drawn_ahead(parts: Ints) -> Ints:
    """[item, period]: the parts by which the running total has been rounded up. Later draws use them first."""
    return np.asarray(-parts.cumsum(axis=1) % PARTS)
