"""What lotplan saves against another policy at one fill rate, read from between the runs of each and never beyond."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adapters.backtest.equal_fill.chance import margin
from adapters.backtest.equal_fill.guards import SLIGHT_MISS, halvings
from adapters.backtest.result import PolicyResult, Saving
from planner.model.numbers import Floats

_DECIMALS = 9
"""Fill rates that agree this far are the same."""


class _Place(NamedTuple):
    """A place on a curve: one run, or two with their weights. `slope` is the cost there of halving what is missed."""

    weights: list[tuple[PolicyResult, float]]
    slope: float = 0.0

    @property
    def cost(self) -> float:
        return sum(run.like_for_like_cost * weight for run, weight in self.weights)

    def by_period(self, slope: float) -> Floats:
        """Each period's cost, plus what its missed orders move the run along a curve of this slope."""
        total = np.zeros(len(self.weights[0][0].by_period))
        for run, weight in self.weights:
            cost, ordered, served = np.array([(t.like_for_like_cost, t.ordered, t.served) for t in run.by_period]).T
            missed = ordered - served
            total += weight * (cost + slope / np.log(2) * missed / (missed.sum() + SLIGHT_MISS * ordered.sum()))
        return total


def saving(ours: Sequence[PolicyResult], theirs: Sequence[PolicyResult], season: int) -> Saving:
    """Each side is one policy's runs, the first as configured.

    They are compared at the fill rate of lotplan's first run, or else at the nearest that both curves reach.
    """
    low = max(min(map(_fill_rate, runs)) for runs in (ours, theirs))
    high = min(max(map(_fill_rate, runs)) for runs in (ours, theirs))
    if low > high:
        return Saving(against=theirs[0].name)
    fill_rate = min(high, max(low, _fill_rate(ours[0])))
    our_place = _Place([(ours[0], 1.0)]) if fill_rate == _fill_rate(ours[0]) else _place(ours, fill_rate)
    # A run that serves more for less is the one to beat.
    better = (_Place([(run, 1.0)]) for run in theirs if _fill_rate(run) >= fill_rate)
    their_place = min(_place(theirs, fill_rate), *better, key=lambda place: place.cost)
    saved, slope = their_place.cost - our_place.cost, max(our_place.slope, their_place.slope)
    return Saving(
        against=theirs[0].name,
        fill_rate=fill_rate,
        cost=our_place.cost,
        other_cost=their_place.cost,
        saving=saved,
        share=saved / their_place.cost if their_place.cost > 0 else None,
        margin=margin(their_place.by_period(slope) - our_place.by_period(slope), season),
    )


def _fill_rate(run: PolicyResult) -> float:
    return round(run.fill_rate, _DECIMALS)


def _place(runs: Sequence[PolicyResult], fill_rate: float) -> _Place:
    """Between the nearest runs on either side.

    Cost rises ever faster with the fill rate, so a straight line on that scale would lie above the curve.
    """
    above = min((r for r in runs if _fill_rate(r) >= fill_rate), key=lambda r: (_fill_rate(r), r.like_for_like_cost))
    below = min((r for r in runs if _fill_rate(r) <= fill_rate), key=lambda r: (-_fill_rate(r), r.like_for_like_cost))
    start, end = halvings(_fill_rate(below)), halvings(_fill_rate(above))
    if start == end:
        return _Place([(above, 1.0)])
    weight = (halvings(fill_rate) - start) / (end - start)
    slope = (above.like_for_like_cost - below.like_for_like_cost) / (end - start)
    return _Place([(below, 1 - weight), (above, weight)], max(0.0, slope))
