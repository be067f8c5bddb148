"""The component lots that pinned lots need, and the pins for which they cannot be had."""

from functools import partial
from typing import NamedTuple

import numpy as np

from planner.model.definition.items import way_name
from planner.model.draws import draw
from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.numbers import MICRO, show
from planner.model.outcome import assess
from planner.model.scheduling.schedule import Lack, Schedule, Terms, largest
from planner.model.solution import Solution

_WITH_OVERTIME = Terms(overtime=True, floor=None)


class LackingPin(NamedTuple):
    """A pinned lot whose components cannot be had."""

    operation: int
    period: int
    reason: str
    """What it needs and what there is, to follow the lot's name: 'needs 300 of "mayo", and only 120 can be had'."""

    def fault(self, instance: Instance) -> str:
        o, t = self.operation, self.period
        name, quantity = way_name(instance.item_id(o), instance.route_id(o)), instance.operations.pinned[o, t] / MICRO
        return f"the pinned lot of {show(quantity)} of {name} in {instance.problem.label(t)} {self.reason}"


def with_components(instance: Instance, pins: Solution) -> tuple[Solution, list[LackingPin]]:
    """`pins` with the lots of their components, and those of its lots that are still without theirs.

    Earlier lots are served first, and in one period a component before its parents, and then the higher priority.
    """
    operations, recipes = instance.operations, instance.recipes
    schedule = Schedule(instance, assess(instance, pins), np.ones(instance.items, np.int64))
    schedule.retries = 2 * instance.periods
    rows, periods = np.nonzero(pins.lots)
    items, lacking = operations.item[rows], []
    for k in np.lexsort((-instance.stocks.priority[items], -recipes.low_level_code[items], periods)).tolist():
        o, t, i = int(rows[k]), int(periods[k]), int(items[k])
        quantity = int(pins.lots[o, t])
        schedule.book(o, t, quantity)
        if lack := schedule.explode(i, t, _WITH_OVERTIME):
            schedule.book(o, t, -quantity)
            lacking.append(LackingPin(o, t, _reason(instance, schedule, i, t, quantity, lack)))
    return schedule.loading.solution(), lacking


def _reason(instance: Instance, schedule: Schedule, i: int, t: int, quantity: int, lack: Lack) -> str:
    recipes, items = instance.recipes, instance.problem.items

    def lack_of(component: int, drawn: int, parts: int = 0) -> Lack | None:
        schedule.stocks[component].draw(t, drawn, parts)
        found = schedule.supply({component: t}, _WITH_OVERTIME, on_trial=True)
        schedule.stocks[component].draw(t, -drawn, -parts)
        return found

    def can_have(component: int, drawn: int) -> bool:
        return lack_of(component, drawn) is None

    for link in recipes.links_of(i):
        component = int(recipes.component[link])
        whole, parts = draw(quantity, float(recipes.ratio[link]))
        if own := lack_of(component, whole, parts):
            needed = whole + (parts > 0)
            there = largest(needed - 1, partial(can_have, component))
            beside = ", beside what other pins take" if any(schedule.stocks[component].drawn[: t + 1]) else ""
            return (
                f"needs {show(needed / MICRO)} of {quote(items[component].id)}, and "
                f"{f'only {show(there / MICRO)}' if there else 'none'} can be had by then{beside}"
                + (f", for lack of {quote(items[own.item].id)}" if own.item != component else "")
            )
    return (
        f"needs components that cannot all be had by then: with the others made, {show(lack.quantity / MICRO)} "
        f"of {quote(items[lack.item].id)} are lacking in {instance.problem.label(lack.period)}"
    )
