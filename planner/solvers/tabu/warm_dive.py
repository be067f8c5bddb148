"""The first restart of a warm search that can dive. A re-plan's budget is short, so it is often the only one."""

from planner.model.numbers import Ints
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.neighbourhoods.setups.setup_search import plain_items
from planner.solvers.tabu.rounds import PricedLayout, Rounds
from planner.solvers.tabu.strategies import MANY_ITEMS, anneal, dive_and_repair, repair

WARM_TEMPERATURE = 0.4
"""The factor on the temperature of a round that starts from the earlier plan."""
_FROM_EARLIER_PLAN, _BEAM_DIVING, _FIRST_TRY = 0.3, 0.85, 0.75
"""Shares of the steps that are left."""


def warm_dive(rounds: Rounds, priced: PricedLayout, diver: Diver, start: Ints) -> None:
    """Spend the steps that are left on one dive and its repair. `start` is the earlier plan, fitted to this problem.

    Where most items have lot rules, the master LP sees those rules only in part and a dive may end far off. So the
    earlier plan is improved first. Among many plain items dives win, and the master LP tells which is best.
    """
    if 2 * len(plain_items(priced.layout)) < len(start):
        anneal(rounds, priced, start, rounds.share(_FROM_EARLIER_PLAN), WARM_TEMPERATURE)
    elif len(start) > MANY_ITEMS:
        lots = diver.beam_dive(rounds.workers, rounds.numpy_rng, rounds.share(_BEAM_DIVING))
        rounds.best.submit(priced.layout.to_solution(lots))
        if not rounds.best.is_proven:
            repair(rounds, priced, lots, rounds.share(1.0), _FIRST_TRY)
        return
    if not rounds.best.is_proven:
        dive_and_repair(rounds, priced, diver, rounds.share(1.0))
