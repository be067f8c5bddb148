"""Everything that one chain search reads and writes, as tables of records."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.tabu.neighbourhoods.parameters import Parameters
from planner.solvers.tabu.runtime.rng import Rng
from planner.solvers.tabu.tables.layout import Tables
from planner.solvers.tabu.tables.records import Grid, Record, Table, new_table
from planner.solvers.tabu.tables.schema import Cell, Item, Slot, StockCell, Use


class Score(Record):
    """What a plan gives up and costs. Plans that overload nothing are ranked by the other fields, in order."""

    overloads: int  # the number of slots above their limit
    unmet: float  # the weighted demand that is not met
    below_min: float  # the weighted stock missing from firm minimums
    excess: float  # the stock above `max_stock`
    cost: float  # the cost


class StoredShift(Record):
    """A `Shift` of the chain on trial, kept so that it can be taken back."""

    item: int  # the item that it moves
    source: int  # the period whose lot shrinks
    taken: int  # the multiples that `source` gives up
    target: int  # the period whose lot grows
    given: int  # the multiples that `target` gains
    before: int  # the period of the item's lot before both
    passed: int  # the multiples that `before` gains


class ChainCounters(Record):
    """The running counts of a search over chains."""

    work: int  # the work done in this slice
    moves: int  # the chains kept so far, which is the clock of the tabu memory
    changed: int  # the length of the list `changed`
    overloaded: int  # the length of the list `overloaded`


class ChainState(NamedTuple):
    """The fields of `Tables`, and then what one worker's search adds to them."""

    items: Table[Item]  # [item]
    uses: Grid[Use]  # [item, k]
    cells: Grid[Cell]  # [item, period]
    stock_cells: Grid[StockCell]  # [item, period]
    slots: Grid[Slot]  # [resource, period]
    users: Ints  # the items that use each resource, as in `Tables`
    first_user: Ints  # [resource + 1]: where each resource begins in `users`
    parameters: Table[Parameters]  # [1]
    scores: Table[Score]  # [2]: of the lots in `cells`, and of `best`
    counters: Table[ChainCounters]  # [1]
    chain: Table[StoredShift]  # the shifts on trial
    overloaded: (  # [k, 2]: the resource and period of each slot that was last seen overloaded
        Ints  # [k, 2]: the first `counters.overloaded` are the resources and periods that were last seen overloaded
    )
    best: Ints  # [item, period]: the best lots that overload nothing
    changed: Ints  # the first `counters.changed` are the items whose lots differ from `best`
    rng: Rng  # this worker's own


NOW, BEST = 0, 1


def new_chain_state(tables: Tables, parameters: Parameters, rng: Rng) -> ChainState:
    scores = new_table(Score, 2)
    scores["unmet"][BEST] = np.inf
    return ChainState(
        *tables,
        parameters=parameters.as_table(),
        scores=scores,
        counters=new_table(ChainCounters, 1),
        chain=new_table(StoredShift, parameters.links),
        overloaded=np.zeros((tables.slots.size, 2), np.int64),
        best=np.zeros(tables.cells.shape, np.int64),
        changed=np.zeros(len(tables.items), np.int64),
        rng=rng,
    )
