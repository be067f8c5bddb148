"""Lexicographic optimisation: the four goals in their order, each held at its best while the next is improved."""

import math
from dataclasses import replace

import numpy as np
import pulp

from planner.model.arrays import UNLIMITED
from planner.model.instance import Instance
from planner.model.numbers import MICRO
from planner.model.outcome import Outcome, Rank, assess, broken_rule
from planner.model.plan import Work
from planner.model.reporting.proof import clearly_beats, is_clearly_above
from planner.solvers.answer import Answer
from planner.solvers.exact.lot_limits import LotLimits, needed_limits, proven_limits
from planner.solvers.exact.materials import material_grain
from planner.solvers.exact.model import Model
from planner.solvers.exact.node_budget import NodeBudget
from planner.solvers.exact.scaling import largest_reach, smallest_reach
from planner.solvers.exact.whole_lots import fixed, minimise_whole

_WIDEST_REACH, _WIDEST_REACH_IF_UNEVEN = 1e4, 100
"""GLPK's bound is taken as it is while no one variable can change the goal by more than this many times the bound.
The second holds where some costs are faint beside the largest, since GLPK overlooks about 1e-10 of that one's reach."""
_FAINT_COST = 1e-6
_BOUND_ERROR = 1e-8
"""Beyond that, this share of the largest reach is taken off. It is a hundred times GLPK's tolerance."""
_FIRST_NODE_LIMIT = 1000
"""The nodes that a goal gets before the later ones have their turn. Each round gives it four times as many."""
_ITEM_NODE_LIMIT = 50
_FAIR_LIMIT = 1000
"""Where a lot may be over this many times what is needed, GLPK can lose sight of demand beside it, and find no plan."""


def solve_lexicographically(instance: Instance, formulation: str, budget: NodeBudget) -> Answer | None:
    """The best plan within the budget, with only those claims that hold for lots of any size.

    Where the proven limits on the lots are wide, a plan is first made of lots that are needed. Larger ones could only
    lower its excess or its cost, and its cost may prove a narrower limit on them.
    """
    needed, proven = needed_limits(instance), proven_limits(instance)
    if proven.are_whole and proven.are_within(_FAIR_LIMIT, needed):
        return _solve_within(instance, formulation, budget, proven)
    if (first := _solve_within(instance, formulation, budget, needed)) is None:
        return None
    rank = assess(instance, first.solution).rank
    if not rank.excess and (not any(rank[:2]) or (first.bound is not None and needed.are_whole)):
        proven = proven_limits(instance, rank.cost)
    if proven.are_whole and (proven.multiples <= needed.multiples).all():
        return first
    second = _solve_within(instance, formulation, budget, proven) if proven.are_whole else None
    if second is not None and not clearly_beats(rank, assess(instance, second.solution).rank):
        return second
    return Answer(
        first.solution,
        shortage_proven=first.shortage_proven and needed.are_whole,
        numerical_trouble=not budget.is_spent(),
        work=Work(steps=budget.used, cut_short=budget.cut_short),
    )


def _solve_within(instance: Instance, formulation: str, budget: NodeBudget, limits: LotLimits) -> Answer | None:
    """A shortage is allowed only where the tight model, with none, is infeasible."""
    for short in (False, True):
        model = Model(instance, formulation, short, limits)
        if not model.build(until=budget.is_spent):
            return None
        search = _LexicographicSearch(model, budget)
        search.run()
        if not search.infeasible:
            return search.answer()
    return None


class _LexicographicSearch:
    """Minimises one model's goals in order, keeping the best plan and a bound for each goal.

    GLPK works to tolerances, so each of its plans is checked and ranked afresh, and may lose its proof there.
    """

    def __init__(self, model: Model, budget: NodeBudget) -> None:
        self._model, self._budget = model, budget
        self._open = [name for name, terms in model.goals.items() if terms or name == "cost"]
        self._bounds = dict.fromkeys(Rank._fields, 0.0)  # each holds where the goals before it are at their best
        self._best: Outcome | None = None
        self._values: dict[str, float] | None = None
        self._has_ended = False  # of itself, so that a larger budget would do no better
        self.infeasible = False

    def run(self) -> None:
        """A goal that is slow to prove must not starve the later ones, so they all take turns, in growing rounds."""
        node_limit = _FIRST_NODE_LIMIT
        while self._open and not self._budget.is_spent() and self._round(node_limit):
            node_limit *= 4
        self._has_ended = not self._open or not self._budget.is_spent()

    def answer(self) -> Answer | None:
        if self._best is None:
            return None
        rank = self._best.rank
        *given_up, cost = (self._meets_bound(name, value) for name, value in rank._asdict().items())
        proven = all(given_up) and cost and not self._open
        bound = max(self._bounds["cost"], rank.cost if proven else 0.0)  # if above the cost, the caller has to see that
        return Answer(
            _without_needless_setups_ahead(self._model.instance, self._best).solution,
            bound=bound if all(given_up) else None,
            proven=proven,
            numerical_trouble=not proven and self._has_ended,
            shortage_proven=self._model.short and self._best.is_short,
            work=Work(steps=self._budget.used, cut_short=self._budget.cut_short),
        )

    def _meets_bound(self, goal: str, value: float) -> bool:
        """A plan that is clearly under the bound of what must be given up shows that bound to be false."""
        bound = self._bounds[goal]
        return not is_clearly_above(value, bound) and (goal == "cost" or not is_clearly_above(bound, value))

    def _round(self, node_limit: int) -> bool:
        """Work on each open goal in turn. Returns whether a round with more nodes could do better."""
        mip = self._model.mip
        for name in list(self._open):
            is_first = name == self._open[0]
            goal = pulp.lpSum(self._model.goals[name])
            mip.setObjective(goal)
            granularity = _granularity(self._model.instance, name)
            if not is_first:
                self._item_by_item(mip)
            with self._budget.at_most(math.inf if self._open == [name] else node_limit):
                result = minimise_whole(mip, self._budget, self._values, granularity)
                gave_up = not result.finished and not self._budget.is_spent()
            if result.values is None:
                self.infeasible = result.finished and self._best is None
                return not (result.finished or gave_up)
            if (best := self._take(result.values)) is None or gave_up:
                return False
            if is_first:
                self._bounds[name] = max(self._bounds[name], _sure_bound(goal, result.bound, granularity))
                if result.finished:
                    self._open.remove(name)
                else:
                    mip = mip.copy()  # what is held from here on may have to give way in the next round
            _hold(mip, goal, max(getattr(best.rank, name), result.bound))
        return True

    def _item_by_item(self, mip: pulp.LpProblem) -> None:
        """Improve one item at a time. Under a goal that was hard to reach, GLPK seldom finds a wholly new plan."""
        for item in range(self._model.instance.items):
            if self._values is None or self._budget.is_spent():
                return
            own = self._model.instance.operations.of_item(item)
            others = [lot for (o, _), lot in self._model.lot.items() if o not in own]
            with fixed(others, self._values), self._budget.at_most(_ITEM_NODE_LIMIT):
                result = minimise_whole(mip, self._budget, self._values, granularity=0)
            if result.values is not None:
                self._take(result.values)

    def _take(self, values: dict[str, float]) -> Outcome | None:
        """The best plan so far, with this one considered. None where this one breaks a rule."""
        instance, solution = self._model.instance, self._model.read_solution(values)
        if broken_rule(instance, solution):
            return None
        outcome = assess(instance, solution)
        if self._best is None or not self._best.rank.beats(outcome.rank):
            self._best, self._values = outcome, values
        return self._best


def _without_needless_setups_ahead(instance: Instance, best: Outcome) -> Outcome:
    """Where it is no dearer to set up in the lot's own period, GLPK's choice is chance. That way is the plainer."""
    for needless in reversed(list(best.solution.setups_ahead)):
        kept = {cell: operation for cell, operation in best.solution.setups_ahead.items() if cell != needless}
        solution = replace(best.solution, setups_ahead=kept)
        if not broken_rule(instance, solution) and not best.rank.beats((outcome := assess(instance, solution)).rank):
            best = outcome
    return best


def _sure_bound(goal: pulp.LpAffineExpression, bound: float, granularity: float) -> float:
    """GLPK's bound, less what it may have overlooked: beside a prohibitive price, it misses the ordinary ones."""
    reach = largest_reach(goal)
    doubted = bound - _BOUND_ERROR * max(reach, bound)
    widest = _WIDEST_REACH_IF_UNEVEN if smallest_reach(goal) < _FAINT_COST * reach else _WIDEST_REACH
    sure = bound if reach <= widest * bound else doubted
    return max(sure, math.ceil(doubted / granularity) * granularity) if granularity and doubted > 0 else sure


def _hold(mip: pulp.LpProblem, goal: pulp.LpAffineExpression, value: float) -> None:
    if largest := max(map(abs, goal.values()), default=0):
        mip.addConstraint(goal / largest <= value / largest)


def _granularity(instance: Instance, goal: str) -> float:
    """What every value of a goal is a multiple of, or 0 where that is not known."""
    weights = np.ones(1) if goal == "excess" else instance.stocks.priority
    if goal == "cost" or (np.round(weights, 6) != weights).any() or weights.max() > MICRO:
        return 0
    ceilings = instance.stocks.max_stock[instance.stocks.max_stock < UNLIMITED]
    quantities = (instance.operations.multiple, instance.net_demand, instance.stocks.min_stock, ceilings)
    quantity = math.gcd(material_grain(instance), *(int(np.gcd.reduce(table, axis=None)) for table in quantities))
    return quantity / MICRO * int(np.gcd.reduce(np.rint(weights * MICRO).astype(np.int64))) / MICRO
