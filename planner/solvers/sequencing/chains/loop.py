"""The compiled loop: try a chain of links, and keep it or take it back."""

from planner.solvers.jit import compiled, hot
from planner.solvers.sequencing.chains.journal import beats_best, begin_chain, is_tabu, keep, take_back
from planner.solvers.sequencing.chains.links import (
    Trail,
    happens,
    lot_in,
    parent_in,
    propose,
    trail_of,
    upwards,
    weigh_lacks,
)
from planner.solvers.sequencing.chains.loads import adapt_slot, adapted
from planner.solvers.sequencing.chains.quantities import operation_with_lot, sized
from planner.solvers.sequencing.chains.refits import KINDS, is_short, kind_of_refit, refitted
from planner.solvers.sequencing.chains.reorders import move_setup_out, reorder
from planner.solvers.sequencing.chains.shifts import Estimate, apply_shift, estimate, weighed
from planner.solvers.sequencing.chains.state import CHAIN, NONE, Change, Search, Shift
from planner.solvers.tabu.runtime.rng import allowance, random_below

_CHAINS_PER_VISIT = 4
"""Several chains in a row open with the same item, while its tables are in the processor's cache."""
_NO_SHIFT = 1e300


@compiled
def search_chains(search: Search, work: int, start: float, end: float) -> None:
    """Do so much `work`, which takes the round from `start` to `end`, as shares of its whole."""
    parameters, counters = search.parameters[0], search.counters[0]
    updates = int(end * parameters.penalty_updates) - int(start * parameters.penalty_updates)
    parts, counters.work = max(1, updates), 0
    for part in range(parts):
        progress = start + (end - start) * part / parts
        if updates:
            _update_penalties(search, progress)
        cooled = (parameters.last_temperature / parameters.first_temperature) ** progress
        cooled *= min(1.0, (1 - progress) / (1 - parameters.quench)) ** 3
        while counters.work < work * (part + 1) // parts:
            o, faulty = _visit(search)
            stake = parameters.scale * search.operations[o].stake
            for _ in range(_CHAINS_PER_VISIT):
                t = parameters.first_period + random_below(search.rng, parameters.periods)
                t = faulty if faulty >= 0 else t
                allowed = allowance(search.rng, stake * parameters.first_temperature * cooled)
                _try_chain(search, o, t, allowed, allowed + stake * parameters.margin)


@hot
def _update_penalties(search: Search, progress: float) -> None:
    """Adapt the penalty of every slot and of every component's stock, and list those that have a fault."""
    counters, parameters, periods = search.counters[0], search.parameters[0], search.slots.shape[1]
    counters.faults = 0
    for r in range(search.slots.shape[0]):
        for t in range(periods):
            slot = search.slots[r, t]
            adapt_slot(slot, parameters, progress)
            if slot.load > slot.limit and slot.users:
                search.faults[counters.faults] = r * periods + t
                counters.faults += 1
    counters.work += search.slots.size // 2
    for i in range(len(search.items) if len(search.relatives) else 0):
        item = search.items[i]
        for t in range(periods if item.first_parent < item.last_parent else 0):
            stock = search.stocks[i, t]
            stock.penalty = adapted(stock.penalty, item.least_penalty, stock.lacking > 0, parameters, progress)
            counters.work += t & 1
            if stock.lacking > 0:
                search.faults[counters.faults] = search.slots.size + i * periods + t
                counters.faults += 1


@hot
def _visit(search: Search) -> tuple[int, int]:
    """An operation to work on, and the period of the fault that it was picked for, or NONE."""
    count = search.counters[0].faults
    if count and happens(search, search.parameters[0].focus):
        r, t = divmod(int(search.faults[random_below(search.rng, count)]), search.slots.shape[1])
        i = r - search.slots.shape[0]
        if i < 0:
            if search.slots[r, t].load > search.slots[r, t].limit:
                return upwards(search, lot_in(search, r, t), t)
        elif search.stocks[i, t].lacking > 0:
            if t < search.items[i].lead_time or random_below(search.rng, 2):
                return parent_in(search, i, t), t
            return operation_with_lot(search, i, t - search.items[i].lead_time), t - search.items[i].lead_time
    counters = search.counters[0]
    counters.visit = counters.visit + 1 if counters.visit + 1 < len(search.visits) else 0
    return int(search.visits[counters.visit]), NONE


@hot
def _try_chain(search: Search, o: int, t: int, allowed: float, cutoff: float) -> None:
    """Add links until the chain is no more than `allowed` worse, or take it back once its hope is past the `cutoff`.

    A link is whole once each component that it has unsettled has had its best refit, if any is a gain.
    """
    parameters, counters, chain = search.parameters[0], search.counters[0], search.scores[CHAIN]
    begin_chain(search)
    trail, counters.target_period, length = Trail(NONE, NONE, NONE, NONE, NONE, NONE), t, 0
    while length < parameters.links:
        is_settling = counters.settled < counters.unsettled
        if is_settling or not _reorder_link(search, o, t, trail, length, cutoff if length == 0 else 0.0):
            shift, effect = _best_shift(search, o, t, trail, length)
            if is_settling:
                counters.settled += 1
                is_made = effect.value < weighed(search, 0.0, 0.0, 0.0) + chain.cost + chain.strain + chain.lack
            else:
                cutoff += 0.0 if length else effect.relief
                # A later link may clear an overload, but the time that it frees is seldom cheaper than its multiplier.
                has_hope = length + 1 < parameters.links and effect.hope < cutoff
                if effect.value == _NO_SHIFT or not (has_hope or effect.value < allowed):
                    break
                is_made, counters.target_period = True, shift[1].period
            if is_made:
                apply_shift(search, shift)
            if counters.settled < counters.unsettled:
                continue
        component, period = weigh_lacks(search)
        base = weighed(search, 0.0, 0.0, 0.0) + chain.cost
        if base + chain.strain + chain.lack < allowed:
            is_best = beats_best(search)
            if is_best or not is_tabu(search):
                keep(search, is_best)
                return
        if base + chain.worth > cutoff:
            break
        trail, length, counters.settled, counters.unsettled = trail_of(search, component, period), length + 1, 0, 0
    take_back(search)


@hot
def _reorder_link(search: Search, o: int, t: int, trail: Trail, length: int, most: float) -> bool:
    """Now and then, let the link be a change to a run order where the chain has been. True if one was made."""
    if not happens(search, search.parameters[0].reorder):
        return False
    if length:
        if trail.strained >= 0 and move_setup_out(search, trail.strained, trail.strained_period):
            return True
        slot = search.saved_slots[random_below(search.rng, search.counters[0].saved_slots)]
        if search.counters[0].saved_slots == 0 or slot.first < 0:
            return False
        o, t = lot_in(search, slot.resource, slot.period), slot.period
    return search.operations[o].line >= 0 and reorder(search, o, t, most)


@hot
def _best_shift(search: Search, o: int, t: int, trail: Trail, length: int) -> tuple[Shift, Estimate]:
    """The best refit of the next unsettled component, a random opening, or the best of a few shifts that may follow."""
    parameters, counters, periods = search.parameters[0], search.counters[0], search.stocks.shape[1]
    i, period, choices = search.operations[o].item, NONE, parameters.choices if length else 1
    is_settling, nothing = counters.settled < counters.unsettled, Change(o, 0, 0.0)
    if is_settling:
        i, period = divmod(int(search.unsettled[counters.settled]), periods)
        choices = parameters.short_refits if is_short(search.stocks[i, period]) else parameters.spare_refits
    elif length == 0 and search.items[i].is_material and happens(search, parameters.refit):
        period = min(t + search.items[i].lead_time, periods - 1)
    best, lowest = (nothing, nothing, nothing), Estimate(_NO_SHIFT, _NO_SHIFT, 0.0)
    for choice in range(choices):
        if period >= 0:
            kind = kind_of_refit(search.stocks[i, period], choice) if is_settling else random_below(search.rng, KINDS)
            shift = refitted(search, i, period, kind)
            is_shift = shift[0].amount != 0 or shift[1].amount != 0 or shift[2].amount != 0
        else:
            shift = sized(search, propose(search, o, t, trail, length == 0))
            is_shift = (shift[0].amount != 0 or shift[1].amount != 0) and not (length and _undoes(search, shift))
        counters.work += 10
        if is_shift:
            effect = estimate(search, shift)
            if effect.value < lowest.value:
                best, lowest = shift, effect
    return best, lowest


@hot
def _undoes(search: Search, shift: Shift) -> bool:
    """Whether the shift would make more of a lot that the chain has made less of, and so lead back."""
    o, t, amount = shift[1]
    if amount > 0 and search.cells[o, t].saved_in == search.counters[0].chains:
        for k in range(search.counters[0].saved_cells):
            old = search.saved_cells[k]
            if old.operation == o and old.period == t:
                return old.lot > search.cells[o, t].lot
    return False
