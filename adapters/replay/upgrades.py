"""Following a journal that another version of lotplan wrote, whose search may have planned differently."""

from dataclasses import replace

import numpy as np

from adapters.system.build import build_name
from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.numbers import MAX_QUANTITY, MICRO, micro
from planner.model.outcome import assess, broken_rule
from planner.model.plan import Plan
from planner.model.problem import Problem
from planner.model.reading import solution_of
from planner.model.reporting.report import lots_of, setups_ahead_of
from planner.model.solution import Solution
from planner.rolling.messages.outgoing import LotsMessage

UNNAMED = "a lotplan whose version the journal no longer holds"
"""Who wrote the events before the first start, in a journal that retention has cut."""


def other_writer(version: str | None) -> str | None:
    """Names the lotplan that recorded this version at its start. None if nothing says that it was another."""
    return None if version in (None, build_name()) else f"lotplan {quote(version)}"


def this_lotplan() -> str:
    return f"lotplan {quote(build_name())}"


def fits(plan: Plan, problem: Problem) -> bool:
    """Whether a recorded plan was made for this problem: its lots break no rule, and give its stock and shortages.

    A count or a demand that was altered, or that this version reads differently, shows in one of those.
    """
    place = {item.id: i for i, item in enumerate(problem.items)}
    if plan.stock.keys() != place.keys() or any(len(stock) != problem.periods for stock in plan.stock.values()):
        return False
    instance = Instance.of(problem)
    lots = np.zeros_like(instance.operations.pinned)
    unmet, below_min = np.zeros_like(instance.stocks.demand), np.zeros_like(instance.stocks.demand)
    cells = [(lots, instance.operation_of(lot), lot.period, lot.quantity) for lot in plan.lots]
    cells += [(unmet, place.get(short.item), short.period, short.unmet) for short in plan.shortages]
    cells += [(below_min, place.get(short.item), short.period, short.below_min) for short in plan.shortages]
    for table, row, period, quantity in cells:
        if row is None or not 1 <= period <= problem.periods or abs(quantity) > MAX_QUANTITY * problem.periods:
            return False
        table[row, period - 1] = micro(quantity)
    solution = replace(solution_of(instance, plan), lots=lots)
    if broken_rule(instance, solution) or not _has_the_run_orders(plan, instance, solution):
        return False
    outcome, stock = assess(instance, solution), np.array([plan.stock[item] for item in place])
    pairs = ((outcome.stock, stock), (outcome.unmet, unmet / MICRO), (outcome.below_min, below_min / MICRO))
    return all(np.allclose(found / MICRO, recorded, rtol=1e-12, atol=0.5 / MICRO) for found, recorded in pairs)


def _has_the_run_orders(plan: Plan, instance: Instance, solution: Solution) -> bool:
    """Reading a plan mends its run orders, and a plan that needed mending does not fit."""
    read, recorded = (
        {(lot.item, lot.route, lot.period, lot.position) for lot in lots if lot.position}
        for lots in (lots_of(instance, solution), plan.lots)
    )
    return read == recorded and set(setups_ahead_of(instance, solution)) == set(plan.setups_ahead)


def same_order(one: LotsMessage, other: LotsMessage) -> bool:
    """Whether two releases tell the floor the same. Another version may add fields, and number its drafts otherwise."""

    def order(release: LotsMessage) -> tuple[object, ...]:
        lots = {
            lot.id: (lot.item, lot.route, lot.resource, lot.position, lot.quantity, lot.purchase, lot.available)
            for lot in release.lots
        }
        return release.id, release.period, release.start, release.end, release.late, lots, set(release.setups_ahead)

    return order(one) == order(other)
