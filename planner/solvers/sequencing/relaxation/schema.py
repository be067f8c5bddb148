"""The records that the subproblems read and write.

Quantities are in millionths, and money and time are in the user's units. A *row* is a constraint that has a multiplier
in its place. Rows come in runs of one for each period, and a field named `..._row` is the first of such a run:

- capacity, for each resource: the time of lots, setups and changeovers is within the limit;
- shared time, for each ordered line: the same, where a period that the line *stays* through on one operation, with no
  setup, takes all its time whatever is made;
- visit, for each operation on an ordered line: unless it stays, it is on the line only if the line visits its family;
- start, for each family on a line: at most one operation is carried in, and only if the line starts on its family;
- stay, for each family on a line: an operation stays only if the line does;
- stock and deficit, for each component: see `materials/echelons.py`;
- wait, for each parent that waits for a component: see `materials/waits.py`.
"""

from typing import NamedTuple

from planner.model.numbers import Floats, Ints
from planner.solvers.tabu.tables.records import Grid, Record, Table

LOT, SETUP, CARRIED_OUT, CARRIED_IN = 1, 2, 4, 8
"""The flags that make up a *mode*, which is what an operation does in a period."""
FREE = -1
"""In place of a mode that a dive has not fixed."""
GOALS = 2
"""How many goals an item has in each period. A component has a deficit row for each."""
LONGEST_WAIT = 3
"""Any longer wait for a component counts as this."""
BY_A_LOT, FREELY = 1, 2
"""How a wait can begin in a period, if at all."""


class Item(Record):
    """One item's subproblem."""

    first: int  # its first operation
    end: int  # the operation after its last
    first_level: int  # where its levels begin
    end_level: int  # where they end
    states: int  # its waits × the sets of its operations that may be carried into a period
    first_phase: int  # where its phases begin
    end_phase: int  # where they end
    first_flow: int  # where its flows begin
    end_flow: int  # where they end
    stock_row: int  # -1 unless it is a component
    lead_time: int
    first_wait_row: int  # where the rows of the parents that wait for it begin
    end_wait_row: int  # where they end
    waits: int  # how many its state tells apart, which is 1 unless it waits for a component
    wait_row: int
    awaited_row: int  # that component's stock row
    awaited_ratio: float


class Flow(Record):
    """What an item's lots take from one component's stock. A component's own lots take a negative amount."""

    stock_row: int
    lag: int  # the periods from a lot until it counts
    ratio: float


class Operation(Record):
    """One route of one item."""

    first_use: int  # where its uses begin
    end_use: int  # where they end
    bit: int  # its bit in the item's state, or 0 if the state does not follow it
    is_set_up: int  # whether its line starts the first period set up for it
    line_row: int  # the capacity row of its ordered line, or -1
    shared_row: int
    visit_row: int
    start_row: int
    stay_row: int
    setup_time: float  # on its ordered line
    unit_time: float  # likewise


class Use(Record):
    """The time that a lot takes on one resource."""

    capacity_row: int
    unit_time: float
    setup_time: float  # 0 on an ordered line, where it goes with the setup and not with the lot


class Cell(Record):
    """One operation in one period."""

    least: int  # the smallest lot
    most: int  # the largest lot after a setup
    most_carried: int  # the largest lot with no setup
    pinned: int  # the pinned lot, which the levels do not count
    may_set_up: int  # whether a setup fits in the period
    may_carry_in: int  # whether its line starts the period as it ended the one before
    setup_cost: float
    unit_cost: float


class StockCell(Record):
    """One item in the period in which one period's lots arrive."""

    net_demand: int  # closing stock is the level less this
    minimum: int  # the minimum stock
    need: int  # the lowest level with no shortage
    cap: int  # what takes the level above this is doomed
    lowest: int  # the index below which no level is of use, now or later
    on_time: int  # the index of the lowest level at which nothing has been late
    end: int  # the index after the highest that is worth making a lot for
    cap_level: int  # the index of the cap
    cap_phase: int  # and its phase
    doomed_cost: float
    holding_cost: float
    backlog_cost: float
    min_stock_cost: float
    # The rest is about the period itself, whatever the lead time.
    disposable: int  # what a component may dispose of from then on
    disposal_cost: float
    wait_begins: int
    longest_wait: int  # after which the component is still in date


class Span(Record):
    """The subproblem of one ordered line, over periods that do not depend on those before them."""

    start: int  # the first period
    end: int  # the period after the last
    families: int  # how many the line has
    tries_orders: int  # whether they are few enough to try every set of them in its best order
    first_family: int  # the family that it starts on, or -1 if that is free
    first_pair: int  # where its changeovers begin
    first_member: int  # where its members begin
    end_member: int  # where they end
    line_row: int  # its capacity row
    shared_row: int  # its row of shared time, which the start rows and stay rows follow
    start_row: int  # that of its first family, which the others follow
    stay_row: int  # likewise


class Member(Record):
    """An operation as its ordered line sees it."""

    family: int
    visit_row: int


class Changeover(Record):
    """The least that it can take to get from one family to another, by any detour."""

    time: float
    cost: float


class Subproblems(NamedTuple):
    """The subproblems of all items and spans. They are only read."""

    items: Table[Item]
    operations: Table[Operation]
    uses: Table[Use]
    cells: Grid[Cell]  # [operation, period]
    stock_cells: Grid[StockCell]  # [item, period]
    levels: Ints  # for one item after another, the rising totals that it may have made
    phases: Ints  # for one item after another, what may be added to each of its levels; the first is 0
    flows: Table[Flow]
    goals: Ints  # [item, period, goal]: the levels from which deficits are counted
    spans: Table[Span]
    members: Table[Member]
    changeovers: Table[Changeover]  # for one line after another, [family × family], or else each family's cheapest
    limits: Floats  # [capacity row]: the most time that a plan may take, with the tolerance


class Stage(Record):
    """What one operation's choices in one period cost at the multipliers. Infinity forbids a choice."""

    setup: float  # a setup
    stay: float  # being carried through with no setup
    carry_out: float  # being carried into the next period
    visit: float  # being on the line at all, unless it stays
    carry_in: float  # being carried in, for an operation that the state does not follow
    lot: float  # making anything at all
    unit: float  # each millionth
    staying_unit: float  # each millionth, where it stays
    may_skip_setup: int  # 0 where a dive has fixed a setup
    may_drop: int  # 0 where a dive has fixed that it is carried out
    may_make: int  # 0 where a dive has fixed that it is idle


class Period(Record):
    """One period of the item at hand."""

    unit: float  # what the rows of components charge for each millionth that is made
    lot: float  # and for a lot, which is below 0 where parents wait for it
    level: int  # where the best plan closes


class Label(Record):
    """The cheapest way that is known for a line to be on one family."""

    cost: float
    time: float  # the changeover time in the period at hand
    origin: int  # the family on which that period started
    visits: int  # the families that it visits, as bits, or one of the constants in `line_paths.py`


class Workspace(NamedTuple):
    """What a subproblem takes and gives, and its scratch arrays, since inner compiled code may not allocate."""

    prices: Floats  # [row]: the multipliers to solve at
    usage: Floats  # [row]: what the solution adds to each row; whoever reads it sets it back to 0
    lots: Floats  # [operation, period]: the solution's lots, without pins
    modes: Ints  # [operation, period]: the solution's modes
    fixed_modes: Ints  # [operation, period]: those that a dive has fixed
    stages: Grid[Stage]  # [period, route]
    values: Floats  # [stage × phase × state × level]: the least cost of getting there
    periods: Table[Period]
    deficit_prices: Floats  # [period, goal]
    wait_prices: Floats  # [period, wait]: what it adds to each millionth
    earlier_wait: Ints  # as `values`, where a period begins with the shortest or the longest wait: the one before
    open_phases: Ints  # those that have been reached, in that order
    above_cap: Ints  # [period, state]: the phase × level from which the cap is best reached by waste, or -1
    since_waste: Ints  # [item, period]: how many plans ago one last doomed something then
    with_lot: Floats  # [level]: the least cost of getting there by a lot
    queue: Ints  # the levels from which one lot can reach the level at hand
    labels: Grid[Label]  # [period + 1, family]
    walks: Floats  # [set of wanted families, the last of them]: the least cost of visiting them
    best_sets: Ints  # [wanted family]: the set with the cheapest walk that ends on it
    legs: Floats  # [wanted family, the one before it]
    rewards: Floats  # [period, family]: what a visit earns
    wanted: Ints  # the families whose visit earns something
    distances: Floats  # [family, family]: the cost of a changeover with its time
