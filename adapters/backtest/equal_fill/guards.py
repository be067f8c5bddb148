"""Which service levels and how much cover to run, so that a few runs give curves that overlap."""

import math
from collections.abc import Sequence
from itertools import pairwise

LEVELS = (0.99, 0.95, 0.98, 0.995, 0.9, 0.97, 0.998, 0.8, 0.999)
"""For lotplan's curve, the most telling first."""
MAX_POINTS = len(LEVELS) - 1
SLIGHT_MISS = 0.001
"""Added to the share that is missed before its logarithm is taken, so that a run which misses nothing has a place."""
_LEAST_STEP, _OVERSHOOT = 0.05, 1.5
_MOST_GROWTH = 4
_NEAR = 0.25
"""In steps. Another run would add little beside one that is this near."""


def halvings(fill_rate: float) -> float:
    """A fill rate on the scale along which cost rises about evenly: each halving of what is missed is one step."""
    return -math.log2(1 - fill_rate + SLIGHT_MISS)


def levels_beside(configured: float | None, count: int) -> list[float]:
    return [level for level in LEVELS if level != configured][:count]


def next_cover(tried: Sequence[tuple[float, float]], fill_rate: float, forecast_error: float) -> float:
    """The periods of cover for a simple policy's next run. `tried` has each run so far as (cover, fill rate).

    The first run with cover aims high, to span the curve. Later ones go on until they pass lotplan's `fill_rate`, the
    next lands beside it, and the rest fill the widest gaps.
    """
    runs = sorted((cover, halvings(reached)) for cover, reached in tried)
    aim, (most, reached) = halvings(fill_rate), runs[-1]
    if len(runs) == 1:
        steps = max(1.0, max(aim, halvings(LEVELS[0])) - reached)
        return _rounded(_OVERSHOOT * steps * max(_LEAST_STEP, min(1.0, forecast_error)))
    if all(each < aim for _, each in runs):
        slope = (reached - runs[0][1]) / most
        growth = 1 + _OVERSHOOT * (aim - reached) / (slope * most) if slope > 0 else _MOST_GROWTH
        return _rounded(most * min(_MOST_GROWTH, max(_OVERSHOOT, growth)))
    gaps = list(pairwise(runs))
    for (less, low), (more, high) in gaps:
        if low + _NEAR < aim < high - _NEAR:
            return _rounded(less + (more - less) * (aim - low) / (high - low))
    (less, _), (more, _) = max(gaps, key=lambda gap: gap[1][0] - gap[0][0])
    return _rounded((less + more) / 2)


def _rounded(cover: float) -> float:
    return float(f"{cover:.2g}")
