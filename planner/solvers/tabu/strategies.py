"""What one restart does: anneal, dive, re-plan or repair. Each submits the plans that it finds to the incumbent."""

from planner.model.numbers import Ints
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.neighbourhoods import presets
from planner.solvers.tabu.neighbourhoods.setups.setup_search import plain_items
from planner.solvers.tabu.replanning.replanner import can_replan
from planner.solvers.tabu.rounds import PricedLayout, RoundResult, Rounds
from planner.solvers.tabu.tables.fitting import refitted

MANY_ITEMS = 100
"""Beyond this many items, the search over setups is too slow to clear overloads, and only refines a plan that fits."""
_BY_SETUPS, _BY_SETUPS_IF_MANY = 0.75, 0.25
_SETUP_MOVES, _CLEARING = 0.6, 0.6
_REPLANNING = 0.75
_DIVING, _DIVING_IF_MANY, _DIVING_FROM_ELITE, _FIRST_TRY = 0.3, 0.7, 0.5, 0.3
"""These are shares of a restart."""
_REPAIR_TEMPERATURE, _REPAIR_TEMPERATURE_IF_MANY, _FROM_ELITE_TEMPERATURE = 0.35, 0.15, 0.2
_REPLANNED_TEMPERATURE = 0.1
_TRIES_BY_TIME, _INSISTED_TRIES, _MOST_CELLS_TO_INSIST = 6, 3, 2_000
_NEAR_MISS = 0.1
"""The overload, in usual lots for each item, up to which another try may well fit."""
_LEAST_STEPS_PER_CELL = 40
"""With fewer steps in a restart, chains do better alone."""


def fit_by_time(rounds: Rounds, priced: PricedLayout, lots: Ints, steps: int) -> None:
    """Look for a plan that fits a nearly full plant, at any cost. The first tries may overrun the budget a little.

    A try that ends far from fitting is the last, since the steps are then better spent on the shortage.
    """
    later = rounds.workers.steps_left - steps
    for attempt in range(_TRIES_BY_TIME if can_replan(priced.layout) else 0):
        insist = attempt < _INSISTED_TRIES and lots.size <= _MOST_CELLS_TO_INSIST
        if not insist and rounds.workers.steps_left <= later:
            return
        end = rounds.fit_by_time(priced, lots, insist=insist)
        if end.outcome or priced.layout.overload(end.lots) > _NEAR_MISS * len(lots):
            return


def refine_best(rounds: Rounds, priced: PricedLayout, steps: int) -> None:
    """Lower the cost of a plan that was made by time alone. On so full a plant a hotter restart may never fit again."""
    if 2 * len(plain_items(priced.layout)) >= len(priced.layout.chosen) and not rounds.is_over():
        rounds.setups(priced, presets.REFINE, refitted(priced.layout, rounds.best.lots), steps)


def replan_and_repair(rounds: Rounds, priced: PricedLayout, lots: Ints, steps: int) -> None:
    """Re-plan the items in turn, and let a cool round clear the last overloads."""
    later = rounds.workers.steps_left - steps
    lots = rounds.replan(priced, lots, int(_REPLANNING * steps))
    if not rounds.best.is_proven:
        anneal(rounds, priced, lots, rounds.share(1.0, later), _REPLANNED_TEMPERATURE)


def anneal(rounds: Rounds, priced: PricedLayout, lots: Ints, steps: int, temperature_factor: float) -> None:
    """Improve the lots by rounds that go from hot to cold.

    Where enough items are plain, chains find the setups roughly, and the search over setups finishes.
    """
    items, plain = len(lots), len(plain_items(priced.layout))
    by_setups = 2 * plain >= items and steps >= max(_LEAST_STEPS_PER_CELL * lots.size, 10 * rounds.least_steps)
    if items > MANY_ITEMS:
        later = int(steps * _BY_SETUPS_IF_MANY * by_setups)
        end = rounds.chains(
            priced, presets.STEADY.for_items(items).scale_temperature(temperature_factor), lots, steps - later
        )
        if later and not rounds.best.is_proven:
            rounds.setups(
                priced, presets.REFINE, end.lots if end.outcome else refitted(priced.layout, rounds.best.lots), later
            )
        return
    later = int(steps * _BY_SETUPS * by_setups)
    opening = presets.OPENING if later and plain == items else presets.CHEAPER
    end = rounds.chains(priced, opening.for_items(items).scale_temperature(temperature_factor), lots, steps - later)
    if later and not rounds.best.is_proven:
        end = rounds.setups(
            priced,
            presets.SETUP_MOVES.for_items(items).scale_temperature(temperature_factor),
            end.lots,
            int(_SETUP_MOVES * later),
        )
        _refine(rounds, priced, end, int((1 - _SETUP_MOVES) * later))


def _refine(rounds: Rounds, priced: PricedLayout, end: RoundResult, steps: int) -> None:
    """Improve the plan that a round ended on, by a cool round over setups.

    If that round left an overload, chains clear it first, since they have moves that the search over setups lacks.
    """
    later = rounds.workers.steps_left - steps
    if end.outcome is None:
        end = rounds.fit(priced, end.lots, rounds.share(_CLEARING, later))
    if not rounds.best.is_proven:
        rounds.setups(priced, presets.REFINE, end.lots, rounds.share(1.0, later))


def dive_and_repair(rounds: Rounds, priced: PricedLayout, diver: Diver, steps: int) -> None:
    """Dive from the master LP, and repair the lots that come out.

    Among few items a dive leaves large overloads, so most of the steps are kept for the repair.
    """
    later, share = (
        rounds.workers.steps_left - steps,
        _DIVING_IF_MANY if len(priced.layout.chosen) > MANY_ITEMS else _DIVING,
    )
    lots = diver.dive(rounds.workers, rounds.numpy_rng, int(share * steps))
    rounds.best.submit(priced.layout.to_solution(lots))
    if not rounds.best.is_proven:
        repair(rounds, priced, lots, rounds.share(1.0, later))


def dive_from_elite(rounds: Rounds, priced: PricedLayout, diver: Diver, held: Ints) -> None:
    """Spend the steps that are left on a dive that keeps the `held` setups, and on a cool repair that keeps most."""
    lots = diver.held_dive(rounds.workers, rounds.numpy_rng, held, rounds.share(_DIVING_FROM_ELITE))
    rounds.best.submit(priced.layout.to_solution(lots))
    if not rounds.best.is_proven:
        anneal(rounds, priced, lots, rounds.share(1.0), _FROM_ELITE_TEMPERATURE)


def repair(rounds: Rounds, priced: PricedLayout, lots: Ints, steps: int, first_try: float = _FIRST_TRY) -> None:
    """Clear the overloads of lots that are nearly right, and improve them.

    Among many items even cool chains spoil such lots a little, so the search over setups has the first try.
    """
    later, many = rounds.workers.steps_left - steps, len(lots) > MANY_ITEMS
    if many and 2 * len(plain_items(priced.layout)) >= len(lots):
        end = rounds.setups(priced, presets.REFINE, lots, int(first_try * steps))
        if end.outcome:
            rounds.setups(priced, presets.REFINE, end.lots, rounds.share(1.0, later))
            return
    anneal(rounds, priced, lots, rounds.share(1.0, later), _REPAIR_TEMPERATURE_IF_MANY if many else _REPAIR_TEMPERATURE)
