"""The MIP's ordered lines: what each is set up for from period to period, and the order of its lots.

A line that only has carry-over is modelled by linked lot sizes (Haase, 1994), which leave the order within a period
open. A line with changeovers is modelled by a path through each period's setups (Almada-Lobo, Klabjan, Carravilla and
Oliveira, 2007), which takes a variable for each pair of operations.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pulp

from planner.model.lines import CLEAN
from planner.model.numbers import Bools
from planner.model.problem import LOAD_TOLERANCE

if TYPE_CHECKING:
    from planner.model.instance import Instance
    from planner.solvers.exact.model import Model, Term
    from planner.solvers.exact.scaling import Values


def ordered_line(model: Model, resource: int) -> OrderedLine:
    """The smaller of the two forms that is exact for this line."""
    return (_Changeovers if model.instance.lines.has_changeovers[resource] else _CarryOver)(model, resource)


def may_be_detour(instance: Instance, operation: int) -> bool:
    """Whether some changeover is quicker or cheaper by way of this operation, so that a needless lot of it may pay."""
    lines, operations, r = instance.lines, instance.operations, int(instance.lines.of_operation[operation])
    if r < 0:
        return False
    family = lines.family[operation]
    return any(
        (table[:, family, None] + setup + table[family] < table).any()
        for table, setup in (
            (lines.changeover_time[r], operations.setup_time[operation, r]),
            (lines.changeover_cost[r], operations.setup_cost[operation].min()),
        )
    )


class OrderedLine(ABC):
    """The setups of one ordered line. They are apart from its lots, since either can be had without the other."""

    def __init__(self, model: Model, resource: int) -> None:
        self.model, self.instance, self.resource = model, model.instance, resource
        self.operations: list[int] = np.flatnonzero(self.instance.lines.of_operation == resource).tolist()
        self.time: list[list[Term]] = [[] for _ in range(self.instance.periods)]
        """By period, the time that setups and changeovers take."""
        self._carry_over: list[bool] = [*self.instance.lines.carry_over[resource].tolist(), False]
        self._set_up_for = int(self.instance.lines.set_up_for[resource])

    def add(self, until: Callable[[], bool]) -> bool:
        """Write the line into the model, after the lots. Returns False if `until` stopped that."""
        state: dict[int, Term] = {self._set_up_for: 1}
        for t in range(self.instance.periods):
            state = state if self._carry_over[t] else {CLEAN: 1}
            runs = {o: self.model.setup[o, t] for o in self.operations if (o, t) in self.model.setup}
            runs |= {o: 1 for o in self.operations if self.instance.operations.pinned[o, t]}
            setups = self._add_setups(t, self.operations if self._carry_over[t + 1] else sorted(runs))
            for o, run in runs.items():
                self.model.require(pulp.lpSum([setups.get(o, 0), state.get(o, 0)]) >= run)
            state = self._add_period(t, state, runs, setups, until)
            if until():
                return False
        return True

    def read(self, values: Values, has_lot: Bools) -> Iterator[tuple[int, tuple[int, ...], int | None]]:
        """Each period, with its run order and its setup ahead. `has_lot` is [operation, period]."""
        state = self._set_up_for
        for t in range(self.instance.periods):
            state = state if self._carry_over[t] else CLEAN
            made = [o for o in self.operations if has_lot[o, t]]
            path = self._read_setups(t, state, made, values)
            order = [o for o in made if o not in path] + [o for o in path if o in made]
            state = order[-1] if order else state
            ahead = path[-1] if path and path[-1] not in made and path[-1] != state else None
            state = state if ahead is None else ahead
            yield t, tuple(order), ahead

    def _add_setups(self, t: int, candidates: list[int]) -> dict[int, Term]:
        operations, setups = self.instance.operations, {}
        for o in candidates:
            if self._fits(time := float(operations.setup_time[o, self.resource]), t):
                setups[o] = self.model.variable(f"line_setup_{o}_{t}", 1, pulp.LpInteger)
                self.time[t].append(time * setups[o])
                self.model.goals["cost"].append(float(operations.setup_cost[o, t]) * setups[o])
        return setups

    def _fits(self, time: float, t: int) -> bool:
        return bool(time <= self.instance.limit[self.resource, t] * (1 + LOAD_TOLERANCE))

    @abstractmethod
    def _add_period(
        self, t: int, start: dict[int, Term], runs: dict[int, Term], setups: dict[int, Term], until: Callable[[], bool]
    ) -> dict[int, Term]:
        """Tie a period's setups to how the line starts it, and return how it ends. A term is 1 where it holds."""

    @abstractmethod
    def _read_setups(self, t: int, start: int, made: list[int], values: Values) -> list[int]:
        """The operations that are set up in a period, in order."""


class _CarryOver(OrderedLine):
    """Only the first and the last of a period's operations matter."""

    def __init__(self, model: Model, resource: int) -> None:
        super().__init__(model, resource)
        self._ends: dict[int, dict[int, Term]] = defaultdict(dict)

    def _add_period(
        self, t: int, start: dict[int, Term], runs: dict[int, Term], setups: dict[int, Term], until: Callable[[], bool]
    ) -> dict[int, Term]:
        if not self._carry_over[t + 1]:
            return {}
        model, end = self.model, self._ends[t]
        # A setup lasts through a whole period only if that period has no other.
        kept = {o: model.variable(f"kept_{o}_{t}", 1) for o in start if o != CLEAN}
        untouched = model.variable(f"untouched_{self.resource}_{t}", 1)
        model.require(pulp.lpSum(kept.values()) <= untouched)
        for o, keeps in kept.items():
            model.require(keeps <= start[o])
        for setup in setups.values():
            model.require(setup + untouched <= 1)
        for o in sorted(setups.keys() | kept.keys()):
            end[o] = model.variable(f"ends_on_{o}_{t}", 1, pulp.LpInteger)
            model.require(end[o] <= setups.get(o, 0) + kept.get(o, 0))
        model.require(pulp.lpSum(end.values()) <= 1)
        return end

    def _read_setups(self, t: int, start: int, made: list[int], values: Values) -> list[int]:
        last = [o for o, ends in self._ends[t].items() if values[ends.name] > 0.5]
        return [o for o in made if o != start and o not in last] + last


class _Changeovers(OrderedLine):
    """Each setup is reached by one arc, from the operation before it.

    The operation that the period starts on may be reached again, so it alone can be left twice.
    """

    def __init__(self, model: Model, resource: int) -> None:
        super().__init__(model, resource)
        self._arcs: dict[int, dict[tuple[int, int], Term]] = defaultdict(dict)

    def _add_period(
        self, t: int, start: dict[int, Term], runs: dict[int, Term], setups: dict[int, Term], until: Callable[[], bool]
    ) -> dict[int, Term]:
        model, arcs = self.model, self._arcs[t]
        nodes = sorted(start.keys() | setups.keys())
        end = {o: model.variable(f"ends_on_{self.resource}_{o + 1}_{t}", 1) for o in nodes}
        for before in nodes:
            if until():
                return end
            leaving = [self._add_arc(t, before, after) for after in setups if after != before]
            model.require(end[before] + pulp.lpSum(leaving) == start.get(before, 0) + setups.get(before, 0))
        for o, setup in setups.items():
            model.require(pulp.lpSum(arcs.get((before, o), 0) for before in nodes) == setup)
            # Only the last setup may make nothing.
            model.require(setup <= runs.get(o, 0) + (end[o] if self._carry_over[t + 1] else 0))
        self._forbid_subtours(t, start, setups, until)
        return end

    def _add_arc(self, t: int, before: int, after: int) -> Term:
        time, cost = self.instance.lines.changeover(before, after)
        if not self._fits(time + self.instance.operations.setup_time[after, self.resource], t):
            return 0
        arc = self._arcs[t][before, after] = self.model.variable(f"arc_{before + 1}_{after}_{t}", 1, pulp.LpInteger)
        self.time[t].append(time * arc)
        self.model.goals["cost"].append(cost * arc)
        return arc

    def _forbid_subtours(
        self, t: int, start: dict[int, Term], setups: dict[int, Term], until: Callable[[], bool]
    ) -> None:
        """Every circle of arcs must pass through the start.

        Positions rise along each other arc (Miller, Tucker and Zemlin, 1960). That is weak in the LP, so circles of two
        also have a row of their own.
        """
        model, arcs, count = self.model, self._arcs[t], len(setups)
        position = {o: model.variable(f"position_{o}_{t}", count - 1) for o in setups} if count > 2 else {}
        for (before, after), arc in arcs.items():
            if until():
                return
            if (after, before) in arcs:
                starts_here = start.get(before, 0) + start.get(after, 0)
                model.require(arc + arcs[after, before] <= setups[before] + starts_here)
            if before in position:
                model.require(position[after] >= position[before] + 1 - count * (1 - arc + start.get(after, 0)))

    def _read_setups(self, t: int, start: int, made: list[int], values: Values) -> list[int]:
        taken = [pair for pair, arc in self._arcs[t].items() if values[arc.name] > 0.5]
        following = {before: after for before, after in taken if before != start}
        branches = [[after] for before, after in taken if before == start]
        for branch in branches:
            while branch[-1] in following:
                branch.append(following.pop(branch[-1]))
        # Of two branches, one comes back to the start, and so goes first.
        return [o for branch in sorted(branches, key=lambda branch: branch[-1] != start) for o in branch]
