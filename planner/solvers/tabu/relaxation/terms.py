"""The records that an item's subproblem reads and writes."""

from planner.solvers.tabu.tables.records import Record


class PeriodTerms(Record):
    """The costs and limits of one item's subproblem in one period. Quantities are in multiples."""

    setup: float  # the cost of a setup, or infinity where no lot is allowed
    unit_cost: float  # the cost of a multiple, with holding to the horizon's end
    need: float  # what must have been made so far
    level: float  # what should have been made so far, for nothing to be late
    late: float  # the cost of each multiple short of `level`
    least: float  # the smallest lot
    most: float  # the largest lot
    buffered: float  # what has to have been made for stock to reach its priced minimum
    buffer: float  # that minimum
    under: float  # the cost of each multiple below that minimum


class Label(Record):
    """What the dynamic program reads and writes for one period."""

    source: int  # the period whose lot ends just before this one
    first: int  # the first period that this period's lot covers
    line: int  # an entry in the list of the periods whose lots may still be the cheapest
    setup: float  # the input: the cost of a setup, with its time
    unit_cost: float  # the input: the cost of a multiple, with its time
    ready: float  # the cost up to and including a setup here, as the intercept of that lot's line
    cost: float  # the least cost of all earlier periods
    lot: float  # the output: the lot of this period
