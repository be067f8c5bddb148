"""What each ordered line does in a plan, step by step: for the screen, and for a sheet to hand to the line."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from adapters.tables.formats.writing import Page, Written
from planner.model.definition.items import ways_of
from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.plan import Plan
from planner.model.problem import Item, Problem, Resource
from planner.model.reading import solution_of

SETUP_AHEAD, CARRIED_OVER = "setup ahead", "carried over"
Lines = dict[tuple[str, str | None], str]
"""The ordered line of each item and route that has one."""


class Step(NamedTuple):
    """A lot, or a setup ahead, with the times that it takes on its line."""

    resource: str
    period: int  # from 0
    position: int | None  # None for a setup ahead
    item: Item
    route: str | None
    quantity: float
    changeover: float
    setup: float
    running: float
    note: str | None


def ordered_lines(resources: Iterable[Resource], items: Iterable[Item]) -> Lines:
    ordered = {resource.id for resource in resources if resource.is_ordered}
    return {
        (item.id, way.id if item.routes else None): line
        for item in (items if ordered else ())
        for way in ways_of(item)
        for line in ordered & way.uses.keys()
    }


def run_orders(problem: Problem, plan: Plan) -> list[Step]:
    """By line, then by period, in the order of running."""
    if not any(resource.is_ordered for resource in problem.resources):
        return []
    instance = Instance.of(problem)
    solution, lines, operations = solution_of(instance, plan), instance.lines, instance.operations
    starts, steps = lines.starts(solution), []
    for r, t in sorted({*solution.run_orders, *solution.setups_ahead}):
        order, ahead = solution.run_orders.get((r, t), ()), solution.setups_ahead.get((r, t))
        states = [int(starts[r, t]), *order, *(() if ahead is None else (ahead,))]
        for position, (before, o) in enumerate(pairwise(states), 1):
            is_lot = position <= len(order)
            quantity = int(solution.lots[o, t]) / MICRO if is_lot else 0
            step = Step(
                resource=problem.resources[r].id,
                period=t,
                position=position if is_lot else None,
                item=problem.items[int(operations.item[o])],
                route=instance.route_id(o),
                quantity=quantity,
                changeover=lines.changeover(before, o)[0],
                setup=0 if before == o else float(operations.setup_time[o, r]),
                running=round(quantity * float(operations.unit_time[o, r]), 6),
                note=(CARRIED_OVER if before == o else None) if is_lot else SETUP_AHEAD,
            )
            steps.append(step)
    return steps


def run_order_page(steps: Sequence[Step], periods: Sequence[Written]) -> Page:
    """A column that no step fills is left out. In print, each line starts a new page."""
    columns: dict[str, list[Written]] = {
        "resource": [step.resource for step in steps],
        "period": [periods[step.period] for step in steps],
        "position": [step.position for step in steps],
        "item": [step.item.id for step in steps],
        "name": [step.item.name for step in steps],
        "route": [step.route for step in steps],
        "family": [step.item.family for step in steps],
        "quantity": [step.quantity or None for step in steps],
        "changeover time": [step.changeover or None for step in steps],
        "setup time": [step.setup or None for step in steps],
        "run time": [step.running or None for step in steps],
        "note": [step.note for step in steps],
    }
    filled = {title: values for title, values in columns.items() if any(value is not None for value in values)}
    breaks = [row for row, (above, step) in enumerate(pairwise(steps), 1) if above.resource != step.resource]
    return Page("Run order", list(filled), list(zip(*filled.values(), strict=True)), page_starts=breaks)
