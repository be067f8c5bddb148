"""Why a lot is not later: what follows if it is put in each of the next periods, on its own and on other routes."""

from dataclasses import dataclass
from typing import NamedTuple

from planner.model.numbers import MICRO
from planner.rolling.explaining.lots.surroundings import Surroundings
from planner.rolling.explaining.lots.trials import Trial, try_lots

PERIODS_TRIED = 3
"""Those in which none of the routes has any time do not count."""
ROUTES_TRIED = 5
"""The lot's own, and then the item's first."""


class Move(NamedTuple):
    """The whole lot in a later period."""

    period: int  # From 0.
    route: str | None
    quantity: float  # Of the lot there, with what it joins, and raised to the lot rules there.
    joins: float  # The lot that is there already, or 0.
    trial: Trial


@dataclass(frozen=True)
class Later:
    """The moves that were tried, by period."""

    moves: list[Move]
    idle: list[int]  # The periods that were passed over, since a line of each route has no time in them.
    routes_untried: int

    @property
    def telling(self) -> Move | None:
        """The move that says most: the best that is no worse, or else one into the first period tried.

        That is the one on the lot's own route where the lot is needed sooner, and otherwise the least bad.
        """
        no_worse = [move for move in self.moves if move.trial.is_no_worse]
        first = [move for move in self.moves if move.period == self.moves[0].period]
        if not no_worse and first and all(_comes_too_late(move.trial) for move in first):
            return first[0]
        return min(no_worse or first, key=lambda move: move.trial.badness, default=None)


def why_not_later(around: Surroundings) -> Later:
    """Try a lot in the next periods. A pinned lot is tried as if its pin were gone."""
    instance, operations, own = around.instance, around.instance.operations, around.operation
    routes = [own, *(o for o in operations.of_item(around.item) if o != own)]
    takes_time = (operations.unit_time[routes] > 0)[:, :, None]
    has_time = ~(takes_time & (instance.limit == 0)).any(axis=1)
    moves, idle, tried = [], [], 0
    for t in range(around.period + 1, instance.periods):
        if not has_time[:, t].any():
            idle.append(t)
            continue
        moves += [_move(around, o, t) for o in routes[:ROUTES_TRIED]]
        if (tried := tried + 1) == PERIODS_TRIED:
            break
    return Later(moves, idle, len(routes[ROUTES_TRIED:]))


def _comes_too_late(trial: Trial) -> bool:
    return any(each.kind in ("unmet", "parents") for each in (*trial.breaches, *trial.harms))


def _move(around: Surroundings, operation: int, period: int) -> Move:
    there = int(around.outcome.lots[operation, period])
    size = around.allowed_size(operation, period, there + around.quantity)
    trial = try_lots(around, {(around.operation, around.period): 0, (operation, period): size})
    return Move(period, around.instance.route_id(operation), size / MICRO, there / MICRO, trial)
