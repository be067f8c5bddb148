"""A run's releases, what each costs, and how two runs differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from planner.model.errors import quote
from planner.model.instance import Instance
from planner.model.numbers import MICRO, micro, plain
from planner.model.outcome import assess
from planner.model.problem import Problem
from planner.model.solution import Solution
from planner.rolling.messages.outgoing import LotsMessage


@dataclass(frozen=True)
class Firm:
    """A release. Where the log shows only the message, its cost is not known."""

    message: LotsMessage
    cost: float | None = None
    unmet: float = 0.0

    @property
    def lots(self) -> dict[str, float]:
        return {lot.item: lot.quantity for lot in self.message.lots}


def priced(message: LotsMessage, problem: Problem) -> Firm:
    """With the cost of its own period alone, which is the first of `problem`, so that a run's releases add up."""
    instance, made = Instance.of(problem), Firm(message).lots
    lots = np.zeros_like(instance.operations.pinned)
    lots[:, 0] = [micro(made.get(instance.item_id(o), 0)) for o in range(len(lots))]
    outcome = assess(instance, Solution(lots))
    making = instance.operations.setup_cost * outcome.setups.paid + instance.operations.unit_cost * lots / MICRO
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
            f"{quote(item)} is {plain(old.get(item, 0)):,} {before} and {plain(new.get(item, 0)):,} {after}"
            for item in old | new
            if old.get(item, 0) != new.get(item, 0)
        ]
        if self.before.message.late != self.after.message.late:
            phrases.append(f"late only {before if self.before.message.late else after}")
        return phrases or [f"the lots are the same, but an id or a time {before} is not that {after}"]


def differences(before: Sequence[Firm], after: Sequence[Firm]) -> Iterator[Difference]:
    """The periods whose lots differ, or that only one run released late or at all. The earliest comes first."""
    old, new = _by_period(before), _by_period(after)
    for key in sorted(old.keys() | new.keys()):
        one, other = old.get(key), new.get(key)
        if not (one and other and one.lots == other.lots and one.message.late == other.message.late):
            yield Difference(key[1], one, other)


def _by_period(releases: Sequence[Firm]) -> dict[tuple[datetime, str], Firm]:
    return {(firm.message.start, firm.message.period): firm for firm in releases}
