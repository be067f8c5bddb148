"""The driver of one solve: it finds multipliers and a first plan that fits, and then spends the rest on restarts."""

from planner.solvers.tabu.column_generation.diver import Diver, steps_to_dive
from planner.solvers.tabu.incumbent import BELOW_MIN
from planner.solvers.tabu.relaxation.lagrangian import ITERATIONS
from planner.solvers.tabu.restarts import run_restarts
from planner.solvers.tabu.rounds import PricedLayout, Rounds
from planner.solvers.tabu.shortages import minimise_shortage
from planner.solvers.tabu.starts import first_lots
from planner.solvers.tabu.strategies import anneal, dive_and_repair, fit_by_time, refine_best
from planner.solvers.tabu.tables.layout import Layout

# Shares of the budget that is left, at most. Each part ends as soon as it is done.
_RELAXATION, _FITTING, _REFINING, _MASTER_LP, _PROVING, _LAST_TRY = 0.3, 0.2, 0.4, 0.6, 0.1, 0.3
_FEW_ITERATIONS, _FEW_ITERATIONS_IF_WARM = 100, 50
"""The iterations of the volume algorithm, where the master LP will make the multipliers exact."""
_DIVE_IF_WARM = 0.5
"""The share of `steps_to_dive` in which a warm search dives, since it spends far less on the ascent."""
_DEAR_DIVE = 1.5
"""A dive that takes this many times the steps of the whole ascent is worth starting from the best multipliers.
An earlier plan's are near enough to those."""


def run_search(rounds: Rounds, layout: Layout) -> None:
    """Search until the budget ends or the plan meets its bound. The result is in `rounds.best`."""
    best = rounds.best
    best.shortage_proven = layout.is_surely_overloaded()
    if best.shortage_proven:
        minimise_shortage(rounds, layout)
        return
    opening = _Opening(rounds, layout)
    opening.find_a_fit()
    if not best.is_ideal_through(BELOW_MIN):
        minimise_shortage(rounds, layout)
    if best.is_ideal_through(BELOW_MIN):
        run_restarts(rounds, opening.priced, opening.start, opening.diver)


class _Opening:
    """The work before the restarts: multipliers, the lots that they suggest, and the master LP if the budget allows."""

    def __init__(self, rounds: Rounds, layout: Layout) -> None:
        self._rounds, self._layout, self._relaxation = rounds, layout, rounds.relaxation(layout)
        self._will_dive = self._ascend()
        self.diver: Diver | None = None
        self._take_multipliers()

    def find_a_fit(self) -> None:
        """Look for a plan with no shortage, or for the proof that there is none."""
        rounds = self._rounds
        if not self._is_settled():
            rounds.fit(self.priced, self.start, rounds.share(_FITTING), insist=True)
        if not self._is_settled():
            fit_by_time(rounds, self.priced, self.start, rounds.share(_LAST_TRY))
            if rounds.best.is_ideal_through(BELOW_MIN):
                refine_best(rounds, self.priced, min(rounds.share(_REFINING), rounds.restart_steps // 4))
        if self._will_dive and not rounds.best.is_proven and not rounds.best.shortage_proven:
            diver = Diver(self._layout, self._relaxation)
            self.diver = diver if diver.solve_master(rounds.workers, rounds.share(_MASTER_LP)) else None
            self._take_multipliers()
        if not self._is_settled():
            self._relaxation.ascend_further(rounds.workers, rounds.share(_PROVING))
        if self.diver and not self._is_settled():
            dive_and_repair(rounds, self.priced, self.diver, min(rounds.share(_LAST_TRY), rounds.restart_steps))
        if not self._is_settled():
            anneal(rounds, self.priced, self.start, min(rounds.share(_LAST_TRY), 4 * rounds.restart_steps), 1.0)

    def _ascend(self) -> bool:
        """Raise the Lagrangian bound, and return whether enough steps are left for a dive."""
        rounds, relaxation = self._rounds, self._relaxation
        is_warm = rounds.warm is not None and rounds.warm.prices is not None
        later, few = rounds.share(1 - _RELAXATION), _FEW_ITERATIONS_IF_WARM if is_warm else _FEW_ITERATIONS
        until = later + rounds.share(1 / 3, later)
        relaxation.ascend(rounds.workers, rounds.share(1.0, until), few)
        needed = steps_to_dive(self._layout, relaxation.multipliers)
        will_dive = needed * (_DIVE_IF_WARM if is_warm else 1) <= rounds.workers.steps_left
        is_dear = needed > _DEAR_DIVE * ITERATIONS * relaxation.subproblems.steps()
        in_full = not will_dive or (is_dear and not is_warm)
        if in_full:
            relaxation.ascend(rounds.workers, rounds.share(1.0, until), ITERATIONS - few)
        relaxation.tighten(rounds.workers, rounds.share(1.0, later), ITERATIONS if in_full else few)
        return will_dive

    def _take_multipliers(self) -> None:
        """Take the relaxation's best multipliers, its bound, and the starting lots that follow from them."""
        best, layout, relaxation = self._rounds.best, self._layout, self._relaxation
        self.priced, self.start = (
            PricedLayout(layout, relaxation.multipliers),
            first_lots(layout, relaxation, self._rounds.warm),
        )
        best.multipliers = relaxation.multipliers * layout.multiplier_unit
        best.submit(layout.to_solution(self.start))
        best.raise_bound(relaxation.sure_bound * layout.money + layout.fixed_cost)

    def _is_settled(self) -> bool:
        """Whether there is a plan with no needless shortage, or a proof that there is none."""
        best = self._rounds.best
        if not best.is_ideal_through(BELOW_MIN):
            best.shortage_proven = self._relaxation.proves_overload()
        return best.is_ideal_through(BELOW_MIN) or best.shortage_proven
