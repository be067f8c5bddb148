"""The tables that the compiled search reads and changes.

A *cell* is one operation in one period, and a *slot* is one resource in one period. Quantities are whole millionths
held in floats, so their sums are exact. Costs and times are per millionth, in the user's own money and time.
"""

from typing import NamedTuple

from planner.model.numbers import Ints
from planner.solvers.sequencing.chains.parameters import Parameters
from planner.solvers.tabu.runtime.rng import Rng
from planner.solvers.tabu.tables.records import Grid, Record, Table

NONE = -1
"""No operation: a clean line, an end of a run order, or no setup ahead."""
NEXT = -2
"""As a slot's `wish`: set up ahead for whichever lot opens the next period."""


class Item(Record):
    first: int  # operation
    routes: int
    opening: float
    priority: float
    may_backlog: int
    lead_time: int
    shelf_life: int
    perishes: int
    outlasts: int  # whether some of its opening stock expires later than a new lot would
    first_component: int  # in `relatives`, where its parents follow its components
    first_parent: int
    last_parent: int  # one past the end
    is_material: int  # whether it perishes or is a component
    worth: float  # what it takes to make, with its components, and with time at the multipliers
    least_penalty: float  # for lacking it
    least_lack: float  # what is added to any lack, since the smallest may take a whole lot to cure


class Relative(Record):
    """A component or a parent of some item."""

    item: int
    ratio: float


class Operation(Record):
    item: int
    line: int  # its ordered line, or NONE
    setup_time: float  # on that line
    changeovers_from: int  # where the changeovers from its family begin in their table
    family: int  # the place, among those, of the changeover to its family
    first_use: int
    last_use: int  # one past the end
    step: float  # the lot multiple
    stake: float  # the money that a move of one of its lots usually puts at stake


class Use(Record):
    resource: int
    unit_time: float
    setup_time: float  # 0 on an ordered line, where it depends on the run order


class Changeover(Record):
    time: float
    cost: float


class Cell(Record):
    lot: float
    least: float
    most: float
    is_pinned: int
    setup_cost: float
    unit_cost: float
    before: int  # the operations on either side of it in its period's run order
    after: int
    tabu: int  # the count of moves until which its setup may not open or close
    operation: int
    period: int
    saved_in: int  # the last chain whose journal holds it
    best_lot: float
    best_after: int
    is_listed: int  # among those that changed since the best plan


class Stock(Record):
    """One item in one period."""

    made: float  # by the lots of this period, which arrive after the lead time
    arrivals: float  # with receipts
    demand: float
    closing: float
    lost: float
    minimum: float
    maximum: float
    is_firm: float
    holding_cost: float
    min_stock_cost: float
    backlog_cost: float
    item: int
    period: int
    saved_in: int
    drawn: float
    drawn_ahead: float  # the parts of a millionth by which the draws so far have been rounded up
    lacking: float
    penalty: float  # for what is lacking
    waste: float
    waste_cost: float
    fresh: float  # the arrivals so far whose last use is in a later period
    opening_in_date: float
    least_closing: float  # so far. Only `follow_stock` uses it, while it runs


class Slot(Record):
    load: float
    capacity: float
    limit: float  # with overtime
    overtime_cost: float
    multiplier: float
    credit: float
    penalty: float
    least_penalty: float
    carries: int  # whether it starts as the period before ended
    first: int  # the ends of its run order
    last: int
    entry: int  # what the line is set up for as the period starts, and as it ends
    exit: int
    wish: int  # the setup ahead that is wanted: NONE, NEXT or an operation
    ahead: int  # the one that is made, where the wish is allowed and is not met already
    edge_time: float  # of the setups that depend on other periods: the first lot's, and the one ahead
    edge_cost: float
    first_user: int
    users: int
    resource: int
    period: int
    saved_in: int
    best_first: int
    best_ahead: int
    is_listed: int


class Score(Record):
    """The four parts of a plan's rank, and its count of faults; or what a chain has added to each."""

    unmet: float
    below_min: float
    excess: float
    cost: float
    faults: int  # slots that are overloaded, and stocks in which a component is lacking
    strain: float  # of a chain: its change in overtime, penalties and credits
    overtime: float  # the part of that which is money, and is not yet in `cost`
    worth: float  # its change in load, at the multipliers, and in what is lacking, at that item's worth
    lack: float  # its change in the penalties for lacking components


CHAIN, CURRENT, BEST = range(3)
"""The rows of `Search.scores`."""


class Counters(Record):
    work: int
    chains: int
    moves: int
    saved_cells: int
    saved_stocks: int
    saved_slots: int
    changed: int
    faults: int
    unsettled: int
    settled: int  # how many of those the chain has seen to
    visit: int  # the place in `visits` of the last one
    target_period: int  # of the chain's last shift


class Search(NamedTuple):
    """All that one worker's round needs."""

    items: Table[Item]
    operations: Table[Operation]
    uses: Table[Use]
    changeovers: Table[Changeover]
    relatives: Table[Relative]
    users: Ints  # the operations of each resource in turn
    visits: Ints  # the operations that chains open with, in turn
    cells: Grid[Cell]
    stocks: Grid[Stock]
    slots: Grid[Slot]
    saved_cells: Table[Cell]
    saved_stocks: Table[Stock]
    saved_slots: Table[Slot]
    changed: Ints  # since the best plan: the numbers of cells, and those of slots counted on from the last cell
    faults: Ints  # the numbers of slots, and those of stocks counted on from the last slot
    unsettled: Ints  # the numbers of the components' stocks that the chain has left short, or with more to spare
    scores: Table[Score]
    counters: Table[Counters]
    parameters: Table[Parameters]
    rng: Rng


class Change(NamedTuple):
    """An amount to add to one lot. An amount of 0 is no change."""

    operation: int
    period: int
    amount: float


Shift = tuple[Change, Change, Change]
"""Changes to one item's lots: at the source, at the target, and at the lot before them."""
