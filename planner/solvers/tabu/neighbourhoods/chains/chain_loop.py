"""The compiled loop of the search over chains: try a chain of shifts, and keep it or take it back."""

import numpy as np

from planner.solvers.jit import compiled, hot, inner
from planner.solvers.tabu.neighbourhoods.chains.links import item_with_lot, link, opening
from planner.solvers.tabu.neighbourhoods.chains.quantities import is_nothing, sized
from planner.solvers.tabu.neighbourhoods.chains.scores import beats_best, note_move, rescore
from planner.solvers.tabu.neighbourhoods.chains.shifts import (
    Effect,
    Shift,
    apply_shift,
    combined,
    evaluate,
    no_effect,
    reverse,
    weighted,
)
from planner.solvers.tabu.neighbourhoods.chains.state import ChainState
from planner.solvers.tabu.neighbourhoods.penalties import adapt_penalty, temperature_at, temperature_for
from planner.solvers.tabu.runtime.rng import allowance, random_below
from planner.solvers.tabu.runtime.workers import WORK_PER_STEP

_HIGHEST_PENALTY = 1e18
_CHAINS_PER_VISIT = 4
"""Several chains in a row open with the same item, while its tables are in the processor's cache."""


@compiled
def search_chains(search: ChainState, steps: int, start: float, end: float) -> None:
    """Search for `steps`, which take the round from `start` to `end`, as shares of its whole."""
    parameters, counters = search.parameters[0], search.counters[0]
    rescore(search)
    updates = max(1, round((end - start) * parameters.penalty_updates))
    counters.work = 0
    for update in range(updates):
        progress = start + (end - start) * update / updates
        _update_penalties(search, progress)
        _search_until(search, steps * WORK_PER_STEP * (update + 1) // updates, temperature_at(parameters, progress))


@inner
def _update_penalties(search: ChainState, progress: float) -> None:
    """Adapt every slot's penalty, and list the slots that are overloaded."""
    counters = search.counters[0]
    counters.overloaded = 0
    for r in range(search.slots.shape[0]):
        for t in range(search.slots.shape[1]):
            slot = search.slots[r, t]
            adapt_penalty(slot, search.parameters[0], progress, slot.load > slot.limit, _HIGHEST_PENALTY)
            search.overloaded[counters.overloaded, 0], search.overloaded[counters.overloaded, 1] = r, t
            counters.overloaded += slot.load > slot.limit and search.first_user[r + 1] > search.first_user[r]
    counters.work += search.slots.size // 2


@inner
def _search_until(search: ChainState, work: int, temperature: float) -> None:
    parameters = search.parameters[0]
    while search.counters[0].work < work:
        i, overloaded = _visit(search)
        cost_scale = search.items[i].cost_scale
        for _ in range(_CHAINS_PER_VISIT):
            t = overloaded if overloaded >= 0 else random_below(search.rng, search.cells.shape[1])
            _try_chain(
                search,
                i,
                t,
                allowance(
                    search.rng, temperature_for(parameters, temperature, cost_scale, search.cells[i, t].time_cost_scale)
                ),
            )


@hot
def _visit(search: ChainState) -> tuple[int, int]:
    """An item to work on, and the overloaded period that it was picked for, or -1.

    A cheap cure for an overload has to be found before its penalty has risen so far that any cure will do.
    """
    count = search.counters[0].overloaded
    if count and random_below(search.rng, 1024) < 1024 * search.parameters[0].focus:
        k = random_below(search.rng, count)
        i = item_with_lot(search, search.overloaded[k, 0], search.overloaded[k, 1])
        if i >= 0:
            return i, search.overloaded[k, 1]
    return random_below(search.rng, len(search.items)), -1


@hot
def _try_chain(search: ChainState, i: int, t: int, allowed: float) -> None:
    """Add links until the chain is no more than `allowed` worse, or take it back once it is past the cutoff."""
    parameters = search.parameters[0]
    total, length, is_tabu, cutoff = (
        no_effect(),
        0,
        False,
        allowed + parameters.margin * (1 + search.cells[i, t].time_cost_scale),
    )
    last = Shift(i, t, 0, 0, 0, 0, 0)
    while True:
        last, effect = _best_link(search, last, length)
        if is_nothing(last):
            break
        total = combined(total, effect)
        cutoff -= 0.0 if length else effect.relief
        is_tabu |= _is_tabu(search, last)
        value = weighted(parameters, total)
        keep = value + total.penalty < allowed and (not is_tabu or beats_best(search, total))
        # A later link may clear an overload, but the time that it frees is seldom cheaper than its multiplier.
        if not keep and (length + 1 >= parameters.links or value + total.worth > cutoff):
            break
        apply_shift(search, last)
        _store(search, length, last)
        length += 1
        if keep:
            _make_tabu(search, length)
            note_move(search, length, total)
            return
    for k in range(length - 1, -1, -1):
        apply_shift(search, reverse(_stored(search, k)))


@hot
def _best_link(search: ChainState, last: Shift, length: int) -> tuple[Shift, Effect]:
    """A random opening, or the best of a few links that could follow `last`."""
    periods = search.cells.shape[1]
    best, best_effect, lowest = Shift(last.item, 0, 0, 0, 0, 0, 0), no_effect(), np.inf
    for _ in range(search.parameters[0].choices if length else 1):
        i, source, target, way = (
            link(search, last, search.chain[0].source) if length else opening(search, last.item, last.source)
        )
        search.counters[0].work += 6
        outside = max(source, target) == periods
        if min(source, target) < 0 or source == target or (outside and not search.items[i].open_ended):
            continue
        if length and i == last.item and target == last.source and source == last.target:
            continue
        shift = sized(search, i, source, target, way)
        if is_nothing(shift):
            continue
        effect = evaluate(search, shift)
        value = weighted(search.parameters[0], effect) + effect.penalty
        if value < lowest:
            best, best_effect, lowest = shift, effect, value
    return best, best_effect


@hot
def _is_tabu(search: ChainState, shift: Shift) -> bool:
    """Whether it would open or close a setup that has only just been closed or opened."""
    source, target = search.cells[shift.item, shift.source], search.cells[shift.item, shift.target]
    now = search.counters[0].moves
    closes, opens = shift.taken > 0 and source.lot == shift.taken, shift.given > 0 and target.lot == 0
    return bool((closes and source.tabu > now) or (opens and target.tabu > now))


@hot
def _make_tabu(search: ChainState, length: int) -> None:
    """Make each setup that the chain has opened or closed tabu, for a random tenure."""
    counters, tenure = search.counters[0], search.parameters[0].tenure
    counters.moves += 1
    for k in range(length):
        shift = search.chain[k]
        source, target = search.cells[shift.item, shift.source], search.cells[shift.item, shift.target]
        if source.lot == 0:
            source.tabu = counters.moves + random_below(search.rng, tenure + 1)
        if target.lot == shift.given:
            target.tabu = counters.moves + random_below(search.rng, tenure + 1)


@hot
def _store(search: ChainState, k: int, shift: Shift) -> None:
    row = search.chain[k]
    row.item, row.source, row.taken, row.target, row.given, row.before, row.passed = shift


@hot
def _stored(search: ChainState, k: int) -> Shift:
    row = search.chain[k]
    return Shift(row.item, row.source, row.taken, row.target, row.given, row.before, row.passed)
