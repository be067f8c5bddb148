"""Which turns to take, once there is a plan with no shortage."""

import itertools
from collections.abc import Callable

from planner.model.numbers import Ints
from planner.model.outcome import Outcome
from planner.solvers.tabu.column_generation.diver import Diver
from planner.solvers.tabu.rounds import Ground, Rounds
from planner.solvers.tabu.strategies import MANY_ITEMS, anneal, dive_and_mend, mend
from planner.solvers.tabu.tables.fitting import refitted

Turn = Callable[[Rounds], None]

_WARM_HEAT, _GOING_ON_HEAT = 0.4, 0.6
_CLEAR_LEAD = 0.6
"""Dives take over if theirs is less than this share of the annealed plan's gap to the bound."""


def cheapen(rounds: Rounds, ground: Ground, start: Ints, diver: Diver | None) -> None:
    if diver is None and len(start) > MANY_ITEMS:
        _in_long_turns(rounds, ground, start)
    else:
        _Pairs(rounds, ground, start, diver).run()


def _in_long_turns(rounds: Rounds, ground: Ground, start: Ints) -> None:
    """All threads work on each. Turns that start afresh alternate with turns that go on from the best plan."""
    for turn, steps, heat in rounds.turns(rounds.turn_steps):
        if turn % 2:
            anneal(rounds, ground, refitted(ground.layout, rounds.best.lots), steps, heat * _GOING_ON_HEAT)
        else:
            anneal(rounds, ground, start, steps, _WARM_HEAT if rounds.warm and turn == 0 else heat)


class _Pairs:
    """Turns in pairs that do not see each other. The first pair shows whether dives suit the problem."""

    def __init__(self, rounds: Rounds, ground: Ground, start: Ints, diver: Diver | None) -> None:
        self._rounds, self._ground, self._start, self._diver = rounds, ground, start, diver
        self._numbers = itertools.count()

    def run(self) -> None:
        rounds, steps = self._rounds, self._rounds.turn_steps
        pairs: list[tuple[Turn, Turn]] = [(self._afresh, self._go_on), (self._dive, self._go_on)]
        short = min(steps, self._diver.turn_steps) if self._diver else steps
        dived, annealed = self._take((self._dive, self._first) if self._diver else (self._first, self._afresh), short)
        if self._diver and self._gap(dived) < _CLEAR_LEAD * self._gap(annealed):
            pairs, steps = [(self._dive, self._dive), (self._dive, self._mend_best)], short
        for pair in itertools.cycle(pairs):
            if rounds.is_over():
                return
            self._take(pair, steps)

    def _take(self, pair: tuple[Turn, Turn], steps: int) -> list[Outcome | None]:
        """The pair is repeated until every thread has a turn."""
        turns = pair * -(-self._rounds.crew.threads // 2)
        return self._rounds.apart({next(self._numbers): turn for turn in turns}, steps)[:2]

    def _gap(self, outcome: Outcome | None) -> float:
        return float("inf") if outcome is None else outcome.rank.cost - self._rounds.best.bound

    def _first(self, own: Rounds) -> None:
        anneal(own, self._ground, self._start, own.share(1.0), _WARM_HEAT if own.warm else 1.0)

    def _afresh(self, own: Rounds) -> None:
        anneal(own, self._ground, self._start, own.share(1.0), own.some_heat())

    def _go_on(self, own: Rounds) -> None:
        anneal(own, self._ground, self._best(own), own.share(1.0), own.some_heat() * _GOING_ON_HEAT)

    def _dive(self, own: Rounds) -> None:
        if self._diver is None:
            self._afresh(own)
        else:
            dive_and_mend(own, self._ground, self._diver, own.share(1.0))

    def _mend_best(self, own: Rounds) -> None:
        mend(own, self._ground, self._best(own), own.share(1.0))

    def _best(self, own: Rounds) -> Ints:
        return refitted(self._ground.layout, own.best.lots)
