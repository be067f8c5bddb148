"""The kinds of turn. Each ends on plans that fit, if it can, and offers them to the incumbent."""

from planner.model.numbers import Ints
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.neighbourhoods.setups.setup_search import plain_items
from planner.solvers.tabu.rounds import End, Ground, Rounds
from planner.solvers.tabu.tables.fitting import refitted

MANY_ITEMS = 100
"""Beyond this, the search over setups is too slow to clear overloads, and only refines a plan that fits."""
_BY_SETUPS, _BY_SETUPS_IF_MANY = 0.75, 0.25
_RECUTTING, _CURE = 0.6, 0.6
_DIVING, _DIVING_IF_MANY, _FIRST_TRY = 0.3, 0.7, 0.3
"""Shares of a turn."""
_MENDING_HEAT, _MENDING_HEAT_IF_MANY = 0.35, 0.15
_LEAST_STEPS_PER_CELL = 40
"""With fewer in a turn, chains do better alone."""


def anneal(rounds: Rounds, ground: Ground, lots: Ints, steps: int, heat: float) -> None:
    """Where the items allow, chains find the setups roughly, and the search over setups finishes."""
    items, plain = len(lots), len(plain_items(ground.layout))
    by_setups = 2 * plain >= items and steps >= max(_LEAST_STEPS_PER_CELL * lots.size, 10 * rounds.least_steps)
    if items > MANY_ITEMS:
        later = int(steps * _BY_SETUPS_IF_MANY * by_setups)
        end = rounds.chains(ground, presets.STEADY.for_items(items).heated(heat), lots, steps - later)
        if later and not rounds.best.is_proven:
            rounds.setups(
                ground, presets.REFINE, end.lots if end.outcome else refitted(ground.layout, rounds.best.lots), later
            )
        return
    later = int(steps * _BY_SETUPS * by_setups)
    opening = presets.OPENING if later and plain == items else presets.CHEAPER
    end = rounds.chains(ground, opening.for_items(items).heated(heat), lots, steps - later)
    if later and not rounds.best.is_proven:
        end = rounds.setups(ground, presets.RECUT.for_items(items).heated(heat), end.lots, int(_RECUTTING * later))
        _refine(rounds, ground, end, int((1 - _RECUTTING) * later))


def _refine(rounds: Rounds, ground: Ground, end: End, steps: int) -> None:
    """Chains can clear an overload that the search over setups is stuck with, but their cure needs refining."""
    later = rounds.crew.steps_left - steps
    if end.outcome is None:
        end = rounds.fit(ground, end.lots, rounds.share(_CURE, later))
    if not rounds.best.is_proven:
        rounds.setups(ground, presets.REFINE, end.lots, rounds.share(1.0, later))


def dive_and_mend(rounds: Rounds, ground: Ground, diver: Diver, steps: int) -> None:
    """Among few items a dive leaves large overloads, so most of the turn is kept for mending."""
    later, share = (
        rounds.crew.steps_left - steps,
        _DIVING_IF_MANY if len(ground.layout.chosen) > MANY_ITEMS else _DIVING,
    )
    lots = diver.dive(rounds.crew, rounds.random, int(share * steps))
    rounds.best.offer(ground.layout.to_lots(lots))
    if not rounds.best.is_proven:
        mend(rounds, ground, lots, rounds.share(1.0, later))


def mend(rounds: Rounds, ground: Ground, lots: Ints, steps: int) -> None:
    """For lots that are nearly right. Among many items, even cool chains lose a little of what those have."""
    later, many = rounds.crew.steps_left - steps, len(lots) > MANY_ITEMS
    if many and 2 * len(plain_items(ground.layout)) >= len(lots):
        end = rounds.setups(ground, presets.REFINE, lots, int(_FIRST_TRY * steps))
        if end.outcome:
            rounds.setups(ground, presets.REFINE, end.lots, rounds.share(1.0, later))
            return
    anneal(rounds, ground, lots, rounds.share(1.0, later), _MENDING_HEAT_IF_MANY if many else _MENDING_HEAT)
