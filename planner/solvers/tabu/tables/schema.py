"""The records of a laid-out problem."""

from planner.solvers.tabu.tables.records import Record


class Item(Record):
    """One item that the search can plan."""

    uses: int  # how many resources it uses
    multiple: int  # its lot multiple, in its units of stock
    soft: int  # whether its stock is followed period by period
    may_backlog: int  # whether its demand may be met late
    open_ended: int  # whether its total may differ from its requirement
    changed: int  # whether its lots differ from those of the best plan
    weight: float  # what a unit of its stock counts for in a shortage
    size: float  # what a unit of its stock counts for above `max_stock`
    cost_scale: float  # about what one of its lots costs


class Use(Record):
    """What one item takes of one resource."""

    resource: int  # the resource's index
    unit_time: float  # the time for one multiple
    setup_time: float  # the time for one setup


class Cell(Record):
    """One item's production in one period. Quantities are in multiples."""

    lot: int  # what is made
    surplus: int  # what has been made so far beyond `need`
    tabu: int  # the move until which the setup may not change
    need: int  # the requirement: what must have been made by the end of this period
    least: int  # the smallest lot, other than none
    most: int  # the largest lot, which is 0 where none is allowed
    setup: float  # the cost of a setup
    unit_cost: float  # the cost of a multiple, with holding to the horizon's end unless the item is soft
    time_cost_scale: float  # what the worth of a setup's time adds to the item's `cost_scale`


class StockCell(Record):
    """One item's stock in one period, in its units of stock. The search keeps it up to date only for soft items."""

    stock: int  # the closing stock, which is negative for a backlog
    lost: int  # the demand that is never met
    demand: int  # the demand, net of initial stock and pins
    min_stock: int  # the least closing stock that is wanted
    max_stock: int  # the most closing stock that is allowed
    firm: int  # whether falling below `min_stock` is a shortage, and not merely a cost
    holding: float  # the cost of a unit in stock
    under: float  # the cost of a unit below a priced `min_stock`
    backlog: float  # the cost of a unit that is owed


class Slot(Record):
    """One resource in one period."""

    load: float  # the time that the lots take
    capacity: float  # the time that there is without overtime
    limit: float  # the time that there is with overtime
    overtime_cost: float  # the cost of a unit of time above `capacity`
    multiplier: float  # the Lagrangian multiplier, which is what a unit of time is worth
    credit: float  # what a unit of spare time earns
    penalty: float  # the cost of a unit of time above `limit`
    least_penalty: float  # the floor to which `penalty` may sink
