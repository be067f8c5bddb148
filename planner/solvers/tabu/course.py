"""The course of one solve: which rounds to run, from where, and for how long."""

from planner.model.numbers import Ints
from planner.solvers.tabu import aims
from planner.solvers.tabu.giving_up import give_up_least
from planner.solvers.tabu.incumbent import BELOW_MIN
from planner.solvers.tabu.layout import Layout
from planner.solvers.tabu.pricing.relaxation import Relaxation
from planner.solvers.tabu.rounds import Ground, Rounds
from planner.solvers.tabu.setups.round import plain_items
from planner.solvers.tabu.starts import first_lots, refitted

# Shares of the budget that is left, at most. Pricing and fitting end as soon as they are done.
_PRICING, _FITTING, _PROVING, _LAST_TRY = 0.3, 0.2, 0.1, 0.3
_WARM_HEAT, _GOING_ON_HEAT = 0.4, 0.6
_MANY_ITEMS = 100
"""Beyond this, the search over setups is too slow to clear overloads, and only refines a plan that fits."""
_BY_SETUPS, _BY_SETUPS_IF_MANY = 0.75, 0.25
"""Shares of a turn."""
_LEAST_STEPS_PER_CELL = 40
"""With fewer in a turn, chains do better alone."""


def run_course(rounds: Rounds, layout: Layout) -> None:
    best = rounds.best
    best.shortage_proven = layout.is_surely_overloaded()
    if best.shortage_proven:
        give_up_least(rounds, layout)
        return
    relaxed = rounds.price(layout, rounds.share(_PRICING))
    ground, start = Ground(layout, relaxed.prices), first_lots(layout, relaxed, rounds.warm)
    best.offer(layout.to_lots(start))
    best.raise_bound(relaxed.bound * layout.money + layout.fixed_cost)
    _find_a_fit(rounds, ground, start, relaxed)
    if not best.is_ideal_through(BELOW_MIN):
        give_up_least(rounds, layout)
    if best.is_ideal_through(BELOW_MIN):
        _cheapen(rounds, ground, start)


def _find_a_fit(rounds: Rounds, ground: Ground, start: Ints, relaxed: Relaxation) -> None:
    """Look for a plan with no shortage, or for the proof that there is none."""

    def is_settled() -> bool:
        if not rounds.best.is_ideal_through(BELOW_MIN):
            rounds.best.shortage_proven = relaxed.proves_overload()
        return rounds.best.is_ideal_through(BELOW_MIN) or rounds.best.shortage_proven

    if not is_settled():
        rounds.fit(ground, start, rounds.share(_FITTING), insist=True)
    if not is_settled():
        relaxed.climb_further(rounds.crew, rounds.share(_PROVING))
    if not is_settled():
        _anneal(rounds, ground, start, min(rounds.share(_LAST_TRY), 4 * rounds.turn_steps), 1.0)


def _cheapen(rounds: Rounds, ground: Ground, start: Ints) -> None:
    """Turns that start afresh alternate with turns that go on from the best plan."""
    for turn, steps, heat in rounds.turns(rounds.turn_steps):
        if turn % 2:
            _anneal(rounds, ground, refitted(ground.layout, rounds.best.lots), steps, heat * _GOING_ON_HEAT)
        else:
            _anneal(rounds, ground, start, steps, _WARM_HEAT if rounds.warm and turn == 0 else heat)


def _anneal(rounds: Rounds, ground: Ground, lots: Ints, steps: int, heat: float) -> None:
    """One turn. Where the items allow, chains find the setups roughly, and the search over setups finishes."""
    items, plain = len(lots), len(plain_items(ground.layout))
    by_setups = 2 * plain >= items and steps >= max(_LEAST_STEPS_PER_CELL * lots.size, 10 * rounds.least_steps)
    if items > _MANY_ITEMS:
        later = int(steps * _BY_SETUPS_IF_MANY * by_setups)
        end = rounds.chains(ground, aims.STEADY.for_items(items).heated(heat), lots, steps - later)
        if later and not rounds.best.is_proven:
            rounds.setups(
                ground, aims.REFINE, end.lots if end.outcome else refitted(ground.layout, rounds.best.lots), later
            )
        return
    later = int(steps * _BY_SETUPS * by_setups)
    opening = aims.OPENING if later and plain == items else aims.CHEAPER
    end = rounds.chains(ground, opening.for_items(items).heated(heat), lots, steps - later)
    for aim, share in ((aims.RECUT.for_items(items).heated(heat), 0.6), (aims.REFINE, 0.4)):
        if later and not rounds.best.is_proven:
            end = rounds.setups(ground, aim, end.lots, int(later * share))
    if later and end.outcome is None:
        rounds.fit(ground, end.lots, steps // 5)
