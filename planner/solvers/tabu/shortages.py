"""The course of a solve when not everything fits.

The parts of the score are taken in their order. Each round holds what the one before it reached, as its `need`.
"""

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.tabu.incumbent import BELOW_MIN, UNMET
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.rounds import End, Ground, Rounds
from planner.solvers.tabu.starts import first_lots
from planner.solvers.tabu.tables.fitting import refitted
from planner.solvers.tabu.tables.layout import Layout

_PRICING, _FITTING = 0.08, 0.1
# Shares of what is left of a turn.
_FOR_UNMET, _FOR_MINIMUM, _FOR_PRICES, _FOR_COST = 0.45, 0.33, 0.1, 0.65


def give_up_least(rounds: Rounds, layout: Layout) -> None:
    """Returns early if it finds a plan that gives up nothing after all."""
    best, instance = rounds.best, layout.instance
    best.offer(instance.pinned)
    demand_only = Layout.of(instance, with_minimum=False)
    has_minimum = bool((demand_only.tables.cells["need"] != layout.tables.cells["need"]).any())
    if has_minimum and not demand_only.is_surely_overloaded():
        _meet_demand(rounds, demand_only)
    relaxed = Relaxation.of_shortage(demand_only)
    relaxed.climb(rounds.crew, rounds.share(_PRICING))
    loose = Ground(demand_only.softened(keep_need=False), relaxed.prices)
    start, no_prices = first_lots(loose.layout, relaxed, None), np.zeros_like(relaxed.prices)

    for _, steps, heat in rounds.turns(4 * rounds.turn_steps, at_least_one=True):
        lots, later = best.lots, rounds.crew.steps_left - steps
        if not best.is_ideal_through(UNMET):
            aim = presets.LESS_UNMET.for_items(len(start)).heated(heat)
            lots = _if_as_good(rounds, rounds.chains(loose, aim, start, rounds.share(_FOR_UNMET, later)), UNMET)
        if has_minimum and not best.is_ideal_through(BELOW_MIN):
            held = Ground(Layout.of(instance, lots, with_minimum=False).softened(keep_need=True), no_prices)
            aim, steps = presets.NEARER_MINIMUM.for_items(len(start)).heated(heat), rounds.share(_FOR_MINIMUM, later)
            lots = _if_as_good(rounds, rounds.chains(held, aim, refitted(held.layout, lots), steps), BELOW_MIN)
        if best.is_ideal_through(BELOW_MIN):
            return
        firm = Layout.of(instance, lots)
        held = Ground(firm, rounds.price(firm, rounds.share(_FOR_PRICES, later)).prices)
        aim = presets.CHEAPER.for_items(len(start)).heated(heat)
        rounds.chains(held, aim, refitted(firm, lots), rounds.share(_FOR_COST, later))
        anywhere, lots = Ground(loose.layout, no_prices), refitted(loose.layout, best.lots)
        rounds.chains(anywhere, presets.IN_ORDER.heated(heat), lots, rounds.share(1.0, later))


def _meet_demand(rounds: Rounds, demand_only: Layout) -> None:
    """Often only minimum stocks have to give."""
    relaxed = rounds.price(demand_only, rounds.share(_PRICING))
    if not relaxed.proves_overload():
        start = first_lots(demand_only, relaxed, rounds.warm)
        rounds.fit(Ground(demand_only, relaxed.prices), start, rounds.share(_FITTING), insist=True)


def _if_as_good(rounds: Rounds, end: End, tier: int) -> Ints:
    """Going on from an equal of the best plan, and not always from that plan, tries other ways to be short."""
    if end.outcome is not None and rounds.best.is_matched_through(tier, end.outcome.rank):
        return end.outcome.lots
    return rounds.best.lots
