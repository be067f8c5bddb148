"""A trial: the plan with some lots of one item changed and all else as it is, and what follows from that."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import get_args

from planner.model.instance import Instance
from planner.model.lines import CLEAN
from planner.model.outcome import Outcome, assess
from planner.model.solution import Solution
from planner.rolling.explaining.lots.findings import LOSSES, Finding, Verdict, added_costs, breaches, harms, weigh
from planner.rolling.explaining.lots.surroundings import Surroundings

PLACES_TRIED = 6
"""In a run order with more places, a new lot is tried first, last, and where it adds the least changeover time."""


@dataclass(frozen=True)
class Trial:
    """A changed plan, beside the plan as it stands."""

    outcome: Outcome
    breaches: list[Finding]
    harms: list[Finding]
    costs: dict[str, float]  # What it adds, by kind.
    if_allowed: Verdict  # The verdict, were it not for the breaches.

    @property
    def verdict(self) -> Verdict:
        return "impossible" if self.breaches else self.if_allowed

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    @property
    def has_losses(self) -> bool:
        """Whether some demand or stock level is served worse, even if the plan as a whole ranks better."""
        return any(each.kind in LOSSES for each in self.harms)

    @property
    def is_comparable(self) -> bool:
        """Whether its cost may be set beside the plan's. Demand that goes unmet is no saving."""
        return self.verdict not in ("worse", "impossible") and all(each.kind != "unmet" for each in self.harms)

    @property
    def is_no_worse(self) -> bool:
        return self.verdict in ("better", "same") and not self.has_losses

    @property
    def badness(self) -> tuple[float, ...]:
        """Sorts the trials of one lot, the best first."""
        over = sum(each.amount for each in self.breaches if each.kind == "line")
        return get_args(Verdict).index(self.verdict), len(self.breaches), over, *self.outcome.rank


def try_lots(around: Surroundings, sizes: Mapping[tuple[int, int], int]) -> Trial:
    """The best way found to give some cells, each an operation and a period, other sizes in millionths.

    At most one of the lots may be new. The others on its line keep their order.
    """
    trials = (_judged(around, each) for each in _arrangements(around.instance, around.outcome.solution, sizes))
    return min(trials, key=lambda trial: trial.badness)


def _judged(around: Surroundings, solution: Solution) -> Trial:
    tried = assess(around.instance, solution)
    broken = list(breaches(around, tried))
    found = list(harms(around, tried, broken))
    return Trial(tried, broken, found, added_costs(around.outcome, tried), weigh(around, tried))


def _arrangements(instance: Instance, old: Solution, sizes: Mapping[tuple[int, int], int]) -> Iterator[Solution]:
    """The changed lots in each run order worth trying, with and without a setup ahead for a lot that has gone."""
    lots, orders, spared = old.lots.copy(), dict(old.run_orders), dict(old.setups_ahead)
    new: tuple[int, int, int] | None = None
    for (o, t), size in sizes.items():
        lots[o, t], r = size, int(instance.lines.of_operation[o])
        if r >= 0 and not size:
            orders[r, t] = tuple(other for other in orders[r, t] if other != o)
            before = max((cell for cell in spared if cell[0] == r and cell[1] < t), default=None)
            if before and spared[before] == o:
                del spared[before]
        elif r >= 0 and not old.lots[o, t]:
            new = o, r, t
    for ahead in [old.setups_ahead, *([spared] if spared != old.setups_ahead else [])]:
        solution = Solution(lots, orders, ahead)
        for placed in _placed(instance, solution, *new) if new else [solution]:
            yield _without_second_setups(instance, placed)


def _placed(instance: Instance, solution: Solution, o: int, r: int, t: int) -> Iterator[Solution]:
    order, lines = solution.run_orders.get((r, t), ()), instance.lines

    def added_time(place: int) -> float:
        before, after = order[place - 1] if place else CLEAN, order[place]
        return lines.changeover(before, o)[0] + lines.changeover(o, after)[0] - lines.changeover(before, after)[0]

    within = sorted(range(1, len(order)), key=added_time)[: PLACES_TRIED - 2]
    for place in sorted({0, *within, len(order)}):
        yield replace(solution, run_orders={**solution.run_orders, (r, t): (*order[:place], o, *order[place:])})


def _without_second_setups(instance: Instance, solution: Solution) -> Solution:
    """No route may be set up twice in a period, so a setup ahead that would now do that is dropped."""
    while solution.setups_ahead and (twice := instance.lines.second_setup(solution)):
        kept = {cell: o for cell, o in solution.setups_ahead.items() if cell != (twice.resource, twice.period)}
        solution = replace(solution, setups_ahead=kept)
    return solution
