"""The basic tabu search (section 4.5), with its adaptive penalty and its tabu list of variable length."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from planner.model.numbers import Ints
from planner.solvers.classic.moves import NO_ITEM, Criteria, Current, Move, best_move, make
from planner.solvers.classic.net_problem import Candidate, NetProblem
from planner.solvers.classic.step_budget import StepBudget

SWAP_EVERY = 5
_MOVES_PER_CALL = 5_000_000  # at most: a large neighbourhood is searched in slices, so that the search can be stopped
_NO_MOVE = Move(math.inf, NO_ITEM, 0, 0, 0, NO_ITEM, 0)


@dataclass
class Penalty:
    """The price p of overload. It rises while most recent iterations are infeasible, and sinks otherwise."""

    p: float = 50.0
    infeasible_share: float = 0.0  # δ

    def update(self, infeasible: bool) -> None:
        share = self.infeasible_share = 0.75 * self.infeasible_share + 0.25 * infeasible
        self.p = min(1000.0, max(0.1, self.p * (2 * share if share > 0.5 else share + 0.5)))


class TabuList:
    """The item and target period of recent shifts, and the two periods of recent swaps."""

    def __init__(self, items: int, periods: int) -> None:
        self.targets = np.zeros((items, periods), dtype=np.int64)
        self.swaps = np.zeros((periods, periods), dtype=np.int64)
        self._shortest = math.ceil(0.25 * (items + periods))
        self._longest = math.floor(1.75 * (items + periods))
        self._moves: deque[Move] = deque()

    def __len__(self) -> int:
        return len(self._moves)

    def add(self, move: Move, *, new_best: bool, improved: bool) -> None:
        if new_best:
            self.forget(len(self))
        elif improved and len(self) >= self._shortest:
            self.forget(2 if len(self) > self._shortest else 1)
        elif len(self) >= self._longest:
            self.forget(1)
        self._moves.append(move)
        self._count(move, 1)

    def forget(self, oldest: int) -> None:
        for _ in range(oldest):
            self._count(self._moves.popleft(), -1)

    def _count(self, move: Move, change: int) -> None:
        if move.other == NO_ITEM:
            self.targets[move.item, move.target] += change
        else:
            self.swaps[move.source, move.target] += change


def tabu_search(model: NetProblem, start: Ints, budget: StepBudget) -> Candidate:
    """The cheapest plan on the way from `start` that overloads nothing, or else the one that overloads least."""
    items, periods = start.shape
    at = Current(start.copy(), np.cumsum(start - model.need, axis=1), model.load(start))
    current = found = model.evaluate(start)
    penalty, tabu = Penalty(), TabuList(items, periods)
    best_z, previous_z = current.cost + penalty.p * model.penalty_unit * current.overload, math.inf
    stalled = 0
    while stalled < 16 * items + 100:
        p = penalty.p * model.penalty_unit
        aspiration = best_z - (current.cost + p * current.overload)
        criteria = Criteria(p, aspiration, model.noise, stalled % SWAP_EVERY == 0, tabu.targets, tabu.swaps)
        move = _best_neighbour(model, at, criteria, budget)
        if move is None:
            break
        stalled += 1
        if move.item == NO_ITEM:  # every move is tabu, as can happen in a tiny problem
            tabu.forget(min(1, len(tabu)))
            continue

        change, overload = make(model.coefficients, at, move)
        current = Candidate(at.lots, current.cost + change, overload)
        if model.is_better(current, found):
            found = current._replace(lots=at.lots.copy())
        z = current.cost + p * overload
        new_best = z < best_z - model.noise
        tabu.add(move, new_best=new_best, improved=z <= previous_z + model.noise)
        if new_best:
            best_z, stalled = z, 0
        previous_z = z
        penalty.update(infeasible=overload > 0)
    return found


def _best_neighbour(model: NetProblem, at: Current, criteria: Criteria, budget: StepBudget) -> Move | None:
    """None where the budget is spent first."""
    items, periods = at.lots.shape
    per_call = max(1, _MOVES_PER_CALL // (periods**2 * (items if criteria.with_swaps else 1)))
    best = _NO_MOVE
    for first in range(0, items, per_call):
        if budget.is_spent():
            return None
        best, tried = best_move(model.coefficients, at, criteria, first, min(items, first + per_call), best)
        budget.charge(tried)
    return best
