"""Run orders that grow one lot at a time, and the time that each new lot adds."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from planner.model.instance import Instance
from planner.model.lines import CLEAN
from planner.model.numbers import Ints
from planner.model.solution import Solution

_LAST_PLACES = 10
"""In a long run order, only the first places, these last ones and the one beside the lot's family are tried."""


class Place(NamedTuple):
    """Where a new lot goes in a run order, and the time that this adds, beside that of running it."""

    position: int  # from 0
    setup_time: float
    changeover_time: float
    later: int | None  # the period that then starts set up for something else
    later_time: float  # what that period gains or loses

    @property
    def time(self) -> float:
        return self.setup_time + self.changeover_time


class RunOrders:
    """The run orders of a solution, into which lots can be put. It keeps lists, since it is asked very often."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self._lines = lines = instance.lines
        self._line: list[int] = lines.of_operation.tolist()
        self._family: list[int] = lines.family.tolist()
        self._carry_over: list[list[bool]] = lines.carry_over.tolist()
        self._setup_time = [
            float(instance.operations.setup_time[o, r]) if r >= 0 else 0.0 for o, r in enumerate(self._line)
        ]
        self._orders = {
            r: [list(solution.run_orders.get((r, t), ())) for t in range(instance.periods)] for r in lines.ordered
        }
        self._ahead = dict(solution.setups_ahead)

    def solution(self, lots: Ints) -> Solution:
        """`lots` in these run orders."""
        orders = {(r, t): tuple(order) for r, own in self._orders.items() for t, order in enumerate(own) if order}
        return Solution(lots, orders, dict(self._ahead))

    def best_place(self, o: int, t: int, has_room: Callable[[int, int, float], bool]) -> Place | None:
        """The place for a new lot that adds the least time to its period, or None where there is none.

        A lot that goes last changes how a later period starts. `has_room(resource, period, time)` must allow that.
        """
        r = self._line[o]
        order, ahead, start = self._orders[r][t], self._ahead.get((r, t)), self._start(r, t)
        best: Place | None = None
        for position in self._positions(o, order, ahead):
            before = order[position - 1] if position else start
            after = order[position] if position < len(order) else ahead
            setup, changeover = self._step(before, o)
            later, later_time = None, 0.0
            if after is not None:
                new, old = self._step(o, after), self._step(before, after)
                setup, changeover = setup + (new[0] - old[0]), changeover + (new[1] - old[1])
            elif before != o and (later := self._next_busy(r, t)) is not None:
                theirs = self._orders[r][later]
                if self._ahead.get((r, later)) in theirs[:-1]:
                    continue
                first = theirs[0] if theirs else self._ahead[r, later]
                later_time = sum(self._step(o, first)) - sum(self._step(before, first))
                if later_time > 0 and not has_room(r, later, later_time):
                    continue
            if best is None or (setup + changeover, later_time) <= (best.time, best.later_time):
                best = Place(position, setup, changeover, later, later_time)
        return best

    def end(self, r: int, t: int) -> int:
        """What a line is set up for as a period ends."""
        order = self._orders[r][t]
        return self._ahead.get((r, t), order[-1] if order else self._start(r, t))

    def insert(self, o: int, t: int, place: Place) -> None:
        r = self._line[o]
        order = self._orders[r][t]
        order.insert(place.position, o)
        if self._ahead.get((r, t)) == o:
            del self._ahead[r, t]

    def ahead(self, r: int, t: int) -> int | None:
        """A line's setup ahead."""
        return self._ahead.get((r, t))

    def remove(self, o: int, t: int, ahead: int | None) -> None:
        """Undo the last insertion on a line. `ahead` is the setup ahead that it had before."""
        r = self._line[o]
        self._orders[r][t].remove(o)
        if ahead is not None:
            self._ahead[r, t] = ahead

    def _positions(self, o: int, order: list[int], ahead: int | None) -> Iterable[int]:
        """No route may be set up twice in a period, which limits the places where there is a setup ahead."""
        if ahead == o:
            return [len(order)]
        if ahead is not None and ahead in order:
            return range(1, len(order) + (ahead != order[-1])) if ahead == order[0] else range(len(order))
        if len(order) <= _LAST_PLACES + 2:
            return range(len(order) + 1)
        kin = next((k + 1 for k, other in enumerate(order) if self._family[other] == self._family[o]), 0)
        return [0, 1, kin, *range(len(order) + 1 - _LAST_PLACES, len(order) + 1)]

    def _step(self, before: int, o: int) -> tuple[float, float]:
        """The setup time and the changeover time from one operation to the next."""
        if before == o:
            return 0.0, 0.0
        if before == CLEAN:
            return self._setup_time[o], 0.0
        return self._setup_time[o], self._lines.changeover_time[self._line[o]].item(
            self._family[before], self._family[o]
        )

    def _start(self, r: int, t: int) -> int:
        while self._carry_over[r][t]:
            if t == 0:
                return int(self._lines.set_up_for[r])
            t -= 1
            if (r, t) in self._ahead or self._orders[r][t]:
                return self.end(r, t)
        return CLEAN

    def _next_busy(self, r: int, t: int) -> int | None:
        """The first later period with a lot or a setup ahead, if the line stays as it is until then."""
        for later in range(t + 1, len(self._orders[r])):
            if not self._carry_over[r][later]:
                break
            if self._orders[r][later] or (r, later) in self._ahead:
                return later
        return None
