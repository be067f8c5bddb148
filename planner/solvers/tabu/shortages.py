"""The driver of a solve in which not everything fits.

The parts of the score are taken in their order. Each round holds what the one before it reached, as its `need`.
"""

import numpy as np

from planner.model.numbers import Ints
from planner.model.solution import Solution
from planner.solvers.tabu.incumbent import BELOW_MIN, UNMET
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.relaxation.lagrangian import Relaxation
from planner.solvers.tabu.rounds import PricedLayout, RoundResult, Rounds
from planner.solvers.tabu.starts import first_lots
from planner.solvers.tabu.strategies import fit_by_time
from planner.solvers.tabu.tables.fitting import refitted
from planner.solvers.tabu.tables.layout import Layout

_RELAXATION, _FITTING = 0.08, 0.1
# Shares of what is left of a restart.
_FOR_UNMET, _FOR_MINIMUM, _FOR_MULTIPLIERS, _FOR_COST = 0.45, 0.33, 0.1, 0.65


def minimise_shortage(rounds: Rounds, layout: Layout) -> None:
    """Find the plan that gives up least, and return early if one gives up nothing after all."""
    best, instance = rounds.best, layout.instance
    best.submit(Solution(instance.operations.pinned))
    demand_only = Layout.of(instance, with_minimum=False)
    has_minimum = bool((demand_only.tables.cells["need"] != layout.tables.cells["need"]).any())
    if has_minimum and not demand_only.is_surely_overloaded():
        _meet_demand(rounds, demand_only)
    relaxation = Relaxation.of_shortage(demand_only)
    relaxation.ascend(rounds.workers, rounds.share(_RELAXATION))
    loose = PricedLayout(demand_only.softened(keep_need=False), relaxation.multipliers)
    start, no_multipliers = first_lots(loose.layout, relaxation, None), np.zeros_like(relaxation.multipliers)

    for _, steps, temperature_factor in rounds.restarts(4 * rounds.restart_steps, at_least_one=True):
        lots, later = best.lots, rounds.workers.steps_left - steps
        if not best.is_ideal_through(UNMET):
            parameters = presets.LESS_UNMET.for_items(len(start)).scale_temperature(temperature_factor)
            lots = _if_as_good(rounds, rounds.chains(loose, parameters, start, rounds.share(_FOR_UNMET, later)), UNMET)
        if has_minimum and not best.is_ideal_through(BELOW_MIN):
            held = PricedLayout(Layout.of(instance, lots, with_minimum=False).softened(keep_need=True), no_multipliers)
            parameters, steps = (
                presets.NEARER_MINIMUM.for_items(len(start)).scale_temperature(temperature_factor),
                rounds.share(_FOR_MINIMUM, later),
            )
            lots = _if_as_good(rounds, rounds.chains(held, parameters, refitted(held.layout, lots), steps), BELOW_MIN)
        if best.is_ideal_through(BELOW_MIN):
            return
        firm = Layout.of(instance, lots)
        held = PricedLayout(firm, rounds.solve_relaxation(firm, rounds.share(_FOR_MULTIPLIERS, later)).multipliers)
        parameters = presets.CHEAPER.for_items(len(start)).scale_temperature(temperature_factor)
        rounds.chains(held, parameters, refitted(firm, lots), rounds.share(_FOR_COST, later))
        anywhere, lots = PricedLayout(loose.layout, no_multipliers), refitted(loose.layout, best.lots)
        rounds.chains(anywhere, presets.IN_ORDER.scale_temperature(temperature_factor), lots, rounds.share(1.0, later))


def _meet_demand(rounds: Rounds, demand_only: Layout) -> None:
    """Look for a plan that meets all demand, since often only the minimum stocks have to give."""
    relaxation = rounds.solve_relaxation(demand_only, rounds.share(_RELAXATION))
    if not relaxation.proves_overload():
        start = first_lots(demand_only, relaxation, rounds.warm)
        priced = PricedLayout(demand_only, relaxation.multipliers)
        if rounds.fit(priced, start, rounds.share(_FITTING), insist=True).outcome is None:
            fit_by_time(rounds, priced, start, rounds.share(_FITTING))


def _if_as_good(rounds: Rounds, end: RoundResult, tier: int) -> Ints:
    """The round's lots if they equal the best plan through this tier of the rank, and otherwise the best plan's.

    Going on from an equal, and not always from the best plan, tries other ways to be short.
    """
    if end.outcome is not None and rounds.best.is_matched_through(tier, end.outcome.rank):
        return end.outcome.lots
    return rounds.best.lots
