"""Everything that one chain search reads and writes, as tables of records."""

from typing import NamedTuple

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.tabu.neighbourhoods.parameters import Aim
from planner.solvers.tabu.runtime.rng import Dice
from planner.solvers.tabu.tables.layout import Table, Tables, record

SCORE = record("overloads", "unmet below_min excess cost")
SHIFT = record("item source taken target given before passed")
TALLY = record("work moves changed crowded")


class Search(NamedTuple):
    items: Table
    uses: Table
    cells: Table
    shelves: Table
    slots: Table
    users: Ints
    first_user: Ints
    aim: Table  # [1]
    scores: Table  # [2]: of the lots in `cells`, and of `best`
    tally: Table  # [1]
    chain: Table  # the shifts on trial
    crowded: Ints  # [k, 2]: the first `tally.crowded` are the resources and periods that were last seen overloaded
    best: Ints  # [item, period]: the best lots that overload nothing
    changed: Ints  # the first `tally.changed` are the items whose lots differ from `best`
    dice: Dice


NOW, BEST = 0, 1


def new_search(tables: Tables, aim: Aim, dice: Dice) -> Search:
    scores = np.zeros(2, SCORE)
    scores["unmet"][BEST] = np.inf
    return Search(
        *tables,
        aim=aim.as_table(),
        scores=scores,
        tally=np.zeros(1, TALLY),
        chain=np.zeros(aim.links, SHIFT),
        crowded=np.zeros((tables.slots.size, 2), np.int64),
        best=np.zeros(tables.cells.shape, np.int64),
        changed=np.zeros(len(tables.items), np.int64),
        dice=dice,
    )
