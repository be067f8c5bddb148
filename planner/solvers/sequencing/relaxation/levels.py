"""An item's levels: the totals among which its best plan is sure to move."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Ints

_FEW_LEVELS = 300
"""Up to so many, every multiple is a level."""
_MOST_STATES = 40_000
"""The most levels × periods that are spent on keeping lot limits which matter."""
_MOST_PHASED_STATES = 300_000
"""The most phases × levels × periods that are spent on keeping the multiples of an item that can expire."""
_NEAR_A_LIMIT = 0.6
"""A limit matters if the usual lot is within this factor of it."""


class Levels(NamedTuple):
    """The levels of one item, and the lot limits for which they are enough."""

    totals: Ints
    multiple: int
    """What its lots are taken to be multiples of."""
    phases: Ints
    """What a level may lie above one of `totals`. Waste leaves the level at a cap, which need not be a multiple."""
    keeps_limits: bool
    """Whether they are enough for the item's own limits."""
    most: int = 0
    """If not, the one limit that all its lots keep, or 0 for none."""


def levels_of(kinks: Ints, caps: Ints, multiple: int, least: int, most: int, usual_lot: float, routes: int) -> Levels:
    """`kinks` ([kind, period]) are the totals at which a cost changes slope or a shortage ends, `caps` among them.

    `least` and `most` are the largest of the item's smallest lots and of its largest lots, over routes and periods.
    """
    periods, top = kinks.shape[1], -(-max(0, int(kinks.max())) // multiple)
    count = top + max(1, least // multiple)  # no lot starts at the top, and the last can be cut to the least
    is_held_down = _NEAR_A_LIMIT * most < usual_lot and 0 < most < top * multiple
    limits_matter = is_held_down or (least > multiple and least > _NEAR_A_LIMIT * usual_lot)
    phases = np.unique(np.append(caps % multiple, 0))
    is_few = count <= _FEW_LEVELS or (limits_matter and count * periods <= _MOST_STATES)
    if is_few and (len(phases) == 1 or len(phases) * count * periods <= _MOST_PHASED_STATES):
        return Levels(np.arange(count) * multiple, multiple, phases, keeps_limits=True)
    if len(phases) > 1:
        multiple, phases, top = 1, phases[:1], int(kinks.max())
    # With no limits, a best plan has a total at a kink between any two lots (Wagner and Whitin, 1958).
    totals = np.unique(np.concatenate([[0], kinks.ravel() // multiple, -(-kinks.ravel() // multiple)]).clip(min=0))
    if is_held_down:
        # With one limit for all lots, every lot but one between two such totals is full (Florian and Klein, 1971).
        full_lots = np.arange(min(periods * routes, top * multiple // most) + 1) * (most // multiple)
        more = np.unique(np.add.outer(totals, np.concatenate([-full_lots, full_lots])).clip(0, top))
        if len(more) * periods <= _MOST_STATES:
            return Levels(more * multiple, multiple, phases, keeps_limits=False, most=most)
    return Levels(totals * multiple, multiple, phases, keeps_limits=False)
