"""The schedule of restarts, which lower the cost once there is a plan with no shortage."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

from planner.model.numbers import Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.crossing import crossed
from planner.solvers.tabu.memory import Memory
from planner.solvers.tabu.replanning.replanner import can_replan, is_in_whole_batches
from planner.solvers.tabu.rounds import PricedLayout, Rounds
from planner.solvers.tabu.strategies import (
    MANY_ITEMS,
    anneal,
    dive_and_repair,
    dive_from_elite,
    repair,
    replan_and_repair,
)
from planner.solvers.tabu.tables.fitting import refitted
from planner.solvers.tabu.warm_dive import WARM_TEMPERATURE, warm_dive

Restart = Callable[[Rounds], None]

_FROM_BEST_TEMPERATURE = 0.6
_CLEAR_LEAD = 0.6
"""Dives take over if theirs is less than this share of the annealed plan's gap to the bound."""
_FROM_ELITE_STEPS_PER_CELL = 150
_FROM_ELITE_ITEMS = range(30, MANY_ITEMS + 1)
"""Where dives from the elite plans pay. Among fewer items annealing does as well, and among more a whole dive does."""
_PATIENCE = 2
"""Dives from the elite plans go on until so many pairs in a row have found no better plan."""
_REPLANNING_STEPS_PER_CELL, _LEAST_REPLANNING_STEPS_PER_CELL = 200, 50
_REPLANNING_ITEMS = 15
"""Among fewer items annealing does as well."""
_REPLANNING_GAIN = 0.02
"""Re-planning goes on while a pair closes this share of the gap to the bound."""
_CROSSING_STEPS_PER_RESOURCE = 200


def run_restarts(rounds: Rounds, priced: PricedLayout, start: Ints, diver: Diver | None) -> None:
    """Spend the rest of the budget on re-planning, and on restarts from `start`, dives and the best plans."""
    pairs = _Pairs(rounds, priced, start, diver)
    if rounds.warm is None:
        pairs.replan()
    if diver is None and len(start) > MANY_ITEMS:
        _in_long_restarts(rounds, priced, start)
    else:
        pairs.run()


def _in_long_restarts(rounds: Rounds, priced: PricedLayout, start: Ints) -> None:
    """Run restarts on which all workers work together, from `start` and from the best plan by turns."""
    for restart, steps, temperature_factor in rounds.restarts(rounds.restart_steps):
        if restart % 2:
            anneal(
                rounds,
                priced,
                refitted(priced.layout, rounds.best.lots),
                steps,
                temperature_factor * _FROM_BEST_TEMPERATURE,
            )
        else:
            anneal(
                rounds, priced, start, steps, WARM_TEMPERATURE if rounds.warm and restart == 0 else temperature_factor
            )


class _Pairs:
    """Runs restarts in pairs that do not see each other. The first pair shows whether dives suit the problem."""

    def __init__(self, rounds: Rounds, priced: PricedLayout, start: Ints, diver: Diver | None) -> None:
        self._rounds, self._priced, self._start, self._diver = rounds, priced, start, diver
        self._numbers, self._memory = itertools.count(), Memory(priced.layout)
        self._pairs_at_once = -(-rounds.workers.threads // 2)

    def run(self) -> None:
        rounds, steps = self._rounds, self._rounds.restart_steps
        pairs: list[tuple[Restart, Restart]] = [(self._afresh, self._from_best), (self._dive, self._from_best)]
        short = min(steps, self._diver.restart_steps) if self._diver else steps
        first_pair = (self._first_dive, self._first) if self._diver else (self._first, self._afresh)
        before = rounds.best.outcome
        self._memory.remember([before])
        dived, annealed = (self._gap(before, found) for found in self._take(first_pair, short))
        if self._diver and dived < _CLEAR_LEAD * annealed:
            pairs, steps = [(self._dive, self._dive), (self._dive, self._repair_best)], short
        if rounds.warm:
            self.replan()
        for pair in itertools.cycle(pairs):
            self._intensify(short)
            if rounds.is_over():
                return
            self._take(pair, steps)

    def replan(self) -> None:
        """Where items come in whole batches, re-plan them and cross the plans, for as long as that pays."""
        rounds, layout, cells = self._rounds, self._priced.layout, self._start.size
        if len(self._start) < _REPLANNING_ITEMS or not can_replan(layout) or not is_in_whole_batches(layout):
            return
        while not rounds.is_over() and rounds.workers.steps_left >= _LEAST_REPLANNING_STEPS_PER_CELL * cells:
            before = rounds.best.outcome
            steps = max(4 * rounds.least_steps, _REPLANNING_STEPS_PER_CELL * cells)
            for other in filter(None, [*self._run_apart([self._replan] * 2 * self._pairs_at_once, steps), before]):
                self._cross_best_with(other)
            if self._gap(rounds.best.outcome) >= (1 - _REPLANNING_GAIN) * self._gap(before):
                return

    def _cross_best_with(self, other: Outcome) -> None:
        rounds, layout = self._rounds, self._priced.layout
        if rounds.best.outcome is not None and other is not rounds.best.outcome:
            rounds.workers.steps += rounds.least_steps + _CROSSING_STEPS_PER_RESOURCE * len(layout.tables.slots)
            rounds.best.submit(layout.to_solution(crossed(layout, rounds.best.outcome, other)))

    def _intensify(self, most_steps: int) -> None:
        """Dive from the elite plans for as long as that finds better ones."""
        if self._diver is None or len(self._start) not in _FROM_ELITE_ITEMS:
            return
        rounds, failures = self._rounds, 0
        steps = min(most_steps, max(4 * rounds.least_steps, _FROM_ELITE_STEPS_PER_CELL * self._start.size))
        while failures < _PATIENCE and not rounds.is_over():
            before = rounds.best.outcome
            held = [self._memory.next_held_setups(rounds.numpy_rng) for _ in range(2 * self._pairs_at_once)]
            dives = [partial(dive_from_elite, priced=self._priced, diver=self._diver, held=each) for each in held]
            self._run_apart(dives, steps)
            failures = failures + 1 if rounds.best.outcome is before else 0

    def _take(self, pair: tuple[Restart, Restart], steps: int) -> list[Outcome | None]:
        """Run a pair, repeated until every worker has a restart, and return the outcomes of the first two."""
        return self._run_apart(pair * self._pairs_at_once, steps)[:2]

    def _run_apart(self, restarts: Sequence[Restart], steps: int) -> list[Outcome | None]:
        found = self._rounds.apart({next(self._numbers): restart for restart in restarts}, steps)
        self._memory.remember(found)
        return found

    def _gap(self, *outcomes: Outcome | None) -> float:
        """How far the best of the outcomes is above the bound."""
        ranks = [outcome.rank for outcome in outcomes if outcome is not None]
        return min(ranks).cost - self._rounds.best.bound if ranks else float("inf")

    def _first(self, own: Rounds) -> None:
        anneal(own, self._priced, self._start, own.share(1.0), WARM_TEMPERATURE if own.warm else 1.0)

    def _first_dive(self, own: Rounds) -> None:
        if self._diver and own.warm:
            warm_dive(own, self._priced, self._diver, self._start)
        else:
            self._dive(own)

    def _afresh(self, own: Rounds) -> None:
        anneal(own, self._priced, self._start, own.share(1.0), own.random_temperature_factor())

    def _from_best(self, own: Rounds) -> None:
        anneal(
            own, self._priced, self._best(own), own.share(1.0), own.random_temperature_factor() * _FROM_BEST_TEMPERATURE
        )

    def _dive(self, own: Rounds) -> None:
        if self._diver is None:
            self._afresh(own)
        else:
            dive_and_repair(own, self._priced, self._diver, own.share(1.0))

    def _replan(self, own: Rounds) -> None:
        replan_and_repair(own, self._priced, self._start, own.share(1.0))

    def _repair_best(self, own: Rounds) -> None:
        repair(own, self._priced, self._best(own), own.share(1.0))

    def _best(self, own: Rounds) -> Ints:
        return refitted(self._priced.layout, own.best.lots)
