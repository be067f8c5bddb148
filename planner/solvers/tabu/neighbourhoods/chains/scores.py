"""The running score, and the best plan so far."""

from planner.solvers.jit import hot, inner
from planner.solvers.tabu.neighbourhoods.chains.shifts import Effect, change_lot, no_effect
from planner.solvers.tabu.neighbourhoods.chains.state import BEST, NOW, ChainState
from planner.solvers.tabu.neighbourhoods.chains.stock import restock

_DRIFT = 1e-10
"""A running sum of floats is trusted to this share."""


@inner
def rescore(search: ChainState) -> None:
    """Work out everything that follows from the lots afresh, so that no rounding builds up."""
    now = search.scores[NOW]
    now.overloads, now.unmet, now.below_min, now.excess, now.cost = 0, 0.0, 0.0, 0.0, 0.0
    for r in range(search.slots.shape[0]):
        for t in range(search.slots.shape[1]):
            search.slots[r, t].load = 0.0
    for i in range(len(search.items)):
        _score_lots(search, i)
        if search.items[i].soft:
            _score_stock(search, i)
    for r in range(search.slots.shape[0]):
        for t in range(search.slots.shape[1]):
            slot = search.slots[r, t]
            now.overloads += slot.load > slot.limit
            now.cost += slot.overtime_cost * max(0.0, slot.load - slot.capacity)
    if beats_best(search, no_effect()):
        _keep_as_best(search)


@hot
def _score_lots(search: ChainState, i: int) -> None:
    made = 0
    for t in range(search.cells.shape[1]):
        cell = search.cells[i, t]
        lot, cell.lot = cell.lot, 0
        if lot:
            change_lot(search, i, t, lot)
            search.scores[NOW].cost += cell.setup + lot * cell.unit_cost
        if lot != search.best[i, t]:
            _note_change(search, i)
        made += lot
        cell.surplus = made - cell.need


@hot
def _score_stock(search: ChainState, i: int) -> None:
    item, now, periods = search.items[i], search.scores[NOW], search.cells.shape[1]
    restock(search, i, 0, periods)
    for t in range(periods):
        stock_cell = search.stock_cells[i, t]
        held = max(0, stock_cell.stock)
        under = max(0, stock_cell.min_stock - held)
        now.unmet += stock_cell.lost * item.weight
        now.below_min += under * stock_cell.firm * item.weight
        now.excess += max(0, held - stock_cell.max_stock) * item.size
        now.cost += (
            stock_cell.holding * held + stock_cell.under * under + stock_cell.backlog * (held - stock_cell.stock)
        )


@hot
def note_move(search: ChainState, length: int, effect: Effect) -> None:
    """Account for a chain that has been kept."""
    is_best, now = beats_best(search, effect), search.scores[NOW]
    now.overloads += effect.overloads
    now.unmet += effect.unmet
    now.below_min += effect.below_min
    now.excess += effect.excess
    now.cost += effect.cost
    for k in range(length):
        _note_change(search, search.chain[k].item)
    if is_best:
        _keep_as_best(search)


@hot
def beats_best(search: ChainState, effect: Effect) -> bool:
    """Whether the lots, after this effect, overload nothing and rank above the best plan."""
    now, best = search.scores[NOW], search.scores[BEST]
    if now.overloads + effect.overloads:
        return False
    for mine, theirs in (
        (now.unmet + effect.unmet, best.unmet),
        (now.below_min + effect.below_min, best.below_min),
        (now.excess + effect.excess, best.excess),
        (now.cost + effect.cost, best.cost),
    ):
        if abs(mine - theirs) > _DRIFT * (1 + abs(mine)):
            return bool(mine < theirs)
    return False


@hot
def _note_change(search: ChainState, i: int) -> None:
    if not search.items[i].changed:
        search.items[i].changed = 1
        search.changed[search.counters[0].changed] = i
        search.counters[0].changed += 1


@hot
def _keep_as_best(search: ChainState) -> None:
    """Record the lots as the best plan. Only the items that have changed are copied."""
    now, best, counters = search.scores[NOW], search.scores[BEST], search.counters[0]
    best.unmet, best.below_min, best.excess, best.cost = now.unmet, now.below_min, now.excess, now.cost
    for k in range(counters.changed):
        i = search.changed[k]
        search.items[i].changed = 0
        for t in range(search.cells.shape[1]):
            search.best[i, t] = search.cells[i, t].lot
    counters.changed = 0
