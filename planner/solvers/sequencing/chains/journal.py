"""Taking a chain back, or keeping it. Each record is copied to a journal before the chain first changes it."""

from planner.solvers.jit import hot
from planner.solvers.sequencing.chains.state import BEST, CHAIN, CURRENT, Cell, Score, Search, Slot, Stock
from planner.solvers.tabu.runtime.rng import random_below

_ROUNDING = 1e-11


@hot
def begin_chain(search: Search) -> None:
    counters, chain = search.counters[0], search.scores[CHAIN]
    counters.chains += 1
    counters.saved_cells = counters.saved_stocks = counters.saved_slots = chain.faults = 0
    chain.unmet = chain.below_min = chain.excess = chain.cost = chain.strain = chain.overtime = chain.worth = 0.0
    counters.unsettled, counters.settled, chain.lack = 0, 0, 0.0


@hot
def cell_to_change(search: Search, o: int, t: int) -> Cell:
    cell, counters = search.cells[o, t], search.counters[0]
    if cell.saved_in != counters.chains:
        search.saved_cells[counters.saved_cells] = cell  # type: ignore[index]
        cell.saved_in = counters.chains
        counters.saved_cells += 1
    return cell


@hot
def stock_to_change(search: Search, i: int, t: int) -> Stock:
    stock, counters = search.stocks[i, t], search.counters[0]
    if stock.saved_in != counters.chains:
        search.saved_stocks[counters.saved_stocks] = stock  # type: ignore[index]
        stock.saved_in = counters.chains
        counters.saved_stocks += 1
    return stock


@hot
def slot_to_change(search: Search, r: int, t: int) -> Slot:
    slot, counters = search.slots[r, t], search.counters[0]
    if slot.saved_in != counters.chains:
        search.saved_slots[counters.saved_slots] = slot  # type: ignore[index]
        slot.saved_in = counters.chains
        counters.saved_slots += 1
    return slot


@hot
def take_back(search: Search) -> None:
    counters = search.counters[0]
    for k in range(counters.saved_cells):
        cell = search.saved_cells[k]
        search.cells[cell.operation, cell.period] = cell  # type: ignore[index]
    for k in range(counters.saved_stocks):
        stock = search.saved_stocks[k]
        search.stocks[stock.item, stock.period] = stock  # type: ignore[index]
    for k in range(counters.saved_slots):
        slot = search.saved_slots[k]
        search.slots[slot.resource, slot.period] = slot  # type: ignore[index]


@hot
def is_tabu(search: Search) -> bool:
    """Whether the chain opens or closes a setup that has only just been closed or opened."""
    counters = search.counters[0]
    for k in range(counters.saved_cells):
        old = search.saved_cells[k]
        if old.tabu > counters.moves and (old.lot > 0) != (search.cells[old.operation, old.period].lot > 0):
            return True
    return False


@hot
def beats_best(search: Search) -> bool:
    """Whether the plan, with the chain, has no fault and ranks better than the best."""
    chain, now, best = search.scores[CHAIN], search.scores[CURRENT], search.scores[BEST]
    if now.faults + chain.faults > 0:
        return False
    if best.faults > 0:
        return True
    for mine, theirs in (
        (now.unmet + chain.unmet, best.unmet),
        (now.below_min + chain.below_min, best.below_min),
        (now.excess + chain.excess, best.excess),
    ):
        if abs(mine - theirs) > 1e-3 + _ROUNDING * abs(theirs):
            return mine < theirs
    return now.cost + chain.cost + chain.overtime < best.cost * (1 - _ROUNDING)


@hot
def keep(search: Search, is_best: bool) -> None:
    """Make the chain part of the plan, and the setups that it opened or closed tabu for a random tenure."""
    counters, periods = search.counters[0], search.cells.shape[1]
    counters.moves += 1
    for k in range(counters.saved_cells):
        old = search.saved_cells[k]
        cell = search.cells[old.operation, old.period]
        if (old.lot > 0) != (cell.lot > 0):
            cell.tabu = counters.moves + random_below(search.rng, search.parameters[0].tenure + 1)
        if not cell.is_listed:
            cell.is_listed, search.changed[counters.changed] = 1, cell.operation * periods + cell.period
            counters.changed += 1
    for k in range(counters.saved_slots):
        slot = search.slots[search.saved_slots[k].resource, search.saved_slots[k].period]
        if not slot.is_listed:
            slot.is_listed = 1
            search.changed[counters.changed] = search.cells.size + slot.resource * periods + slot.period
            counters.changed += 1
    _add(search.scores[CURRENT], search.scores[CHAIN])
    if is_best:
        _note_best(search)


@hot
def _add(score: Score, chain: Score) -> None:
    score.unmet += chain.unmet
    score.below_min += chain.below_min
    score.excess += chain.excess
    score.cost += chain.cost + chain.overtime
    score.faults += chain.faults


@hot
def _note_best(search: Search) -> None:
    """Copy only what has changed since the last best plan, so that a large plant pays no more than a small one."""
    counters, periods = search.counters[0], search.cells.shape[1]
    for k in range(counters.changed):
        row, t = divmod(search.changed[k], periods)
        if row < len(search.operations):
            cell = search.cells[int(row), int(t)]
            cell.best_lot, cell.best_after, cell.is_listed = cell.lot, cell.after, 0
        else:
            slot = search.slots[int(row) - len(search.operations), int(t)]
            slot.best_first, slot.best_ahead, slot.is_listed = slot.first, slot.ahead, 0
    counters.changed = 0
    search.scores[BEST] = search.scores[CURRENT]  # type: ignore[index]
