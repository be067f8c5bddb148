"""A draft: the latest plan, with the problem that it answers and the inputs that led to it."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

from planner.model.problem import Problem
from planner.rolling.ledger.entries import Entry
from planner.rolling.ledger.particulars import Particulars
from planner.rolling.messages.outgoing import Opening, PlanMessage, Trigger
from planner.rolling.time.calendar import Period


class Cause(NamedTuple):
    """An input that led to a draft. `topic` is without the prefix, or else what happened, as `config`."""

    time: datetime
    topic: str
    id: str | None


@dataclass(frozen=True)
class Draft:
    """A plan, with the problem that it answers. After a release, its first period is the released one."""

    plan: PlanMessage
    problem: Problem
    periods: list[Period]
    causes: list[Cause]  # The latest of the inputs taken since the draft before.
    cause_count: int
    ledgers: dict[str, list[Entry]] = field(default_factory=dict)  # How each item's opening stock was reached.
    particulars: Particulars | None = None  # None in a snapshot from before they were kept.

    @property
    def id(self) -> str:
        return self.plan.id

    @property
    def made_at(self) -> datetime:
        return self.plan.made_at

    @property
    def trigger(self) -> Trigger:
        return self.plan.trigger

    @property
    def opening(self) -> dict[str, Opening]:
        return self.plan.opening

    @cached_property
    def payload(self) -> dict[str, Any]:
        """What goes out on `plan`."""
        return self.plan.model_dump(mode="json")
