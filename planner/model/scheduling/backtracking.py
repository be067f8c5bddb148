"""Other ways to make the components of pinned lots, for when making each as late as possible leaves one lacking."""

from collections.abc import Iterator

import numpy as np

from planner.model.instance import Instance
from planner.model.numbers import LOAD_TOLERANCE, Ints

_MOST_NODES, _MOST_CELLS = 600, 1_000_000
"""The sets of lots that are looked at, and the cells of them all. Either takes a few tenths of a second."""


def supplies(instance: Instance) -> Iterator[Ints]:
    """Lots ([operation, period]) that hold the pins and lack no component, by a depth-first search of limited size.

    They fit the resources, but for the setups and changeovers of ordered lines. Each step mends the first lack, on
    some route and in some period: at first by as much as is needed or fits, and then also by the least allowed.
    """
    pinned = instance.operations.pinned
    plenty = instance.arrivals(pinned + instance.largest_lot)
    if instance.stocks.follow(plenty, drawn=instance.drawn(pinned)).lacking.any():
        return
    for in_small_steps in (False, True):
        stack, seen = [iter([pinned])], set[bytes]()
        while stack and len(seen) < min(_MOST_NODES, _MOST_CELLS // pinned.size) // 2:
            lots = next(stack[-1], None)
            if lots is None:
                stack.pop()
            elif (key := lots.tobytes()) not in seen:
                seen.add(key)
                lacking = instance.follow(lots).lacking
                if lacking.any():
                    stack.append(_mended(instance, lots, lacking, in_small_steps))
                else:
                    yield lots


def _mended(instance: Instance, lots: Ints, lacking: Ints, in_small_steps: bool) -> Iterator[Ints]:
    operations, (t, i) = instance.operations, np.argwhere(lacking.T)[0].tolist()
    free = instance.limit * (1 + LOAD_TOLERANCE / 10) - operations.load(lots, np.zeros_like(operations.is_pinned))
    last = t - int(instance.recipes.lead_time[i])
    for period in range(last, max(-1, last - int(instance.stocks.shelf_life[i])), -1):
        for o in operations.of_item(i):
            lot, step = int(lots[o, period]), int(operations.multiple[o])
            least = max(step, int(operations.min_lot[o, period]) - lot)
            room = int(instance.largest_lot[o, period]) - lot
            for r in np.flatnonzero(operations.uses[o]).tolist():
                setup = 0.0 if lot or r == operations.line[o] else operations.setup_time[o, r]
                time = np.array([[free[r, period] - setup]])
                room = min(room, int(operations.lot_within(r, time, np.array([o]))[0, 0]))
            if room >= least:
                enough = min(room, max(least, -(-int(lacking[i, t]) // step) * step))
                for quantity in (enough, least) if in_small_steps else (enough,):
                    more = lots.copy()
                    more[o, period] += quantity
                    yield more
