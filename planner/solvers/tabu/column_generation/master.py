"""A blend gives each item shares of several whole plans, which add up to 1. The best blend is a linear program.

There is a row for each resource and period. One plan of each item is its *key*, and has whatever share the others
leave, so the items need no rows (Dantzig and Van Slyke, 1967). Most items have no plan but their key.
"""

from typing import NamedTuple

from planner.model.numbers import Floats, Ints
from planner.solvers.jit import hot
from planner.solvers.tabu.relaxation.subproblems import LoneItems, Workspace
from planner.solvers.tabu.tables.layout import Table, record

ENTRY = record(floats="lot on")
"""[plan, period]. A setup may be `on` with no lot, where the dive has fixed it."""
PLAN = record("strays", "cost")
"""Plan i is the key of item i. Then comes one for each place in the basis, and last the plan on offer.
`strays` counts the setups in which it goes against what has been fixed."""
MEMBER = record("rest rested is_plain is_fixed", "share rise stake fine")
"""[item]: its key's `share`, and how fast that would `rise` in the pivot at hand. Each stray costs `fine`."""
ROW = record("bought", "capacity overtime overtime_cost credit penalty")
"""Spare time earns `credit`, and an overload costs `penalty`. With all overtime `bought`, its column gives it back."""
COUNT = record("work asked fixed straying", "gain")
"""`asked` counts the items that this sweep has passed, and `gain` is what their offers promised."""

FREE, ON, OFF = 0, 1, -1
SPARE, OVERTIME, OVERLOAD = range(3)


class Blend(NamedTuple):
    lone: LoneItems
    workspace: Workspace
    members: Table
    setups: Ints  # [item, period]: FREE, ON or OFF
    entries: Table
    plans: Table
    rows: Table
    prices: Floats  # [row]
    owners: Ints  # [place]: the item whose plan is in the basis there, or a `row_column`
    values: Floats  # [place]
    inverse: Floats  # [row, place]
    column: Floats  # [place]: the one that enters, in terms of the basis
    count: Table


@hot
def row_column(row: int, kind: int) -> int:
    """Negative, to tell it from an item."""
    return -1 - (3 * row + kind)


@hot
def row_and_kind(column: int) -> tuple[int, int]:
    return (-1 - column) // 3, (-1 - column) % 3


@hot
def sign_and_cost(row: Table, kind: int) -> tuple[float, float]:
    """Of one of a row's own columns."""
    if kind == SPARE:
        return 1.0, -row.credit
    if kind == OVERLOAD:
        return -1.0, row.penalty
    return (1.0, -row.overtime_cost) if row.bought else (-1.0, row.overtime_cost)


@hot
def plan_at(blend: Blend, place: int) -> int:
    return len(blend.members) + place


@hot
def on_offer(blend: Blend) -> int:
    return len(blend.plans) - 1


@hot
def fined_cost(blend: Blend, i: int, plan: int) -> float:
    return float(blend.plans[plan].cost + blend.plans[plan].strays * blend.members[i].fine)


@hot
def copy_plan(blend: Blend, source: int, target: int) -> None:
    for t in range(blend.entries.shape[1]):
        entry = blend.entries[source, t]
        blend.entries[target, t].lot, blend.entries[target, t].on = entry.lot, entry.on
    blend.plans[target].cost, blend.plans[target].strays = blend.plans[source].cost, blend.plans[source].strays
