"""The tabu search's inner loop: try a chain of shifts, and keep it or take it back."""

import numpy as np

from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.neighbourhoods.chains.links import link, maker_in, opening
from planner.solvers.tabu.neighbourhoods.chains.quantities import is_nothing, sized
from planner.solvers.tabu.neighbourhoods.chains.scores import beats_best, note_move, rescore
from planner.solvers.tabu.neighbourhoods.chains.shifts import (
    Effect,
    Shift,
    combined,
    make,
    no_effect,
    reverse,
    valued,
    weigh,
)
from planner.solvers.tabu.neighbourhoods.chains.state import Search
from planner.solvers.tabu.neighbourhoods.penalties import adapt_penalty, heat_at, heat_for
from planner.solvers.tabu.runtime.rng import allowance, roll
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP

_HIGHEST_PENALTY = 1e18
_CHAINS_PER_VISIT = 4
"""Several chains in a row open with the same item, while its tables are in the processor's cache."""


@compiled
def walk(search: Search, steps: int, start: float, end: float) -> None:
    """Search for `steps`, which take the round from `start` to `end`, as shares of its whole."""
    aim, tally = search.aim[0], search.tally[0]
    rescore(search)
    beats = max(1, round((end - start) * aim.beats))
    tally.work = 0
    for beat in range(beats):
        progress = start + (end - start) * beat / beats
        _beat(search, progress)
        _walk_until(search, steps * WORK_PER_STEP * (beat + 1) // beats, heat_at(aim, progress))


@inner
def _beat(search: Search, progress: float) -> None:
    tally = search.tally[0]
    tally.crowded = 0
    for r in range(search.slots.shape[0]):
        for t in range(search.slots.shape[1]):
            slot = search.slots[r, t]
            adapt_penalty(slot, search.aim[0], progress, slot.load > slot.limit, _HIGHEST_PENALTY)
            search.crowded[tally.crowded, 0], search.crowded[tally.crowded, 1] = r, t
            tally.crowded += slot.load > slot.limit and search.first_user[r + 1] > search.first_user[r]
    tally.work += search.slots.size // 2


@inner
def _walk_until(search: Search, work: int, heat: float) -> None:
    aim = search.aim[0]
    while search.tally[0].work < work:
        i, crowded = _visit(search)
        stake = search.items[i].stake
        for _ in range(_CHAINS_PER_VISIT):
            t = crowded if crowded >= 0 else roll(search.dice, search.cells.shape[1])
            _try_chain(search, i, t, allowance(search.dice, heat_for(aim, heat, stake, search.cells[i, t].strain)))


@hot
def _visit(search: Search) -> tuple[int, int]:
    """An item to work on, and the overloaded period that it was picked for, or -1.

    A cheap cure for an overload has to be found before its penalty has risen so far that any cure will do.
    """
    count = search.tally[0].crowded
    if count and roll(search.dice, 1024) < 1024 * search.aim[0].focus:
        k = roll(search.dice, count)
        i = maker_in(search, search.crowded[k, 0], search.crowded[k, 1])
        if i >= 0:
            return i, search.crowded[k, 1]
    return roll(search.dice, len(search.items)), -1


@hot
def _try_chain(search: Search, i: int, t: int, allowed: float) -> None:
    """Add links until the chain is no more than `allowed` worse, or until it has no hope of that."""
    aim = search.aim[0]
    total, length, is_tabu, hope = no_effect(), 0, False, allowed + aim.margin * (1 + search.cells[i, t].strain)
    last = Shift(i, t, 0, 0, 0, 0, 0)
    while True:
        last, effect = _best_link(search, last, length)
        if is_nothing(last):
            break
        total = combined(total, effect)
        hope -= 0.0 if length else effect.relief
        is_tabu |= _is_tabu(search, last)
        value = valued(aim, total)
        keep = value + total.penalty < allowed and (not is_tabu or beats_best(search, total))
        # A later link may clear an overload, but the time that it frees is seldom cheaper than its price.
        if not keep and (length + 1 >= aim.links or value + total.worth > hope):
            break
        make(search, last)
        _store(search, length, last)
        length += 1
        if keep:
            _make_tabu(search, length)
            note_move(search, length, total)
            return
    for k in range(length - 1, -1, -1):
        make(search, reverse(_stored(search, k)))


@hot
def _best_link(search: Search, last: Shift, length: int) -> tuple[Shift, Effect]:
    """A random opening, or the best of a few links that could follow `last`."""
    periods = search.cells.shape[1]
    best, best_effect, lowest = Shift(last.item, 0, 0, 0, 0, 0, 0), no_effect(), np.inf
    for _ in range(search.aim[0].choices if length else 1):
        i, source, target, way = (
            link(search, last, search.chain[0].source) if length else opening(search, last.item, last.source)
        )
        search.tally[0].work += 6
        outside = max(source, target) == periods
        if min(source, target) < 0 or source == target or (outside and not search.items[i].open_ended):
            continue
        if length and i == last.item and target == last.source and source == last.target:
            continue
        shift = sized(search, i, source, target, way)
        if is_nothing(shift):
            continue
        effect = weigh(search, shift)
        value = valued(search.aim[0], effect) + effect.penalty
        if value < lowest:
            best, best_effect, lowest = shift, effect, value
    return best, best_effect


@hot
def _is_tabu(search: Search, shift: Shift) -> bool:
    """Whether it would open or close a setup that has only just been closed or opened."""
    source, target = search.cells[shift.item, shift.source], search.cells[shift.item, shift.target]
    now = search.tally[0].moves
    closes, opens = shift.taken > 0 and source.lot == shift.taken, shift.given > 0 and target.lot == 0
    return bool((closes and source.tabu > now) or (opens and target.tabu > now))


@hot
def _make_tabu(search: Search, length: int) -> None:
    tally, tenure = search.tally[0], search.aim[0].tenure
    tally.moves += 1
    for k in range(length):
        shift = search.chain[k]
        source, target = search.cells[shift.item, shift.source], search.cells[shift.item, shift.target]
        if source.lot == 0:
            source.tabu = tally.moves + roll(search.dice, tenure + 1)
        if target.lot == shift.given:
            target.tabu = tally.moves + roll(search.dice, tenure + 1)


@hot
def _store(search: Search, k: int, shift: Shift) -> None:
    row = search.chain[k]
    row.item, row.source, row.taken, row.target, row.given, row.before, row.passed = shift


@hot
def _stored(search: Search, k: int) -> Shift:
    row = search.chain[k]
    return Shift(row.item, row.source, row.taken, row.target, row.given, row.before, row.passed)
