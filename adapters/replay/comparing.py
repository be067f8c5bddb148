"""A run's releases, what each costs, and how two runs differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from planner.model.definition.items import way_name
from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.numbers import MICRO, plain
from planner.model.outcome import assess
from planner.model.problem import Problem
from planner.rolling.messages.outgoing import LotsMessage
from planner.rolling.messages.solutions import released_solution


@dataclass(frozen=True)
class Firm:
    """A release. Where the log shows only the message, its cost is not known."""

    message: LotsMessage
    cost: float | None = None
    unmet: float = 0.0

    @property
    def lots(self) -> dict[tuple[str, str | None], float]:
        """The quantities, by item and route."""
        return {(lot.item, lot.route): lot.quantity for lot in self.message.lots}

    @property
    def run_orders(self) -> dict[str, list[str]]:
        """What each ordered line does, step by step and in words."""
        orders: dict[str, list[str]] = {}
        for lot in sorted(self.message.lots, key=lambda lot: lot.position or 0):
            if lot.resource is not None:
                orders.setdefault(lot.resource, []).append(way_name(lot.item, lot.route))
        for setup in self.message.setups_ahead:
            orders.setdefault(setup.resource, []).append(f"a setup ahead for {way_name(setup.item, setup.route)}")
        return orders

    def tells_the_same(self, other: "Firm") -> bool:
        """Whether both have the same lots in the same order, and both or neither were late."""
        return (self.lots, self.run_orders, self.message.late) == (other.lots, other.run_orders, other.message.late)


def priced(message: LotsMessage, problem: Problem) -> Firm:
    """With the cost of its own period alone, which is the first of `problem`, so that a run's releases add up."""
    instance = Instance.of(problem)
    operations, outcome = instance.operations, assess(instance, released_solution(instance, message))
    setups = operations.setup_cost * outcome.setups.paid + outcome.setups.changeover_cost
    making = setups + operations.unit_cost * outcome.lots / MICRO
    overtime = instance.overtime_cost * np.maximum(0, outcome.load - instance.capacity)
    cost = sum(float(part[:, 0].sum()) for part in (making, outcome.stock_cost, overtime))
    return Firm(message, cost, float(outcome.unmet[:, 0].sum()) / MICRO)


@dataclass(frozen=True)
class Difference:
    """One period that two runs released differently. None where a run did not release it."""

    period: str
    before: Firm | None
    after: Firm | None

    def describe(self, before: str, after: str) -> list[str]:
        """One phrase for each thing that differs. The arguments say where: `in the log`, `in the replay`."""
        if self.before is None or self.after is None:
            return [f"released only {before if self.before else after}"]
        old, new = self.before.lots, self.after.lots
        phrases = [
            f"{way_name(*way)} is {plain(old.get(way, 0)):,} {before} and {plain(new.get(way, 0)):,} {after}"
            for way in old | new
            if old.get(way, 0) != new.get(way, 0)
        ]
        one, other = self.before.run_orders, self.after.run_orders
        phrases += [
            f"{quote(line)} runs {_in_turn(one.get(line, []))} {before} and {_in_turn(other.get(line, []))} {after}"
            for line in one | other
            if one.get(line) != other.get(line)
        ]
        if self.before.message.late != self.after.message.late:
            phrases.append(f"late only {before if self.before.message.late else after}")
        return phrases or [f"the lots are the same, but an id or a time {before} is not that {after}"]


def differences(before: Sequence[Firm], after: Sequence[Firm]) -> Iterator[Difference]:
    """The periods whose lots or run orders differ, or that only one run released late or at all, earliest first."""
    old, new = _by_period(before), _by_period(after)
    for key in sorted(old.keys() | new.keys()):
        one, other = old.get(key), new.get(key)
        if not (one and other and one.tells_the_same(other)):
            yield Difference(key[1], one, other)


def _in_turn(steps: Sequence[str]) -> str:
    return ", then ".join(steps) or "nothing"


def _by_period(releases: Sequence[Firm]) -> dict[tuple[datetime, str], Firm]:
    return {(firm.message.start, firm.message.period): firm for firm in releases}
