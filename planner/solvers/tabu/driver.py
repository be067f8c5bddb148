"""The course of one solve: which rounds to run, from where, and for how long."""

from planner.solvers.tabu.column_generation.diver import Diver, steps_to_dive
from planner.solvers.tabu.incumbent import BELOW_MIN
from planner.solvers.tabu.relaxation.lagrangian import ROUNDS
from planner.solvers.tabu.restarts import cheapen
from planner.solvers.tabu.rounds import Ground, Rounds
from planner.solvers.tabu.shortages import give_up_least
from planner.solvers.tabu.starts import first_lots
from planner.solvers.tabu.strategies import anneal, dive_and_mend
from planner.solvers.tabu.tables.layout import Layout

# Shares of the budget that is left, at most. Each part ends as soon as it is done.
_PRICING, _FITTING, _BLENDING, _PROVING, _LAST_TRY = 0.3, 0.2, 0.6, 0.1, 0.3
_FEW_ROUNDS, _FEW_ROUNDS_IF_WARM = 100, 25
"""Of pricing, where the blend will make the prices exact."""
_DEAR_DIVE = 1.5
"""A dive that takes this many times the steps of all the pricing is worth starting from the best prices."""


def run_course(rounds: Rounds, layout: Layout) -> None:
    best = rounds.best
    best.shortage_proven = layout.is_surely_overloaded()
    if best.shortage_proven:
        give_up_least(rounds, layout)
        return
    opening = _Opening(rounds, layout)
    opening.find_a_fit()
    if not best.is_ideal_through(BELOW_MIN):
        give_up_least(rounds, layout)
    if best.is_ideal_through(BELOW_MIN):
        cheapen(rounds, opening.ground, opening.start, opening.diver)


class _Opening:
    """Prices, the lots that they suggest, and where the budget allows, a blend to dive from."""

    def __init__(self, rounds: Rounds, layout: Layout) -> None:
        self._rounds, self._layout, self._relaxed = rounds, layout, rounds.relaxation(layout)
        self._will_dive = self._price()
        self.diver: Diver | None = None
        self._take_prices()

    def find_a_fit(self) -> None:
        """Look for a plan with no shortage, or for the proof that there is none."""
        rounds = self._rounds
        if not self._is_settled():
            rounds.fit(self.ground, self.start, rounds.share(_FITTING), insist=True)
        if self._will_dive and not rounds.best.is_proven and not rounds.best.shortage_proven:
            diver = Diver(self._layout, self._relaxed)
            self.diver = diver if diver.settle(rounds.crew, rounds.share(_BLENDING)) else None
            self._take_prices()
        if not self._is_settled():
            self._relaxed.climb_further(rounds.crew, rounds.share(_PROVING))
        if self.diver and not self._is_settled():
            dive_and_mend(rounds, self.ground, self.diver, min(rounds.share(_LAST_TRY), rounds.turn_steps))
        if not self._is_settled():
            anneal(rounds, self.ground, self.start, min(rounds.share(_LAST_TRY), 4 * rounds.turn_steps), 1.0)

    def _price(self) -> bool:
        """Returns whether there are the steps for a dive."""
        rounds, relaxed = self._rounds, self._relaxed
        is_warm = rounds.warm is not None and rounds.warm.prices is not None
        later, few = rounds.share(1 - _PRICING), _FEW_ROUNDS_IF_WARM if is_warm else _FEW_ROUNDS
        until = later + rounds.share(1 / 3, later)
        relaxed.climb(rounds.crew, rounds.share(1.0, until), few)
        needed = steps_to_dive(self._layout, relaxed.prices)
        will_dive = needed <= rounds.crew.steps_left
        in_full = not will_dive or needed > _DEAR_DIVE * ROUNDS * relaxed.items.steps()
        if in_full:
            relaxed.climb(rounds.crew, rounds.share(1.0, until), ROUNDS - few)
        relaxed.tighten(rounds.crew, rounds.share(1.0, later), ROUNDS if in_full else few)
        return will_dive

    def _take_prices(self) -> None:
        best, layout, relaxed = self._rounds.best, self._layout, self._relaxed
        self.ground, self.start = Ground(layout, relaxed.prices), first_lots(layout, relaxed, self._rounds.warm)
        best.prices = relaxed.prices * layout.price_unit
        best.offer(layout.to_lots(self.start))
        best.raise_bound(relaxed.sure_bound * layout.money + layout.fixed_cost)

    def _is_settled(self) -> bool:
        best = self._rounds.best
        if not best.is_ideal_through(BELOW_MIN):
            best.shortage_proven = self._relaxed.proves_overload()
        return best.is_ideal_through(BELOW_MIN) or best.shortage_proven
