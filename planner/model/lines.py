"""Ordered lines as arrays, and the setups and changeovers that follow from their run orders."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from planner.model.arrays import by_period
from planner.model.definition.changeovers import rule_table
from planner.model.numbers import Bools, Floats, Ints
from planner.model.operations import Operations
from planner.model.problem import Problem
from planner.model.solution import Solution

CLEAN = -1
"""In place of an operation: the line is set up for none."""


class Setup(NamedTuple):
    """An ordered line is set up for `operation`, coming from the operation `before`, or from `CLEAN`."""

    resource: int
    period: int
    before: int
    operation: int


class Setups(NamedTuple):
    """All the setups of a solution."""

    paid: Bools  # [operation, period]: where it is set up, for a lot or ahead
    changeover_cost: Floats  # [operation, period]: of changing over to it
    changeover_time: Floats  # [resource, period]


@dataclass(frozen=True)
class Lines:
    """The resources on which the order of lots matters, because setups carry over or there are changeovers."""

    of_operation: Ints  # [operation]: the resource that is its ordered line, or -1
    is_ordered: Bools  # [resource]
    has_changeovers: Bools  # [resource]
    carry_over: Bools  # [resource, period]
    set_up_for: Ints  # [resource]: the operation that the first period starts with, or CLEAN
    family: Ints  # [operation]: numbered from 0 within its line. Without changeovers, a line has just one.
    changeover_time: dict[int, Floats]  # by ordered line: [family before, family after]
    changeover_cost: dict[int, Floats]

    @classmethod
    def of(cls, problem: Problem, operations: Operations) -> Self:
        resources, items = problem.resources, problem.items
        carry_over = by_period(resources, "carry_over", problem.periods) > 0
        is_ordered = np.array([resource.is_ordered for resource in resources], dtype=np.bool_)
        set_up_for = np.full(len(resources), CLEAN, dtype=np.int64)
        family, times, costs = np.zeros_like(operations.item), {}, {}
        for r in np.flatnonzero(is_ordered).tolist():
            rules, start = resources[r].changeovers, resources[r].set_up_for
            numbers: dict[str, int] = {}
            for o in np.flatnonzero(operations.line == r).tolist():
                i = operations.item[o]
                item = items[i]
                if rules:
                    family[o] = numbers.setdefault(item.family or item.id, len(numbers))
                route = item.routes[o - operations.first[i]].id if item.routes else None
                if start and carry_over[r, 0] and (item.id, route) == (start.item, start.route):
                    set_up_for[r] = o
            table = rule_table(rules, list(numbers)) if numbers else np.full((1, 1), -1)
            times[r] = np.array([*(rule.time for rule in rules), 0.0])[table]
            costs[r] = np.array([*(rule.cost for rule in rules), 0.0])[table]
        has_changeovers = np.array([bool(resource.changeovers) for resource in resources], dtype=np.bool_)
        return cls(operations.line, is_ordered, has_changeovers, carry_over, set_up_for, family, times, costs)

    def part(self, rows: Ints) -> Self:
        """The lines of some operations, given in rising order. A line set up for any other starts clean."""
        set_up_for = np.where(np.isin(self.set_up_for, rows), np.searchsorted(rows, self.set_up_for), CLEAN)
        return replace(self, of_operation=self.of_operation[rows], set_up_for=set_up_for, family=self.family[rows])

    @cached_property
    def ordered(self) -> list[int]:
        """The resources that are ordered lines."""
        return [int(r) for r in np.flatnonzero(self.is_ordered)]

    @cached_property
    def may_carry(self) -> Bools:
        """[operation, period]: where some plan could start the period set up for it."""
        on_a_line = np.flatnonzero(self.of_operation >= 0)
        may = np.zeros((len(self.of_operation), self.carry_over.shape[1]), dtype=np.bool_)
        may[on_a_line] = self.carry_over[self.of_operation[on_a_line]]
        may[:, 0] = False
        may[self.set_up_for[self.set_up_for != CLEAN], 0] = True
        return may

    def changeover(self, before: int, after: int) -> tuple[float, float]:
        """The time and cost of changing over between two operations of one line. `before` may be `CLEAN`."""
        if before in (CLEAN, after):
            return 0.0, 0.0
        r, pair = int(self.of_operation[after]), (self.family[before], self.family[after])
        return float(self.changeover_time[r][pair]), float(self.changeover_cost[r][pair])

    def lots_by_period(self, resource: int, lots: Ints) -> list[list[int]]:
        """For each period, the operations that have a lot on an ordered line, in rising order."""
        users = np.flatnonzero(self.of_operation == resource)
        return [users[made].tolist() for made in (lots[users] > 0).T]

    def walk(self, solution: Solution) -> Iterator[Setup]:
        """Each setup on each ordered line, in the order in which they happen there."""
        for r in self.ordered:
            state = int(self.set_up_for[r])
            for t, carries in enumerate(self.carry_over[r].tolist()):
                state, ahead = state if carries else CLEAN, solution.setups_ahead.get((r, t))
                for o in (*solution.run_orders.get((r, t), ()), *(() if ahead is None else (ahead,))):
                    if o != state:
                        yield Setup(r, t, state, o)
                        state = o

    def second_setup(self, solution: Solution) -> Setup | None:
        """The first setup of an operation that has been set up in that period already, which no plan may have."""
        done = set()
        for setup in self.walk(solution):
            if (setup.operation, setup.period) in done:
                return setup
            done.add((setup.operation, setup.period))
        return None

    def starts(self, solution: Solution) -> Ints:
        """[resource, period]: the operation that a line is set up for as the period starts, or `CLEAN`."""
        ends = {(r, t): o for r, t, _, o in self.walk(solution)}
        starts = np.full(self.carry_over.shape, CLEAN, dtype=np.int64)
        for r in self.ordered:
            state = int(self.set_up_for[r])
            for t, carries in enumerate(self.carry_over[r].tolist()):
                starts[r, t] = state = state if carries else CLEAN
                state = ends.get((r, t), state)
        return starts

    def setups(self, solution: Solution) -> Setups:
        """What a solution sets up. A lot that is in no run order takes its own setup, and no changeover."""
        paid = solution.lots > 0
        cost, time = np.zeros(paid.shape), np.zeros(self.carry_over.shape)
        for (_, t), order in solution.run_orders.items():
            paid[order[:1], t] = False  # Only the first lot can find the line set up for it.
        for r, t, before, o in self.walk(solution):
            paid[o, t] = True
            taken, cost[o, t] = self.changeover(before, o)
            time[r, t] += taken
        return Setups(paid, cost, time)
